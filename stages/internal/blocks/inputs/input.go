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
	Family       string         `plumb:"family,required" oneof:"exponential gamma lognormal weibull normal uniform triangular constant empirical piecewise_constant piecewise_linear" help:"The family, which decides the parameters to give."`
	Rate         float64        `plumb:"rate" above:"0" help:"Of an exponential."`
	Mean         timearg.Time   `plumb:"mean" help:"Of a normal, or of an exponential in place of its rate."`
	SD           timearg.Time   `plumb:"sd" help:"Of a normal."`
	Shape        float64        `plumb:"shape" above:"0" max:"1e12" help:"Of a gamma or a Weibull."`
	Scale        timearg.Time   `plumb:"scale" help:"Of a gamma or a Weibull."`
	Meanlog      float64        `plumb:"meanlog" help:"The mean of a lognormal's logarithm."`
	SDlog        float64        `plumb:"sdlog" above:"0" help:"The standard deviation of a lognormal's logarithm."`
	Min          timearg.Time   `plumb:"min" help:"Of a uniform or a triangular."`
	Mode         timearg.Time   `plumb:"mode" help:"Of a triangular."`
	Max          timearg.Time   `plumb:"max" help:"Of a uniform or a triangular."`
	Value        timearg.Time   `plumb:"value" help:"Of a constant."`
	Values       []timearg.Time `plumb:"values" help:"Of an empirical, each with the same chance."`
	Edges        []timearg.Time `plumb:"edges" help:"The bounds of an arrival process's intervals, from 0 to its period."`
	Rates        []float64      `plumb:"rates" min:"0" help:"The arrival rate in each interval, or if it is piecewise linear at each edge."`
	Busyness     float64        `plumb:"busyness_variance" min:"0" max:"100" default:"0" help:"For an arrival process: the variance of a gamma factor on each day's rate, whose mean is 1."`
	Observations int            `plumb:"observations" min:"2" max:"100000000" help:"Treats the parameters as estimates from this many draws, or whole periods of arrivals. Without it they are exact."`
	Unit         string         `plumb:"unit" oneof:"ms s m h d" help:"The unit of time of plain numbers. It is minutes if any time is written as text."`
}

// A Value is an input as the experiment sees it.
type Value struct {
	Family     string             `plumb:"family" help:"The family."`
	Parameters map[string]float64 `plumb:"parameters" help:"The parameters by name. Arrival rates are rate_1, rate_2 and so on."`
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
