// Package inputcheck checks that inputs suit the block that takes them.
package inputcheck

import (
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
)

// negligible is the largest share of negative times that a model accepts.
const negligible = 1e-6

const belowZero = -math.SmallestNonzeroFloat64

// Duration reports an input that cannot give a length of time. The input may be an outline.
func Duration(c *pipeline.Checker, argument string, input models.Input) {
	top, _, _ := strings.Cut(argument, ".")
	if input.IsProcess() {
		c.Errorf(argument, "%s must be a distribution, not an arrival process", argument)
	} else if law, err := input.Distribution(); err == nil && c.Known(top) && law.CDF(belowZero) > negligible {
		c.Errorf(argument, "This %s distribution gives a negative time in %s%% of its draws. Use a gamma or a lognormal", input.Family, text.Digits(100*law.CDF(belowZero), 2))
	}
}

// CommonUnit returns the unit of time that the inputs state, if any does, and
// reports another at the argument that gives that input.
func CommonUnit(c *pipeline.Checker, inputs models.Inputs, argument func(input string) string) string {
	var first models.NamedInput
	for _, input := range inputs {
		if first.Unit == "" {
			first = input
		} else if input.Unit != "" && input.Unit != first.Unit {
			c.Errorf(argument(input.Name), `The unit of time is %q for %s but %q for %s. Use one unit; a column read as type = "duration" is in minutes, as time stamps are`,
				first.Unit, first.Name, input.Unit, input.Name)
		}
	}
	return first.Unit
}

// RefuseProfile reports an input that varies by the hour, where there is no time of arrival to go by.
func RefuseProfile(c *pipeline.Checker, argument string, input models.Input) {
	if input.Profile != nil {
		c.Errorf(argument, "Only a queue's service and patience can vary by the hour. Remove by_hour from the fit of %s", argument)
	}
}

// MinDays is the number of days below which the spread between days is too rough a guide to an error.
const MinDays = 5

// WarnIfNotPoisson warns of each input that a stage takes as Poisson although its log varies more. simulated says
// that the stage rests on the law of a day, and not on the covariance.
func WarnIfNotPoisson(c *pipeline.Context, inputs models.Inputs, simulated bool) {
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

// AnyReplayed reports whether any of the inputs replays a log.
func AnyReplayed(inputs models.Inputs) bool {
	return slices.ContainsFunc(inputs, func(input models.NamedInput) bool { return input.Family == models.Replayed })
}
