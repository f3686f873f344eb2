package stages

import (
	"math"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
)

// negligible is the largest share of negative times that a model accepts.
const negligible = 1e-6

const belowZero = -math.SmallestNonzeroFloat64

// checkDuration reports an input that cannot give the length of something. It may be an outline.
func checkDuration(c *pipeline.Checker, argument string, input models.Input) {
	top, _, _ := strings.Cut(argument, ".")
	if input.IsProcess() {
		c.Errorf(argument, "%s must be a distribution, not an arrival process", argument)
	} else if law, err := input.Distribution(); err == nil && c.Known(top) && law.CDF(belowZero) > negligible {
		c.Errorf(argument, "This %s distribution gives a negative time in %s%% of its draws. Use a gamma or a lognormal", input.Family, text.Digits(100*law.CDF(belowZero), 2))
	}
}

// commonUnit returns the unit of time that the inputs state, if any does, and
// reports another at the argument that gives that input.
func commonUnit(c *pipeline.Checker, inputs models.Inputs, argument func(input string) string) string {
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

// refuseProfile reports an input that varies by the hour, where there is no time of arrival to go by.
func refuseProfile(c *pipeline.Checker, argument string, input models.Input) {
	if input.Profile != nil {
		c.Errorf(argument, "Only a queue's service and patience can vary by the hour. Remove by_hour from the fit of %s", argument)
	}
}
