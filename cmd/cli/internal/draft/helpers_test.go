package draft

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// A visit is one customer in a synthetic log.
type visit struct {
	id            int
	arrival       time.Time
	wait, service time.Duration
	// agent is set by serveInOrder, and stays empty for a customer who abandons.
	agent string
}

func (v visit) start() time.Time { return v.arrival.Add(v.wait) }
func (v visit) end() time.Time   { return v.start().Add(v.service) }

func stamp(t time.Time) string     { return t.Format(time.DateTime) }
func date(t time.Time) string      { return t.Format(time.DateOnly) }
func timeOfDay(t time.Time) string { return t.Format(time.TimeOnly) }
func seconds(d time.Duration) int  { return int(d.Seconds()) }

var monday = time.Date(2026, time.March, 2, 0, 0, 0, 0, time.UTC)

// drawVisits draws Poisson arrivals between two hours of each day, with gamma services of shape 2.
func drawVisits(days, fromHour, toHour int, perDay float64, meanService time.Duration) []visit {
	r := rand.New(rand.NewPCG(1, 2))
	draw := func(mean time.Duration) time.Duration {
		return time.Duration(r.ExpFloat64()*float64(mean)).Truncate(time.Second) + time.Second
	}
	open := time.Duration(toHour-fromHour) * time.Hour
	meanGap := time.Duration(float64(open) / perDay)
	var visits []visit
	for day := range days {
		opening := monday.AddDate(0, 0, day).Add(time.Duration(fromHour) * time.Hour)
		for elapsed := draw(meanGap); elapsed < open; elapsed += draw(meanGap) {
			visits = append(visits, visit{
				id:      len(visits) + 1,
				arrival: opening.Add(elapsed),
				wait:    draw(meanService / 4),
				service: draw(meanService/2) + draw(meanService/2),
			})
		}
	}
	return visits
}

// calls is the log that most tests use. It covers five days.
var calls = drawVisits(5, 8, 18, 100, 5*time.Minute)

func meanServiceOf(visits []visit) float64 {
	mean := 0.0
	for _, v := range visits {
		mean += v.service.Minutes() / float64(len(visits))
	}
	return mean
}

// An interval is one row of a log of counts.
type interval struct {
	start time.Time
	count int
}

// countArrivals returns the intervals of some length that have arrivals.
func countArrivals(visits []visit, length time.Duration) []interval {
	var intervals []interval
	for _, v := range visits {
		start := v.arrival.Truncate(length)
		if intervals == nil || !intervals[len(intervals)-1].start.Equal(start) {
			intervals = append(intervals, interval{start: start})
		}
		intervals[len(intervals)-1].count++
	}
	return intervals
}

func joinCells(separator string, cells []any) string {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		texts[i] = fmt.Sprint(cell)
	}
	return strings.Join(texts, separator) + "\n"
}

// csvOf returns a file with a row for each item. It separates cells by semicolons if the header does.
func csvOf[T any](header string, items []T, row func(T) []any) string {
	separator := ","
	if strings.Contains(header, ";") {
		separator = ";"
	}
	var content strings.Builder
	content.WriteString(header + "\n")
	for _, item := range items {
		content.WriteString(joinCells(separator, row(item)))
	}
	return content.String()
}

func stampAndSeconds(v visit) []any { return []any{stamp(v.arrival), v.service.Seconds()} }

func writeLog(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "log")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// A testedDraft is a draft, and what its model gets from the file.
type testedDraft struct {
	source string
	// notes has one note on each line, with "CONFIRM " before each note to confirm.
	notes                  string
	arrivals, days, perDay float64
	meanService            float64
	runner                 runner
}

var (
	replicationsLine = regexp.MustCompile(`(?m)^  replications = \d+$`)
	statedMean       = regexp.MustCompile(`mean += (coalesce.*)?"([\d.]+)m"`)
)

// draftFile drafts an experiment from a file, and does not run it.
func draftFile(t *testing.T, path string) testedDraft {
	t.Helper()
	path = testkit.Must(filepath.Abs(path))
	drafted, err := From(t.Context(), path, path)
	if err != nil {
		t.Fatal(err)
	}
	d := testedDraft{source: string(drafted.Source), runner: runner{ctx: t.Context(), dir: t.TempDir()}}
	for _, note := range drafted.Notes {
		if note.Confirm {
			d.notes += "CONFIRM "
		}
		d.notes += note.Text + "\n"
	}
	if d.source != string(hclwrite.Format(drafted.Source)) {
		t.Errorf("the draft is not formatted:\n%s", d.source)
	}
	marks := strings.Count(d.source, "# CONFIRM: ")
	if marks != strings.Count(d.notes, "CONFIRM ") {
		t.Errorf("the draft has %d marks:\n%s", marks, d.source)
	}
	return d
}

// draftAndRunFile drafts an experiment from a file, and runs it to its end with fewer replications.
func draftAndRunFile(t *testing.T, path string) testedDraft {
	t.Helper()
	d := draftFile(t, path)
	if d.result(t, "total").Conclusion == "" {
		t.Fatalf("the draft ends in no answer:\n%s", d.source)
	}
	stated := statedMean.FindStringSubmatch(d.source)
	if stated != nil {
		d.meanService = testkit.Must(strconv.ParseFloat(stated[2], 64))
	} else {
		d.meanService = number(d.result(t, "service"), "mean")
	}
	if strings.Contains(d.source, "stage.days") {
		days := d.result(t, "days")
		d.arrivals = number(days, "count")
		d.days = number(days, "days")
		d.perDay = number(d.result(t, "rate"), "expected_count")
	}
	return d
}

// draftAndRun is draftAndRunFile for the content of a file.
func draftAndRun(t *testing.T, content string) testedDraft {
	t.Helper()
	return draftAndRunFile(t, writeLog(t, content))
}

// result runs one stage of the draft, with fewer replications.
func (d testedDraft) result(t *testing.T, stage string) *pipeline.Result {
	t.Helper()
	r, err := d.runner.run(stage, &fragment{source: replicationsLine.ReplaceAllString(d.source, "replications = 60")})
	if err != nil {
		t.Fatalf("%v\n%s", err, d.source)
	}
	return r
}

// measured returns a measure from the result of a validation stage. side is "log" or "model".
func measured(validation *pipeline.Result, measure, side string) float64 {
	measures := validation.Values.Get("measures").(pipeline.Object)
	return measures.Get(measure).(pipeline.Object).Get(side).(float64)
}

// checkModel checks that the model has a log's arrivals and its mean service. A log may round that mean by 0.5%.
func (d testedDraft) checkModel(t *testing.T, visits []visit, days int, meanService float64) {
	t.Helper()
	testkit.Near(t, "arrivals", d.arrivals, float64(len(visits)), 0)
	testkit.Near(t, "days", d.days, float64(days), 0)
	testkit.Relative(t, "arrivals a day", d.perDay, float64(len(visits))/float64(days), 1e-9)
	testkit.Relative(t, "mean service", d.meanService, meanService, 0.005)
}

// checkAsksOnly checks that each note to confirm matches one of the patterns.
func (d testedDraft) checkAsksOnly(t *testing.T, patterns ...string) {
	t.Helper()
	for line := range strings.Lines(d.notes) {
		matches := func(pattern string) bool { return regexp.MustCompile(pattern).MatchString(line) }
		if strings.HasPrefix(line, "CONFIRM") && !slices.ContainsFunc(patterns, matches) {
			t.Errorf("the draft asks what the log settles: %s", line)
		}
	}
}

// checkSays checks that each pattern matches somewhere in the notes or the source.
func (d testedDraft) checkSays(t *testing.T, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)" + pattern).MatchString(d.notes + d.source) {
			t.Errorf("the draft lacks %s:\n%s", pattern, d.source)
		}
	}
}
