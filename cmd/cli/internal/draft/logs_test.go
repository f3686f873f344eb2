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

// A visit is one row of a synthetic log.
type visit struct {
	n             int
	at            time.Time
	wait, service time.Duration
}

func (v visit) start() time.Time { return v.at.Add(v.wait) }
func (v visit) end() time.Time   { return v.start().Add(v.service) }
func (v visit) stamp() string    { return v.at.Format(time.DateTime) }

var monday = time.Date(2026, time.March, 2, 0, 0, 0, 0, time.UTC)

// visits draws Poisson arrivals between two hours of each day, with gamma services of shape 2.
func visits(days, from, to int, perDay float64, mean time.Duration) (all []visit) {
	r := rand.New(rand.NewPCG(1, 2))
	draw := func(mean time.Duration) time.Duration {
		return time.Duration(r.ExpFloat64()*float64(mean)).Truncate(time.Second) + time.Second
	}
	open := time.Duration(to-from) * time.Hour
	gap := time.Duration(float64(open) / perDay)
	for day := range days {
		for since := draw(gap); since < open; since += draw(gap) {
			at := monday.AddDate(0, 0, day).Add(time.Duration(from)*time.Hour + since)
			all = append(all, visit{len(all) + 1, at, draw(mean / 4), draw(mean/2) + draw(mean/2)})
		}
	}
	return all
}

// calls is the log that most tests use.
var calls = visits(5, 8, 18, 100, 5*time.Minute)

func table(header string, all []visit, row func(v visit) []any) string {
	separator := ","
	if strings.Contains(header, ";") {
		separator = ";"
	}
	lines := []string{header}
	for _, v := range all {
		var cells []string
		for _, cell := range row(v) {
			cells = append(cells, fmt.Sprint(cell))
		}
		lines = append(lines, strings.Join(cells, separator))
	}
	return strings.Join(lines, "\n") + "\n"
}

// tally returns a visit for each step that has any, whose n is their number.
func tally(all []visit, step time.Duration) (counts []visit) {
	for _, v := range all {
		if at := v.at.Truncate(step); counts == nil || !counts[len(counts)-1].at.Equal(at) {
			counts = append(counts, visit{at: at})
		}
		counts[len(counts)-1].n++
	}
	return counts
}

func save(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "log")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// An outcome is what a draft says, and what its model gets from the file.
type outcome struct {
	source string
	// said has the notes, one on each line, with "CONFIRM " before those to confirm.
	said                   string
	arrivals, days, perDay float64
	meanService            float64
	runs                   trial
}

var replicationsLine = regexp.MustCompile(`(?m)^  replications = \d+$`)

// tryOut drafts an experiment and runs it to its end, with fewer replications.
func tryOut(t *testing.T, path string) (o outcome) {
	t.Helper()
	path = testkit.Must(filepath.Abs(path))
	d, err := From(t.Context(), path, path)
	if err != nil {
		t.Fatal(err)
	}
	for _, n := range d.Notes {
		o.said += map[bool]string{true: "CONFIRM "}[n.Confirm] + n.Text + "\n"
	}
	o.source = string(d.Source)
	if o.source != string(hclwrite.Format(d.Source)) {
		t.Errorf("the draft is not formatted:\n%s", o.source)
	}
	if marks := strings.Count(o.source, "# CONFIRM: "); marks != strings.Count(o.said, "CONFIRM ") {
		t.Errorf("the draft has %d marks:\n%s", marks, o.source)
	}
	o.runs = trial{t.Context(), t.TempDir()}
	if o.result(t, "total").Conclusion == "" {
		t.Fatalf("the draft ends in no answer:\n%s", o.source)
	}
	if stated := regexp.MustCompile(`mean += (coalesce.*)?"([\d.]+)m"`).FindStringSubmatch(o.source); stated != nil {
		o.meanService = testkit.Must(strconv.ParseFloat(stated[2], 64))
	} else {
		o.meanService = number(o.result(t, "service"), "mean")
	}
	if strings.Contains(o.source, "stage.days") {
		days := o.result(t, "days")
		o.arrivals, o.days = number(days, "count"), number(days, "days")
		o.perDay = number(o.result(t, "rate"), "expected_count")
	}
	return o
}

// result returns that of one stage of the draft.
func (o outcome) result(t *testing.T, stage string) *pipeline.Result {
	t.Helper()
	r, err := o.runs.run(stage, &page{source: replicationsLine.ReplaceAllString(o.source, "replications = 60")})
	if err != nil {
		t.Fatalf("%v\n%s", err, o.source)
	}
	return r
}

// asksOnly checks that each mark to confirm matches one of the patterns.
func (o outcome) asksOnly(t *testing.T, patterns ...string) {
	t.Helper()
	for line := range strings.Lines(o.said) {
		matches := func(pattern string) bool { return regexp.MustCompile(pattern).MatchString(line) }
		if strings.HasPrefix(line, "CONFIRM") && !slices.ContainsFunc(patterns, matches) {
			t.Errorf("the draft asks what the log settles: %s", line)
		}
	}
}

func (o outcome) says(t *testing.T, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)" + pattern).MatchString(o.said + o.source) {
			t.Errorf("the draft lacks %s:\n%s", pattern, o.source)
		}
	}
}
