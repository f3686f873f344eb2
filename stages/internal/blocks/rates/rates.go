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

// A fittedRate is what they all return.
type fittedRate struct {
	Expected   float64 `plumb:"expected_count" help:"The expected number of arrivals in one period."`
	ExpectedSE float64 `plumb:"expected_count_se" help:"The standard error of the expected number of arrivals in one period."`
	Busyness   float64 `plumb:"busyness_variance" help:"The variance of the random factor on a day's rate, whose mean is 1. Without busyness the variance is 0."`
	BusynessSE float64 `plumb:"busyness_variance_se" help:"The standard error of busyness_variance, the variance of the random factor on a day's rate."`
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
	if days := input.Freedom() + 1; days < inputcheck.MinDays {
		c.Warnf("few_days", "The errors come from the spread between only %s, and are themselves very uncertain; collect more", text.Count(int(days), wording.Period(input)))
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

// dayWord names the stretch for which one busyness holds.
func dayWord(input models.Input) string {
	return strings.Replace(wording.Period(input), "week", "day", 1)
}

func perUnit(unit string) string { return strings.TrimSuffix(wording.Unit(" per ", unit), "s") }
