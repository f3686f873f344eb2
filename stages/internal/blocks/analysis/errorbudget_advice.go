package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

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
	Target          float64            `plumb:"target_half_width" above:"0" help:"The half-width to give advice for. By default, half the present one."`
	Costs           map[string]float64 `plumb:"costs" above:"0" help:"By input, the cost of one more observation, or one more period of arrivals. With the method \"days\", log stands for all inputs from it, with the cost of one more day. By default, doubling any data set costs the same."`
	ReplicationCost float64            `plumb:"replication_cost" above:"0" help:"That of one more replication. By default, doubling them costs a tenth of the cheapest data set."`
}

type advice struct {
	Target  float64            `plumb:"target_half_width" help:"The half-width that the advice is for."`
	First   string             `plumb:"collect_first" help:"The input whose data narrow the interval most for their cost, \"log\" for more days of it, or \"replications\" if noise is most of the error."`
	Doubled map[string]float64 `plumb:"doubled" help:"The half-width if an input's data, or the replications, were doubled."`
	Planned map[string]float64 `plumb:"needed" help:"The size of each in the cheapest plan that meets the target."`
	Table   *results.Table     `plumb:"advice" help:"A row for each, best first: unit, size, the cost and the half-width if doubled, the size that would meet the target alone, and that in the plan."`
}

const replicationsSource = "replications"

func (a adviceArgs) check(c *pipeline.Checker, inputs models.Inputs, byDays bool) advice {
	names := inputNames(inputs)
	if byDays {
		names = append(names, budget.LogSource)
	}
	for name := range a.Costs {
		if inputs != nil && !slices.Contains(names, name) {
			c.Errorf("costs", "The model has no input %q.%s", name, text.Choices(name, "inputs", names))
		}
	}
	for _, input := range inputs {
		source := input.Name
		if byDays && slices.Contains(inputNames(resample.OnDays(inputs)), input.Name) {
			source = budget.LogSource
		}
		if _, ok := a.Costs[source]; !ok && c.Given("costs") && c.Known("iu") && !input.Exact() {
			c.Errorf("costs", "costs needs every fitted input, and lacks %s. Give data that cannot be had a very high cost", source)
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

// cost returns that of doubling a source.
func (a adviceArgs) cost(inputs models.Inputs, s budget.Source) float64 {
	switch {
	case s.Input >= 0 && len(a.Costs) == 0:
		return 1
	case s.Input >= 0:
		return s.Size * a.Costs[inputs[s.Input].Name]
	case a.ReplicationCost > 0:
		return s.Size * a.ReplicationCost
	}
	cheapest := math.Inf(1)
	for i, input := range inputs {
		if !input.Exact() {
			cheapest = min(cheapest, a.cost(inputs, budget.Source{Input: i, Size: float64(input.Observations)}))
		}
	}
	return min(cheapest, math.MaxFloat32) / 10
}

// advise also returns the sources, best first.
func (a adviceArgs) advise(in *budget.Interval, inputs models.Inputs) (advice, []budget.Source) {
	now := in.HalfWidth()
	r := advice{Target: cmp.Or(a.Target, now/2), Doubled: map[string]float64{}, Planned: map[string]float64{}}
	sources := in.Advise(r.Target, func(s budget.Source) float64 { return a.cost(inputs, s) })
	largest := slices.MinFunc(sources, func(a, b budget.Source) int { return cmp.Compare(a.Doubled, b.Doubled) })
	worth := func(s budget.Source) float64 {
		switch {
		case s.Input >= 0 || a.ReplicationCost > 0:
			return (now - s.Doubled) / a.cost(inputs, s)
		case largest.Input < 0: // replications that have no price are not ranked by it
			return math.Inf(1)
		}
		return -1
	}
	slices.SortStableFunc(sources, func(a, b budget.Source) int { return cmp.Compare(worth(b), worth(a)) })
	for _, input := range inputs {
		r.Doubled[input.Name], r.Planned[input.Name] = now, math.NaN()
	}
	n := len(sources)
	names := tabulate.Slice(n, func(i int) string { return sourceName(inputs, sources[i]) })
	for i, s := range sources {
		r.Doubled[names[i]], r.Planned[names[i]] = s.Doubled, s.Planned
	}
	r.First, r.Table = names[0], results.NewTable(results.Strings("source", names),
		results.Strings("unit", tabulate.Slice(n, func(i int) string { return sourceUnit(inputs, sources[i]) + "s" })),
		tabulate.Integers("size", n, func(i int) int { return int(sources[i].Size) }),
		tabulate.Numbers("cost_of_doubling", n, func(i int) float64 {
			if len(a.Costs) == 0 || sources[i].Input < 0 && a.ReplicationCost == 0 {
				return math.NaN()
			}
			return a.cost(inputs, sources[i])
		}),
		tabulate.Numbers("half_width_if_doubled", n, func(i int) float64 { return sources[i].Doubled }),
		tabulate.Numbers("needed_alone", n, func(i int) float64 { return sources[i].Alone }), tabulate.Numbers("needed", n, func(i int) float64 { return sources[i].Planned }))
	return r, sources
}

// shareWithLog gives each input that comes from the days of the log the figures of the log.
func (r *advice) shareWithLog(inputs models.Inputs, found iu.Result) {
	for _, input := range inputs {
		if found.Days != nil && slices.Contains(found.Days.Inputs, input.Name) {
			growth := r.Planned[budget.LogSource] / float64(found.Days.Days)
			r.Doubled[input.Name] = r.Doubled[budget.LogSource]
			r.Planned[input.Name] = math.Round(growth * float64(input.Observations))
		}
	}
}

func sourceName(inputs models.Inputs, s budget.Source) string {
	if s.Input < 0 {
		return replicationsSource
	}
	return inputs[s.Input].Name
}

// sourceWords returns the name of a source as a sentence has it.
func sourceWords(name string) string {
	if name == budget.LogSource {
		return "the log"
	}
	return name
}

func sourceUnit(inputs models.Inputs, s budget.Source) string {
	switch {
	case s.Input < 0:
		return "replication"
	case inputs[s.Input].IsProcess():
		return wording.Period(inputs[s.Input].Input)
	}
	return "observation"
}

// round writes a response with as many digits as the interval supports.
func (r *errorBudgetResult) round(x float64) string {
	return text.Round(x, max(min(r.Estimate-r.Low, r.High-r.Estimate), r.HalfWidth/10)/5)
}

// describe states the finding and the conclusion.
func (r *errorBudgetResult) describe(c *pipeline.Context, a *errorBudgetArgs, collectable models.Inputs, sources []budget.Source) {
	inputs, unit := a.IU.Model.Inputs(), wording.Unit(" ", a.IU.Model.Unit(a.IU.Of.Response))
	round := r.round
	answer := fmt.Sprintf("%s is %s%s, and with %s%% confidence between %s and %s.", a.IU.Of.Response, round(r.Estimate), unit, text.Number(100*a.Level), round(r.Low), round(r.High))
	if a.Validation != nil && !a.Validation.Agrees {
		answer = "The model does not match the log, so take care: in the model, " + answer
	}

	most := slices.MaxFunc(append(inputNames(inputs), ""), func(a, b string) int { return cmp.Compare(r.InputShares[a], r.InputShares[b]) })
	share, cause := r.InputShares[most], "the data on "+most
	if r.Shares.Simulation >= share {
		share, cause = r.Shares.Simulation, "simulation noise"
	}
	if a.Bias != nil && !a.Bias.Trusted {
		share /= max(r.Shares.Simulation+r.Shares.Input, math.SmallestNonzeroFloat64)
	} else if r.Shares.Bias > share {
		share, cause = r.Shares.Bias, "the bias that so few data cause"
	}
	doubt := fmt.Sprintf("Most of the doubt (%s) comes from %s.", text.Percent(share), cause)
	if share < 0.5 {
		doubt = fmt.Sprintf("The largest part of the doubt (%s) comes from %s.", text.Percent(share), cause)
	}

	finding := fmt.Sprintf("Of the squared error, %s is input variance, %s bias and %s simulation noise", text.Percent(r.Shares.Input), text.Percent(r.Shares.Bias), text.Percent(r.Shares.Simulation))
	switch {
	case inputs.Exact():
		finding, doubt = "Every input is exact, so the error is simulation noise alone", "Every input is exact, so the only doubt is simulation noise."
	case r.RMSE == 0 && a.IU.Result.Days != nil:
		finding, doubt = "The response was the same on every day and in every run", "That leaves out any kind of day which the log does not have."
	case r.RMSE == 0:
		finding, doubt = "The response has no noise, and no slope or bend could be seen", "That leaves out any error which its slope and its bend at the estimates do not show."
	case r.Shares.Simulation+r.Shares.Input == 0 && !a.Bias.Trusted:
		finding, doubt = "The response has no noise and no slope, but is not smooth near the estimates", "That leaves out the error from a jump or a kink near the estimates, and so is too narrow."
	case a.Bias == nil && a.IU.Result.Days != nil:
		finding = fmt.Sprintf("Of the variance, %s is from the limited data, by the spread between %s, and %s from simulation",
			text.Percent(r.Shares.Input), text.Count(a.IU.Result.Days.Days, "day"), text.Percent(r.Shares.Simulation))
	case a.Bias == nil:
		finding = fmt.Sprintf("Of the variance, %s is from the inputs and %s from simulation; no bias was given", text.Percent(r.Shares.Input), text.Percent(r.Shares.Simulation))
	case !math.IsNaN(r.Corrected):
		finding += "; less its bias, the estimate is " + round(r.Corrected) + unit
	}
	if total := a.IU.Result.Total; !inputs.Exact() && total.Variance < 2*total.SE {
		r.Statement = answer + " Simulation noise hides how much of the doubt comes from the data, and that interval may be too narrow. Raise the replications first."
	} else if r.Statement = answer + " " + doubt; r.HalfWidth > 0 {
		r.Statement = strings.TrimSpace(r.Statement + " " + planWords(collectable, sources, a.Advice.Target, unit))
	}
	c.Findf("%s", finding)
	c.Concludef("%s", r.Statement)
}

// planWords says what would meet the target, which is 0 if it is to halve the interval.
func planWords(inputs models.Inputs, sources []budget.Source, target float64, unit string) string {
	var steps []string
	for _, s := range sources {
		if more := s.Planned - s.Size; more > 0 {
			scale := math.Pow10(max(0, int(math.Log10(more))-1)) // two digits are as many as mean anything
			step := strings.Replace(text.Count(int(math.Ceil(more/scale)*scale), sourceUnit(inputs, s)), " ", " more ", 1)
			if s.Input >= 0 {
				step += " of " + sourceWords(inputs[s.Input].Name)
			}
			steps = append(steps, step)
		}
	}
	if len(steps) > 4 {
		steps = append(steps[:3], "more of "+text.Int(len(steps)-3)+" others")
	}
	goal := "bring the half-width to " + text.Number(target) + unit
	switch {
	case math.IsNaN(sources[0].Planned):
		return "No amount of data that could be had would " + map[bool]string{true: "halve the interval", false: goal}[target == 0] + "."
	case target == 0 && steps == nil:
		return ""
	case steps == nil:
		return "The half-width is within its target of " + text.Number(target) + unit + "."
	case target == 0:
		goal = "halve the interval"
	}
	return "About " + text.List(steps, "and") + " would " + goal + "."
}
