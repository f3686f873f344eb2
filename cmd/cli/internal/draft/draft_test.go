package draft

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/unicode/norm"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

func meanMinutes(all []visit) (mean float64) {
	for _, v := range all {
		mean += v.service.Minutes() / float64(len(all))
	}
	return mean
}

func hms(d time.Duration) string { return monday.Add(d).Format(time.TimeOnly) }

// holds checks that the model has a log's arrivals and its mean service. A log may round that to 0.5%.
func (o outcome) holds(t *testing.T, all []visit, days int, meanService float64) {
	t.Helper()
	testkit.Near(t, "arrivals", o.arrivals, float64(len(all)), 0)
	testkit.Near(t, "days", o.days, float64(days), 0)
	testkit.Relative(t, "arrivals a day", o.perDay, float64(len(all))/float64(days), 1e-9)
	testkit.Relative(t, "mean service", o.meanService, meanService, 0.005)
}

func TestLayoutsOfOneLogGiveOneModel(t *testing.T) {
	for name, c := range map[string]struct {
		header string
		row    func(v visit) []any
		says   []string
	}{
		"plain": {"id,arrived,wait_duration,handle_time_in_seconds", func(v visit) []any { return []any{v.n, v.stamp(), v.wait.Seconds(), v.service.Seconds()} },
			[]string{`^The arrival is "arrived"`, `^The service time is "handle_time_in_seconds", in seconds, by its name`}},
		"German": {"Nr;Datum;Uhrzeit;Dauer (Min.)", func(v visit) []any {
			return []any{v.n, v.at.Format("02.01.2006"), v.at.Format("15:04"), strings.Replace(fmt.Sprintf("%.2f", v.service.Minutes()), ".", ",", 1)}
		}, []string{`"Datum" with "Uhrzeit"`, `^CONFIRM Nothing in the file settles the order.* takes date_order = "dmy", but date_order = "mdy"`}},
		"American": {"Call Date,Call Time,TalkTime", func(v visit) []any {
			return []any{v.at.Format("1/2/2006"), v.at.Format("3:04:05 PM"), hms(v.service)}
		}, []string{`takes date_order = "mdy"`}},
		"yymmdd": {"date,entry,ser_start,ser_exit,ser_time", func(v visit) []any {
			return []any{v.at.Format("060102"), v.at.Format(time.TimeOnly), v.start().Format(time.TimeOnly), v.end().Format(time.TimeOnly), v.service.Seconds()}
		}, []string{`^The arrival is "date" with "entry"`, `format = "%y%m%d"`, `in seconds, which equals "ser_exit" minus "ser_start"`}},
		"ddmmyyyy": {"day,time,duration", func(v visit) []any { return []any{v.at.Format("02012006"), v.at.Format("15:04"), hms(v.service)[3:]} },
			[]string{`format = "%d%m%Y"`, `^CONFIRM .* is taken as minutes and seconds`}},
		"thousands": {"arrived;handle_s", func(v visit) []any { return []any{v.stamp(), text.Int(int(v.service.Seconds()))} },
			[]string{`^CONFIRM .* takes decimal = "\."`}},
		"thousandths": {"arrived;handle_min", func(v visit) []any {
			return []any{v.stamp(), strings.Replace(fmt.Sprintf("%.3f", max(1, v.service.Minutes())), ".", ",", 1)}
		}, []string{`^CONFIRM .* takes decimal = ","`}},
		"packed": {"ts,service", func(v visit) []any { return []any{v.at.Format("20060102150405"), v.service} }, nil},
		"Unix": {"timestamp,duration_ms", func(v visit) []any { return []any{v.at.Unix(), v.service.Milliseconds()} },
			[]string{`^CONFIRM .* seconds since 1970`}},
		"numbered days": {"day,time,service_min", func(v visit) []any {
			return []any{v.at.Day(), v.at.Sub(v.at.Truncate(24 * time.Hour)).Hours(), v.service.Minutes()}
		}, []string{`^CONFIRM .* hours since midnight`}},
		"running": {"arrival_time,service_time", func(v visit) []any { return []any{v.at.Sub(monday).Minutes(), v.service.Minutes()} },
			[]string{`^CONFIRM .* minutes since the first midnight`, `^CONFIRM .* minutes are a guess`}},
		"three stamps": {"closed,answered,created", func(v visit) []any {
			return []any{v.end().Format(time.RFC3339), v.start().Format(time.RFC3339), v.at.Format(time.RFC3339)}
		}, []string{`The arrival is "created"`, `^The service time is "closed" minus "answered"`}},
		"rounded": {"time,service_min", func(v visit) []any {
			return []any{v.at.Truncate(15 * time.Minute).Format(time.DateTime), v.service.Minutes()}
		}, []string{`interval += "15m"`}},
		"hostile names": {`"a""b ${x} %{y}","talk ` + "\u202e" + ` \ $${z} */ #` + "\n" + `seed = 2 (s)",status ${w}`, func(v visit) []any {
			return []any{v.stamp(), v.service.Seconds(), []string{"${file()}", "\"x\n}\""}[v.n%2]}
		}, []string{`from = "a\\"b \$\$\{x\} %%\{y\}"`, `from = "talk .* \$\$\$\{z\} \*/ # seed = 2 \(s\)"`}},
		"830 for 8:30": {"date,time,service_min", func(v visit) []any {
			return []any{v.at.Format(time.DateOnly), v.at.Format("1504"), v.service.Minutes()}
		}, []string{`floor\(row.logged_time / 100\)`}},
		"nameless parts": {"a,b,c,d,e,service_min", func(v visit) []any {
			return []any{v.at.Year(), int(v.at.Month()), v.at.Day(), v.at.Hour(), v.at.Minute(), v.service.Minutes()}
		}, []string{`format = "%Y %m %d %H %M"`}},
		"stay and wait": {"arrived,wait_min,duration_min", func(v visit) []any {
			return []any{v.stamp(), 4 * v.wait.Minutes(), 4*v.wait.Minutes() + v.service.Minutes()}
		}, []string{`^The service time is "duration_min" minus "wait_min", since the first includes the wait`}},
		"a stamp and times of day": {"arrived,seen,left", func(v visit) []any {
			return []any{v.stamp(), v.start().Format(time.TimeOnly), v.end().Format(time.TimeOnly)}
		}, []string{`^The wait is "seen" minus "arrived"`}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			o := tryOut(t, save(t, table(c.header, calls, c.row)))
			o.holds(t, calls, 5, meanMinutes(calls))
			o.says(t, c.says...)
			if strings.Contains(o.said+o.source, "\u202e") {
				t.Error("a control character gets through")
			}
		})
	}
}

func TestFileWithoutHeader(t *testing.T) {
	_, content, _ := strings.Cut(table("a,b", calls, func(v visit) []any { return []any{v.stamp(), v.service.Seconds()} }), "\n")
	o := tryOut(t, save(t, content))
	o.holds(t, calls, 5, meanMinutes(calls))
	o.says(t, `^CONFIRM .* takes header_line = 0`, `^CONFIRM .* seconds are a guess`)
}

func TestWorkbook(t *testing.T) {
	book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "log.xlsx")
	err := errors.Join(book.SetCellValue("Sheet1", "A1", "Calls for March"), book.SetSheetRow("Sheet1", "A3", &[]any{"Received", "Handle time"}))
	for i, v := range calls {
		err = errors.Join(err, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+4), &[]any{v.at, v.service}))
	}
	if err = errors.Join(err, book.SaveAs(path)); err != nil {
		t.Fatal(err)
	}
	tryOut(t, path).holds(t, calls, 5, meanMinutes(calls))
}

func TestStaysOfSeveralDays(t *testing.T) {
	// Four stays a day, of three days, and none that starts on the 10th of a month.
	stays := slices.DeleteFunc(visits(90, 0, 24, 4, 72*time.Hour), func(v visit) bool { return v.at.Day() == 10 })
	for header, row := range map[string]func(v visit) []any{
		"birth_date,age,admitted,LOS": func(v visit) []any {
			return []any{v.at.AddDate(-40, 0, v.n).Format(time.DateOnly), 40 + v.n%30, v.stamp(), v.service.Hours() / 24}
		},
		"admit_date,admit_time,discharge_date,discharge_time": func(v visit) []any {
			left := v.at.Add(v.service)
			return []any{v.at.Format(time.DateOnly), v.at.Format("15:04"), left.Format(time.DateOnly), left.Format("15:04")}
		},
		"admission_date,stay_hours": func(v visit) []any { return []any{v.at.Format(time.DateOnly), v.service.Hours()} },
	} {
		t.Run(header, func(t *testing.T) {
			t.Parallel()
			o := tryOut(t, save(t, table(header, stays, row)))
			o.holds(t, stays, 90, meanMinutes(stays))
			o.says(t, `warmup += "2\dd"`, `empty_days = "zero"`, `guess = 1\d$`)
		})
	}
}

func TestCounts(t *testing.T) {
	quarters, hours := tally(calls, 15*time.Minute), tally(calls, time.Hour)
	o := tryOut(t, save(t, table("interval,agents,calls", quarters, func(v visit) []any { return []any{v.stamp(), 3, v.n} })))
	o.holds(t, calls, 5, 4)
	o.says(t, `^CONFIRM .* 4 minutes is MADE UP`, `empty_intervals = "zero"`, `"The service time is made up`, `^"agents" is the number on duty`)

	o = tryOut(t, save(t, table("date,hour,offered,AHT (s)", hours, func(v visit) []any { return []any{v.at.Format(time.DateOnly), v.at.Hour(), v.n, 180} })))
	o.holds(t, calls, 5, 3)
	o.says(t, `^CONFIRM A row is an interval.* 3 minutes`, `empty_intervals = "unobserved"`)

	days := tally(calls, 24*time.Hour)
	o = tryOut(t, save(t, table("date,answered,offered", days, func(v visit) []any { return []any{v.at.Format(time.DateOnly), v.n - 7, v.n} })))
	o.holds(t, calls, 5, 4)
	o.says(t, `^"offered" counts`)

	o = tryOut(t, save(t, table("date,x", days, func(v visit) []any { return []any{v.at.Format(time.DateOnly), v.n} })))
	o.holds(t, calls, 5, 4)
	o.says(t, `^CONFIRM "x" counts`, `^CONFIRM There are dates but no times`)
}

func TestOneInputOnly(t *testing.T) {
	o := tryOut(t, save(t, table("when,customer_id,age", calls, func(v visit) []any { return []any{v.stamp(), v.n * 7 % 500, v.n % 70} })))
	o.holds(t, calls, 5, 4)
	o.says(t, `^CONFIRM .* 4 minutes is MADE UP`)

	for _, header := range []string{"minutes", "x"} {
		o = tryOut(t, save(t, table(header, calls, func(v visit) []any { return []any{v.service.Minutes()} })))
		testkit.Relative(t, "mean service", o.meanService, meanMinutes(calls), 0.005)
		o.says(t, `^CONFIRM .* arrivals a day are MADE UP`, `"The arrivals are made up`)
	}
}

func TestEveryRowIsAccountedFor(t *testing.T) {
	content := table("arrived,handle_s", calls, func(v visit) []any { return []any{v.stamp(), v.service.Seconds()} })
	const at = "2026-03-04 12:00:01"
	content += strings.Repeat(at+",0\n", 2) + strings.Repeat(at+",-5\n", 3) + at + ",\n" + strings.Repeat(at+",-\n", 80) + ",300\n" + at + ",oops\n"
	content += at + ",9999999\n1970-01-01 00:00:00,300\n2062-03-04 12:00:01,300\n"
	o := tryOut(t, save(t, content))
	testkit.Near(t, "arrivals", o.arrivals, float64(len(calls)+88), 0)
	o.says(t, `holds "-" is taken as empty`, `^This leaves out 1 row with no valid time`,
		fmt.Sprintf(`^1 cell cannot be read.* The first is on line %d: "oops"`, len(calls)+89),
		`^CONFIRM The fit leaves out 82 rows with no service time, 3 rows with a negative service time and 1 row with a service time over ten times`,
		`^CONFIRM This leaves out 1 arrival dated as far off as 1970-01-01`, `row.arrived > "1998-01-31" && row.arrived < "2044-03-04"`)
	testkit.Relative(t, "mean service", o.meanService, meanMinutes(calls)*float64(len(calls))/float64(len(calls)+2), 1e-9)
}

func TestQuietWeekdaysAreLeftOut(t *testing.T) {
	weekend := func(v visit) bool { return v.at.Weekday() == time.Saturday || v.at.Weekday() == time.Sunday }
	all := slices.DeleteFunc(visits(14, 8, 18, 100, time.Minute), func(v visit) bool { return weekend(v) && v.n%5 > 0 })
	working := slices.DeleteFunc(slices.Clone(all), weekend)
	o := tryOut(t, save(t, table("arrived", all, func(v visit) []any { return []any{v.stamp()} })))
	o.holds(t, working, 10, 4)
	o.says(t, fmt.Sprintf(`^The model is .* the %d arrivals on Sunday and Saturday`, len(all)-len(working)))
}

func TestServicePastMidnight(t *testing.T) {
	late := visits(5, 23, 24, 60, 20*time.Minute)
	o := tryOut(t, save(t, table("date,start,end", late, func(v visit) []any {
		return []any{v.at.Format(time.DateOnly), v.at.Format(time.TimeOnly), v.at.Add(v.service).Format(time.TimeOnly)}
	})))
	o.holds(t, late, 5, meanMinutes(late))
	testkit.Near(t, "services", number(o.result(t, "service"), "observations"), float64(len(late)), 0)
}

// The log's own figures are those of an independent program, on the calls from Sunday to Thursday that joined the queue.
func TestBankLog(t *testing.T) {
	o := tryOut(t, testkit.BankLog(t))
	o.says(t, `"date" with "vru_exit"`, `"ser_time", in seconds`, `"server" names the agent`)
	o.asksOnly(t)
	whole := func(stage string) *pipeline.Result { return testkit.Must(o.runs.run(stage, &page{source: o.source})) }
	total, measures := whole("total"), whole("check").Values.Get("measures").(pipeline.Object)
	if low, high := number(total, "low"), number(total, "high"); low > 0.713 || high < 0.713 || high-low > 0.6 {
		t.Errorf("the interval is from %g to %g", low, high)
	}
	for measure, c := range map[string]struct{ log, tolerance float64 }{"mean_wait": {0.713, 0.15 * 0.713}, "share_abandoned": {0.131, 0.025}} {
		testkit.Near(t, measure+" in the log", measures.Get(measure).(pipeline.Object).Get("log").(float64), c.log, 0.001)
		testkit.Near(t, measure+" on held-out days", measures.Get(measure).(pipeline.Object).Get("model").(float64), c.log, c.tolerance)
	}
}

func TestBankCounts(t *testing.T) {
	path := filepath.Join(filepath.Dir(testkit.BankLog(t)), "bank_calls.csv")
	o := outcome{source: string(testkit.Must(From(t.Context(), path, path)).Source), runs: trial{t.Context(), t.TempDir()}}
	o.says(t, `count_column += "count"`, `default = "share_late"`)
	testkit.Near(t, "calls a day, as the data's description has them", number(o.result(t, "rate"), "expected_count"), 32461.35, 0.01)
}

func TestUnusableFiles(t *testing.T) {
	for content, want := range map[string]string{
		"": "no rows",
		"date,visits\n2026-03-02,700\n2026-03-09,650\n2026-03-16,710\n":            "counts for 7 days at a time",
		"date,visits\n2026-01-01,700\n2026-02-01,650\n2026-03-01,710\n":            "counts for 28 days at a time",
		"time,calls\n2026-03-02 08:10,7\n2026-03-02 08:40,6\n2026-03-02 09:10,9\n": "even steps from midnight",
		"stay_days\n900\n700\n":                                "800 days, which is too long",
		"arrived,handle\n":                                     "no rows",
		"name,score\nAnn,3\nBo,5\n":                            `no column looks like times of arrival or like durations. There are "name" (string) and "score" (integer)`,
		"handle_s\n0\n0\n-1\n":                                 "no column looks like",
		"a,a\n2026-03-02 08:00,5\n":                            `two columns are called "a"`,
		"\xd0\xcf\x11\xe0 an old workbook\n":                   "save it as plain xlsx",
		"time,calls\n2026-03-02 08:00,0\n2026-03-02 09:00,0\n": "none is above zero",
	} {
		path := save(t, content)
		if _, err := From(t.Context(), path, path); !isFault(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", content, err, want)
		}
	}
}

func TestInterruptionIsNoFault(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := From(ctx, save(t, "minutes\n1\n2\n"), "log"); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestTextStaysText(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		s := rapid.OneOf(rapid.String(), rapid.StringOf(rapid.SampledFrom([]rune("$%{}~\"\\\n\r a#")))).Draw(t, "text")
		var p page
		p.comment(s)
		p.line("x = %s", layout.Quote(s))
		file, problems := hclsyntax.ParseConfig([]byte(p.source), "", hcl.InitialPos)
		attributes, more := file.Body.JustAttributes()
		if problems.HasErrors() || more.HasErrors() || len(attributes) != 1 {
			t.Fatalf("%s\n%v", p.source, problems)
		}
		if value, problems := attributes["x"].Expr.Value(nil); problems.HasErrors() || value.AsString() != norm.NFC.String(s) {
			t.Fatalf("%s gives %#v", p.source, value)
		}
	})
}
