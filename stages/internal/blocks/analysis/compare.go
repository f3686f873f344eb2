package analysis

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/budget"
	"github.com/plumbsim/plumb/stages/compare"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
	"github.com/plumbsim/plumb/stages/internal/blocks/nominal"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/simulators"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
	"github.com/plumbsim/plumb/stages/internal/simulate"
)

// Compare is the compare stage.
var Compare = pipeline.Stage[compareArgs, compareResult]{
	Name:    "compare",
	Help:    "Compares scenarios that share their fitted inputs, with intervals that allow for the error in those.",
	Version: 1,
	Random:  true,
	Check:   checkCompare,
	Run:     runCompare,
	Draw:    drawCompare,
}

type compareArgs struct {
	Scenarios    map[string]models.Model `plumb:"scenarios,required,ref" help:"The models by name, as { six = model.six, seven = model.seven }."`
	Response     string                  `plumb:"response" help:"The response. It may be left out if the models have only one."`
	Baseline     string                  `plumb:"baseline" help:"The scenario to compare each of the others with. By default every pair is compared, which makes the intervals wider."`
	Level        float64                 `plumb:"level" above:"0" below:"1" default:"0.95" help:"The confidence that all the intervals hold at once."`
	Replications int                     `plumb:"replications" min:"2" max:"10000000" default:"1000" help:"The runs of each scenario at each point."`
}

type compareResult struct {
	Means       map[string]float64               `plumb:"means" help:"Each scenario's mean response."`
	MeansSE     map[string]float64               `plumb:"means_se" help:"Their standard errors from simulation alone."`
	Differences map[string]map[string]difference `plumb:"differences" help:"differences.A.B is A less B, for each pair compared, in either order: estimate, se from simulation, input_sd, low, high, and resolved, which is false if the interval holds 0."`
	Resolved    bool                             `plumb:"resolved" help:"Whether every difference is."`
	Statement   string                           `plumb:"statement" help:"The answer in plain words."`
	Pairs       *results.Table                   `plumb:"differences" help:"A row for each pair: scenario, against, those figures, the interval's basis, and the verdict."`
	Scenarios   *results.Table                   `plumb:"scenarios" help:"A row for each scenario: mean and mean_se."`
}

type difference struct {
	Estimate float64 `plumb:"estimate"`
	SE       float64 `plumb:"se"`
	InputSD  float64 `plumb:"input_sd"`
	Low      float64 `plumb:"low"`
	High     float64 `plumb:"high"`
	Resolved bool    `plumb:"resolved"`
}

// maxPairs bounds the work, which is that of an error budget for each.
const maxPairs = 100

// layOut returns the scenarios in the order of their names, and the pairs to compare.
func (a *compareArgs) layOut() (scenarios []compare.Scenario, pairs [][2]int) {
	names := slices.Sorted(maps.Keys(a.Scenarios))
	for i, name := range names {
		scenarios = append(scenarios, compare.Scenario{Name: name, Model: a.Scenarios[name]})
		for j, other := range names {
			if a.Baseline == "" && i < j || other == a.Baseline && i != j {
				pairs = append(pairs, [2]int{i, j})
			}
		}
	}
	return scenarios, pairs
}

func checkCompare(c *pipeline.Checker, a *compareArgs) (outline compareResult) {
	if len(a.Scenarios) > maxPairs+1 { // too many to list their pairs
		c.Errorf("scenarios", "There must be from 1 to %d pairs to compare, and there are %s; split them among stages", maxPairs, text.Count(len(a.Scenarios), "scenario"))
		return outline
	}
	scenarios, pairs := a.layOut()
	nominal.CheckBatchSizes(c, tabulate.Slice(len(scenarios), func(i int) models.Batch { return models.Batch{Model: scenarios[i].Model, Count: a.Replications} })...)
	names := slices.Sorted(maps.Keys(a.Scenarios))
	switch {
	case len(names) == 0 && !c.Known("scenarios"):
		return outline
	case len(names) < 2 || len(pairs) > maxPairs:
		c.Errorf("scenarios", "There must be from 1 to %d pairs to compare, and there are %d; give at least two scenarios, or for many a baseline", maxPairs, len(pairs))
	case a.Baseline != "" && !slices.Contains(names, a.Baseline):
		c.Errorf("baseline", "There is no scenario %q.%s", a.Baseline, text.Choices(a.Baseline, "scenarios", names))
	}
	var units models.Inputs
	for _, s := range scenarios {
		nominal.CheckModelResponse(c, s.Model, &a.Response)
		if s.Model != nil {
			units = append(units, models.NamedInput{Name: s.Name, Input: models.Input{Unit: s.Model.Unit(a.Response)}})
		}
	}
	inputcheck.CommonUnit(c, units, func(string) string { return "scenarios" })
	if c.Known() {
		if err := compare.Validate(scenarios); err != nil {
			c.Errorf("scenarios", "%v", err)
		}
	}
	outline.Means, outline.MeansSE = tabulate.ZeroMap[float64](names), tabulate.ZeroMap[float64](names)
	if c.Known("baseline") {
		for _, pair := range pairs {
			outline.set(names[pair[0]], names[pair[1]], difference{})
		}
	}
	return outline
}

func (r *compareResult) set(a, b string, d difference) {
	for _, name := range []string{a, b} {
		if r.Differences == nil {
			r.Differences = map[string]map[string]difference{}
		}
		if r.Differences[name] == nil {
			r.Differences[name] = map[string]difference{}
		}
	}
	r.Differences[a][b], r.Differences[b][a] = d, difference{0 - d.Estimate, d.SE, d.InputSD, 0 - d.High, 0 - d.Low, d.Resolved}
}

func runCompare(c *pipeline.Context, a *compareArgs) (r compareResult, err error) {
	scenarios, pairs := a.layOut()
	responses, found, err := compare.Run(c, scenarios, compare.Options{
		Response: a.Response, Pairs: pairs, Level: a.Level, Replications: a.Replications, Step: 0.5, Resamples: max(200, int(min(1e4, 4*float64(len(pairs))/(1-a.Level)))),
		Simulator: simulate.New(c, (len(scenarios)+18*len(pairs))*a.Replications), Stream: models.Stream(c.Stream()),
	})
	if err != nil {
		return r, err
	}
	for _, s := range scenarios {
		if err := simulators.CheckSeedAndInputUse(c, models.Batch{Model: s.Model, Parameters: s.Model.Inputs().Parameters(), Stream: models.Stream(c.Stream())}, models.Rows{}); err != nil {
			return r, err
		}
	}
	names := slices.Sorted(maps.Keys(a.Scenarios))
	moments := tabulate.Slice(len(names), func(i int) stat.Moments { return stat.Describe(responses[i]) })
	mean, se := func(i int) float64 { return moments[i].Mean }, func(i int) float64 { return moments[i].SE() }
	r.Means, r.MeansSE = tabulate.Map(names, mean), tabulate.Map(names, se)
	r.Scenarios = results.NewTable(results.Strings("scenario", names), tabulate.Numbers("mean", len(names), mean), tabulate.Numbers("mean_se", len(names), se))

	n, unit, told := len(pairs), wording.Unit(" ", scenarios[0].Model.Unit(a.Response)), 0
	side := func(s int) []string { return tabulate.Slice(n, func(i int) string { return names[pairs[i][s]] }) }
	firsts, seconds, verdicts, sentences := side(0), side(1), make([]string, n), make([]string, n)
	for i, d := range found {
		resolved := d.Low > 0 || d.High < 0
		r.set(firsts[i], seconds[i], difference{d.Mean, d.SE, d.InputSD, d.Low, d.High, resolved})
		if resolved {
			told++
		}
		verdicts[i], sentences[i] = verdict(firsts[i], seconds[i], d, unit)
		if d.Basis != budget.Noisy || d.InputSD > 0 { // scenarios that are the same have nothing to warn of
			warnOfInterval(c, d.Interval, "The interval for "+firsts[i]+" against "+seconds[i], "this stage")
		}
	}
	r.Pairs = results.NewTable(results.Strings("scenario", firsts), results.Strings("against", seconds),
		tabulate.Numbers("difference", n, func(i int) float64 { return found[i].Mean }), tabulate.Numbers("difference_se", n, func(i int) float64 { return found[i].SE }),
		tabulate.Numbers("input_sd", n, func(i int) float64 { return found[i].InputSD }),
		tabulate.Numbers("low", n, func(i int) float64 { return found[i].Low }), tabulate.Numbers("high", n, func(i int) float64 { return found[i].High }),
		results.Strings("basis", tabulate.Slice(n, func(i int) string { return string(found[i].Basis) })), results.Strings("verdict", verdicts))

	if n > 6 {
		sentences = append(sentences[:5], "the table differences has the other "+text.Int(n-5))
	}
	r.Resolved, r.Statement = told == n, fmt.Sprintf("In %s, with %s%% confidence: %s.", a.Response, text.Number(100*a.Level), strings.Join(sentences, "; "))
	c.Findf("Compared %s in %s, of which %s can be told apart", text.Count(len(names), "scenario"), text.Count(n, "pair"), text.Int(told))
	c.Concludef("%s", r.Statement)
	inputcheck.WarnIfNotPoisson(c, scenarios[0].Model.Inputs(), false)
	inputcheck.WarnIfNotPoisson(c, scenarios[0].Model.Inputs(), true)
	return r, nil
}

// verdict returns what a difference shows, in a few words and in a sentence.
func verdict(a, b string, d compare.Difference, unit string) (short, long string) {
	round := func(x float64) string { return text.Round(x, (d.High-d.Low)/10) }
	switch {
	case d.Low > 0:
		return "higher", fmt.Sprintf("%s is higher than %s by %s%s (%s to %s)", a, b, round(d.Mean), unit, round(d.Low), round(d.High))
	case d.High < 0:
		return "lower", fmt.Sprintf("%s is lower than %s by %s%s (%s to %s)", a, b, round(-d.Mean), unit, round(-d.High), round(-d.Low))
	case d.Low == d.High:
		return "the same", fmt.Sprintf("%s and %s were the same in every replication", a, b)
	}
	short, long = "the data cannot tell", fmt.Sprintf("the data cannot tell %s from %s (%s to %s%s)", a, b, round(d.Low), round(d.High), unit)
	if d.SE > d.InputSD {
		short, long = short+" yet", long+", though more replications might"
	}
	return short, long
}

func drawCompare(a *compareArgs, r *compareResult) []results.Figure {
	names := slices.Sorted(maps.Keys(a.Scenarios))
	label := plot.AxisLabel(a.Response, a.Scenarios[names[0]].Unit(a.Response))
	differences := results.Figure{
		Name: "differences", Title: "How the scenarios differ", Place: results.Lead, X: results.Axis{Label: "difference in " + label},
		Caption: "Where an interval crosses 0, the data cannot tell the two apart. The intervals allow for the limited data, and with " + wording.Level(a.Level) + " confidence all hold at once.",
		Series: []results.Series{
			{Mark: results.Rules, Role: results.Expected, Label: "no difference", X: []float64{0}},
			{Mark: results.Points, Label: "a clear difference"}, {Mark: results.Points, Role: results.Observed, Label: "cannot tell"},
		},
	}
	firsts, _ := r.Pairs.Column("scenario")
	seconds, _ := r.Pairs.Column("against")
	for i := range r.Pairs.Len() {
		d := r.Differences[firsts.Text(i)][seconds.Text(i)]
		plot.AddRow(&differences, map[bool]int{true: 1, false: 2}[d.Resolved], firsts.Text(i)+" minus "+seconds.Text(i), wording.Range(d.Low, d.High), d.Estimate, d.Low, d.High)
	}
	means := results.Figure{
		Name: "scenarios", Title: "Each scenario's mean", X: results.Axis{Label: label}, Series: []results.Series{{Mark: results.Bars}},
		Caption: "The errors here are those of simulation alone. To choose between scenarios, go by their differences.",
	}
	for _, name := range names {
		plot.AddRow(&means, 0, name, text.Estimate(r.Means[name], r.MeansSE[name]), r.Means[name])
	}
	return []results.Figure{differences, means}
}
