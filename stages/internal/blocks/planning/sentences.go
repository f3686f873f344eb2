package planning

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
	"github.com/plumbsim/plumb/stages/internal/staffing"
)

// state gives the stage its finding, its conclusion and its warnings.
func (r report) state(c *pipeline.Context) {
	finding := r.planSentence() + r.uncertaintySentence() +
		r.alternativeSentence("The present staffing", r.answer.Present) +
		r.alternativeSentence("Erlang C", r.answer.Erlang)
	c.Findf("%s", finding)
	c.Concludef("%s", r.planSentence()+r.uncertaintySentence())
	r.line.showAsClock(c)
	r.warnOfAbandonment(c)
	if names := r.args.unevenShifts(); names != nil {
		for i, name := range names {
			names[i] = text.Quote(text.Printable(name))
		}
		c.Warnf("uneven_shifts", "The length or the pause of %s is not a whole number of intervals. A person counts "+
			"only in intervals throughout which they are on duty, so a shorter interval may cost less",
			text.List(names, "and"))
	}
}

// warnOfAbandonment warns of a plan that meets its targets by losing customers, who then count in no wait.
func (r report) warnOfAbandonment(c *pipeline.Context) {
	const many = 0.15
	_, limited := r.args.Targets["share_abandoned"]
	_, counted := r.args.Targets["service_level"]
	for _, e := range r.answer.Responses {
		if e.Response == "share_abandoned" && e.Whole.Value > many && !limited && !counted {
			c.Warnf("many_abandon", "Under the plan %s of customers abandon, and no target counts them. "+
				"Add one on share_abandoned or service_level", text.Percent(e.Whole.Value))
		}
	}
}

// formatAmount writes hours or a cost, with up to two decimals.
func formatAmount(x float64) string {
	whole, hundredths := math.Modf(math.Round(x*100) / 100)
	decimals := strings.TrimRight(fmt.Sprintf("%.2f", hundredths)[1:], ".0")
	return text.Int(int(whole)) + decimals
}

func (r report) planSentence() string {
	plan := r.answer.Plan
	open := slices.DeleteFunc(slices.Clone(plan.OnDuty), func(onDuty int) bool { return onDuty == 0 })
	targets := "the target"
	if len(r.problem.Targets) > 1 {
		targets = "all targets"
	}
	if slices.ContainsFunc(r.problem.Targets, func(t staffing.Target) bool { return t.PerInterval }) {
		targets += " throughout"
	}
	meets := fmt.Sprintf("%s with %s confidence", targets, wording.Level(r.problem.Confidence))
	switch {
	case len(open) == 0:
		return "Nobody need be on duty to meet " + meets + "."
	case r.roster.shifts != nil:
		people := 0
		for _, count := range plan.Counts {
			people += count
		}
		gap := "which is the least for that cover"
		if r.gap() > 0 {
			gap = fmt.Sprintf("at most %.1f%% above the least for that cover", math.Ceil(1000*r.gap())/10)
		}
		return fmt.Sprintf("A roster of %s meets %s. It has %s hours on duty and costs %s, %s.",
			text.Count(people, "shift"), meets, formatAmount(plan.Hours), formatAmount(plan.Cost), gap)
	case slices.Min(open) == slices.Max(open):
		return fmt.Sprintf("It takes %s on duty, or %s hours, to meet %s.",
			text.Int(open[0]), formatAmount(plan.Hours), meets)
	}
	return fmt.Sprintf("It takes %s hours, with %s to %s on duty, to meet %s.",
		formatAmount(plan.Hours), text.Int(slices.Min(open)), text.Int(slices.Max(open)), meets)
}

// uncertaintySentence says what the error in the inputs costs. That cost goes as the standard errors do, so three times
// the data leave 1 / sqrt(3) of it.
func (r report) uncertaintySentence() string {
	inputs := r.problem.Model.Inputs()
	if inputs.Exact() {
		return ""
	}
	exact := formatAmount(r.answer.Exact.Hours) + " hours would do"
	extra := r.answer.Plan.Hours - r.answer.Exact.Hours
	if r.roster.shifts != nil {
		exact = "it would cost " + formatAmount(r.answer.Exact.Cost)
		extra = r.answer.Plan.Cost - r.answer.Exact.Cost
	}
	if extra < 1e-9*r.answer.Plan.Cost {
		return " Exact inputs would save nothing."
	}
	more := "three times the data"
	for _, input := range inputs {
		if input.IsProcess() && !input.Exact() && input.Observations > 0 {
			period := wording.Period(input.Input)
			if wording.PeriodDays(input.Input) <= 1 {
				period = "day"
			}
			more = text.Count(2*input.Observations, "more "+period) + " of data"
		}
	}
	saving := extra * (1 - 1/math.Sqrt(3))
	return fmt.Sprintf(" With exact inputs %s; %s would save about %s.", exact, more, text.Digits(saving, 1))
}

func (r report) alternativeSentence(name string, a *staffing.Alternative) string {
	if a == nil {
		return ""
	}
	takes := fmt.Sprintf(" %s takes %s hours", name, formatAmount(a.Hours))
	if a.Missed < 0 && r.problem.Model.Inputs().Exact() {
		return takes + ", and is enough."
	}
	if a.Missed < 0 {
		return takes + ", and is enough if the inputs are exact."
	}
	response := r.problem.Targets[a.Missed].Response
	return fmt.Sprintf("%s, and misses: %s %s.", takes, r.describeValue(response, a.Value), r.line.during(a.Interval))
}

// describeValue writes "service_level is 0.763".
func (r report) describeValue(response string, value float64) string {
	if math.IsNaN(value) {
		return "nobody is served"
	}
	return response + " is " + text.Digits(value, 3) + wording.Unit(" ", r.problem.Model.Unit(response))
}
