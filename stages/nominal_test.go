package stages

import (
	"fmt"
	"math"
	"testing"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// experiments/benchmark/baselines/day_numba.py simulates the same day without plumb.
func TestBenchmarkDayExample(t *testing.T) {
	runExample(t, "benchmark-day.hcl").checkOutput("wait.mean", 0.410, 0.0005+testkit.Sigmas*0.0012)
	// From 10,000 days of experiments/benchmark/baselines/shifts_numba.py.
	runExample(t, "benchmark-shifts.hcl").checkOutput("wait.mean", 0.2994, testkit.Sigmas*0.0005)
}

const targetHalfWidth = 0.03

// runToHalfWidth runs a model with the variance 1 until its interval has the half-width targetHalfWidth.
func runToHalfWidth(t *testing.T, observations, maxReplications int) *pipeline.Result {
	t.Helper()
	return newWorkspace(t, fmt.Sprintf(`
		input "x" {
		  family       = "exponential"
		  rate         = 1
		  observations = %d
		}
		model "formula" "f" {
		  inputs         = { x = input.x }
		  responses      = { y = param.x.rate }
		  noise_variance = 1
		}
		stage "nominal" "x" {
		  model            = model.f
		  replications     = 10
		  half_width       = %g
		  max_replications = %d
		}`, observations, targetHalfWidth, maxReplications)).runForResult("x")
}

func TestNominalStopsAtTheFirstReplicationThatMeetsItsTarget(t *testing.T) {
	r := runToHalfWidth(t, 1_000_000, 1_000_000)
	checkWarning(t, r, "")
	y := column(r, "replications", "y").Floats()
	for n := 10; n <= len(y); n++ {
		met := stat.Describe(y[:n]).HalfWidth(0.95) <= targetHalfWidth
		if met != (n == len(y)) {
			t.Fatalf("the stage stops at %d, and at %d the target is met: %t", len(y), n, met)
		}
	}
	want := testkit.Square(1.96 / targetHalfWidth)
	testkit.Relative(t, "replications", float64(len(y)), want, testkit.Sigmas*math.Sqrt(2/want))
}

func TestNominalStopsAtItsLimit(t *testing.T) {
	r := runToHalfWidth(t, 1_000_000, 500)
	checkValue(t, r.Values, "converged", false)
	checkValue(t, r.Values, "replications", 500.0)
	checkWarning(t, r, "raise max_replications")
}

// The input variance is 0.01, and 1,000 replications leave a tenth of that.
func TestNominalSaysWhenMoreReplicationsArePointless(t *testing.T) {
	r := runToHalfWidth(t, 100, 1_000_000)
	checkWarning(t, r, "More replications are pointless: limited data give y a standard error of 0.1,")
}
