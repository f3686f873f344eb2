package stages

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// at returns the value under a path such as "bias.se" or "rate.edges.3".
func at(value any, path string) any {
	for key := range strings.SplitSeq(path, ".") {
		if list, ok := value.([]any); ok {
			value = list[testkit.Must(strconv.Atoi(key))]
		} else {
			value = value.(pipeline.Object).Get(key)
		}
	}
	return value
}

func runExample(t *testing.T, name string, vars ...string) (*pipeline.Experiment, pipeline.Options, *pipeline.Report) {
	e := testkit.Must(pipeline.Load(pipeline.Source{Path: testkit.Root("experiments", name), Vars: vars}, All()))
	options := pipeline.Options{Cache: t.TempDir(), Out: t.TempDir()}
	report := testkit.Must(e.Run(t.Context(), options))
	if report.Problems != nil {
		t.Fatal(report.Problems)
	}
	return e, options, report
}

// The expected values are those of experiments/examples/README.md.
func TestCallsExample(t *testing.T) {
	e, options, report := runExample(t, "examples/calls.hcl", "log="+testkit.BankLog(t))
	near := func(path string, want, tolerance float64) {
		t.Helper()
		testkit.Near(t, path, at(report.Outputs, path).(float64), want, tolerance)
	}
	// estimate allows for the figure's own error, and for the rounding of the expected one.
	estimate := func(path string, want, rounding float64) {
		t.Helper()
		near(path, want, rounding+testkit.Sigmas*at(report.StandardErrors, path).(float64))
	}
	for path, want := range map[string]float64{"data.arrivals": 24907, "data.days": 20, "data.services": 27077, "bias.points": 166} {
		near(path, want, 0)
	}
	if edges := fmt.Sprint(at(report.Outputs, "rate.edges")); edges != "[0 405 420 465 495 1020 1140 1350 1440]" {
		t.Fatalf("edges = %s", edges)
	}
	for i, want := range []float64{0.000247, 0.073333, 0.554444, 0.865, 1.530286, 1.168333, 0.920476, 0.626111} {
		near(fmt.Sprint("rate.rates.", i), want, 5e-7)
	}
	near("service.shape", 0.948726, 5e-7)
	near("service.scale", 3.107793, 5e-7)
	near("wait.mean", 0.578, 0.0005+testkit.Sigmas*0.004)
	estimate("input_uncertainty.variance", 0.00144, 5e-6)
	estimate("input_uncertainty.shares.arrivals", 0.54, 0.005)
	estimate("bias.estimate", 0.00131, 0)
	estimate("recalibration.bias", 0.00131, 0)
	// These follow from the two variances, which are good to about 4%.
	near("wait.sd", 0.281, 0.281*testkit.Sigmas*0.02)
	near("bias.se", 0.0074, 0.0074*testkit.Sigmas*0.02)
	near("bias.width", 0.81, 0.005+0.81*testkit.Sigmas*0.01)
	if at(report.Outputs, "recalibration.converged") != true {
		t.Error("the recalibration does not converge")
	}
	for _, s := range testkit.Must(e.Run(t.Context(), options)).Stages {
		if held := s.Type == "ccd" || s.Type == "recalibrate"; s.Status != pipeline.Cached || held != strings.Contains(fmt.Sprint(s.Warnings), "Held arrivals.rate_1") {
			t.Errorf("in a second run, %s is %s with the warnings %q", s.Name, s.Status, s.Warnings)
		}
	}
}

func TestBenchmarkDayExample(t *testing.T) {
	_, _, report := runExample(t, "examples/benchmark-day.hcl")
	testkit.Near(t, "mean wait", at(report.Outputs, "wait.mean").(float64), 0.410, 0.0005+testkit.Sigmas*0.0012)
}

func TestBankLogAgainstPandasAndSciPy(t *testing.T) {
	w := workspace{t, t.TempDir()}
	source := fmt.Sprintf(`
stage "ingest" "calls" {
  path = %q
  columns = {
    arrived = { from = ["date", "vru_entry"], type = "datetime", format = "%%y%%m%%d %%H:%%M:%%S" }
    handle  = { from = "ser_time", type = "duration", unit = "s" }
  }
  where = row.outcome == "AGENT"
}
stage "arrivals" "days" {
  data     = stage.calls
  column   = "arrived"
  weekdays = ["sun", "mon", "tue", "wed", "thu"]
  bin      = "1h"
}
stage "changepoint" "hourly" {
  arrivals = stage.days
  edges    = range(0, 1441, 60)
}`, testkit.BankLog(t))
	fits := testkit.Reference(t, "real/service_fits.csv")
	for _, want := range fits { // 1 January 1970 was a Thursday, so 1 and 2 are Friday and Saturday
		source += fmt.Sprintf(`
stage "fit" %[1]q {
  data   = stage.calls
  column = "handle"
  where  = row.handle > 0 && !contains([1, 2], floor(row.arrived / 1440) %% 7)
  family = %[1]q
}`, want["family"])
	}
	w.write("main.hcl", []byte(source))
	w.run(pipeline.Options{})
	result := func(stage string) *pipeline.Result {
		return testkit.Must(w.load().Result(t.Context(), stage, pipeline.Options{}))
	}

	if got := fmt.Sprint(result("calls").Values, result("days").Warnings); got != "[{rows_read 33344} {rows_filtered 6182} {rows_skipped 0} {rows_kept 27162}] []" {
		t.Errorf("rows and warnings: %s", got)
	}
	counts := testkit.Must(result("days").Table("counts")).Columns()
	for day, want := range testkit.Reference(t, "real/counts_by_day_and_hour.csv") {
		for hour := range 24 {
			if date, count := counts[0].Text(24*day+hour), counts[3].Text(24*day+hour); date[:10] != want["day"] || count != want[fmt.Sprintf("h%02d", hour)] {
				t.Errorf("%s, hour %d: %s arrivals, want %v", date, hour, count, want)
			}
		}
	}
	intervals := testkit.Must(result("hourly").Table("intervals")).Columns()
	for hour, want := range testkit.Reference(t, "real/hourly.csv") {
		testkit.Relative(t, "hourly rate", 60*intervals[4].Float(hour), want.Number("rate_per_hour"), 1e-12)
		testkit.Relative(t, "its error", 60*intervals[5].Float(hour), want.Number("poisson_se"), 1e-9)
	}
	for _, want := range fits {
		values := result(want["family"]).Values
		for path, column := range map[string]string{
			"observations": "n", "log_likelihood": "loglik", "aic": "aic", "ks_distance": "ks", "mean": "mean", "sd": "sd", "covariance.0.1": "cov12",
			"parameters." + want["param1"]: "estimate1", "parameters_se." + want["param1"]: "se1",
			"parameters." + want["param2"]: "estimate2", "parameters_se." + want["param2"]: "se2",
		} {
			if !math.IsNaN(want.Number(column)) {
				testkit.Relative(t, want["family"]+" "+path, at(values, path).(float64), want.Number(column), 1e-7)
			}
		}
	}
}
