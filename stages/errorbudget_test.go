package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// meanInSystem is the closed form for the M/M/1/10 queue of examples/budget.hcl.
func meanInSystem(load float64) float64 { return load/(1-load) - 11/(math.Pow(load, -11)-1) }

// budgetExampleTerms returns the bias and the input variance that central differences with the default steps give
// for examples/budget.hcl. A rate from m observations has the relative standard deviation 1 / sqrt(m), and the
// relative bias 1 / (m - 1). Package bias tests how close such differences come to the true bias.
func budgetExampleTerms(arrivals, services float64) (bias, variance float64) {
	const biasStep, varianceStep = 1.8, 0.5 // in standard deviations
	addRate := func(m, powerInLoad float64) {
		response := func(step float64) float64 {
			return meanInSystem(0.5 * math.Pow(1+step/math.Sqrt(m), powerInLoad))
		}
		slope := func(step float64) float64 { return (response(step) - response(-step)) / (2 * step) }
		curvature := (response(biasStep) - 2*response(0) + response(-biasStep)) / (biasStep * biasStep)
		bias += curvature/2 + slope(biasStep)*math.Sqrt(m)/(m-1)
		variance += testkit.Square(slope(varianceStep))
	}
	addRate(arrivals, 1)
	addRate(services, -1)
	return bias, variance
}

func TestBudgetExample(t *testing.T) {
	const rounding = 1e-12 // common random numbers cancel the model's noise
	run := runExample(t, "budget.hcl")
	bias, variance := budgetExampleTerms(50, 500)
	run.checkOutput("bias.estimate", bias, rounding)
	testkit.Near(t, "input variance", number(run.result("uncertainty"), "variance"), variance, rounding)

	// The simulation variance is estimated from 1,000 replications, and only its error moves the shares.
	const simulationVariance = 0.05 / 1000
	meanSquaredError := bias*bias + variance + simulationVariance
	tolerance := testkit.Sigmas * math.Sqrt(2.0/1000) * simulationVariance / meanSquaredError
	parts := map[string]float64{"bias": bias * bias, "input": variance, "simulation": simulationVariance}
	sum := 0.0
	for name, part := range parts {
		run.checkOutput("total.shares."+name, part/meanSquaredError, tolerance)
		sum += run.output("total.shares." + name)
	}
	testkit.Near(t, "sum of the shares", sum, 1, rounding)

	// The response depends on the load alone, so each rate steps by its share of the variance of the load's logarithm.
	step := 1.959964 / math.Sqrt(1.0/50+1.0/500)
	for end, sign := range map[string]float64{"low": -1, "high": 1} {
		want := meanInSystem(0.5*(1+sign*step/50)/(1-sign*step/500)) - meanInSystem(0.5)
		got := run.output("total."+end) - run.output("total.estimate")
		testkit.Relative(t, end, got, want, 0.002) // noise adds a little
	}

	swapped := runExample(t, "budget.hcl", "arrival_sample=500", "service_sample=50")
	bias, _ = budgetExampleTerms(500, 50)
	swapped.checkOutput("bias.estimate", bias, rounding)
}

func TestThirdAgentExample(t *testing.T) {
	stages := runExample(t, "third-agent.hcl").report.Stages
	if conclusion := stages[len(stages)-1].Conclusion; !strings.Contains(conclusion, "rush is lower than two") {
		t.Errorf("four agents in the rush are no better than two: %s", conclusion)
	}
}

// In M/M/1 the mean wait is a / (s (s - a)). By the delta method, 1,000 observations of each of a = 0.5 and s = 1
// give it a variance of 0.013.
func TestAFewLongRunsGetTheirInputVariance(t *testing.T) {
	const source = `
		input "a" {
		  family       = "exponential"
		  rate         = 0.5
		  observations = 1000
		}
		input "s" {
		  family       = "exponential"
		  rate         = 1
		  observations = 1000
		}
		model "queue" "q" {
		  arrivals = input.a
		  service  = input.s
		  servers  = 1
		  length   = 50000
		  warmup   = 100
		}
		stage "nominal" "base" {
		  model        = model.q
		  replications = %d
		}
		stage "iu" "x" {
		  nominal  = stage.base
		  response = "mean_wait"
		}`
	for _, replications := range []int{1, 2, 6} {
		t.Run(fmt.Sprint(replications, " replications"), func(t *testing.T) {
			r := newWorkspace(t, fmt.Sprintf(source, replications)).runForResult("x")
			checkEstimate(t, r, "variance", 0.013, 0.002)
			checkWarning(t, r, "")
		})
	}
}

func TestAdviceWhereTheResponseHasNoSlope(t *testing.T) {
	const source = `
		input "a" {
		  family       = "normal"
		  mean         = 10
		  sd           = 3
		  observations = 100
		}
		input "b" {
		  family       = "normal"
		  mean         = 5
		  sd           = 8
		  observations = 400
		}
		model "formula" "f" {
		  inputs         = { a = input.a, b = input.b }
		  responses      = { y = %s }
		  noise_variance = %g
		}
		stage "nominal" "base" { model = model.f }
		stage "iu" "u" { nominal = stage.base }
		stage "bias" "b" { nominal = stage.base }
		stage "error_budget" "x" {
		  iu   = stage.u
		  bias = stage.b
		}`
	for _, c := range []struct {
		response      string
		noiseVariance float64
		want          string
	}{
		{response: "pow(param.a.mean - 10, 2)", want: "more observations of a would halve"},
		{response: "max(0, param.a.mean - 10.2)", noiseVariance: 0.0001, want: "more observations of a would halve"},
		{response: "param.a.mean > 10.2 ? 1 : 0", want: "leaves out the error from a jump"},
	} {
		got := newWorkspace(t, fmt.Sprintf(source, c.response, c.noiseVariance)).runForResult("x").Conclusion
		if !strings.Contains(got, c.want) || strings.Contains(got, "of b") {
			t.Errorf("for %s the conclusion is %q, want %q and no advice on b", c.response, got, c.want)
		}
	}
}
