package analysis

import (
	"fmt"
	"math"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/budget"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// A statement is the conclusion of an error budget. Each part is a sentence, and has a figure of its own.
type statement struct {
	answer string // the estimate and its interval
	cause  string // where the error comes from
	plan   string // what would narrow the interval; it may be empty
}

func (s statement) String() string { return strings.TrimSpace(s.answer + " " + s.cause + " " + s.plan) }

// statement words the result, whose shares and advice must be set.
func (r *errorBudgetResult) statement(a *errorBudgetArgs) statement {
	s := statement{answer: r.answerSentence(a)}
	if !a.IU.Model.Inputs().Exact() && a.IU.lostInNoise() {
		s.cause = "Simulation noise hides how much of the uncertainty comes from the data, " +
			"and that interval may be too narrow."
		s.plan = "Raise the replications first."
		return s
	}
	s.cause = r.causeSentence(a)
	if r.HalfWidth > 0 {
		s.plan = r.planSentence(a)
	}
	return s
}

// unitSuffix returns the unit of the response as it follows a number: " minutes", or "".
func (a *errorBudgetArgs) unitSuffix() string {
	return wording.Unit(" ", a.IU.Model.Unit(a.IU.Of.Response))
}

// round writes a response with as many digits as the interval supports.
func (r *errorBudgetResult) round(x float64) string {
	shorterSide := min(r.Estimate-r.Low, r.High-r.Estimate)
	return text.Round(x, max(shorterSide, r.HalfWidth/10)/5)
}

func (r *errorBudgetResult) answerSentence(a *errorBudgetArgs) string {
	answer := fmt.Sprintf("%s is %s%s, and with %s confidence between %s and %s.", a.IU.Of.Response,
		r.round(r.Estimate), a.unitSuffix(), wording.Level(a.Level), r.round(r.Low), r.round(r.High))
	if a.Validation != nil && !a.Validation.Agrees {
		return "The model does not match the log, so take care: in the model, " + answer
	}
	return answer
}

// degenerateCase returns the finding and the statement's cause where there is no error to divide among sources.
// ok is false in the usual case.
func (r *errorBudgetResult) degenerateCase(a *errorBudgetArgs) (finding, cause string, ok bool) {
	switch {
	case a.IU.Model.Inputs().Exact():
		finding = "Every input is exact, so the error is simulation noise alone"
		cause = "Every input is exact, so the only uncertainty is simulation noise."
	case r.RMSE == 0 && a.IU.Result.Days != nil:
		finding = "The response was the same on every day and in every run"
		cause = "That leaves out any kind of day which the log does not have."
	case r.RMSE == 0:
		finding = "The response has no noise, and no slope or bend could be seen"
		cause = "That leaves out any error which its slope and its bend at the estimates do not show."
	case r.Shares.Simulation+r.Shares.Input == 0 && !a.Bias.Trusted:
		finding = "The response has no noise and no slope, but is not smooth near the estimates"
		cause = "That leaves out the error from a jump or a kink near the estimates, and so is too narrow."
	default:
		return "", "", false
	}
	return finding, cause, true
}

// finding says how the error divides among simulation, input variance and bias.
func (r *errorBudgetResult) finding(a *errorBudgetArgs) string {
	if finding, _, ok := r.degenerateCase(a); ok {
		return finding
	}
	input := text.Percent(r.Shares.Input)
	simulation := text.Percent(r.Shares.Simulation)
	switch {
	case a.Bias == nil && a.IU.Result.Days != nil:
		return fmt.Sprintf("Of the variance, %s is from the limited data, by the spread between %s, "+
			"and %s from simulation", input, text.Count(a.IU.Result.Days.Days, "day"), simulation)
	case a.Bias == nil:
		return fmt.Sprintf("Of the variance, %s is from the inputs and %s from simulation; no bias was given",
			input, simulation)
	}
	finding := fmt.Sprintf("Of the squared error, %s is input variance, %s bias and %s simulation noise",
		input, text.Percent(r.Shares.Bias), simulation)
	if !math.IsNaN(r.Corrected) {
		finding += "; corrected for bias, the estimate is " + r.round(r.Corrected) + a.unitSuffix()
	}
	return finding
}

// causeSentence names the largest source of error. It leaves out a bias that is not trusted.
func (r *errorBudgetResult) causeSentence(a *errorBudgetArgs) string {
	if _, cause, ok := r.degenerateCase(a); ok {
		return cause
	}
	largest := share{name: "simulation noise", value: r.Shares.Simulation}
	for _, input := range a.IU.Model.Inputs() {
		if r.InputShares[input.Name] > largest.value {
			largest = share{name: "the data on " + input.Name, value: r.InputShares[input.Name]}
		}
	}
	if a.Bias != nil && !a.Bias.Trusted {
		largest.value /= max(r.Shares.Simulation+r.Shares.Input, math.SmallestNonzeroFloat64)
	} else if r.Shares.Bias > largest.value {
		largest = share{name: "the bias that so few data cause", value: r.Shares.Bias}
	}
	part := "Most"
	if largest.value < 0.5 {
		part = "The largest part"
	}
	return fmt.Sprintf("%s of the uncertainty (%s) comes from %s.", part, text.Percent(largest.value), largest.name)
}

// planSentence says what would meet the target half-width, or halve the interval if no target was given.
func (r *errorBudgetResult) planSentence(a *errorBudgetArgs) string {
	hasTarget := a.Advice.Target != 0
	target := text.Number(a.Advice.Target) + a.unitSuffix()
	goal := "halve the interval"
	if hasTarget {
		goal = "bring the half-width to " + target
	}
	needed, _ := r.Advice.Table.Column("needed")
	if math.IsNaN(needed.Float(0)) {
		return "No amount of data that could be had would " + goal + "."
	}
	steps := planSteps(r.Advice.Table, a.dataSources())
	switch {
	case steps != nil:
		return "About " + text.List(steps, "and") + " would " + goal + "."
	case hasTarget:
		return "The half-width is within its target of " + target + "."
	}
	return ""
}

// planSteps lists what the plan in a table of advice adds to each source: "30 more days of the log".
func planSteps(advice *results.Table, data models.Inputs) (steps []string) {
	names, _ := advice.Column("source")
	sizes, _ := advice.Column("size")
	needed, _ := advice.Column("needed")
	for i := range advice.Len() {
		more := needed.Float(i) - sizes.Float(i)
		if !(more > 0) {
			continue
		}
		scale := math.Pow10(max(0, int(math.Log10(more))-1)) // only two digits mean anything
		name := names.Text(i)
		step := text.Count(int(math.Ceil(more/scale)*scale), "more "+sourceUnit(data, name))
		if name == budget.LogSource {
			step += " of the log"
		} else if name != replicationsSource {
			step += " of " + name
		}
		steps = append(steps, step)
	}
	if len(steps) > 4 {
		steps = append(steps[:3], "more of "+text.Int(len(steps)-3)+" others")
	}
	return steps
}
