package stages

import (
	"fmt"
	"math"
	"testing"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// mm1Source returns the model "q", an M/M/1 queue with the service rate 1 that starts empty.
func mm1Source(load float64, customers int) string {
	return fmt.Sprintf(`
		input "gap" {
		  family = "exponential"
		  rate   = %g
		}
		input "job" {
		  family = "exponential"
		  rate   = 1
		}
		model "queue" "q" {
		  arrivals = input.gap
		  service  = input.job
		  servers  = 1
		  length   = %d
		}
		`, load, customers)
}

// The expected values come from experiments/reference/programs/warmup_tables.py.
func TestRunDesignExample(t *testing.T) {
	run := runExample(t, "run-design.hcl")
	run.checkOutput("plan.replications", 4, 0)
	run.checkOutput("plan.warmup", 0, 0)
	run.checkOutput("plan.length", 250, 0)
	run.checkOutput("plan.mse", 0.01592774, 5e-9)
}

// The mean of n waits in an M/M/1 queue at a load of 0.8 has the variance asymptoticVariance / n (Daley 1968).
const asymptoticVariance = 1976.0

func TestPilotLeadsToAProductionRun(t *testing.T) {
	run := runExample(t, "steady-state.hcl")
	se := math.Sqrt(asymptoticVariance / 950_000)
	run.checkOutput("wait.mean", 4, testkit.Sigmas*se)
	// A standard error from 20 batches is rough. TestStandardErrorOfOneLongRun averages many.
	testkit.Relative(t, "wait.se", run.output("wait.se"), se, testkit.Sigmas/math.Sqrt(2*19))
}

// A variance from 20 batches has the relative standard deviation sqrt(2 / 19). So the mean of 100 of them is held
// to 13%, which is 6.5% of a standard error.
func TestStandardErrorOfOneLongRun(t *testing.T) {
	const customers, repeats = 200_000, 100
	r := newWorkspace(t, mm1Source(0.8, customers)+fmt.Sprintf(`
		study "runs" {
		  repeat = %d
		  stage "nominal" "long" {
		    model        = model.q
		    replications = 1
		  }
		  record = { variance = pow(stage.long.responses.mean_wait.se, 2) }
		}`, repeats)).runForResult("runs")
	got := stat.Describe(column(r, "repeats", "variance").Floats()).Mean
	tolerance := testkit.Sigmas * math.Sqrt(2.0/19/repeats)
	testkit.Relative(t, "squared standard error", got, asymptoticVariance/customers, tolerance)
}

// Only the example's smaller budget is run. It gives each of ten runs 500 customers, and the true wait is 9.
func TestColdStartsAreBiasedAndDrawnOnesFarLess(t *testing.T) {
	const repeats = 1000
	w := copyExperiment(t, "examples/start-up.hcl")
	w.edit("budget = [5000, 50000]", "budget = [5000]")
	study := runExperiment(t, w.load(fmt.Sprint("repeat=", repeats)), pipeline.Options{}).result("start")

	coldBias := meanWaitFromEmpty(0.9, 1, 500) - 9
	checkEstimate(t, study, "cases.0.cold_bias.mean", coldBias, 0.06)
	// A drawn start's bias has no closed form. A third of the cold start's is over four of its standard errors.
	testkit.Near(t, "bias of a drawn start", number(study, "cases.0.drawn_bias.mean"), 0, -coldBias/3)
}

func TestPilotAndPlanSayWhatIsWrong(t *testing.T) {
	for _, c := range []struct{ source, warning string }{
		{
			source:  mm1Source(1.2, 2000) + `stage "warmup" "x" { model = model.q }`,
			warning: "does not settle",
		},
		{
			source: mm1Source(0.9, 100_000) + `
				stage "warmup" "x" {
				  model        = model.q
				  replications = 40
				}`,
			warning: "AR(1) describes the series badly",
		},
		{
			source: mm1Source(0.9, 500) + `
				stage "nominal" "x" {
				  model        = model.q
				  replications = 1
				}`,
			warning: "too short for its batches",
		},
		{
			source: `
				model "ar1" "a" {
				  autocorrelation = 0.99
				  length          = 200
				}
				stage "warmup" "x" { model = model.a }`,
			warning: "The pilot is too short",
		},
		{
			source: `
				stage "run_design" "x" {
				  budget          = 100
				  autocorrelation = 0.99
				  offset          = 50
				  variance        = 1
				}`,
			warning: "gives no interval",
		},
	} {
		checkWarning(t, newWorkspace(t, c.source).runForResult("x"), c.warning)
	}
}

// The wait is rho / (mu (1 - rho)) = 1, and its slope in the arrival rate is 1 / (1 - rho)^2 = 4.
// At this load the mean of n waits has the variance 29 / n (Daley 1968).
func TestOneLongRunGetsAnErrorBudget(t *testing.T) {
	w := newWorkspace(t, `
		input "gap" {
		  family       = "exponential"
		  rate         = 0.5
		  observations = 2500
		}
		input "job" {
		  family = "exponential"
		  rate   = 1
		}
		model "queue" "line" {
		  arrivals = input.gap
		  service  = input.job
		  servers  = 1
		  length   = 200000
		}
		stage "nominal" "base" {
		  model        = model.line
		  replications = 1
		}
		stage "iu" "iu" {
		  nominal  = stage.base
		  response = "mean_wait"
		}
		stage "error_budget" "total" { iu = stage.iu }`)
	w.run(pipeline.Options{})
	const inputSD = 4 * 0.5 / 50
	checkEstimate(t, w.result("iu"), "sd", inputSD, inputSD/40)

	total := w.result("total")
	maxSE := math.Sqrt(29.0/200_000) * (1 + testkit.Sigmas/math.Sqrt(2*19)) // from 20 batches
	checkEstimate(t, total, "estimate", 1, maxSE)
	testkit.Relative(t, "half-width", number(total, "half_width"), 1.96*math.Hypot(inputSD, number(total, "se")), 0.1)
}
