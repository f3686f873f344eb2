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
	parameters := tabulate.Map(input.Names(), func(i int) float64 { return input.Parameters[i] })
	return Value{Family: input.Family, Parameters: parameters, Input: input}
}

// Outline returns an input with nothing but the names of its parameters.
func Outline(input models.Input) Value {
	input.Parameters = make([]float64, len(input.Names()))
	return NewValue(input)
}

func buildInput(c *pipeline.Checker, a *inputArgs) Value {
	if !c.Known("family") {
		return Value{}
	}
	input, needed := a.statedInput(c)
	checkParameters(c, a.Family, needed)
	checkUncertainty(c, a, input)
	if !c.Known() {
		return Outline(input)
	}
	err := input.Validate()
	if err == nil && a.Family == models.Triangular && !slices.IsSorted(input.Parameters) {
		c.Errorf("mode", "mode must lie between min and max")
	} else if err == nil && a.Observations > 0 {
		err = assumeObserved(&input, a.Observations)
	}
	if err != nil {
		c.Errorf(needed[len(needed)-1], "%v", err)
	}
	return NewValue(input)
}

// statedInput returns the input that the arguments state, and the names of the arguments that its family needs.
func (a *inputArgs) statedInput(c *pipeline.Checker) (input models.Input, needed []string) {
	input = models.Input{Family: a.Family, ByMean: a.Family == models.Exponential && c.Given("mean"), Unit: a.unit()}
	stated := map[string]timearg.Time{
		"rate":    {Value: a.Rate},
		"mean":    a.Mean,
		"sd":      a.SD,
		"shape":   {Value: a.Shape},
		"scale":   a.Scale,
		"meanlog": {Value: a.Meanlog},
		"sdlog":   {Value: a.SDlog},
		"min":     a.Min,
		"mode":    a.Mode,
		"max":     a.Max,
		"value":   a.Value,
	}
	needed = input.Names()
	for i, name := range needed {
		input.Parameters = append(input.Parameters, stated[name].In(input.Unit))
		if c.Given(name) && !(input.Parameters[i] > input.Lower(i)) {
			c.Errorf(name, "%s must be above 0, not %g", name, input.Parameters[i])
		}
	}
	switch {
	case a.Family == models.Empirical:
		needed = []string{"values"}
		input.Data = slices.Sorted(slices.Values(timearg.AllIn(a.Values, input.Unit)))
	case input.IsProcess():
		needed = []string{"rates", "edges"}
		input.Parameters = a.Rates
		input.Edges = timearg.AllIn(a.Edges, input.Unit)
		input.Busy = a.Busyness > 0
		if input.Busy {
			input.Parameters = append(slices.Clip(a.Rates), a.Busyness)
		}
	}
	return input, needed
}

// unit returns the stated unit. The default is minutes if any time is written as text, and otherwise no unit.
func (a *inputArgs) unit() string {
	times := slices.Concat([]timearg.Time{a.Mean, a.SD, a.Scale, a.Min, a.Mode, a.Max, a.Value}, a.Values, a.Edges)
	if a.Unit == "" && slices.ContainsFunc(times, func(t timearg.Time) bool { return t.Clock }) {
		return clock.Minute
	}
	return a.Unit
}

// parameterArguments are the arguments that hold the parameters of any family.
var parameterArguments = []string{
	"rate", "mean", "sd", "shape", "scale", "meanlog", "sdlog", "min", "mode", "max", "value",
	"values", "edges", "rates",
}

// checkParameters reports each argument that the family needs and lacks, and each that belongs to another family.
func checkParameters(c *pipeline.Checker, family string, needed []string) {
	for _, name := range parameterArguments {
		isNeeded := slices.Contains(needed, name)
		isExtra := !isNeeded && c.Given(name)
		switch {
		case isNeeded && !c.Given(name):
			c.Errorf("", "The %s family needs %s", family, name)
		case isExtra && family == models.Exponential && name == "rate":
			c.Errorf(name, "Give an exponential its rate or its mean, but not both")
		case isExtra:
			c.Errorf(name, "The %s family has no %s; it takes %s", family, name, text.List(needed, "and"))
		}
	}
}

// maxBootstrapped bounds the observations of an input whose covariance comes from a bootstrap.
const maxBootstrapped = 10_000

// checkUncertainty checks that the arguments busyness_variance and observations suit the input.
func checkUncertainty(c *pipeline.Checker, a *inputArgs, input models.Input) {
	if a.Busyness > 0 && !input.IsProcess() {
		c.Errorf("busyness_variance", "busyness_variance is for an arrival process only")
	}
	familiesWithoutCovariance := []string{models.Constant, models.Empirical, models.PiecewiseLinear}
	covarianceUnknown := input.Busy || slices.Contains(familiesWithoutCovariance, a.Family)
	needsBootstrap := !input.IsProcess() && !fit.Regular(a.Family)
	switch {
	case c.Given("observations") && covarianceUnknown:
		c.Errorf("observations", "The error in such an input does not follow from a number of observations. "+
			"Draw them with a sample stage, and fit that")
	case a.Observations > maxBootstrapped && needsBootstrap:
		c.Errorf("observations", "The errors of a %s come from a bootstrap, which allows at most %s",
			a.Family, text.Count(maxBootstrapped, "observation"))
	}
}

// assumeObserved gives a valid input the covariance that estimates from n observations would have.
func assumeObserved(input *models.Input, n int) (err error) {
	input.Estimator = models.MaximumLikelihood
	input.Observations = n
	if !input.IsProcess() {
		input.Covariance, err = fit.Covariance(*input)
		return err
	}
	if len(input.Parameters) > maxRates {
		return fmt.Errorf("an input with observations may have at most %s; "+
			"join some intervals, or leave observations out", text.Count(maxRates, "rate"))
	}
	for i := range input.Parameters {
		input.Exposure = append(input.Exposure, float64(n)*(input.Edges[i+1]-input.Edges[i]))
	}
	input.Covariance = input.PoissonCovariance()
	return nil
}

// maxRates bounds the rates of an arrival process that has a covariance, whose size is the square of their number.
const maxRates = 5000
