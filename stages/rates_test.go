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
)

// Whatever was observed of them, steady counts give a steady rate and the right total.
func TestEveryRateIsFlatOnPartlyObservedBins(t *testing.T) {
	log := "at,n\n"
	for i := range 3 * 48 { // three days of half hours, open from 07:30 to 21:30, with one row missing
		isOpen := i%48 >= 15 && i%48 < 43
		if isOpen && i != 70 {
			log += time.Date(2026, time.March, 2, 0, 30*i, 0, 0, time.UTC).Format(time.DateTime) + ",600\n"
		}
	}
	const source = `
		stage "arrivals" "days" {
		  data            = stage.log
		  column          = "at"
		  count_column    = "n"
		  bin             = "2h"
		  empty_intervals = "unobserved"
		  from            = "2026-03-02 10:30"
		}
		stage %q "x" { arrivals = stage.days }`
	for _, stageType := range []string{"changepoint", "spline", "piecewise_linear", "piecewise_quadratic"} {
		r := newLogWorkspace(t, log, fmt.Sprintf(source, stageType)).runForResult("x")
		testkit.Relative(t, stageType+": expected count", number(r, "expected_count"), 28*600, 1e-6)
		if stageType != "changepoint" {
			for _, rate := range column(r, "curve", "rate").Floats() {
				testkit.Relative(t, stageType+": rate", rate, 20, 1e-5)
			}
		}
	}
}

func TestACurveThatCannotFollowOpeningHoursSaysSo(t *testing.T) {
	log := "at,n\n"
	for hour := range 10 * 24 {
		at := time.Date(2026, time.March, 2, hour, 0, 0, 0, time.UTC)
		count := 0
		if at.Hour() >= 9 && at.Hour() < 17 {
			count = 60
		}
		log += fmt.Sprintf("%s,%d\n", at.Format(time.DateTime), count)
	}
	const source = `
		stage "arrivals" "days" {
		  data         = stage.log
		  column       = "at"
		  count_column = "n"
		  open         = null
		}
		stage %q "x" {
		  arrivals = stage.days
		  %s
		}`
	for _, c := range []struct{ stageType, argument, warning string }{
		{"spline", "", "give those in open"},
		{"spline", "spans = 24", "give those in open"},
		{"spline", "penalty = 1000", "within the intervals"},
		{"piecewise_linear", "", "give those in open"},
		{"piecewise_quadratic", "", "give those in open"},
	} {
		t.Run(c.stageType+" "+c.argument, func(t *testing.T) {
			w := newLogWorkspace(t, log, fmt.Sprintf(source, c.stageType, c.argument))
			checkWarning(t, w.runForResult("x"), c.warning)
			w.edit("null", `["09:00", "17:00"]`)
			checkWarning(t, w.runForResult("x"), "")
		})
	}
}

// A day of 240 arrivals has the variance 240 + 0.04 * 240^2, and a week seven times that.
func TestBusynessIsDailyWithinAWeek(t *testing.T) {
	r := newWorkspace(t, `
		input "week" {
		  family            = "piecewise_constant"
		  unit              = "h"
		  edges             = [0, 168]
		  rates             = [10]
		  busyness_variance = 0.04
		}
		input "job" {
		  family = "constant"
		  value  = 0
		}
		stage "sample" "weeks" {
		  from = input.week
		  size = 300
		}
		stage "changepoint" "rate" {
		  arrivals = stage.weeks
		  edges    = []
		  busyness = true
		}
		model "queue" "q" {
		  arrivals = stage.rate
		  service  = input.job
		  servers  = 1
		}
		stage "nominal" "x" {
		  model        = model.q
		  replications = 3000
		}`).runForResult("x")
	variance := stat.Describe(column(r, "replications", "arrivals").Floats()).Variance
	relativeSE := math.Sqrt(2.2/2100 + 2.0/3000) // from fitting 2,100 days, and from simulating 3,000 weeks
	testkit.Relative(t, "variance of a week", variance, 7*(240+0.04*240*240), testkit.Sigmas*relativeSE)
}

func TestDailyScheduleRepeatsThroughAWeek(t *testing.T) {
	r := newWorkspace(t, `
		input "week" {
		  family = "piecewise_constant"
		  edges  = [0, "7d"]
		  rates  = [0.01]
		}
		input "job" {
		  family = "constant"
		  value  = 0
		}
		model "queue" "q" {
		  arrivals = input.week
		  service  = input.job
		  servers  = { "00:00" = 0, "12:00" = 1 }
		}
		stage "nominal" "x" { model = model.q }`).runForResult("x")
	// Half of the customers arrive in the morning, and wait six hours on average.
	testkit.Mean(t, "wait", column(r, "replications", "mean_wait").Floats(), 0.5*6*60)
}

// The spline's values come from arrivals_check.py in experiments/reference/programs, and the bank's from real_facts.py.
func TestArrivalsExample(t *testing.T) {
	counts := "counts=" + filepath.Join(filepath.Dir(testkit.BankLog(t)), "bank_calls.csv")
	run := runExample(t, "arrivals.hcl", counts)
	run.checkOutput("spline.log_likelihood", 1454.572102, 1e-6)
	run.checkOutput("spline.edf", 6.343017, 1e-6)
	run.checkOutput("spline.ric", -2896.458170, 1e-6)
	run.checkOutput("bank.days", 164, 0)
	run.checkOutput("bank.calls", 5323661, 0)
	run.checkOutput("bank.calls_per_day", 32461, 1)
	checkValue(t, run.report.Outputs, "bank.poisson", false)

	searched := runExample(t, "arrivals.hcl", counts, "penalty=null")
	testkit.Relative(t, "penalty", searched.output("spline.penalty"), 1.015, 0.004)
}

func TestCompareWarnsOnceOfOverdispersedArrivalsInAnyScenario(t *testing.T) {
	log := "at,calls\n"
	for day, calls := range []int{20, 150, 40, 200, 10, 120} {
		log += fmt.Sprintf("2026-03-%02d 08:00,%d\n2026-03-%02[1]d 09:00,%[2]d\n", day+2, calls)
	}
	w := newLogWorkspace(t, log, `
		stage "arrivals" "days" {
		  data         = stage.log
		  column       = "at"
		  count_column = "calls"
		}
		stage "changepoint" "rate" { arrivals = stage.days }
		input "exact" {
		  family = "exponential"
		  rate   = 1
		}
		model "queue" "exact" {
		  arrivals = input.exact
		  service  = input.exact
		  servers  = 2
		  horizon  = 120
		}
		model "queue" "fitted" {
		  arrivals = stage.rate
		  service  = input.exact
		  servers  = 2
		}
		stage "compare" "all" {
		  scenarios    = { a = model.exact, b = model.fitted, c = model.fitted }
		  response     = "mean_wait"
		  replications = 10
		}`)
	warnings := w.runForResult("all").Warnings
	if n := strings.Count(strings.Join(warnings, " "), "is simulated as Poisson"); n != 1 {
		t.Errorf("the warnings are %q, want one of Poisson arrivals", warnings)
	}
}
