// Package rates declares the stages that model the arrival rate of a counted log, and the stages that test such a
// model.
package rates

import (
	"cmp"
	"math"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/dispersion"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// daysArgs are the arguments of every stage that fits an arrival rate.
type daysArgs struct {
	Covariance string `plumb:"covariance" oneof:"poisson days" help:"The source of the standard errors: \"poisson\" assumes Poisson counts, and \"days\" uses the spread between days, which a bootstrap then resamples whole. The default is \"poisson\", or \"days\" with busyness."`
	Busyness   bool   `plumb:"busyness" default:"false" help:"Whether each simulated day's rate is multiplied by a random factor, so that daily totals vary as much as in the log."`
}

// A fittedRate is the part of a result that every stage which fits an arrival rate has.
type fittedRate struct {
	Expected   float64 `plumb:"expected_count" help:"The expected number of arrivals in one period."`
	ExpectedSE float64 `plumb:"expected_count_se" help:"The standard error of the expected number of arrivals in one period."`
	Busyness   float64 `plumb:"busyness_variance" help:"The variance of the random factor on a day's rate, whose mean is 1. Without busyness the variance is 0."`
	BusynessSE float64 `plumb:"busyness_variance_se" help:"The standard error of busyness_variance, the variance of the random factor on a day's rate."`
}

// check fills in the default covariance, and returns the outline of an input of the family.
func (a *daysArgs) check(c *pipeline.Checker, family string) models.Input {
	defaultCovariance := "poisson"
	if a.Busyness {
		defaultCovariance = "days"
	}
	a.Covariance = cmp.Or(a.Covariance, defaultCovariance)
	if a.Busyness && a.Covariance == "poisson" {
		c.Errorf("covariance",
			`Days that differ in their busyness are not Poisson. Remove covariance, or make it "days"`)
	}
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

// checkLog refuses the empty log of a sample stage that drew from a distribution.
func checkLog(c *pipeline.Context, log models.Log) error {
	if len(log.Counts) == 0 {
		return c.Errorf("arrivals", "this is a sample from a distribution, and not of arrivals")
	}
	return nil
}

// poissonRemedies ends the warnings that arrivals are not Poisson.
const poissonRemedies = `covariance = "days" takes the errors from the spread between days, ` +
	"and busyness = true also makes simulated days differ as much"

// newFittedRate summarizes a fitted input, and warns if its standard errors cannot be trusted.
func newFittedRate(c *pipeline.Context, input models.Input) (fittedRate, *models.Process, error) {
	process, err := input.Process()
	if err != nil {
		return fittedRate{}, nil, err
	}
	r := fittedRate{Expected: process.Expected(process.Period), ExpectedSE: process.ExpectedSE()}
	if input.Busy {
		last := len(input.Rates()) // the variance of the busyness follows the rates
		r.Busyness = input.Parameters[last]
		r.BusynessSE = math.Sqrt(input.Covariance[last][last])
	}
	if input.Dispersion > 0 && !input.ByDays {
		c.Warnf("not_poisson", "The counts vary %s times as much as Poisson ones would, "+
			"so these standard errors are too small. On this stage, %s",
			text.Digits(input.Dispersion, 3), poissonRemedies)
	}
	if days := input.Freedom() + 1; days < inputcheck.MinDays {
		c.Warnf("few_days",
			"The errors come from the spread between only %s, and are themselves very uncertain; collect more",
			text.Count(int(days), wording.Period(input)))
	}
	return r, process, nil
}

// describeBusyness returns the end of a finding: how much days differ in busyness, or "" for an input without it.
func (r fittedRate) describeBusyness(input models.Input) string {
	if !input.Busy {
		return ""
	}
	return "; " + dayNoun(input) + "s differ in busyness by " + text.Digits(100*math.Sqrt(r.Busyness), 2) + "%"
}

// dayNoun names the stretch of time that has one total and one busyness: a day, even if the period is a week.
func dayNoun(input models.Input) string {
	if wording.PeriodDays(input) == daysPerWeek {
		return "day"
	}
	return wording.Period(input)
}

const daysPerWeek = 7

// periodOf returns an input that has only a log's period and unit.
func periodOf(log models.Log) models.Input { return models.Input{Edges: log.Edges, Unit: log.Unit} }

// perUnit returns words such as " per minute", or "" if the unit is not known.
func perUnit(unit string) string { return strings.TrimSuffix(wording.Unit(" per ", unit), "s") }
