package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// The tests in this file run on the bank's real log. The programs that they name are in experiments/reference/programs.

// These values for examples/calls.hcl are printed by "calls_pipeline.py 6,0,1,2,3 8 6 40000".
const (
	// bankBias is the curvature term of the bias of the mean wait. Its own standard error is 0.00003.
	bankBias = 0.00133
	// bankBiasSD is the standard deviation of that term's estimate from one replication.
	bankBiasSD = 0.00512
)

// The expected values come from calls_pipeline.py.
func TestCallsExample(t *testing.T) {
	run := runExample(t, "calls.hcl", "log="+testkit.BankLog(t))
	run.checkOutput("data.arrivals", 24907, 0)
	run.checkOutput("data.days", 20, 0)
	run.checkOutput("data.services", 27077, 0)
	checkValue(t, run.report.Outputs, "rate.edges", []any{0., 405., 420., 465., 495., 1020., 1140., 1350., 1440.})
	for i, want := range []float64{0.000247, 0.073333, 0.554444, 0.865, 1.530286, 1.168333, 0.920476, 0.626111} {
		run.checkOutput(fmt.Sprint("rate.rates.", i), want, 5e-7)
	}
	run.checkOutput("service.shape", 0.948726, 5e-7)
	run.checkOutput("service.scale", 3.107793, 5e-7)
	run.checkOutput("wait.mean", 0.578, 0.0005+testkit.Sigmas*0.004)

	const inputVariance = 0.00144
	uncertainty := run.result("uncertainty")
	checkEstimate(t, uncertainty, "variance", inputVariance, inputVariance/15)
	shareSE := number(uncertainty, "shares_se.arrivals")
	testkit.Near(t, "share of arrivals", number(uncertainty, "shares.arrivals"), 0.54, 0.005+testkit.Sigmas*shareSE)
	if shareSE > 0.02 {
		t.Errorf("the standard error of the share of arrivals is %g, want at most 0.02", shareSE)
	}

	// These three follow from the two variances, which are good to about 4%.
	const designSE = 0.0074
	run.checkOutput("wait.sd", 0.281, 0.281*testkit.Sigmas*0.02)
	run.checkOutput("bias.se", designSE, designSE*testkit.Sigmas*0.02)
	run.checkOutput("bias.width", 0.81, 0.005+0.81*testkit.Sigmas*0.01)
	run.checkOutput("bias.points", 166, 0)

	// The design and the 100 resamples are too noisy to tell this bias from zero, so only a gross error shows
	// here. TestBiasOnTheBankLog measures this bias, and TestPowerExample the design's estimate of a larger one.
	run.checkOutput("bias.estimate", bankBias, testkit.Sigmas*designSE)
	run.checkOutput("recalibration.bias", bankBias, testkit.Sigmas*math.Sqrt(inputVariance/100))
	run.checkOutput("recalibration.target", run.output("wait.mean")-run.output("recalibration.bias"), 1e-12)
	checkValue(t, run.report.Outputs, "recalibration.converged", true)

	for _, s := range runExperiment(t, run.experiment, run.options).report.Stages {
		holdsRate := s.Type == "ccd" || s.Type == "recalibrate"
		if s.Status != pipeline.Cached || anyContains(s.Warnings, "Held arrivals.rate_1") != holdsRate {
			t.Errorf("in a second run, %s is %s with the warnings %q", s.Name, s.Status, s.Warnings)
		}
	}
}

// With this many replications the tolerance is a third of the bias, so zero, half and twice the bias all fail.
func TestBiasOnTheBankLog(t *testing.T) {
	const replications = 2000
	log := testkit.BankLog(t)
	w := copyExperiment(t, "benchmark/budget.hcl")
	w.edit(`stage "bias" "bias" {`, fmt.Sprintf("stage \"bias\" \"bias\" {\n  replications = %d", replications))
	r := runExperiment(t, w.load("log="+log), pipeline.Options{Targets: []string{"bias"}}).result("bias")

	se := bankBiasSD / math.Sqrt(replications)
	testkit.Near(t, "curvature", number(r, "curvature"), bankBias, testkit.Sigmas*se)
	testkit.Relative(t, "curvature_se", number(r, "curvature_se"), se, 0.2)
	checkValue(t, r.Values, "trusted", true)

	// The night's rate rests on two calls, and is held. Seven rates and the gamma's two parameters are left.
	const axes = 9.0
	checkValue(t, r.Values, "held", []any{"arrivals.rate_1"})
	checkValue(t, r.Values, "axes", axes)

	// bias.Taylor takes 2k + 1 points, up to eight more to check the quadratic, and one for the held rate.
	const fewestPoints, mostPoints = 2*axes + 1, 2*axes + 1 + 8 + 1
	if points := number(r, "runs") / replications; points < fewestPoints || points > mostPoints {
		t.Errorf("the stage ran %g points, want %g to %g", points, fewestPoints, mostPoints)
	}
}

// Waiting is convex in the load, so steps, which level off the peaks, give a shorter wait than a spline.
func TestRateModelsExample(t *testing.T) {
	run := runExample(t, "rate-models.hcl", "log="+testkit.BankLog(t))
	effect := run.output("choice_of_model.effect")
	se := run.output("choice_of_model.effect_se")
	if effect <= testkit.Sigmas*se {
		t.Errorf("the spline adds %g ± %g to the wait", effect, se)
	}
}

// The expected values come from real_facts.py.
func TestBankLogAgainstPandasAndSciPy(t *testing.T) {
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
	w := newWorkspace(t, source)
	w.run(pipeline.Options{})

	calls := w.result("calls").Values
	checkValue(t, calls, "rows_read", 33344.0)
	checkValue(t, calls, "rows_filtered", 6182.0)
	checkValue(t, calls, "rows_skipped", 0.0)
	checkValue(t, calls, "rows_kept", 27162.0)

	days := w.result("days")
	checkWarning(t, days, "")
	dates := column(days, "counts", "day")
	counts := column(days, "counts", "count")
	for day, want := range testkit.Reference(t, "real/counts_by_day_and_hour.csv") {
		for hour := range 24 {
			date, count := dates.Text(24*day+hour), counts.Float(24*day+hour)
			if !strings.HasPrefix(date, want["day"]) || count != want.Number(fmt.Sprintf("h%02d", hour)) {
				t.Errorf("%s, hour %d: %g arrivals, want %v", date, hour, count, want)
			}
		}
	}

	hourly := w.result("hourly")
	rates := column(hourly, "intervals", "rate")
	standardErrors := column(hourly, "intervals", "se")
	for hour, want := range testkit.Reference(t, "real/hourly.csv") {
		testkit.Relative(t, "hourly rate", 60*rates.Float(hour), want.Number("rate_per_hour"), 1e-12)
		testkit.Relative(t, "hourly rate's error", 60*standardErrors.Float(hour), want.Number("poisson_se"), 1e-9)
	}

	for _, want := range fits {
		checkFit(t, w.result(want["family"]), want)
	}
}

// checkFit compares the result of a fit stage with a row of real/service_fits.csv.
func checkFit(t *testing.T, fit *pipeline.Result, want testkit.Row) {
	t.Helper()
	check := func(path, referenceColumn string) {
		t.Helper()
		testkit.Relative(t, want["family"]+" "+path, number(fit, path), want.Number(referenceColumn), 1e-7)
	}
	check("observations", "n")
	check("log_likelihood", "loglik")
	check("aic", "aic")
	check("ks_distance", "ks")
	check("mean", "mean")
	check("sd", "sd")
	check("parameters."+want["param1"], "estimate1")
	check("parameters_se."+want["param1"], "se1")
	if want["family"] != "exponential" {
		check("parameters."+want["param2"], "estimate2")
		check("parameters_se."+want["param2"], "se2")
		check("covariance.0.1", "cov12")
	}
}

// The expected values come from arrivals_check.py. They are in hours, and a penalty scales with the fifth power of
// the unit.
func TestBankSplineAgainstSciPy(t *testing.T) {
	r := newWorkspace(t, fmt.Sprintf(`
		stage "ingest" "calls" {
		  path    = %q
		  where   = row.outcome == "AGENT"
		  columns = { at = { from = ["date", "vru_entry"], type = "datetime", format = "%%y%%m%%d %%H:%%M:%%S" } }
		}
		stage "arrivals" "days" {
		  data     = stage.calls
		  weekdays = ["sun", "mon", "tue", "wed", "thu"]
		}
		stage "spline" "x" {
		  arrivals = stage.days
		  cyclic   = false
		  penalty  = 0.01 * pow(60, 5)
		}`, testkit.BankLog(t))).runForResult("x")
	const arrivals = 24907
	testkit.Near(t, "log-likelihood", number(r, "log_likelihood")+arrivals*math.Log(60), 83085.354230, 1e-5)
	testkit.Near(t, "edf", number(r, "edf"), 78.684441, 1e-5)
	testkit.Near(t, "Poisson's edf", number(r, "edf_poisson"), 15.327967, 1e-5)
	for i, want := range testkit.Reference(t, "arrivals/spline_fit_bank.csv") {
		row := 3 * i
		testkit.Near(t, "time", column(r, "curve", "time").Float(row), 60*want.Number("time"), 0)
		testkit.Near(t, "rate", 60*column(r, "curve", "rate").Float(row), want.Number("rate_open"), 2e-6)
		testkit.Near(t, "se", 60*column(r, "curve", "se").Float(row), want.Number("se_open"), 2e-6)
	}
}

// By real_facts.py, the 20 daily totals have a mean of 1,245.35 and 16.633 times that as their variance.
func TestSplineDrivesTheChainOnTheBankLog(t *testing.T) {
	const days, meanTotal = 20, 1245.35
	for _, c := range []struct {
		busyness   bool
		dispersion float64
	}{{false, 1}, {true, 16.633}} {
		run := runExample(t, "calls-spline.hcl", "log="+testkit.BankLog(t), fmt.Sprint("busyness=", c.busyness))
		variance := c.dispersion * meanTotal

		// The penalty takes a little off the total, and off its standard error.
		rate := run.result("rate")
		fitted := run.output("calls_a_day.fitted")
		shrinkage := number(rate, "penalty") * number(rate, "roughness") / days
		testkit.Relative(t, "calls a day", fitted, meanTotal-shrinkage, 1e-9)
		testkit.Relative(t, "expected_count_se", number(rate, "expected_count_se"), math.Sqrt(variance/days), 0.01)

		var squares []float64
		for _, total := range column(run.result("base"), "replications", "arrivals").Floats() {
			squares = append(squares, testkit.Square(total-fitted))
		}
		testkit.Mean(t, "variance of simulated totals", squares, variance)

		for _, stage := range []string{"rate", "base", "uncertainty"} {
			if warnings := run.result(stage).Warnings; anyContains(warnings, "16.6 times") == c.busyness {
				t.Errorf("with busyness = %t, %s warns %q", c.busyness, stage, warnings)
			}
		}
		checkValue(t, run.result("handle").Values, "family", "weibull")
		checkWarning(t, run.result("handle"), "fits badly")
		checkValue(t, run.result("tuned").Values, "converged", true)
	}
}
