package stages

import (
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/fit"
)

var inputBlock = pipeline.Input[inputArgs, inputValue]{
	Help:  "States a distribution or an arrival process, in place of fitting one.",
	Build: buildInput,
}

type inputArgs struct {
	Family       string    `plumb:"family,required" oneof:"exponential gamma lognormal weibull normal uniform triangular constant empirical piecewise_constant piecewise_linear" help:"The family, which decides the parameters to give."`
	Rate         float64   `plumb:"rate" above:"0" help:"Of an exponential."`
	Mean         moment    `plumb:"mean" help:"Of a normal, or of an exponential in place of its rate."`
	SD           moment    `plumb:"sd" help:"Of a normal."`
	Shape        float64   `plumb:"shape" above:"0" max:"1e12" help:"Of a gamma or a Weibull."`
	Scale        moment    `plumb:"scale" help:"Of a gamma or a Weibull."`
	Meanlog      float64   `plumb:"meanlog" help:"The mean of a lognormal's logarithm."`
	SDlog        float64   `plumb:"sdlog" above:"0" help:"The standard deviation of a lognormal's logarithm."`
	Min          moment    `plumb:"min" help:"Of a uniform or a triangular."`
	Mode         moment    `plumb:"mode" help:"Of a triangular."`
	Max          moment    `plumb:"max" help:"Of a uniform or a triangular."`
	Value        moment    `plumb:"value" help:"Of a constant."`
	Values       []moment  `plumb:"values" help:"Of an empirical, each with the same chance."`
	Edges        []moment  `plumb:"edges" help:"The bounds of an arrival process's intervals, from 0 to its period."`
	Rates        []float64 `plumb:"rates" min:"0" help:"The arrival rate in each interval, or if it is piecewise linear at each edge."`
	Busyness     float64   `plumb:"busyness_variance" min:"0" max:"100" default:"0" help:"For an arrival process: the variance of a gamma factor on each day's rate, whose mean is 1."`
	Observations int       `plumb:"observations" min:"2" max:"100000000" help:"Treats the parameters as estimates from this many draws, or whole periods of arrivals. Without it they are exact."`
	Unit         string    `plumb:"unit" oneof:"ms s m h d" help:"The unit of time of plain numbers. It is minutes if any time is written as text."`
}

// An inputValue is an input as the experiment sees it.
type inputValue struct {
	Family     string             `plumb:"family" help:"The family."`
	Parameters map[string]float64 `plumb:"parameters" help:"The parameters by name. Arrival rates are rate_1, rate_2 and so on."`
	Input      models.Input       `plumb:"input,hidden"`
}

func newInputValue(input models.Input) inputValue {
	return inputValue{input.Family, byName(input.Names(), func(i int) float64 { return input.Parameters[i] }), input}
}

// outlineInput returns an input with nothing but the names of its parameters.
func outlineInput(input models.Input) inputValue {
	input.Parameters = make([]float64, len(input.Names()))
	return newInputValue(input)
}

func buildInput(c *pipeline.Checker, a *inputArgs) inputValue {
	input := models.Input{Family: a.Family, ByMean: a.Family == models.Exponential && c.Given("mean"), Unit: a.Unit}
	if !c.Known("family") {
		return inputValue{}
	}
	times := slices.Concat([]moment{a.Mean, a.SD, a.Scale, a.Min, a.Mode, a.Max, a.Value}, a.Values, a.Edges)
	if input.Unit == "" && slices.ContainsFunc(times, func(m moment) bool { return m.Clock }) {
		input.Unit = clock.Minute
	}
	stated := map[string]moment{
		"rate": {Value: a.Rate}, "mean": a.Mean, "sd": a.SD, "shape": {Value: a.Shape}, "scale": a.Scale, "meanlog": {Value: a.Meanlog}, "sdlog": {Value: a.SDlog},
		"min": a.Min, "mode": a.Mode, "max": a.Max, "value": a.Value,
	}
	wanted := input.Names()
	for i, name := range wanted {
		input.Parameters = append(input.Parameters, stated[name].in(input.Unit))
		if c.Given(name) && !(input.Parameters[i] > input.Lower(i)) {
			c.Errorf(name, "%s must be above 0, not %g", name, input.Parameters[i])
		}
	}
	switch {
	case a.Family == models.Empirical:
		wanted, input.Data = []string{"values"}, slices.Sorted(slices.Values(allIn(a.Values, input.Unit)))
	case input.IsProcess():
		wanted, input.Parameters, input.Edges = []string{"rates", "edges"}, a.Rates, allIn(a.Edges, input.Unit)
		input.Busy = a.Busyness > 0
		if input.Busy {
			input.Parameters = append(slices.Clip(a.Rates), a.Busyness)
		}
	}
	checkParameters(c, a, input, wanted)
	if !c.Known() {
		return outlineInput(input)
	}
	err := input.Validate()
	if p := input.Parameters; err == nil && a.Family == models.Triangular && !slices.IsSorted(p) {
		c.Errorf("mode", "mode must lie between min and max")
	} else if err == nil && a.Observations > 0 {
		err = assumeObserved(&input, a.Observations)
	}
	if err != nil {
		c.Errorf(wanted[len(wanted)-1], "%v", err)
	}
	return newInputValue(input)
}

// checkParameters reports arguments of other families, and absent ones of this.
func checkParameters(c *pipeline.Checker, a *inputArgs, input models.Input, wanted []string) {
	for _, name := range []string{"rate", "mean", "sd", "shape", "scale", "meanlog", "sdlog", "min", "mode", "max", "value", "values", "edges", "rates"} {
		switch needed := slices.Contains(wanted, name); {
		case needed && !c.Given(name):
			c.Errorf("", "The %s family needs %s", a.Family, name)
		case needed || !c.Given(name):
		case a.Family == models.Exponential && name == "rate":
			c.Errorf(name, "Give an exponential its rate or its mean, but not both")
		default:
			c.Errorf(name, "The %s family has no %s; it takes %s", a.Family, name, text.List(wanted, "and"))
		}
	}
	if a.Busyness > 0 && !input.IsProcess() {
		c.Errorf("busyness_variance", "busyness_variance is for an arrival process only")
	}
	if c.Given("observations") && (input.Busy || slices.Contains([]string{models.Constant, models.Empirical, models.PiecewiseLinear}, a.Family)) {
		c.Errorf("observations", "The error in such an input does not follow from a number of observations. Draw them with a sample stage, and fit that")
	} else if a.Observations > maxBootstrapped && !input.IsProcess() && !fit.Regular(a.Family) {
		c.Errorf("observations", "The errors of a %s come from a bootstrap, which allows at most %s", a.Family, text.Count(maxBootstrapped, "observation"))
	}
}

const maxBootstrapped = 10_000

// assumeObserved gives a valid input the covariance that estimates from n observations would have.
func assumeObserved(input *models.Input, n int) (err error) {
	input.Estimator, input.Observations = models.MaximumLikelihood, n
	if !input.IsProcess() {
		input.Covariance, err = fit.Covariance(*input)
		return err
	}
	if len(input.Parameters) > maxRates {
		return fmt.Errorf("an input with observations may have at most %s; join some intervals, or leave observations out", text.Count(maxRates, "rate"))
	}
	for i := range input.Parameters {
		input.Exposure = append(input.Exposure, float64(n)*(input.Edges[i+1]-input.Edges[i]))
	}
	input.Covariance = input.PoissonCovariance()
	return nil
}
