// Package inputs declares the blocks that give a model a distribution: the input block states one, and the fit
// stage estimates one. The input block can also state an arrival process.
package inputs

import (
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/fit"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
)

// Block is the input block, which states a distribution or an arrival process.
var Block = pipeline.Input[inputArgs, Value]{
	Help:  "States a distribution or an arrival process, in place of fitting one.",
	Build: buildInput,
}

type inputArgs struct {
	Family       string         `plumb:"family,required" oneof:"exponential gamma lognormal weibull normal uniform triangular constant empirical piecewise_constant piecewise_linear" help:"The family of the distribution or arrival process, which decides the parameters to give."`
	Rate         float64        `plumb:"rate" above:"0" help:"The rate of an exponential distribution, which is 1 divided by its mean."`
	Mean         timearg.Time   `plumb:"mean" help:"The mean of a normal distribution, or of an exponential distribution in place of its rate."`
	SD           timearg.Time   `plumb:"sd" help:"The standard deviation of a normal distribution."`
	Shape        float64        `plumb:"shape" above:"0" max:"1e12" help:"The shape parameter of a gamma or Weibull distribution."`
	Scale        timearg.Time   `plumb:"scale" help:"The scale parameter of a gamma or Weibull distribution."`
	Meanlog      float64        `plumb:"meanlog" help:"The mean of the logarithm of a lognormal variable."`
	SDlog        float64        `plumb:"sdlog" above:"0" help:"The standard deviation of the logarithm of a lognormal variable."`
	Min          timearg.Time   `plumb:"min" help:"The lowest value of a uniform or triangular distribution."`
	Mode         timearg.Time   `plumb:"mode" help:"The most likely value of a triangular distribution."`
	Max          timearg.Time   `plumb:"max" help:"The highest value of a uniform or triangular distribution."`
	Value        timearg.Time   `plumb:"value" help:"The value that a constant input always has."`
	Values       []timearg.Time `plumb:"values" help:"The values of an empirical distribution, which are all equally likely."`
	Edges        []timearg.Time `plumb:"edges" help:"The bounds of an arrival process's intervals, from 0 to its period."`
	Rates        []float64      `plumb:"rates" min:"0" help:"The arrival rate in each interval of a piecewise_constant process, or at each edge of a piecewise_linear process."`
	Busyness     float64        `plumb:"busyness_variance" min:"0" max:"100" default:"0" help:"The variance of a random factor on each day's rate in an arrival process. The factor has a gamma distribution with mean 1."`
	Observations int            `plumb:"observations" min:"2" max:"100000000" help:"The number of observations, or of whole periods of arrivals, from which the parameters are taken to be estimated. Without it, the parameters are exact."`
	Unit         string         `plumb:"unit" oneof:"ms s m h d" help:"The unit of times that are plain numbers. It defaults to minutes if any time is written as text."`
}

// A Value is an input as the experiment sees it.
type Value struct {
	Family     string             `plumb:"family" help:"The family of the distribution or arrival process."`
	Parameters map[string]float64 `plumb:"parameters" help:"The input's parameters, by name. Arrival rates are named rate_1, rate_2 and so on."`
	Input      models.Input       `plumb:"input,hidden"`
}

// NewValue returns an input with its family and its parameters by name.
func NewValue(input models.Input) Value {
	return Value{input.Family, tabulate.Map(input.Names(), func(i int) float64 { return input.Parameters[i] }), input}
}

// Outline returns an input with nothing but the names of its parameters.
func Outline(input models.Input) Value {
	input.Parameters = make([]float64, len(input.Names()))
	return NewValue(input)
}

func buildInput(c *pipeline.Checker, a *inputArgs) Value {
	input := models.Input{Family: a.Family, ByMean: a.Family == models.Exponential && c.Given("mean"), Unit: a.Unit}
	if !c.Known("family") {
		return Value{}
	}
	times := slices.Concat([]timearg.Time{a.Mean, a.SD, a.Scale, a.Min, a.Mode, a.Max, a.Value}, a.Values, a.Edges)
	if input.Unit == "" && slices.ContainsFunc(times, func(m timearg.Time) bool { return m.Clock }) {
		input.Unit = clock.Minute
	}
	stated := map[string]timearg.Time{
		"rate": {Value: a.Rate}, "mean": a.Mean, "sd": a.SD, "shape": {Value: a.Shape}, "scale": a.Scale, "meanlog": {Value: a.Meanlog}, "sdlog": {Value: a.SDlog},
		"min": a.Min, "mode": a.Mode, "max": a.Max, "value": a.Value,
	}
	wanted := input.Names()
	for i, name := range wanted {
		input.Parameters = append(input.Parameters, stated[name].In(input.Unit))
		if c.Given(name) && !(input.Parameters[i] > input.Lower(i)) {
			c.Errorf(name, "%s must be above 0, not %g", name, input.Parameters[i])
		}
	}
	switch {
	case a.Family == models.Empirical:
		wanted, input.Data = []string{"values"}, slices.Sorted(slices.Values(timearg.AllIn(a.Values, input.Unit)))
	case input.IsProcess():
		wanted, input.Parameters, input.Edges = []string{"rates", "edges"}, a.Rates, timearg.AllIn(a.Edges, input.Unit)
		input.Busy = a.Busyness > 0
		if input.Busy {
			input.Parameters = append(slices.Clip(a.Rates), a.Busyness)
		}
	}
	checkParameters(c, a, input, wanted)
	if !c.Known() {
		return Outline(input)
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
	return NewValue(input)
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

// maxRates bounds an arrival process that is not exact, whose covariance has the square of that many entries.
const maxRates = 5000
