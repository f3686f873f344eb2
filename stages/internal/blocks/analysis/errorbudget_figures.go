package analysis

import (
	"cmp"
	"math"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/budget"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// drawErrorBudget gives a figure for each part of the statement: the answer, the cause and the plan.
func drawErrorBudget(a *errorBudgetArgs, r *errorBudgetResult) []results.Figure {
	s := r.statement(a)
	figures := []results.Figure{r.drawInterval(a)}
	if r.RMSE > 0 && !a.IU.Model.Inputs().Exact() {
		figures = append(figures, r.drawSources(a, s.cause))
	}
	if r.HalfWidth > 0 {
		figures = append(figures, r.drawAdvice(a, s.plan))
	}
	return figures
}

// drawInterval sets the interval beside the one that allows for simulation noise alone.
func (r *errorBudgetResult) drawInterval(a *errorBudgetArgs) results.Figure {
	subject := a.IU.Of
	f := results.Figure{
		Name:    "interval",
		Title:   "How sure that is",
		Caption: "The dot is the estimate, and the line its " + wording.Level(a.Level) + " interval.",
		Place:   results.Lead,
		X:       results.Axis{Label: plot.AxisLabel(subject.Response, a.IU.Model.Unit(subject.Response))},
		Series:  []results.Series{{Mark: results.Points}, {Mark: results.Points, Role: results.Observed}},
	}
	if a.IU.Model.Inputs().Exact() {
		plot.AddRow(&f, 0, "Simulation noise", wording.Range(r.Low, r.High), r.Estimate, r.Low, r.High)
		return f
	}
	plot.AddRow(&f, 0, "Allowing for limited data", r.round(r.Low)+" to "+r.round(r.High), r.Estimate, r.Low, r.High)
	halfWidth := r.SE * stat.Critical(a.Level, float64(max(subject.N, subject.Batches)-1))
	low, high := r.Estimate-halfWidth, r.Estimate+halfWidth
	plot.AddRow(&f, 1, "Simulation noise alone", wording.Range(low, high), r.Estimate, low, high)
	f.Caption += " The model rests on a limited sample, and another sample would have given another answer. " +
		"Go by the upper line, which allows for that. It does not allow for a wrong model."
	return f
}

// drawSources shows each source's share of the error. It leaves out a bias that is not trusted, as the statement does.
func (r *errorBudgetResult) drawSources(a *errorBudgetArgs, finding string) results.Figure {
	f := results.Figure{
		Name:    "shares",
		Title:   "Where the error comes from",
		Finding: finding,
		Place:   results.Lead,
		X:       results.Axis{Label: "share of the squared error"},
	}
	shares := []share{{name: "Simulation noise", value: r.Shares.Simulation}}
	for _, input := range a.IU.Model.Inputs() {
		if !input.Exact() {
			shares = append(shares, share{name: "Limited data on " + input.Name, value: r.InputShares[input.Name]})
		}
	}
	if a.Bias != nil && a.Bias.Trusted {
		shares = append(shares, share{name: "Bias from limited data", value: r.Shares.Bias})
	} else if a.Bias != nil {
		f.Caption = "The bias is left out, since it failed its own checks."
		withoutBias := cmp.Or(r.Shares.Simulation+r.Shares.Input, 1)
		for i := range shares {
			shares[i].value /= withoutBias
		}
	}
	return drawShares(f, shares)
}

// drawAdvice shows the half-width as it is, with each source doubled, and at the target.
func (r *errorBudgetResult) drawAdvice(a *errorBudgetArgs, finding string) results.Figure {
	const nowSeries, doubledSeries, targetSeries = 0, 1, 2
	unit := a.IU.Model.Unit(a.IU.Of.Response)
	f := results.Figure{
		Name:    "advice",
		Title:   "What to do next",
		Finding: finding,
		Caption: "Each bar is the uncertainty that would remain, so shorter is better.",
		Place:   results.Lead,
		X:       results.Axis{Label: plot.AxisLabel("half the width of the interval", unit)},
		Series: []results.Series{
			nowSeries:     {Mark: results.Bars, Role: results.Observed},
			doubledSeries: {Mark: results.Bars},
			targetSeries:  {Mark: results.Bars, Role: results.Expected},
		},
	}
	addBar := func(series int, name string, halfWidth float64) {
		plot.AddRow(&f, series, name, "± "+text.Round(halfWidth, r.HalfWidth/10), halfWidth)
	}
	addBar(nowSeries, "As it is now", r.HalfWidth)
	sources, _ := r.Advice.Table.Column("source")
	for i := range min(sources.Len(), plot.MaxRows-1) {
		source := sources.Text(i)
		name := "With twice the data on " + source
		if source == replicationsSource {
			name = "With twice the simulated runs"
		} else if source == budget.LogSource && a.IU.Result.Days != nil {
			name = "With a log twice as long"
		}
		addBar(doubledSeries, name, r.Advice.Doubled[source])
	}
	goal := "With all that is advised"
	if r.Advice.Target >= r.HalfWidth || math.IsNaN(r.Advice.Planned[r.Advice.First]) {
		goal = "The target"
	}
	addBar(targetSeries, goal, r.Advice.Target)
	return f
}
