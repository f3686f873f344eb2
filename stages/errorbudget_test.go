package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// The expected values are those of experiments/examples/README.md.
func TestBudgetExample(t *testing.T) {
	e, options, report := runExample(t, "examples/budget.hcl")
	get := func(path string) float64 { return at(report.Outputs, path).(float64) }
	testkit.Near(t, "bias", get("bias.estimate"), 0.078, 0.002)
	testkit.Near(t, "input variance", at(testkit.Must(e.Result(t.Context(), "uncertainty", options)).Values, "variance").(float64), 0.083, 0.0005)
	testkit.Near(t, "shares", get("total.shares.simulation")+get("total.shares.input")+get("total.shares.bias"), 1, 1e-12)
	testkit.Near(t, "share of bias", get("total.shares.bias"), 0.078*0.078/(0.078*0.078+0.083), 0.004)

	// The response depends on the load alone, so each rate steps by its share of the variance of the load's logarithm.
	step := 1.959964 / math.Sqrt(1.0/50+1.0/500)
	occupancy := func(rho float64) float64 { return rho/(1-rho) - 11/(math.Pow(rho, -11)-1) }
	for end, sign := range map[string]float64{"low": -1, "high": 1} {
		want := occupancy(0.5*(1+sign*step/50)/(1-sign*step/500)) - occupancy(0.5)
		testkit.Relative(t, end, get("total."+end)-get("total.estimate"), want, 0.002) // noise adds a little
	}

	_, _, report = runExample(t, "examples/budget.hcl", "arrival_sample=500", "service_sample=50")
	testkit.Near(t, "bias with the sizes swapped", get("bias.estimate"), 0.046, 0.0005)
}

func TestBiasOnTheBankLog(t *testing.T) {
	e := testkit.Must(pipeline.Load(pipeline.Source{Path: testkit.Root("experiments/benchmark/budget.hcl"), Vars: []string{"log=" + testkit.BankLog(t)}}, All()))
	options := pipeline.Options{Cache: t.TempDir(), Out: t.TempDir(), Targets: []string{"bias"}}
	testkit.Must(e.Run(t.Context(), options))
	values := testkit.Must(e.Result(t.Context(), "bias", options)).Values
	testkit.Near(t, "curvature", at(values, "curvature").(float64), 0.00131, testkit.Sigmas*at(values, "curvature_se").(float64))
	if got := fmt.Sprint(at(values, "axes"), at(values, "runs"), at(values, "held"), at(values, "trusted")); got != "9 5600 [arrivals.rate_1] true" {
		t.Errorf("axes, runs, held and trusted are %s", got)
	}
}

func TestShippedComparisonsRun(t *testing.T) {
	_, _, report := runExample(t, "examples/staffing.hcl")
	if conclusion := report.Stages[len(report.Stages)-1].Conclusion; !strings.Contains(conclusion, "rush is lower than two") {
		t.Errorf("four agents in the rush are no better than two: %s", conclusion)
	}
	// Waiting is convex in the load, so leveling off the peaks shortens it.
	_, _, report = runExample(t, "examples/rate-models.hcl", "log="+testkit.BankLog(t))
	if effect := at(report.Outputs, "choice_of_model.effect").(float64); effect < testkit.Sigmas*at(report.Outputs, "choice_of_model.effect_se").(float64) {
		t.Errorf("the spline adds %g to the wait", effect)
	}
}

func TestNominalStopsAtTheFirstReplicationThatMeetsItsTarget(t *testing.T) {
	const source = `input "x" {; family = "exponential"; rate = 1; observations = %d;}
		model "formula" "f" {; inputs = { x = input.x }; responses = { y = param.x.rate }; noise_variance = 1;}
		stage "nominal" "x" {; model = model.f; replications = 10; half_width = 0.03; max_replications = %d;}`
	r, _ := try(t, "x\n1\n", fmt.Sprintf(source, 1_000_000, 1_000_000))
	y := column(r, "replications", "y").Floats()
	for n := 10; n <= len(y); n++ {
		if met := stat.Describe(y[:n]).HalfWidth(0.95) <= 0.03; met != (n == len(y)) || len(r.Warnings) > 0 {
			t.Fatalf("it stops at %d, and at %d the target is met: %t; warnings: %q", len(y), n, met, r.Warnings)
		}
	}
	testkit.Relative(t, "replications", float64(len(y)), testkit.Square(1.96/0.03), testkit.Sigmas*math.Sqrt(2/float64(len(y))))

	r, _ = try(t, "x\n1\n", fmt.Sprintf(source, 1_000_000, 500))
	if at(r.Values, "converged") != false || at(r.Values, "replications") != 500.0 || !strings.Contains(fmt.Sprint(r.Warnings), "raise max_replications") {
		t.Errorf("at its limit: %v, %q", r.Values, r.Warnings)
	}
	// The input variance is 0.01, and 1,000 replications leave a tenth of that.
	r, _ = try(t, "x\n1\n", fmt.Sprintf(source, 100, 1_000_000))
	if !strings.Contains(fmt.Sprint(r.Warnings), "More replications are pointless: limited data give y a standard error of 0.1,") {
		t.Errorf("with few data: %q", r.Warnings)
	}
}

// In M/M/1 the mean wait is a / (s (s - a)). By the delta method, 1,000 observations of each of a = 0.5 and s = 1 give it a variance of 0.013.
func TestAFewLongRunsGetTheirInputVariance(t *testing.T) {
	for _, replications := range []int{1, 2, 6} {
		r, problem := try(t, "x\n1\n", fmt.Sprintf(`input "a" {; family = "exponential"; rate = 0.5; observations = 1000;}
			input "s" {; family = "exponential"; rate = 1; observations = 1000;}
			model "queue" "q" {; arrivals = input.a; service = input.s; servers = 1; length = 50000; warmup = 100;}
			stage "nominal" "base" {; model = model.q; replications = %d;}
			stage "iu" "x" {; nominal = stage.base; response = "mean_wait";}`, replications))
		if problem != "" {
			t.Fatal(problem)
		}
		se := at(r.Values, "variance_se").(float64)
		testkit.Near(t, "variance", at(r.Values, "variance").(float64), 0.013, testkit.Sigmas*se)
		if se > 0.002 || len(r.Warnings) > 0 {
			t.Errorf("%d replications leave a standard error of %g, and warn %q", replications, se, r.Warnings)
		}
	}
}

func TestAdviceWhereTheResponseHasNoSlope(t *testing.T) {
	for _, c := range [][3]string{
		{"pow(param.a.mean - 10, 2)", "0", "more observations of a would halve"},
		{"max(0, param.a.mean - 10.2)", "0.0001", "more observations of a would halve"},
		{"param.a.mean > 10.2 ? 1 : 0", "0", "leaves out the error from a jump"},
	} {
		r, problem := try(t, "x\n1\n", `input "a" {; family = "normal"; mean = 10; sd = 3; observations = 100;}
			input "b" {; family = "normal"; mean = 5; sd = 8; observations = 400;}
			model "formula" "f" {; inputs = { a = input.a, b = input.b }; responses = { y = `+c[0]+` }; noise_variance = `+c[1]+`;}
			stage "nominal" "base" { model = model.f }; stage "iu" "u" { nominal = stage.base }; stage "bias" "b" { nominal = stage.base }
			stage "error_budget" "x" {; iu = stage.u; bias = stage.b;}`)
		if problem != "" {
			t.Fatal(problem)
		}
		if !strings.Contains(r.Conclusion, c[2]) || strings.Contains(r.Conclusion, "of b") {
			t.Errorf("%s with a noise of %s: %s", c[0], c[1], r.Conclusion)
		}
	}
}
