package stages

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/dispersion"
)

// daysArgs are the arguments of every stage that fits an arrival rate.
type daysArgs struct {
	Covariance string `plumb:"covariance" oneof:"poisson days" help:"Where the estimates' errors come from: Poisson's law, or the spread between days, which a bootstrap then resamples whole. By default \"poisson\", or with busyness \"days\"."`
	Busyness   bool   `plumb:"busyness" default:"false" help:"Whether each simulated day's rate has a random factor, so that the totals vary as much as the log's."`
}

// A fittedRate is what they all return.
type fittedRate struct {
	Expected   float64 `plumb:"expected_count" help:"The expected arrivals in one period."`
	ExpectedSE float64 `plumb:"expected_count_se" help:"Its standard error."`
	Busyness   float64 `plumb:"busyness_variance" help:"The variance of the factor on a day's rate, whose mean is 1. Without busyness it is 0."`
	BusynessSE float64 `plumb:"busyness_variance_se" help:"Its standard error."`
}

// check returns the outline of an input of the family.
func (a *daysArgs) check(c *pipeline.Checker, family string) models.Input {
	if a.Busyness && a.Covariance == "poisson" {
		c.Errorf("covariance", `Days that differ in their busyness are not Poisson. Remove covariance, or make it "days"`)
	}
	a.Covariance = cmp.Or(a.Covariance, map[bool]string{false: "poisson", true: "days"}[a.Busyness])
	return models.Input{Family: family}
}

func (a daysArgs) model() dispersion.Model {
	switch {
	case a.Busyness:
		return dispersion.Busy
	case a.Covariance == "days":
		return dispersion.Days
	}
	return dispersion.Poisson
}

func checkLog(c *pipeline.Context, log models.Log) error {
	if len(log.Counts) == 0 {
		return c.Errorf("arrivals", "this is a sample from a distribution, and not of arrivals")
	}
	return nil
}

// fewDays is the number below which their spread is too rough a guide.
const fewDays = 5

const poissonRemedies = `covariance = "days" takes the errors from the spread between days, and busyness = true also makes simulated days differ as much`

func newFittedRate(c *pipeline.Context, input models.Input) (fittedRate, *models.Process, error) {
	process, err := input.Process()
	if err != nil {
		return fittedRate{}, nil, err
	}
	r := fittedRate{Expected: process.Expected(process.Period), ExpectedSE: process.ExpectedSE()}
	if last := len(input.Rates()); input.Busy {
		r.Busyness, r.BusynessSE = input.Parameters[last], math.Sqrt(input.Covariance[last][last])
	}
	if input.Dispersion > 0 && !input.ByDays {
		c.Warnf("not_poisson", "The counts vary %s times as much as Poisson ones would, so these standard errors are too small. On this stage, %s",
			text.Digits(input.Dispersion, 3), poissonRemedies)
	}
	if days := input.Freedom() + 1; days < fewDays {
		c.Warnf("few_days", "The errors come from the spread between only %s, and are themselves very uncertain; collect more", text.Count(int(days), periodWord(input)))
	}
	return r, process, nil
}

// busyWords ends a finding.
func (r fittedRate) busyWords(input models.Input) string {
	if !input.Busy {
		return ""
	}
	return "; " + dayWord(input) + "s differ in busyness by " + text.Digits(100*math.Sqrt(r.Busyness), 2) + "%"
}

// warnOfPoisson tells a stage that uses inputs where it takes as Poisson what is not.
// simulated says that the stage rests on the law of a day, and not on the covariance.
func warnOfPoisson(c *pipeline.Context, inputs models.Inputs, simulated bool) {
	for _, input := range inputs {
		switch times := text.Digits(input.Dispersion, 3); {
		case input.Dispersion == 0:
		case simulated && !input.Busy:
			c.Warnf("not_poisson", "The input %s is simulated as Poisson, though its log varies %s times as much, so the simulated days are too much alike. "+
				"Set busyness = true where its rate is fitted", input.Name, times)
		case !simulated && !input.ByDays:
			c.Warnf("not_poisson", "The error from the input %s is understated, since its log varies %s times as much as a Poisson one. "+
				`Set covariance = "days" or busyness = true where its rate is fitted`, input.Name, times)
		}
	}
}

// periodWord names the period of an arrival process.
func periodWord(input models.Input) string {
	if input.Unit == "" {
		return "period"
	}
	days := clock.Convert(cmp.Or(input.Period, slices.Max(input.Edges)), input.Unit, "d")
	return cmp.Or(map[float64]string{1: "day", 7: "week"}[days], "period")
}

// dayWord names the stretch for which one busyness holds.
func dayWord(input models.Input) string { return strings.Replace(periodWord(input), "week", "day", 1) }

// timeWord writes a time in the period of an arrival process.
func timeWord(input models.Input, t float64) string {
	switch period := periodWord(input); {
	case period == "day":
		return clock.Word(clock.Convert(t, input.Unit, clock.Minute), clock.Minute)
	case period == "week" && input.Unit == clock.Minute: // plain numbers need not start on a Monday
		return clock.WeekWord(t)
	}
	return clock.Word(t, input.Unit)
}

func perUnit(unit string) string { return strings.TrimSuffix(unitWords(" per ", unit), "s") }
