package analysis

import (
	"cmp"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/budget"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
	"github.com/plumbsim/plumb/stages/internal/resample"
	"github.com/plumbsim/plumb/stages/iu"
)

type adviceArgs struct {
	Target          float64            `plumb:"target_half_width" above:"0" help:"The half-width of the interval that the advice should aim for. By default, half the present half-width."`
	Costs           map[string]float64 `plumb:"costs" above:"0" help:"The cost of one more observation (or period of arrivals) for each input; if iu used the method \"days\", the key log gives the cost of one more day for all inputs from the log. By default, doubling any data set costs the same."`
	ReplicationCost float64            `plumb:"replication_cost" above:"0" help:"The cost of one more replication, in the same unit as costs. By default, doubling the replications costs a tenth as much as doubling the cheapest data set."`
}

type advice struct {
	Target  float64            `plumb:"target_half_width" help:"The half-width of the interval that the advice aims for."`
	First   string             `plumb:"collect_first" help:"The input whose data narrow the interval most for their cost. It is \"log\" for more days of the log, or \"replications\" if simulation noise is most of the error."`
	Doubled map[string]float64 `plumb:"doubled" help:"The half-width that the interval would have if one input's data, or the replications, were doubled."`
	Planned map[string]float64 `plumb:"needed" help:"The amount of each input's data, and the number of replications, in the cheapest plan that meets the target half-width."`
	Table   *results.Table     `plumb:"advice" help:"A row for each data set and for the replications, best first: its unit and size, the cost of doubling it, the half-width if it is doubled, the size that would meet the target alone, and its size in the cheapest plan."`
}

// replicationsSource names the row of the advice that is about replications, and not about data.
const replicationsSource = "replications"

// check checks the costs, and returns the outline of the advice. byDays says that the iu stage went by days.
func (a adviceArgs) check(c *pipeline.Checker, inputs models.Inputs, byDays bool) advice {
	names := inputNames(inputs)
	var fromLog []string
	if byDays {
		names = append(names, budget.LogSource)
		fromLog = inputNames(resample.OnDays(inputs))
	}
	for name := range a.Costs {
		if inputs != nil && !slices.Contains(names, name) {
			c.Errorf("costs", "The model has no input %q.%s", name, text.Choices(name, "inputs", names))
		}
	}
	for _, input := range inputs {
		source := input.Name
		if slices.Contains(fromLog, input.Name) {
			source = budget.LogSource
		}
		_, hasCost := a.Costs[source]
		if !hasCost && c.Given("costs") && c.Known("iu") && !input.Exact() {
			c.Errorf("costs", "costs needs every fitted input, and lacks %s. "+
				"Give data that cannot be had a very high cost", source)
		}
		if input.Name == replicationsSource || byDays && input.Name == budget.LogSource {
			c.Errorf("iu", "The advice has a row called %s, so an input cannot be; rename it in the model", input.Name)
		}
	}
	if c.Given("replication_cost") && !c.Given("costs") {
		c.Errorf("replication_cost", "replication_cost needs costs, to be weighed against")
	}
	if inputs == nil {
		return advice{}
	}
	outline := tabulate.ZeroMap[float64](append(names, replicationsSource))
	return advice{Doubled: outline, Planned: outline}
}

func isReplications(s budget.Source) bool { return s.Input < 0 }

// costOfDoubling returns the cost of doubling a source, by the costs that were given or else by the defaults.
func (a adviceArgs) costOfDoubling(data models.Inputs, s budget.Source) float64 {
	if !isReplications(s) {
		if len(a.Costs) == 0 {
			return 1
		}
		return s.Size * a.Costs[data[s.Input].Name]
	}
	if a.ReplicationCost > 0 {
		return s.Size * a.ReplicationCost
	}
	cheapest := math.Inf(1)
	for i, input := range data {
		if !input.Exact() {
			cheapest = min(cheapest, a.costOfDoubling(data, budget.Source{Input: i, Size: float64(input.Observations)}))
		}
	}
	return min(cheapest, math.MaxFloat32) / 10
}

// advise works out what more of each data set, and more replications, would do to the interval.
func (a adviceArgs) advise(interval *budget.Interval, data models.Inputs) advice {
	halfWidth := interval.HalfWidth()
	target := cmp.Or(a.Target, halfWidth/2)
	sources := interval.Advise(target, func(s budget.Source) float64 { return a.costOfDoubling(data, s) })
	a.sortBestFirst(sources, data, halfWidth)
	r := advice{
		Target:  target,
		First:   sourceName(data, sources[0]),
		Doubled: map[string]float64{},
		Planned: map[string]float64{},
		Table:   a.table(sources, data),
	}
	for _, input := range data { // exact inputs keep these values, since they are not among the sources
		r.Doubled[input.Name] = halfWidth
		r.Planned[input.Name] = math.NaN()
	}
	for _, s := range sources {
		name := sourceName(data, s)
		r.Doubled[name] = s.Doubled
		r.Planned[name] = s.Planned
	}
	return r
}

// sortBestFirst sorts sources by how much doubling them narrows the interval for its cost. Replications without
// a given cost come first if doubling them narrows it most, and otherwise last.
func (a adviceArgs) sortBestFirst(sources []budget.Source, data models.Inputs, halfWidth float64) {
	narrowest := slices.MinFunc(sources, func(a, b budget.Source) int { return cmp.Compare(a.Doubled, b.Doubled) })
	worth := func(s budget.Source) float64 {
		switch {
		case !isReplications(s) || a.ReplicationCost > 0:
			return (halfWidth - s.Doubled) / a.costOfDoubling(data, s)
		case isReplications(narrowest):
			return math.Inf(1)
		}
		return -1
	}
	slices.SortStableFunc(sources, func(a, b budget.Source) int { return cmp.Compare(worth(b), worth(a)) })
}

func (a adviceArgs) table(sources []budget.Source, data models.Inputs) *results.Table {
	n := len(sources)
	names := tabulate.Slice(n, func(i int) string { return sourceName(data, sources[i]) })
	givenCost := func(i int) float64 {
		if len(a.Costs) == 0 || isReplications(sources[i]) && a.ReplicationCost == 0 {
			return math.NaN()
		}
		return a.costOfDoubling(data, sources[i])
	}
	return results.NewTable(
		results.Strings("source", names),
		results.Strings("unit", tabulate.Slice(n, func(i int) string { return sourceUnit(data, names[i]) + "s" })),
		tabulate.Integers("size", n, func(i int) int { return int(sources[i].Size) }),
		tabulate.Numbers("cost_of_doubling", n, givenCost),
		tabulate.Numbers("half_width_if_doubled", n, func(i int) float64 { return sources[i].Doubled }),
		tabulate.Numbers("needed_alone", n, func(i int) float64 { return sources[i].Alone }),
		tabulate.Numbers("needed", n, func(i int) float64 { return sources[i].Planned }),
	)
}

// copyLogToInputs gives the advice for the log to each input that comes from its days. days may be nil.
func (r *advice) copyLogToInputs(inputs models.Inputs, days *iu.Jackknife) {
	if days == nil {
		return
	}
	growth := r.Planned[budget.LogSource] / float64(days.Days)
	for _, input := range inputs {
		if slices.Contains(days.Inputs, input.Name) {
			r.Doubled[input.Name] = r.Doubled[budget.LogSource]
			r.Planned[input.Name] = math.Round(growth * float64(input.Observations))
		}
	}
}

func sourceName(data models.Inputs, s budget.Source) string {
	if isReplications(s) {
		return replicationsSource
	}
	return data[s.Input].Name
}

// sourceUnit returns the singular noun for what the size of the named source counts.
func sourceUnit(data models.Inputs, name string) string {
	i := slices.Index(inputNames(data), name)
	switch {
	case i < 0:
		return "replication"
	case data[i].IsProcess():
		return wording.Period(data[i].Input)
	}
	return "observation"
}
