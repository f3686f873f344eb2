package draft

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"golang.org/x/text/unicode/norm"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/internal/testkit"
)

func TestStaysOfSeveralDays(t *testing.T) {
	// Four stays a day, of three days each, and none that starts on the 10th of a month.
	stays := drawVisits(90, 0, 24, 4, 72*time.Hour)
	stays = slices.DeleteFunc(stays, func(v visit) bool { return v.arrival.Day() == 10 })
	formats := map[string]func(v visit) []any{
		"birth_date,age,admitted,LOS": func(v visit) []any {
			born := v.arrival.AddDate(-40, 0, v.id)
			return []any{date(born), 40 + v.id%30, stamp(v.arrival), v.service.Hours() / 24}
		},
		"admit_date,admit_time,discharge_date,discharge_time": func(v visit) []any {
			left := v.arrival.Add(v.service)
			return []any{date(v.arrival), v.arrival.Format("15:04"), date(left), left.Format("15:04")}
		},
		"admission_date,stay_hours": func(v visit) []any { return []any{date(v.arrival), v.service.Hours()} },
	}
	for header, row := range formats {
		t.Run(header, func(t *testing.T) {
			t.Parallel()
			d := draftAndRun(t, csvOf(header, stays, row))
			d.checkModel(t, stays, 90, meanServiceOf(stays))
			d.checkSays(t, `warmup += "2\dd"`, `empty_days = "zero"`, `guess = 1\d$`)
		})
	}
}

func TestCounts(t *testing.T) {
	tests := []struct {
		header      string
		length      time.Duration
		row         func(i interval) []any
		meanService float64
		says        []string
	}{
		{
			header:      "interval,agents,calls",
			length:      15 * time.Minute,
			row:         func(i interval) []any { return []any{stamp(i.start), 3, i.count} },
			meanService: 4,
			says: []string{
				`^CONFIRM .* 4 minutes is MADE UP`,
				`empty_intervals = "zero"`,
				`"The service time is made up`,
				`^"agents" is the number on duty`,
			},
		},
		{
			header:      "date,hour,offered,AHT (s)",
			length:      time.Hour,
			row:         func(i interval) []any { return []any{date(i.start), i.start.Hour(), i.count, 180} },
			meanService: 3,
			says:        []string{`^CONFIRM A row is an interval.* 3 minutes`, `empty_intervals = "unobserved"`},
		},
		{
			header:      "date,answered,offered",
			length:      24 * time.Hour,
			row:         func(i interval) []any { return []any{date(i.start), i.count - 7, i.count} },
			meanService: 4,
			says:        []string{`^"offered" counts`},
		},
		{
			header:      "date,x",
			length:      24 * time.Hour,
			row:         func(i interval) []any { return []any{date(i.start), i.count} },
			meanService: 4,
			says:        []string{`^CONFIRM "x" counts`, `^CONFIRM There are dates but no times`},
		},
	}
	for _, test := range tests {
		t.Run(test.header, func(t *testing.T) {
			d := draftAndRun(t, csvOf(test.header, countArrivals(calls, test.length), test.row))
			d.checkModel(t, calls, 5, test.meanService)
			d.checkSays(t, test.says...)
		})
	}
}

func TestIntervalReportGivesAPatience(t *testing.T) {
	row := func(i interval) []any {
		hours := i.start.Format("15:04-") + i.start.Add(time.Hour).Format("15:04")
		return []any{date(i.start), hours, 9 * i.count, i.count, 30, 240}
	}
	d := draftAndRun(t, csvOf("Date,Interval,ACD Calls,Aban Calls,ASA,AHT", countArrivals(calls, time.Hour), row))
	testkit.Near(t, "arrivals", d.arrivals, 10*float64(len(calls)), 0)
	d.checkSays(t, `^CONFIRM 10% of the arrivals abandon.* a mean of 5 minutes`, `patience += input.patience`)
}

func TestArrivalsOnly(t *testing.T) {
	row := func(v visit) []any { return []any{stamp(v.arrival), v.id * 7 % 500, v.id % 70} }
	d := draftAndRun(t, csvOf("when,customer_id,age", calls, row))
	d.checkModel(t, calls, 5, 4)
	d.checkSays(t, `^CONFIRM .* 4 minutes is MADE UP`)
}

func TestServicesOnly(t *testing.T) {
	for _, header := range []string{"minutes", "x"} {
		d := draftAndRun(t, csvOf(header, calls, func(v visit) []any { return []any{v.service.Minutes()} }))
		testkit.Relative(t, "mean service", d.meanService, meanServiceOf(calls), 0.005)
		d.checkSays(t, `^CONFIRM .* arrivals a day are MADE UP`, `"The arrivals are made up`)
	}
}

func TestEveryRowIsAccountedFor(t *testing.T) {
	const noon = "2026-03-04 12:00:01"
	content := csvOf("arrived,handle_s", calls, stampAndSeconds) +
		strings.Repeat(noon+",0\n", 2) +
		strings.Repeat(noon+",-5\n", 3) +
		noon + ",\n" +
		strings.Repeat(noon+",-\n", 80) +
		",300\n" +
		noon + ",oops\n" +
		noon + ",9999999\n" +
		"1970-01-01 00:00:00,300\n" +
		"2062-03-04 12:00:01,300\n"
	d := draftAndRun(t, content)
	n := float64(len(calls))
	testkit.Near(t, "arrivals", d.arrivals, n+88, 0)
	testkit.Relative(t, "mean service, with the two zeros", d.meanService, meanServiceOf(calls)*n/(n+2), 1e-9)
	d.checkSays(t,
		`holds "-" is taken as empty`,
		`^This leaves out 1 row with no valid time`,
		fmt.Sprintf(`^1 cell cannot be read.* The first is on line %d: "oops"`, len(calls)+89),
		`^CONFIRM The fit leaves out 82 rows with no service time, 3 rows with a negative service time `+
			`and 1 row with a service time over ten times`,
		`^CONFIRM This leaves out 1 arrival dated as far off as 1970-01-01`,
		`row.arrived > "1998-01-31" && row.arrived < "2044-03-04"`)
}

func TestQuietWeekdaysAreLeftOut(t *testing.T) {
	onWeekend := func(v visit) bool {
		return v.arrival.Weekday() == time.Saturday || v.arrival.Weekday() == time.Sunday
	}
	all := drawVisits(14, 8, 18, 100, time.Minute)
	all = slices.DeleteFunc(all, func(v visit) bool { return onWeekend(v) && v.id%5 > 0 })
	onWorkdays := slices.DeleteFunc(slices.Clone(all), onWeekend)
	d := draftAndRun(t, csvOf("arrived", all, func(v visit) []any { return []any{stamp(v.arrival)} }))
	d.checkModel(t, onWorkdays, 10, 4)
	d.checkSays(t, fmt.Sprintf(`^The model is .* the %d arrivals on Sunday and Saturday`, len(all)-len(onWorkdays)))
}

func TestServicePastMidnight(t *testing.T) {
	late := drawVisits(5, 23, 24, 60, 20*time.Minute)
	d := draftAndRun(t, csvOf("date,start,end", late, func(v visit) []any {
		return []any{date(v.arrival), timeOfDay(v.arrival), timeOfDay(v.arrival.Add(v.service))}
	}))
	d.checkModel(t, late, 5, meanServiceOf(late))
	testkit.Near(t, "services", number(d.result(t, "service"), "observations"), float64(len(late)), 0)
}

func TestUnusableFiles(t *testing.T) {
	tests := []struct{ content, want string }{
		{"", "no rows"},
		{"arrived,handle\n", "no rows"},
		{"date,visits\n2026-03-02,700\n2026-03-09,650\n2026-03-16,710\n", "counts for 7 days at a time"},
		{"date,visits\n2026-01-01,700\n2026-02-01,650\n2026-03-01,710\n", "counts for 28 days at a time"},
		{"time,calls\n2026-03-02 08:10,7\n2026-03-02 08:40,6\n2026-03-02 09:10,9\n", "even steps from midnight"},
		{"time,calls\n2026-03-02 08:00,0\n2026-03-02 09:00,0\n", "none is above zero"},
		{"stay_days\n900\n700\n", "800 days, which is too long"},
		{
			"name,score\nAnn,3\nBo,5\n",
			`no column looks like times of arrival or like durations. There are "name" (string) and "score" (integer)`,
		},
		{"handle_s\n0\n0\n-1\n", "no column looks like"},
		{"a,a\n2026-03-02 08:00,5\n", `two columns are called "a"`},
		{"\xd0\xcf\x11\xe0 an old workbook\n", "save it as plain xlsx"},
	}
	for _, test := range tests {
		path := writeLog(t, test.content)
		_, err := From(t.Context(), path, path)
		if !isFault(err) || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%q gives %v, want %s", test.content, err, test.want)
		}
	}
}

func TestInterruptionIsNoFault(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := From(ctx, writeLog(t, "minutes\n1\n2\n"), "log"); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestUserTextCannotBecomeCode(t *testing.T) {
	specialCharacters := rapid.StringOf(rapid.SampledFrom([]rune("$%{}~\"\\\n\r a#")))
	testkit.Property(t, func(t *rapid.T) {
		s := rapid.OneOf(rapid.String(), specialCharacters).Draw(t, "text")
		var f fragment
		f.comment(s)
		f.line("x = %s", columns.Quote(s))
		file, syntaxErrors := hclsyntax.ParseConfig([]byte(f.source), "", hcl.InitialPos)
		attributes, bodyErrors := file.Body.JustAttributes()
		if syntaxErrors.HasErrors() || bodyErrors.HasErrors() || len(attributes) != 1 {
			t.Fatalf("%s\n%v", f.source, syntaxErrors)
		}
		value, valueErrors := attributes["x"].Expr.Value(nil)
		if valueErrors.HasErrors() || value.AsString() != norm.NFC.String(s) {
			t.Fatalf("%s gives %#v", f.source, value)
		}
	})
}
