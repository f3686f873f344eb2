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
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
	"github.com/plumbsim/plumb/stages/internal/simulate"
)

// Compare is the compare stage.
var Compare = pipeline.Stage[compareArgs, compareResult]{
	Name: "compare",
	Help: "Compares scenarios that share their fitted inputs, with intervals that allow for the error in those " +
		"inputs.",
	Version: 2,
	Random:  true,
	Check:   checkCompare,
	Run:     runCompare,
	Draw:    drawCompare,
}

type compareArgs struct {
	Scenarios    map[string]models.Model `plumb:"scenarios,required,ref" help:"The models to compare, by name, as in { six = model.six, seven = model.seven }."`
	Response     string                  `plumb:"response" help:"The response to compare. It may be left out if the models have only one."`
	Baseline     string                  `plumb:"baseline" help:"The scenario to compare each of the others with. By default every pair is compared, which makes the intervals wider."`
	Level        float64                 `plumb:"level" above:"0" below:"1" default:"0.95" help:"The confidence level at which all the intervals hold at once."`
	Replications int                     `plumb:"replications" min:"2" max:"10000000" default:"1000" help:"The number of replications of each scenario at each set of parameter values that the stage tries."`
}

type compareResult struct {
	Means       map[string]float64               `plumb:"means" help:"Each scenario's mean response."`
	MeansSE     map[string]float64               `plumb:"means_se" help:"The standard error of each scenario's mean, from simulation noise alone."`
	Differences map[string]map[string]difference `plumb:"differences" help:"The difference between each pair compared, in either order: differences.A.B is A minus B. Each has estimate, se from simulation, input_sd from limited data, the interval from low to high, and resolved, which is false if the interval contains 0."`
	Resolved    bool                             `plumb:"resolved" help:"Whether the interval of every difference excludes 0."`
	Statement   string                           `plumb:"statement" help:"The conclusion of the comparison in plain words."`
	Pairs       *results.Table                   `plumb:"differences" help:"A row for each pair: scenario, against, difference, difference_se, input_sd, low, high, how the interval was found (basis), and the verdict."`
	Scenarios   *results.Table                   `plumb:"scenarios" help:"A row for each scenario: its mean response and the standard error (mean and mean_se)."`
}

type difference struct {
	Estimate float64 `plumb:"estimate"`
	SE       float64 `plumb:"se"`
	InputSD  float64 `plumb:"input_sd"`
	Low      float64 `plumb:"low"`
	High     float64 `plumb:"high"`
	Resolved bool    `plumb:"resolved"`
}

// maxPairs bounds the number of pairs, each of which takes as much work as an error budget.
const maxPairs = 100

// names returns the names of the scenarios in order.
func (a *compareArgs) names() []string { return slices.Sorted(maps.Keys(a.Scenarios)) }

// scenariosAndPairs returns the scenarios in the order of their names, and the indexes of the pairs to compare.
func (a *compareArgs) scenariosAndPairs() (scenarios []compare.Scenario, pairs [][2]int) {
	names := a.names()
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
		c.Errorf("scenarios", "There must be from 1 to %d pairs to compare, and there are %s; split them among stages",
			maxPairs, text.Count(len(a.Scenarios), "scenario"))
		return outline
	}
	names := a.names()
	scenarios, pairs := a.scenariosAndPairs()
	batches := tabulate.Slice(len(scenarios), func(i int) models.Batch {
		return models.Batch{Model: scenarios[i].Model, Count: a.Replications}
	})
	nominal.CheckBatchSizes(c, batches...)
	switch {
	case len(names) == 0 && !c.Known("scenarios"):
		return outline
	case len(names) < 2 || len(pairs) > maxPairs:
		c.Errorf("scenarios", "There must be from 1 to %d pairs to compare, and there are %d; "+
			"give at least two scenarios, or for many a baseline", maxPairs, len(pairs))
	case a.Baseline != "" && !slices.Contains(names, a.Baseline):
		c.Errorf("baseline", "There is no scenario %q.%s", a.Baseline, text.Choices(a.Baseline, "scenarios", names))
	}
	var units models.Inputs // stand-ins that have only the unit of each scenario's response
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
	outline.Means = tabulate.ZeroMap[float64](names)
	outline.MeansSE = tabulate.ZeroMap[float64](names)
	if c.Known("baseline") {
		for _, pair := range pairs {
			outline.setDifference(names[pair[0]], names[pair[1]], difference{})
		}
	}
	return outline
}

// setDifference records d as scenario a minus scenario b, and its negative as b minus a.
func (r *compareResult) setDifference(a, b string, d difference) {
	if r.Differences == nil {
		r.Differences = map[string]map[string]difference{}
	}
	for _, name := range []string{a, b} {
		if r.Differences[name] == nil {
			r.Differences[name] = map[string]difference{}
		}
	}
	reversed := d
	reversed.Estimate = 0 - d.Estimate // unlike negation, this never gives -0
	reversed.Low, reversed.High = 0-d.High, 0-d.Low
	r.Differences[a][b] = d
	r.Differences[b][a] = reversed
}

func runCompare(c *pipeline.Context, a *compareArgs) (r compareResult, err error) {
	scenarios, pairs := a.scenariosAndPairs()
	stream := models.Stream(c.Stream())
	// Enough resamples to put two in each tail of every interval, within limits.
	resamples := max(200, int(min(1e4, 4*float64(len(pairs))/(1-a.Level))))
	responses, found, err := compare.Run(c, scenarios, compare.Options{
		Response:     a.Response,
		Pairs:        pairs,
		Level:        a.Level,
		Replications: a.Replications,
		Step:         0.5,
		Resamples:    resamples,
		Simulator:    simulate.New(c, (len(scenarios)+18*len(pairs))*a.Replications),
		Stream:       stream,
	})
	if err != nil {
		return r, err
	}
	for _, s := range scenarios {
		batch := models.Batch{Model: s.Model, Parameters: s.Model.Inputs().Parameters(), Stream: stream}
		if err := simulate.CheckSeedAndInputUse(c, batch, models.Rows{}); err != nil {
			return r, err
		}
	}
	names := a.names()
	r.setMeans(names, responses)
	compared := tabulate.Slice(len(pairs), func(i int) comparison {
		return comparison{Difference: found[i], first: names[pairs[i][0]], second: names[pairs[i][1]]}
	})
	r.setComparisons(compared)
	r.describe(c, a, compared)
	inputs := overdispersedInputs(scenarios)
	inputcheck.WarnIfNotPoisson(c, inputs, false)
	inputcheck.WarnIfNotPoisson(c, inputs, true)
	return r, nil
}

// overdispersedInputs returns the inputs of all scenarios whose logs vary more than Poisson ones, each once.
func overdispersedInputs(scenarios []compare.Scenario) (inputs models.Inputs) {
	for _, s := range scenarios {
		for _, input := range s.Model.Inputs() {
			isSame := func(other models.NamedInput) bool {
				sameLog := other.Name == input.Name && other.Dispersion == input.Dispersion
				return sameLog && other.Busy == input.Busy && other.ByDays == input.ByDays
			}
			if input.Dispersion != 0 && !slices.ContainsFunc(inputs, isSame) {
				inputs = append(inputs, input)
			}
		}
	}
	return inputs
}

// setMeans records the mean of each scenario's replications.
func (r *compareResult) setMeans(names []string, responses [][]float64) {
	moments := tabulate.Slice(len(names), func(i int) stat.Moments { return stat.Describe(responses[i]) })
	mean := func(i int) float64 { return moments[i].Mean }
	se := func(i int) float64 { return moments[i].SE() }
	r.Means = tabulate.Map(names, mean)
	r.MeansSE = tabulate.Map(names, se)
	r.Scenarios = results.NewTable(
		results.Strings("scenario", names),
		tabulate.Numbers("mean", len(names), mean),
		tabulate.Numbers("mean_se", len(names), se),
	)
}

// setComparisons records the differences, as values and as a table.
func (r *compareResult) setComparisons(compared []comparison) {
	for _, d := range compared {
		r.setDifference(d.first, d.second, difference{
			Estimate: d.Mean, SE: d.SE, InputSD: d.InputSD, Low: d.Low, High: d.High, Resolved: d.resolved(),
		})
	}
	n := len(compared)
	r.Pairs = results.NewTable(
		results.Strings("scenario", tabulate.Slice(n, func(i int) string { return compared[i].first })),
		results.Strings("against", tabulate.Slice(n, func(i int) string { return compared[i].second })),
		tabulate.Numbers("difference", n, func(i int) float64 { return compared[i].Mean }),
		tabulate.Numbers("difference_se", n, func(i int) float64 { return compared[i].SE }),
		tabulate.Numbers("input_sd", n, func(i int) float64 { return compared[i].InputSD }),
		tabulate.Numbers("low", n, func(i int) float64 { return compared[i].Low }),
		tabulate.Numbers("high", n, func(i int) float64 { return compared[i].High }),
		results.Strings("basis", tabulate.Slice(n, func(i int) string { return string(compared[i].Basis) })),
		results.Strings("verdict", tabulate.Slice(n, func(i int) string { return compared[i].verdict() })),
	)
}

// describe sets Resolved and Statement, and states the finding, the conclusion and the warnings of each interval.
func (r *compareResult) describe(c *pipeline.Context, a *compareArgs, compared []comparison) {
	unit := wording.Unit(" ", a.Scenarios[a.names()[0]].Unit(a.Response))
	var clauses []string
	resolved := 0
	for _, d := range compared {
		clauses = append(clauses, d.clause(unit))
		if d.resolved() {
			resolved++
		}
		if d.Basis != budget.Noisy || d.InputSD > 0 { // scenarios that are the same have nothing to warn of
			warnOfInterval(c, d.Interval, "The interval for "+d.first+" against "+d.second, "this stage")
		}
	}
	n := len(compared)
	if n > 6 {
		clauses = append(clauses[:5], "the table differences has the other "+text.Int(n-5))
	}
	r.Resolved = resolved == n
	lead := fmt.Sprintf("In %s, with %s confidence", a.Response, wording.Level(a.Level))
	r.Statement = lead + ": " + strings.Join(clauses, "; ") + "."
	c.Findf("Compared %s in %s, of which %s can be told apart",
		text.Count(len(a.Scenarios), "scenario"), text.Count(n, "pair"), text.Int(resolved))
	c.ConcludeList(lead, clauses)
}

// A comparison is the response of the first scenario minus that of the second.
type comparison struct {
	compare.Difference
	first, second string
}

// resolved reports whether the interval excludes 0.
func (d comparison) resolved() bool { return d.Low > 0 || d.High < 0 }

// verdict says in a few words what the difference shows.
func (d comparison) verdict() string {
	switch {
	case d.Low > 0:
		return "higher"
	case d.High < 0:
		return "lower"
	case d.Low == d.High:
		return "the same"
	case d.SE > d.InputSD:
		return "the data cannot tell yet"
	}
	return "the data cannot tell"
}

// clause says what the difference shows, for the statement. unit is written after a number.
func (d comparison) clause(unit string) string {
	round := func(x float64) string { return text.Round(x, (d.High-d.Low)/10) }
	switch {
	case d.Low > 0:
		return fmt.Sprintf("%s is higher than %s by %s%s (%s)",
			d.first, d.second, round(d.Mean), unit, wording.Range(d.Low, d.High))
	case d.High < 0:
		return fmt.Sprintf("%s is lower than %s by %s%s (%s)",
			d.first, d.second, round(-d.Mean), unit, wording.Range(-d.High, -d.Low))
	case d.Low == d.High:
		return fmt.Sprintf("%s and %s were the same in every replication", d.first, d.second)
	}
	clause := fmt.Sprintf("the data cannot tell %s from %s (%s%s)",
		d.first, d.second, wording.Range(d.Low, d.High), unit)
	if d.SE > d.InputSD {
		clause += ", though more replications might"
	}
	return clause
}

func drawCompare(a *compareArgs, r *compareResult) []results.Figure {
	names := a.names()
	label := plot.AxisLabel(a.Response, a.Scenarios[names[0]].Unit(a.Response))
	const resolvedSeries, unresolvedSeries = 1, 2
	differences := results.Figure{
		Name:  "differences",
		Title: "How the scenarios differ",
		Caption: "Where an interval crosses 0, the data cannot tell the two apart. The intervals allow for " +
			"the limited data, and with " + wording.Level(a.Level) + " confidence all hold at once.",
		Place: results.Lead,
		X:     results.Axis{Label: "difference in " + label},
		Series: []results.Series{
			{Mark: results.Rules, Role: results.Expected, Label: "no difference", X: []float64{0}},
			resolvedSeries:   {Mark: results.Points, Label: "a clear difference"},
			unresolvedSeries: {Mark: results.Points, Role: results.Observed, Label: "cannot tell"},
		},
	}
	firsts, _ := r.Pairs.Column("scenario")
	seconds, _ := r.Pairs.Column("against")
	for i := range r.Pairs.Len() {
		first, second := firsts.Text(i), seconds.Text(i)
		d := r.Differences[first][second]
		series := unresolvedSeries
		if d.Resolved {
			series = resolvedSeries
		}
		name := first + " minus " + second
		plot.AddRow(&differences, series, name, wording.Range(d.Low, d.High), d.Estimate, d.Low, d.High)
	}
	means := results.Figure{
		Name:    "scenarios",
		Title:   "Each scenario's mean",
		Caption: "The errors here are those of simulation alone. To choose between scenarios, go by their differences.",
		X:       results.Axis{Label: label},
		Series:  []results.Series{{Mark: results.Bars}},
	}
	for _, name := range names {
		plot.AddRow(&means, 0, name, text.Estimate(r.Means[name], r.MeansSE[name]), r.Means[name])
	}
	return []results.Figure{differences, means}
}
