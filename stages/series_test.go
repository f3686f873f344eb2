package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// The expected values are those of experiments/examples/README.md.
func TestRunDesignExample(t *testing.T) {
	_, _, report := runExample(t, "examples/run-design.hcl")
	for name, want := range map[string]float64{"replications": 4, "warmup": 0, "length": 250, "mse": 0.01592774} {
		testkit.Near(t, name, at(report.Outputs, "plan."+name).(float64), want, 5e-9)
	}
}

// The mean of n waits at a load of 0.8 has the variance 1,976 / n (Daley 1968).
func TestPilotLeadsToAProductionRun(t *testing.T) {
	_, _, report := runExample(t, "examples/steady-state.hcl")
	se := math.Sqrt(1976.0 / 950_000)
	testkit.Near(t, "wait", at(report.Outputs, "wait.mean").(float64), 4, testkit.Sigmas*se)
	testkit.Relative(t, "its error", at(report.Outputs, "wait.se").(float64), se, testkit.Sigmas/math.Sqrt(2*19))
}

func TestColdStartsAreBiasedAndDrawnOnesFarLess(t *testing.T) {
	_, _, report := runExample(t, "examples/start-up.hcl", "repeat=150")
	cold, drawn := at(report.Outputs, "budgets.5000.cold.bias").(float64), at(report.Outputs, "budgets.5000.drawn.bias").(float64)
	if cold > -1 || drawn < cold+0.5 {
		t.Errorf("the biases are %g and %g", cold, drawn)
	}
}

func TestPilotAndPlanSayWhatIsWrong(t *testing.T) {
	const queue = `input "gap" {; family = "exponential"; rate = %g;}
		input "job" {; family = "exponential"; rate = 1;}
		model "queue" "q" {; arrivals = input.gap; service = input.job; servers = 1; length = %d;};`
	for source, want := range map[string]string{
		fmt.Sprintf(queue, 1.2, 2000) + `stage "warmup" "x" { model = model.q }`:                            "does not settle",
		fmt.Sprintf(queue, 0.9, 100_000) + `stage "warmup" "x" {; model = model.q; replications = 40;}`:     "AR(1) describes the series badly",
		fmt.Sprintf(queue, 0.9, 500) + `stage "nominal" "x" {; model = model.q; replications = 1;}`:         "too short for its batches",
		`model "ar1" "a" {; autocorrelation = 0.99; length = 200;}; stage "warmup" "x" { model = model.a }`: "The pilot is too short",
		`stage "run_design" "x" {; budget = 100; autocorrelation = 0.99; offset = 50; variance = 1;}`:       "gives no interval",
	} {
		if r, problem := try(t, "x\n1\n", source); problem != "" || !strings.Contains(fmt.Sprint(r.Warnings), want) {
			t.Errorf("no warning %q, but %s%v", want, problem, r)
		}
	}
}

// The wait is rho / (mu (1 - rho)) = 1, and its slope in the arrival rate is 1 / (1 - rho)^2 = 4.
func TestOneLongRunGetsAnErrorBudget(t *testing.T) {
	w := workspace{t, t.TempDir()}.with([]byte(`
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
stage "error_budget" "total" { iu = stage.iu }`))
	w.run(pipeline.Options{})
	w.near("total", "estimate", "se", 1)
	w.near("iu", "sd", "sd_se", 4*0.5/50)
	total := w.result("total").Values
	testkit.Relative(t, "half-width", figure(total, "half_width"), 1.96*math.Hypot(0.04, figure(total, "se")), 0.1)
}
