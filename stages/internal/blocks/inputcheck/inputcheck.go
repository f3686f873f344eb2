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

// maxNegativeShare is the largest share of negative times that a model accepts.
const maxNegativeShare = 1e-6

// Duration reports an input that cannot give a length of time. The input may be an outline.
// argument may be a path into an argument, such as "arcs.a.duration".
func Duration(c *pipeline.Checker, argument string, input models.Input) {
	if input.IsProcess() {
		c.Errorf(argument, "%s must be a distribution, not an arrival process", argument)
		return
	}
	root, _, _ := strings.Cut(argument, ".")
	distribution, err := input.Distribution()
	if err != nil || !c.Known(root) {
		return
	}
	negativeShare := distribution.CDF(-math.SmallestNonzeroFloat64)
	if negativeShare > maxNegativeShare {
		c.Errorf(argument, "This %s distribution gives a negative time in %s%% of its draws. "+
			"Use a gamma or a lognormal", input.Family, text.Digits(100*negativeShare, 2))
	}
}

// CommonUnit returns the unit of time that the inputs state, or "" if none states one. It reports
// an input with a different unit at the argument that gives that input.
func CommonUnit(c *pipeline.Checker, inputs models.Inputs, argument func(input string) string) string {
	var first models.NamedInput
	for _, input := range inputs {
		if first.Unit == "" {
			first = input
		} else if input.Unit != "" && input.Unit != first.Unit {
			c.Errorf(argument(input.Name), "The unit of time is %q for %s but %q for %s. "+
				`Use one unit; a column read as type = "duration" is in minutes, as time stamps are`,
				first.Unit, first.Name, input.Unit, input.Name)
		}
	}
	return first.Unit
}

// RefuseProfile reports an input that varies by the hour, where there is no time of arrival to go by.
func RefuseProfile(c *pipeline.Checker, argument string, input models.Input) {
	if input.Profile != nil {
		c.Errorf(argument, "Only a queue's service and patience can vary by the hour. "+
			"Remove by_hour from the fit of %s", argument)
	}
}

// MinDays is the number of days below which the spread between days is too rough a guide to an error.
const MinDays = 5

// WarnIfNotPoisson warns of each input that a stage treats as Poisson although its log varies more. simulated is
// true if the stage depends on how the simulated days vary, and false if it depends on the estimates' covariance.
func WarnIfNotPoisson(c *pipeline.Context, inputs models.Inputs, simulated bool) {
	for _, input := range inputs {
		if input.Dispersion == 0 {
			continue
		}
		times := text.Digits(input.Dispersion, 3)
		switch {
		case simulated && !input.Busy:
			c.Warnf("not_poisson", "The input %s is simulated as Poisson, though its log varies %s times as much, "+
				"so the simulated days are too much alike. Set busyness = true where its rate is fitted",
				input.Name, times)
		case !simulated && !input.ByDays:
			c.Warnf("not_poisson", "The error from the input %s is understated, "+
				"since its log varies %s times as much as a Poisson one. "+
				`Set covariance = "days" or busyness = true where its rate is fitted`, input.Name, times)
		}
	}
}

// AnyReplayed reports whether any of the inputs replays a log.
func AnyReplayed(inputs models.Inputs) bool {
	return slices.ContainsFunc(inputs, func(input models.NamedInput) bool { return input.Family == models.Replayed })
}

// ParametersPending reports whether an input is the outline of a fit whose parameters are not known until it runs.
func ParametersPending(input models.NamedInput) bool {
	return len(input.Parameters) == 0 && input.Family != models.Empirical
}
