package simulators

import (
	"github.com/plumbsim/plumb/models/ar1"
	"github.com/plumbsim/plumb/pipeline"
)

// AR1 is the ar1 model.
var AR1 = pipeline.Model[ar1Args, ar1.Process]{
	Name: "ar1",
	Help: "A first-order autoregressive series with normal noise. Its one response, mean, is the mean of the " +
		"observations after the warm-up.",
	Version: 1,
	Build:   buildAR1,
}

type ar1Args struct {
	Autocorrelation float64   `plumb:"autocorrelation,required" above:"-1" below:"1" help:"The correlation between successive observations."`
	Mean            float64   `plumb:"mean" default:"0" help:"The mean of an observation in the steady state."`
	Variance        *float64  `plumb:"variance" min:"0" help:"The variance of an observation in the steady state. Give either variance or innovation_variance."`
	Innovation      *float64  `plumb:"innovation_variance" min:"0" help:"The variance of the noise that each step adds. It is 1 if neither innovation_variance nor variance is given."`
	Start           startArgs `plumb:",inline"`
	Warmup          int       `plumb:"warmup" min:"0" max:"500000000" default:"0" help:"The number of observations to discard at the start."`
	Length          int       `plumb:"length,required" min:"1" max:"500000000" help:"The number of observations to keep after the warm-up."`
}

func buildAR1(c *pipeline.Checker, a *ar1Args) ar1.Process {
	p := ar1.Process{
		Mean:               a.Mean,
		Autocorrelation:    a.Autocorrelation,
		InnovationVariance: 1,
		Start:              a.Start.build(c, a.Mean, false),
		Warmup:             a.Warmup,
		Length:             a.Length,
	}
	switch {
	case c.Given("variance") && c.Given("innovation_variance"):
		c.Errorf("innovation_variance", "Give variance or innovation_variance, and not both")
	case a.Variance != nil:
		p.InnovationVariance = *a.Variance * (1 - a.Autocorrelation) * (1 + a.Autocorrelation)
	case a.Innovation != nil:
		p.InnovationVariance = *a.Innovation
	}
	return p
}
