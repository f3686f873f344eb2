package stages

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

// try runs an experiment on a log.csv, and returns the result of its stage x, or what went wrong.
func try(t *testing.T, log, source string) (*pipeline.Result, string) {
	w := workspace{t, t.TempDir()}
	w.write("log.csv", []byte(log))
	w.write("main.hcl", []byte(`stage "ingest" "log" { path = "log.csv" }`+"\n"+strings.ReplaceAll(source, ";", "\n")))
	e, err := pipeline.Load(pipeline.Source{Path: w.dir}, All())
	if err != nil {
		return nil, err.Error()
	}
	if problems := testkit.Must(e.Run(t.Context(), pipeline.Options{})).Problems; problems != nil {
		return nil, problems.Error()
	}
	return testkit.Must(e.Result(t.Context(), "x", pipeline.Options{})), ""
}

func column(r *pipeline.Result, table, name string) results.Column {
	c, _ := testkit.Must(r.Table(table)).Column(name)
	return c
}

func TestSteadyArrivalsAcrossAClockChangeFitAFlatRate(t *testing.T) {
	london := testkit.Must(time.LoadLocation("Europe/London"))
	t.Setenv("TZ", "Pacific/Kiritimati")
	for _, c := range []struct {
		layout, arguments string
		zone              *time.Location
	}{
		{time.RFC3339, "", time.UTC}, {time.RFC3339, "", london}, {time.DateTime, "", london}, {time.DateTime, `written_in = "UTC"`, time.UTC},
		{time.RFC3339, `count_column = "n"`, london},
	} {
		for _, start := range []time.Time{time.Date(2026, 3, 28, 0, 0, 0, 0, london), time.Date(2026, 10, 24, 0, 0, 0, 0, london)} {
			log, rows := "at,n\n", 0
			for at := start; at.Before(start.AddDate(0, 0, 3)); at = at.Add(10 * time.Minute) {
				log, rows = log+at.In(c.zone).Format(c.layout)+",1\n", rows+1
			}
			r, problem := try(t, log, `stage "arrivals" "days" {; data = stage.log; column = "at"; bin = 60; timezone = "Europe/London";`+c.arguments+`;}
				stage "changepoint" "x" {; arrivals = stage.days; edges = range(0, 1441, 60);}`)
			if problem != "" {
				t.Fatal(problem)
			}
			for hour, rate := range column(r, "intervals", "rate").Floats() {
				testkit.Near(t, fmt.Sprint(c, start.Month(), hour), rate, 0.1, 1e-15)
				rows -= int(column(r, "intervals", "count").Float(hour))
			}
			if rows != 0 {
				t.Errorf("%v: %d rows are not counted once", c, rows)
			}
		}
	}
}

func TestWaysOfGivingArrivals(t *testing.T) {
	const stamps = "at\n2026-03-02 08:00\n2026-03-02 13:00\n2026-03-03 23:00\n2026-03-05 02:00\n2026-03-10 09:00\n"
	const counts = "at,n\n2026-03-02 08:30,4\n2026-03-02 09:30,5\n2026-03-02 10:30,0\n2026-03-03 08:30,6\n2026-03-03 10:30,1\n"
	for _, c := range []struct{ log, arguments, want string }{
		// Each row of counts is day, start, count and exposure.
		{stamps, `bin = "12h"; to = "2026-03-02"`, "03-02 0 1 720, 03-02 720 1 720"},
		{stamps, `bin = "1d"; from = "2026-03-02 12:00"; to = "2026-03-05 03:00"; exclude = "2026-03-03"`, "03-02 720 1 720, 03-05 0 1 180"},
		{stamps, `bin = "1d"; from = "2026-03-09"; to = "2026-03-11"; empty_days = "zero"`, "03-09 0 0 1440, 03-10 0 1 1440, 03-11 0 0 1440"},
		{stamps, `bin = "1d"; open = ["22:00", "03:00"]`, "03-03 1320 1 120, 03-04 0 0 180, 03-04 1320 0 120, 03-05 0 1 180"},
		{stamps, `bin = "1d"; period = "7d"; weekdays = ["mon", "tue"]`, "03-02 0 2 1440, 03-02 1440 1 1440, 03-09 1440 1 1440"},
		{counts, `column = "at"; count_column = "n"; open = ["08:30", "11:30"]; bin = "2h"`, "03-02 510 9 120, 03-02 630 0 60, 03-03 510 6 120, 03-03 630 1 60"},
		{counts, `column = "at"; count_column = "n"; empty_intervals = "unobserved"; from = "2026-03-03"`, "03-03 510 6 60, 03-03 630 1 60"},
		{"t\n0.5\n9\n31\n", `period = 10; bin = 10; empty_days = "zero"; to = 35`, "1 0 2 10, 2 0 0 10, 3 0 0 10, 4 0 1 5"},
		{"t\n1\n30\n", `unit = "h"; bin = "12h"; exclude = 1`, "2 0 1 12, 2 12 0 12"},
		{"d,t\nb,1\na,2\nb,3\n", `column = "t"; day_column = "d"; period = 4; bin = 4`, "b 0 2 4, a 0 1 4"},
		{"d,t\n2026-03-07,1.5\n2026-03-09,20\n", `column = "t"; day_column = "d"; unit = "h"; bin = 24; weekdays = "mon"`, "03-09 0 1 24"},
		{"d,t\n2026-03-07,7:30\n", `column = "t"; day_column = "d"; bin = "12h"`, "03-07 0 1 720, 03-07 720 0 720"},
		{counts, `column = "at"; count_column = "n"; empty_intervals = "unobserved"; bin = "12h"; to = "2026-03-02"`, "03-02 510 9 180"},
		{stamps, `interval = "1h"; to = "2026-03-02 09:00"; from = "2026-03-02 07:00"`, "03-02 420 0 60, 03-02 480 1 60"},

		{"d,t\n1,5\n2,9\n", `column = "t"; day_column = "d"; unit = "h"; period = "7d"`, "within the first day of its period"},
		{counts, `column = "at"; count_column = "n"; bin = "15m"`, "the interval of 60 minutes from 08:30 on 2026-03-02 lies across the edge of a bin"},
		{counts, `column = "at"; count_column = "n"; open = ["09:00", "12:00"]`, "from 08:30 on 2026-03-02 lies across"},
		{"at,n\n2026-03-02,1.5\n", `column = "at"; count_column = "n"`, "log.csv line 2, column n: a count is a whole number"},
		{"t\n990201\n", "", "the length of a day is not known"},
		{"d,t\n1,24\n", `column = "t"; day_column = "d"; period = 24`, "line 2, column t: 24 is not within a day"},
		{"t\n1\n", `period = 24; weekdays = "mon"`, "weekdays needs time stamps"},
		{"t\n1\n1e11\n", `period = 1`, "the rows reach over more than 10,000,000 days"},
		{"t\n1\n", `period = 24; bin = 1e-9`, "over 100,000 bins"},
		{stamps, `period = "2d"`, "a day or a week"},
		{stamps, `from = 3`, `from must be a date`},
		{stamps, `from = "2027-01-01"`, "no rows are left"},
		{stamps, `timezone = "Local"`, "not the name of a time zone"},
		{"at\n2026-03-29 01:30\n", `timezone = "Europe/London"`, "line 2, column at: the clocks of Europe/London skipped 2026-03-29 01:30"},
	} {
		r, got := try(t, c.log, `stage "arrivals" "x" {; data = stage.log;`+c.arguments+`;}`)
		if r != nil {
			var rows []string
			for i, start := range column(r, "counts", "start").Floats() {
				day := strings.TrimSuffix(strings.TrimPrefix(column(r, "counts", "day").Text(i), "2026-"), " 00:00:00")
				rows = append(rows, fmt.Sprint(day, " ", start, column(r, "counts", "count").Float(i), column(r, "counts", "exposure").Float(i)))
			}
			got = strings.Join(rows, ", ")
		}
		if r != nil && got != c.want || !strings.Contains(got, c.want) {
			t.Errorf("%s gives %s\nwant %s", c.arguments, got, c.want)
		}
	}
}

// Whatever was observed of them, steady counts give a steady rate and the right total.
func TestEveryRateIsFlatOnPartlyObservedBins(t *testing.T) {
	log := "at,n\n"
	for i := range 3 * 48 {
		if at := time.Date(2026, 3, 2, 0, 30*i, 0, 0, time.UTC); i%48 >= 15 && i%48 < 43 && i != 70 {
			log += at.Format(time.DateTime) + ",600\n"
		}
	}
	for _, kind := range []string{"changepoint", "spline", "piecewise_linear", "piecewise_quadratic"} {
		r, problem := try(t, log, `stage "arrivals" "days" {; data = stage.log; column = "at"; count_column = "n"; bin = "2h"; empty_intervals = "unobserved"; from = "2026-03-02 10:30";}
			stage "`+kind+`" "x" { arrivals = stage.days }`)
		if problem != "" {
			t.Fatal(problem)
		}
		testkit.Relative(t, kind, at(r.Values, "expected_count").(float64), 28*600, 1e-6)
		if kind != "changepoint" {
			for _, rate := range column(r, "curve", "rate").Floats() {
				testkit.Relative(t, kind, rate, 20, 1e-5)
			}
		}
	}
}

func TestACurveThatCannotFollowOpeningHoursSaysSo(t *testing.T) {
	log := "at,n\n"
	for hour := range 10 * 24 {
		log += fmt.Sprintf("%s,%d\n", time.Date(2026, 3, 2, hour, 0, 0, 0, time.UTC).Format(time.DateTime), map[bool]int{true: 60}[hour%24 >= 9 && hour%24 < 17])
	}
	for _, c := range []struct{ kind, settings, warning string }{
		{"spline", "", "give those in open"}, {"spline", "spans = 24", "give those in open"}, {"spline", "penalty = 1000", "within the intervals"},
		{"piecewise_linear", "", "give those in open"}, {"piecewise_quadratic", "", "give those in open"},
	} {
		for _, open := range []string{"", `open = ["09:00", "17:00"]`} {
			r, problem := try(t, log, `stage "arrivals" "days" {; data = stage.log; column = "at"; count_column = "n";`+open+`;}
				stage "`+c.kind+`" "x" {; arrivals = stage.days;`+c.settings+`;}`)
			if problem != "" {
				t.Fatal(problem)
			}
			if open == "" && !strings.Contains(strings.Join(r.Warnings, ""), c.warning) || open != "" && len(r.Warnings) > 0 {
				t.Errorf("%s %s %s warns %q", c.kind, c.settings, open, r.Warnings)
			}
		}
	}
}

func TestLogsWhoseDaysHardlyOverlap(t *testing.T) {
	log, hourly := "at\n", "at\n"
	for i, now := 0, time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC); now.Day() < 3 || now.Hour() < 12; i++ {
		log, hourly = log+now.Format(time.DateTime)+"\n", hourly+now.Truncate(time.Hour).Format(time.DateTime)+"\n"
		now = now.Add(time.Duration(-math.Log(models.Stream(1).Uniform(i)) * float64(time.Minute)))
	}
	const days = `stage "arrivals" "days" {; data = stage.log; from = "2026-03-02 12:00"; to = "2026-03-03 12:00";};`
	if r, _ := try(t, log, days+`stage "spline" "x" { arrivals = stage.days }`); at(r.Values, "edf") != at(r.Values, "edf_poisson") || at(r.Values, "edf").(float64) > 24 {
		t.Errorf("a flat rate, seen once, gives %v", r.Finding)
	}
	for source, want := range map[string]string{
		`stage "poisson_check" "x" { arrivals = stage.days }`:                     "needs at least two that saw the same times",
		`stage "changepoint" "x" {; arrivals = stage.days; covariance = "days";}`: "100% of the arrivals came at times that only one period saw",
	} {
		if _, problem := try(t, log, days+source); !strings.Contains(problem, want) {
			t.Errorf("%s gives %q", source, problem)
		}
	}
	if r, _ := try(t, hourly, strings.Replace(days, `"days"`, `"x"`, 1)); !strings.Contains(fmt.Sprint(r.Warnings), "rounded to 60 minutes") {
		t.Errorf("times by the hour give the warnings %q", r.Warnings)
	}
}

// A day of 240 arrivals has the variance 240 + 0.04 * 240^2, and a week seven times that.
func TestBusynessIsDailyWithinAWeek(t *testing.T) {
	r, problem := try(t, "x\n1\n", `input "week" {; family = "piecewise_constant"; unit = "h"; edges = [0, 168]; rates = [10]; busyness_variance = 0.04;}
		input "job" {; family = "constant"; value = 0;}
		stage "sample" "weeks" {; from = input.week; size = 300;}
		stage "changepoint" "rate" {; arrivals = stage.weeks; edges = []; busyness = true;}
		model "queue" "q" {; arrivals = stage.rate; service = input.job; servers = 1;}
		stage "nominal" "x" {; model = model.q; replications = 3000;}`)
	if problem != "" {
		t.Fatal(problem)
	}
	variance := stat.Describe(column(r, "replications", "arrivals").Floats()).Variance
	testkit.Relative(t, "variance of a week", variance, 7*(240+0.04*240*240), testkit.Sigmas*math.Sqrt(2.2/2100+2.0/3000))
}

func TestDailyScheduleRepeatsThroughAWeek(t *testing.T) {
	r, problem := try(t, "x\n1\n", `input "week" {; family = "piecewise_constant"; edges = [0, "7d"]; rates = [0.01];}
		input "job" {; family = "constant"; value = 0;}
		model "queue" "q" {; arrivals = input.week; service = input.job; servers = { "00:00" = 0, "12:00" = 1 };}
		stage "nominal" "x" { model = model.q }`)
	if problem != "" {
		t.Fatal(problem)
	}
	testkit.Mean(t, "wait", column(r, "replications", "mean_wait").Floats(), 0.5*6*60) // half arrive in the morning
}

// The expected values are those of experiments/examples/README.md.
func TestArrivalsExample(t *testing.T) {
	counts := "counts=" + filepath.Join(filepath.Dir(testkit.BankLog(t)), "bank_calls.csv")
	_, _, report := runExample(t, "examples/arrivals.hcl", counts)
	for path, want := range map[string]float64{"spline.log_likelihood": 1454.572102, "spline.edf": 6.343017, "spline.ric": -2896.458170, "bank.days": 164, "bank.calls": 5323661} {
		testkit.Near(t, path, at(report.Outputs, path).(float64), want, 1e-6)
	}
	testkit.Near(t, "calls a day", at(report.Outputs, "bank.calls_per_day").(float64), 32461, 1)
	if at(report.Outputs, "bank.poisson") != false {
		t.Error("the bank's counts pass as Poisson")
	}
	_, _, report = runExample(t, "examples/arrivals.hcl", counts, "penalty=null")
	testkit.Relative(t, "penalty", at(report.Outputs, "spline.penalty").(float64), 1.015, 0.004)
}

// The reference is in hours, and a penalty scales with the fifth power of the unit.
func TestBankSplineAgainstSciPy(t *testing.T) {
	r, problem := try(t, "x\n1\n", fmt.Sprintf(`stage "ingest" "calls" {; path = %q; where = row.outcome == "AGENT"
		columns = { at = { from = ["date", "vru_entry"], type = "datetime", format = "%%y%%m%%d %%H:%%M:%%S" } };}
		stage "arrivals" "days" {; data = stage.calls; weekdays = ["sun", "mon", "tue", "wed", "thu"];}
		stage "spline" "x" {; arrivals = stage.days; cyclic = false; penalty = 0.01 * pow(60, 5);}`, testkit.BankLog(t)))
	if problem != "" {
		t.Fatal(problem)
	}
	testkit.Near(t, "log-likelihood", at(r.Values, "log_likelihood").(float64)+24907*math.Log(60), 83085.354230, 1e-5)
	testkit.Near(t, "edf", at(r.Values, "edf").(float64), 78.684441, 1e-5)
	testkit.Near(t, "Poisson's edf", at(r.Values, "edf_poisson").(float64), 15.327967, 1e-5)
	for i, want := range testkit.Reference(t, "arrivals/spline_fit_bank.csv") {
		testkit.Near(t, "time", column(r, "curve", "time").Float(3*i), 60*want.Number("time"), 0)
		testkit.Near(t, "rate", 60*column(r, "curve", "rate").Float(3*i), want.Number("rate_open"), 2e-6)
		testkit.Near(t, "se", 60*column(r, "curve", "se").Float(3*i), want.Number("se_open"), 2e-6)
	}
}

// In the bank's log, daily totals have a mean of 1,245.35 and 16.633 times that as their variance.
func TestSplineDrivesTheChainOnTheBankLog(t *testing.T) {
	for busy, dispersion := range map[bool]float64{false: 1, true: 16.633} {
		e, options, report := runExample(t, "examples/calls-spline.hcl", "log="+testkit.BankLog(t), fmt.Sprint("busyness=", busy))
		result := func(stage string) *pipeline.Result { return testkit.Must(e.Result(t.Context(), stage, options)) }
		fitted := at(report.Outputs, "calls_a_day.fitted").(float64)
		testkit.Relative(t, "calls a day", fitted, 1245.35-at(result("rate").Values, "penalty").(float64)*at(result("rate").Values, "roughness").(float64)/20, 1e-9)
		testkit.Relative(t, "its error", at(result("rate").Values, "expected_count_se").(float64), math.Sqrt(dispersion*1245.35/20), 0.01) // the penalty takes off a little
		squares := column(result("base"), "replications", "arrivals").Floats()
		for i, total := range squares {
			squares[i] = testkit.Square(total - fitted)
		}
		testkit.Mean(t, "the variance of simulated totals", squares, dispersion*1245.35)
		for _, stage := range []string{"rate", "base", "uncertainty"} {
			if warned := strings.Contains(fmt.Sprint(result(stage).Warnings), "16.6 times"); warned == busy {
				t.Errorf("with busyness = %t, %s warns %q", busy, stage, result(stage).Warnings)
			}
		}
		if handle := result("handle"); at(handle.Values, "family") != "weibull" || !strings.Contains(fmt.Sprint(handle.Warnings), "fits badly") || at(result("tuned").Values, "converged") != true {
			t.Errorf("the fit is %v, with the warnings %q; and recalibration gives %v", handle.Values, handle.Warnings, result("tuned").Values)
		}
	}
}
