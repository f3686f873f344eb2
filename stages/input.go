package stages

import (
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
)

var inputBlock = pipeline.Input[inputArgs, inputValue]{
	Help:  "States a distribution or an arrival process, in place of fitting one.",
	Build: buildInput,
}

type inputArgs struct {
	Family       string    `plumb:"family,required" oneof:"exponential gamma lognormal weibull normal piecewise_constant" help:"The family, which decides the parameters to give."`
	Rate         float64   `plumb:"rate" above:"0" help:"Of an exponential."`
	Mean         moment    `plumb:"mean" help:"Of a normal, or of an exponential in place of its rate."`
	SD           moment    `plumb:"sd" help:"Of a normal."`
	Shape        float64   `plumb:"shape" above:"0" max:"1e12" help:"Of a gamma or a Weibull."`
	Scale        moment    `plumb:"scale" help:"Of a gamma or a Weibull."`
	Meanlog      float64   `plumb:"meanlog" help:"The mean of a lognormal's logarithm."`
	SDlog        float64   `plumb:"sdlog" above:"0" help:"The standard deviation of a lognormal's logarithm."`
	Edges        []moment  `plumb:"edges" help:"The bounds of a piecewise-constant process's intervals, from 0 to its period."`
	Rates        []float64 `plumb:"rates" min:"0" help:"The arrival rate in each interval."`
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
	times := append([]moment{a.Mean, a.SD, a.Scale}, a.Edges...)
	if input.Unit == "" && slices.ContainsFunc(times, func(m moment) bool { return m.Clock }) {
		input.Unit = clock.Minute
	}
	stated := map[string]float64{
		"rate": a.Rate, "mean": a.Mean.in(input.Unit), "sd": a.SD.in(input.Unit),
		"shape": a.Shape, "scale": a.Scale.in(input.Unit), "meanlog": a.Meanlog, "sdlog": a.SDlog,
	}
	wanted := input.Names()
	for i, name := range wanted {
		input.Parameters = append(input.Parameters, stated[name])
		if c.Given(name) && !(stated[name] > input.Lower(i)) {
			c.Errorf(name, "%s must be above 0, not %g", name, stated[name])
		}
	}
	if a.Family == models.PiecewiseConstant {
		wanted, input.Parameters = []string{"edges", "rates"}, a.Rates
		for _, edge := range a.Edges {
			input.Edges = append(input.Edges, edge.in(input.Unit))
		}
	}
	checkParameters(c, a.Family, wanted)
	if !c.Known() {
		return outlineInput(input)
	}
	if err := input.Validate(); err != nil {
		c.Errorf("edges", "%v", err)
	} else if a.Observations > 0 {
		assumeObserved(&input, a.Observations)
	}
	return newInputValue(input)
}

// checkParameters reports parameters of other families, and absent ones of this.
func checkParameters(c *pipeline.Checker, family string, wanted []string) {
	for _, name := range []string{"rate", "mean", "sd", "shape", "scale", "meanlog", "sdlog", "edges", "rates"} {
		switch needed := slices.Contains(wanted, name); {
		case needed && !c.Given(name):
			c.Errorf("", "The %s family needs %s", family, name)
		case needed || !c.Given(name):
		case family == models.Exponential && name == "rate":
			c.Errorf(name, "Give an exponential its rate or its mean, but not both")
		default:
			c.Errorf(name, "The %s family has no %s; it takes %s", family, name, text.List(wanted, "and"))
		}
	}
}

// assumeObserved gives a valid input the covariance that estimates from n observations would have.
func assumeObserved(input *models.Input, n int) {
	input.Estimator, input.Observations = models.MaximumLikelihood, n
	if law, err := input.Distribution(); err == nil {
		input.Covariance = law.Covariance(float64(n))
		return
	}
	for i := range input.Parameters {
		input.Exposure = append(input.Exposure, float64(n)*(input.Edges[i+1]-input.Edges[i]))
	}
	input.Covariance = input.PoissonCovariance()
}
