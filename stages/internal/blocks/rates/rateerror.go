package rates

import (
	"math"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// RateError is the rate_error stage.
var RateError = pipeline.Stage[rateErrorArgs, rateErrorResult]{
	Name: "rate_error",
	Help: "Measures how far one arrival rate is from another over their period, " +
		"such as a fitted rate from the true rate in a study.",
	Version: 1,
	Check:   checkRateError,
	Run:     runRateError,
}

type rateErrorArgs struct {
	Estimate models.Input `plumb:"estimate,required,ref" takes:"an arrival process" help:"The arrival process to judge, usually a fitted one."`
	Truth    models.Input `plumb:"truth,required,ref" takes:"an arrival process" help:"The arrival process that is taken as true."`
	Steps    int          `plumb:"steps" min:"1" max:"10000000" default:"2400" help:"The number of equal steps into which the period is cut. The rates are compared in the middle of each step."`
}

type rateErrorResult struct {
	Max        float64 `plumb:"max_error" help:"The largest absolute difference between the two rates."`
	At         float64 `plumb:"max_error_at" help:"The time at which the two rates differ most."`
	Integrated float64 `plumb:"integrated_error" help:"The integral of the absolute difference between the two rates over the period, in arrivals."`
}

func checkRateError(c *pipeline.Checker, a *rateErrorArgs) rateErrorResult {
	inputs := models.Inputs{{Name: "estimate", Input: a.Estimate}, {Name: "truth", Input: a.Truth}}
	inputcheck.CommonUnit(c, inputs, func(name string) string { return name })
	for _, input := range inputs {
		if input.Family != "" && !input.IsProcess() {
			c.Errorf(input.Name, "%s must be an arrival process, not a distribution", input.Name)
		}
	}
	return rateErrorResult{}
}

func runRateError(c *pipeline.Context, a *rateErrorArgs) (r rateErrorResult, err error) {
	estimate, err := a.Estimate.Process()
	if err != nil {
		return r, err
	}
	truth, err := a.Truth.Process()
	if err != nil {
		return r, err
	}
	if math.Abs(estimate.Period/truth.Period-1) > 1e-9 {
		return r, c.Errorf("truth", "the periods are %g and %g, and must be the same", estimate.Period, truth.Period)
	}
	step := truth.Period / float64(a.Steps)
	for i := range a.Steps {
		t := (float64(i) + 0.5) * step
		gap := math.Abs(estimate.Rate(t) - truth.Rate(t))
		r.Integrated += gap * step
		if gap > r.Max {
			r.Max = gap
			r.At = t
		}
	}
	c.Findf("The rates differ by at most %s%s, at %s, and by %s arrivals in all",
		text.Digits(r.Max, 3), perUnit(a.Truth.Unit), wording.TimeInPeriod(a.Truth, r.At), text.Digits(r.Integrated, 3))
	return r, nil
}
