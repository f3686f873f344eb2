package analysis

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/budget"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// A share is one source's part of an error.
type share struct {
	name  string
	value float64
}

// drawShares shows the largest first, and the least together if there are many.
func drawShares(f results.Figure, shares []share) results.Figure {
	slices.SortStableFunc(shares, func(a, b share) int { return cmp.Compare(b.value, a.value) })
	if len(shares) > plot.MaxRows {
		rest := share{name: text.Int(len(shares)-plot.MaxRows+1) + " others"}
		for _, s := range shares[plot.MaxRows-1:] {
			rest.value += s.value
		}
		shares = append(shares[:plot.MaxRows-1], rest)
	}
	f.X.Scale, f.Series = results.Percent, []results.Series{{Mark: results.Bars}}
	for _, s := range shares {
		plot.AddRow(&f, 0, s.name, text.Percent(s.value), s.value)
	}
	return f
}

func drawIU(a *iuArgs, r *iuResult) (figures []results.Figure) {
	if !(r.Variance > 0) {
		return nil
	}
	periods := ratePeriods(a.Nominal.Inputs())
	sharesOf := func(prefix string, values map[string]float64, names []string) (shares []share) {
		for _, name := range names {
			if !math.IsNaN(values[name]) {
				shares = append(shares, share{prefix + name + periods[name], values[name]})
			}
		}
		return shares
	}
	axis, parts := results.Axis{Label: "share of the input variance of " + a.Response}, r.Found.Result.Parameters
	figures = append(figures, drawShares(results.Figure{
		Name: "inputs", Title: "Which data the error comes from", Place: results.Lead, X: axis, Caption: "More data would help most where the bar is longest.",
	}, sharesOf("Limited data on ", r.Shares, inputNames(a.Nominal.Inputs()))))
	if len(parts) > len(r.Shares) {
		figures = append(figures, drawShares(results.Figure{
			Name: "parameters", Title: "Which parameters the error comes from", Place: results.Folded, X: axis, Caption: "A share can be negative where estimates are correlated.",
		}, sharesOf("", r.ParameterShares, tabulate.Slice(len(parts), func(i int) string { return parts[i].Name }))))
	}
	return figures
}

// ratePeriods has, by the label of each rate that is a step, words for when it holds.
func ratePeriods(inputs models.Inputs) map[string]string {
	periods := map[string]string{}
	for _, input := range inputs {
		for i, label := range input.Labels() {
			if input.Family == models.PiecewiseConstant && i+1 < len(input.Edges) {
				periods[label] = ", " + wording.TimeInPeriod(input.Input, input.Edges[i]) + " to " + wording.TimeInPeriod(input.Input, input.Edges[i+1])
			}
		}
	}
	return periods
}

// drawErrorBudget gives a figure for each sentence of the statement: the answer, the doubt and the plan.
func drawErrorBudget(a *errorBudgetArgs, r *errorBudgetResult) []results.Figure {
	figures, sentences := []results.Figure{r.drawInterval(a)}, append(strings.SplitAfterN(r.Statement, ". ", 3), "", "")
	if r.RMSE > 0 && !a.IU.Model.Inputs().Exact() {
		figures = append(figures, r.drawSources(a, strings.TrimSpace(sentences[1])))
	}
	if r.HalfWidth > 0 {
		figures = append(figures, r.drawAdvice(a, sentences[2]))
	}
	return figures
}

func (r *errorBudgetResult) drawInterval(a *errorBudgetArgs) results.Figure {
	of := a.IU.Of
	f := results.Figure{
		Name: "interval", Title: "How sure that is", Place: results.Lead, X: results.Axis{Label: plot.AxisLabel(of.Response, a.IU.Model.Unit(of.Response))},
		Caption: "The dot is the estimate, and the line its " + wording.Level(a.Level) + " interval.",
		Series:  []results.Series{{Mark: results.Points}, {Mark: results.Points, Role: results.Observed}},
	}
	if a.IU.Model.Inputs().Exact() {
		plot.AddRow(&f, 0, "Simulation noise", wording.Range(r.Low, r.High), r.Estimate, r.Low, r.High)
		return f
	}
	half := r.SE * stat.Critical(a.Level, float64(max(of.N, of.Batches)-1))
	plot.AddRow(&f, 0, "Allowing for limited data", r.round(r.Low)+" to "+r.round(r.High), r.Estimate, r.Low, r.High)
	plot.AddRow(&f, 1, "Simulation noise alone", wording.Range(r.Estimate-half, r.Estimate+half), r.Estimate, r.Estimate-half, r.Estimate+half)
	f.Caption += " The model rests on a limited sample, and another sample would have given another answer. Go by the upper line, which allows for that. It does not allow for a wrong model."
	return f
}

// drawSources leaves out a bias that is not trusted, as the statement does.
func (r *errorBudgetResult) drawSources(a *errorBudgetArgs, finding string) results.Figure {
	f := results.Figure{Name: "shares", Title: "Where the error comes from", Finding: finding, Place: results.Lead, X: results.Axis{Label: "share of the squared error"}}
	shares, whole := []share{{"Simulation noise", r.Shares.Simulation}}, 1.0
	for _, input := range a.IU.Model.Inputs() {
		if !input.Exact() {
			shares = append(shares, share{"Limited data on " + input.Name, r.InputShares[input.Name]})
		}
	}
	if a.Bias != nil && a.Bias.Trusted {
		shares = append(shares, share{"Bias from limited data", r.Shares.Bias})
	} else if a.Bias != nil {
		whole, f.Caption = cmp.Or(r.Shares.Simulation+r.Shares.Input, 1), "The bias is left out, since it failed its own checks."
	}
	for i := range shares {
		shares[i].value /= whole
	}
	return drawShares(f, shares)
}

func (r *errorBudgetResult) drawAdvice(a *errorBudgetArgs, finding string) results.Figure {
	f := results.Figure{
		Name: "advice", Title: "What to do next", Finding: finding, Place: results.Lead,
		Caption: "Each bar is the doubt that would remain, so shorter is better.",
		X:       results.Axis{Label: plot.AxisLabel("half the width of the interval", a.IU.Model.Unit(a.IU.Of.Response))},
		Series:  []results.Series{{Mark: results.Bars, Role: results.Observed}, {Mark: results.Bars}, {Mark: results.Bars, Role: results.Expected}},
	}
	words := func(half float64) string { return "± " + text.Round(half, r.HalfWidth/10) }
	plot.AddRow(&f, 0, "As it is now", words(r.HalfWidth), r.HalfWidth)
	sources, _ := r.Advice.Table.Column("source")
	for i := range min(sources.Len(), plot.MaxRows-1) {
		name, half := "With twice the data on "+sources.Text(i), r.Advice.Doubled[sources.Text(i)]
		if sources.Text(i) == replicationsSource {
			name = "With twice the simulated runs"
		} else if sources.Text(i) == budget.LogSource && a.IU.Result.Days != nil {
			name = "With a log twice as long"
		}
		plot.AddRow(&f, 1, name, words(half), half)
	}
	goal := "With all that is advised"
	if r.Advice.Target >= r.HalfWidth || math.IsNaN(r.Advice.Planned[r.Advice.First]) {
		goal = "The target"
	}
	plot.AddRow(&f, 2, goal, words(r.Advice.Target), r.Advice.Target)
	return f
}
