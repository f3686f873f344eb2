package analysis

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/bias"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
	"github.com/plumbsim/plumb/stages/internal/blocks/nominal"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
	"github.com/plumbsim/plumb/stages/internal/space"
)

// Bias is the bias stage.
var Bias = pipeline.Stage[biasArgs, biasResult]{
	Name:    "bias",
	Help:    "Estimates how far a response is off, on average, because its inputs are fitted to limited data.",
	Version: 2,
	Random:  true,
	Check:   checkBias,
	Run:     runBias,
}

type biasArgs struct {
	Nominal      nominal.Run `plumb:"nominal,required,ref" help:"The nominal stage that ran the model at the estimates of its inputs."`
	Response     string      `plumb:"response" help:"The response to study. It may be left out if the model has only one."`
	Method       string      `plumb:"method" oneof:"taylor bootstrap jackknife" default:"\"taylor\"" help:"How to estimate the bias: \"taylor\" takes second differences and is by far the cheapest, while \"bootstrap\" and \"jackknife\" also suit empirical inputs and responses far from a quadratic. The default becomes \"bootstrap\" if an input has no parameters."`
	Replications int         `plumb:"replications" min:"2" max:"10000000" default:"200" help:"The number of replications at each set of parameter values that the method tries."`
	Step         float64     `plumb:"step" above:"0" max:"10" default:"1.8" help:"The distance that the method \"taylor\" steps to either side of the estimates, in standard deviations."`
	Resamples    int         `plumb:"resamples" min:"2" max:"100000" default:"400" help:"The number of resamples for the methods \"bootstrap\" and \"jackknife\"."`
}

type biasResult struct {
	Estimate    float64            `plumb:"estimate" help:"The estimated bias: the mean response over all the data sets that might have been collected, minus the true response."`
	SE          float64            `plumb:"se" help:"The standard error of the estimated bias."`
	Runs        int                `plumb:"runs" help:"The total number of replications that the stage ran, including those that check the step."`
	Axes        int                `plumb:"axes" help:"The number of directions in which the method \"taylor\" steps, with two points in each."`
	Curvature   float64            `plumb:"curvature" help:"The part of the bias that comes from the response's curvature, which is the bias as the published method defines it. It is null unless the method is \"taylor\"."`
	CurvatureSE float64            `plumb:"curvature_se" help:"The standard error of the curvature term. It is null unless the method is \"taylor\"."`
	Estimator   float64            `plumb:"estimator" help:"The part of the bias that comes from the parameter estimators' own bias, times the gradient. It is null unless the method is \"taylor\"."`
	EstimatorSE float64            `plumb:"estimator_se" help:"The standard error of the estimator term. It is null unless the method is \"taylor\"."`
	Inputs      map[string]float64 `plumb:"contributions" help:"Each input's part of the bias. The parts are null unless the method is \"taylor\"."`
	InputsSE    map[string]float64 `plumb:"contributions_se" help:"The standard error of each input's part of the bias."`
	Gap         float64            `plumb:"gap" help:"The largest change in the curvature term along one direction when the step is halved. It is null unless the method is \"taylor\"."`
	GapSE       float64            `plumb:"gap_se" help:"The standard error of the gap. It is null unless the method is \"taylor\"."`
	Trusted     bool               `plumb:"trusted" help:"False if the gap shows that the response is far from a quadratic, or if the held parameters affect the response enough to matter."`
	Held        []string           `plumb:"held" help:"The parameters that the method \"taylor\" held at their estimates, because they are within three standard deviations of a bound."`
	Table       *results.Table     `plumb:"inputs" help:"A row for each input, with its part of the bias (bias and bias_se). The table is absent unless the method is \"taylor\"."`
	Found       knownBias          `plumb:"found,hidden"`
}

// A knownBias is what later stages take from a bias stage.
type knownBias struct {
	Of        nominal.Subject
	Bias      bias.Estimate
	Curvature float64 // the curvature term, or NaN if the method does not give one
	Trusted   bool
	Inputs    []bias.Estimate
}

func checkBias(c *pipeline.Checker, a *biasArgs) biasResult {
	a.Nominal.CheckResponse(c, &a.Response)
	a.chooseMethod(c)
	if a.Method == "taylor" { // what a method ignores must not be in its key
		a.Resamples = 0
	} else {
		a.Step = 0
	}
	checkRuns(c, a.Resamples+1, a.Replications)
	parts := tabulate.ZeroMap[float64](inputNames(a.Nominal.Inputs()))
	return biasResult{Inputs: parts, InputsSE: parts, Found: knownBias{Of: nominal.Subject{Response: a.Response}}}
}

// chooseMethod replaces the default method if it does not suit the inputs, and reports a given method that does not.
func (a *biasArgs) chooseMethod(c *pipeline.Checker) {
	needsResampling := space.Require(a.Nominal.Inputs(), `leave method out, use method = "bootstrap"`)
	switch {
	case !c.Known("method"):
	case !c.Given("method") && needsResampling != nil:
		a.Method = "bootstrap"
	case a.Method == "taylor" && needsResampling != nil:
		c.Errorf("method", "With this method, %v", needsResampling)
	case a.Method == "jackknife" && inputcheck.AnyReplayed(a.Nominal.Inputs()):
		c.Errorf("method", `The jackknife cannot take replayed arrivals. Use method = "bootstrap"`)
	}
}

func runBias(c *pipeline.Context, a *biasArgs) (biasResult, error) {
	found, err := a.estimate(c)
	if err != nil {
		return biasResult{}, err
	}
	names := inputNames(a.Nominal.Inputs())
	if a.Method != "taylor" { // resampling does not split the bias into terms or among inputs
		null := bias.Estimate{Mean: math.NaN(), SE: math.NaN()}
		found.Curvature, found.Estimator, found.Gap = null, null, null
		found.Inputs = slices.Repeat([]bias.Estimate{null}, len(names))
	}
	trusted := !found.Rough && !found.Partial
	inputBias := func(i int) float64 { return found.Inputs[i].Mean }
	inputSE := func(i int) float64 { return found.Inputs[i].SE }
	r := biasResult{
		Estimate:    found.Bias.Mean,
		SE:          found.Bias.SE,
		Runs:        found.Runs,
		Axes:        found.Axes,
		Curvature:   found.Curvature.Mean,
		CurvatureSE: found.Curvature.SE,
		Estimator:   found.Estimator.Mean,
		EstimatorSE: found.Estimator.SE,
		Inputs:      tabulate.Map(names, inputBias),
		InputsSE:    tabulate.Map(names, inputSE),
		Gap:         found.Gap.Mean,
		GapSE:       found.Gap.SE,
		Trusted:     trusted,
		Held:        found.Held,
		Found: knownBias{
			Of:        a.Nominal.Subject(a.Response),
			Bias:      found.Bias,
			Curvature: found.Curvature.Mean,
			Trusted:   trusted,
			Inputs:    found.Inputs,
		},
	}
	if a.Method == "taylor" {
		r.Table = results.NewTable(
			results.Strings("input", names),
			tabulate.Numbers("bias", len(names), inputBias),
			tabulate.Numbers("bias_se", len(names), inputSE),
		)
	}
	describeBias(c, a, found)
	return r, nil
}

// estimate runs the chosen method.
func (a *biasArgs) estimate(c *pipeline.Context) (bias.Result, error) {
	points := a.Resamples + 1
	if a.Method == "taylor" {
		points = 2*len(a.Nominal.Inputs().Parameters()) + 1
	}
	response := a.Nominal.Response(c, a.Response, points*a.Replications)
	switch a.Method {
	case "taylor":
		return bias.Taylor(c, response, a.Step, a.Replications)
	case "bootstrap":
		return bias.Bootstrap(c, response, a.Resamples, a.Replications)
	}
	return bias.Jackknife(c, response, a.Resamples, a.Replications)
}

// describeBias states the finding and the warnings.
func describeBias(c *pipeline.Context, a *biasArgs, found bias.Result) {
	inputs := a.Nominal.Inputs()
	amount := formatBiasWithSE(found.Bias) + wording.Unit(" ", a.Nominal.Model.Unit(a.Response))
	switch {
	case inputs.Exact():
		c.Findf("Every input is exact, so %s has no bias from them", a.Response)
	case a.Method == "taylor":
		curvature, _ := formatBias(found.Curvature)
		estimator, _ := formatBias(found.Estimator)
		c.Findf("Limited data bias %s by %s: %s from its curvature, and %s from the estimators' own bias",
			a.Response, amount, curvature, estimator)
	default:
		c.Findf("By the %s, limited data bias %s by %s", a.Method, a.Response, amount)
	}
	const remedy = `use method = "bootstrap", or collect more data`
	if found.Rough {
		c.Warnf("not_quadratic", "%s is far from a quadratic over the inputs' errors: "+
			"half the step changes its curvature term by %s. The bias cannot be trusted; %s",
			a.Response, text.Digits(found.Gap.Mean, 2), remedy)
	}
	if found.Shortened {
		c.Warnf("shortened_step", "A step was shortened so as not to cross a bound, which makes it noisier; lower step")
	}
	if found.Partial {
		c.Warnf("held_parameter", "The bias leaves out %s, which the data hardly tell from zero, "+
			"though %s depends on that. It cannot be trusted; %s", text.List(found.Held, "and"), a.Response, remedy)
	} else {
		warnOfHeld(c, found.Held)
	}
	inputcheck.WarnIfNotPoisson(c, inputs, false)
}

// formatBias rounds a bias to suit its standard error, but to three digits if that error is negligible.
// showSE is false in the latter case.
func formatBias(b bias.Estimate) (value string, showSE bool) {
	switch {
	case math.Abs(b.Mean) < 1e-14 && b.SE < 1e-14: // only rounding error
		return "0", false
	case b.SE < 1e-3*math.Abs(b.Mean) || b.SE < 1e-12:
		return text.Digits(b.Mean, 3), false
	}
	return text.Round(b.Mean, b.SE), true
}

// formatBiasWithSE is like formatBias, but adds the standard error unless it is negligible: "0.12 ± 0.03".
func formatBiasWithSE(b bias.Estimate) string {
	value, showSE := formatBias(b)
	if showSE {
		return text.Estimate(b.Mean, b.SE)
	}
	return value
}
