package study

import (
	"math"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// argument evaluates one of the study's deferred arguments, which is null if it is absent.
func (p *Plan) argument(name string, scope *hcl.EvalContext) cty.Value {
	value, diags := p.Node.Evaluate(name, nil, scope)
	p.Diags = append(p.Diags, diags...)
	return value
}

// casesArgument names the argument that gives the cases.
func (p *Plan) casesArgument() string {
	if p.Node.Attrs["grid"] != nil {
		return "grid"
	}
	return "cases"
}

// listCases returns the cases before where is applied, or nil if they are wrong or not known yet.
func (p *Plan) listCases(scope *hcl.EvalContext) []cty.Value {
	cases := p.argument("cases", scope)
	grid := p.argument("grid", scope)
	switch {
	case !eval.IsFinal(cases) || !eval.IsFinal(grid):
		return nil
	case !cases.IsNull() && !grid.IsNull():
		p.Reject("grid", "Give either cases or grid, and not both")
		return nil
	case !grid.IsNull():
		return p.expandGrid(grid)
	case cases.IsNull():
		return []cty.Value{cty.EmptyObjectVal}
	case !eval.IsList(cases) || cases.LengthInt() == 0 || cases.LengthInt() > maxCases:
		p.Reject("cases", "cases must be a list of 1 to %s objects, such as [{ m = 40 }, { m = 100 }]",
			text.Int(maxCases))
		return nil
	}
	list := cases.AsValueSlice()
	for i, value := range list {
		if value.IsNull() || !eval.IsObject(value) {
			p.Reject("cases", "Each case must be an object, and %s is not", eval.Show(value))
			return nil
		}
		names := eval.AttributeNames(value)
		if i > 0 && !slices.Equal(names, p.Settings) {
			p.Reject("cases", "Every case must have the same settings, but the first has %s and another %s",
				text.List(p.Settings, "and"), text.List(names, "and"))
			return nil
		}
		p.Settings = names
		list[i] = cty.ObjectVal(eval.Attributes(value))
	}
	return list
}

// expandGrid returns every combination of a grid's levels. The setting written first varies slowest.
func (p *Plan) expandGrid(grid cty.Value) []cty.Value {
	if !eval.IsObject(grid) || grid.LengthInt() == 0 {
		p.Reject("grid", "grid must be an object of lists, such as { m = [40, 100] }, and cannot be empty")
		return nil
	}
	p.Settings = eval.OrderedNames(grid, p.Node.Expr("grid"))
	lists := eval.Attributes(grid)
	count, ok := p.countCombinations(lists)
	if !ok {
		return nil
	}
	levels := map[string][]cty.Value{}
	for name, list := range lists {
		levels[name] = list.AsValueSlice()
	}
	cases := make([]cty.Value, count)
	for i := range cases {
		settings := map[string]cty.Value{}
		rest := i
		for _, name := range slices.Backward(p.Settings) {
			settings[name] = levels[name][rest%len(levels[name])]
			rest /= len(levels[name])
		}
		cases[i] = cty.ObjectVal(settings)
	}
	return cases
}

// countCombinations returns the number of cases in a grid, and reports whether the grid is valid and within the limits.
func (p *Plan) countCombinations(lists map[string]cty.Value) (int, bool) {
	count := 1
	for _, name := range p.Settings {
		if eval.Length(lists[name]) == 0 || !eval.IsList(lists[name]) {
			p.Reject("grid."+name, "%s must be a list that is not empty", name)
			return 0, false
		}
		count *= eval.Length(lists[name])
		if count > maxCases {
			p.Reject("grid", "The grid has more than %s, which is the limit. "+
				"Give it fewer levels, or split it among studies", text.Count(maxCases, "case"))
			return 0, false
		}
	}
	// Each level stands in many cases, and is charged for in each.
	var budget eval.Budget
	for _, name := range p.Settings {
		copies := count / eval.Length(lists[name])
		if diags := budget.ChargeCopies(lists[name], copies, p.Node.Place("grid")); diags != nil {
			p.Diags = append(p.Diags, diags...)
			return 0, false
		}
	}
	return count, true
}

// keepCases sets the cases that where keeps, and returns their repeats in all.
func (p *Plan) keepCases(values []cty.Value, scope *hcl.EvalContext) (repeats int) {
	for _, value := range values {
		caseScope := eval.With(scope, config.CaseName, value)
		if !p.keeps(caseScope) {
			continue
		}
		kept := Case{Value: value, Repeats: p.repeats(caseScope)}
		p.Cases = append(p.Cases, kept)
		repeats += kept.Repeats
		if repeats > maxRepeats {
			p.Reject("repeat", "The study has over %s in all, which is the limit. "+
				"Lower repeat, or split the cases among studies", text.Count(maxRepeats, "repeat"))
		}
		if len(p.Diags) > 0 {
			break
		}
	}
	if p.Known && len(p.Cases) == 0 {
		p.Reject("where", "where rules out all %s", text.Count(len(values), "case"))
	}
	return repeats
}

// keeps reports whether where keeps a case, or may yet do so.
func (p *Plan) keeps(caseScope *hcl.EvalContext) bool {
	switch keep := p.argument("where", caseScope); {
	case !keep.IsKnown():
		p.Known = false
	case keep.IsNull():
	case keep.Type() != cty.Bool:
		p.Reject("where", "where must be true or false, not %s", eval.Show(keep))
	default:
		return keep.True()
	}
	return true
}

// repeats returns how often a case is repeated, or 0 if that is wrong or not known yet.
func (p *Plan) repeats(caseScope *hcl.EvalContext) int {
	repeat := p.argument("repeat", caseScope)
	if !repeat.IsKnown() {
		p.Known = false
		return 0
	}
	if !repeat.IsNull() && repeat.Type() == cty.Number {
		if n := eval.Float(repeat); 1 <= n && n <= maxRepeats && n == math.Trunc(n) {
			return int(n)
		}
	}
	p.Reject("repeat", "repeat must be a whole number from 1 to %s, not %s", text.Int(maxRepeats), eval.Show(repeat))
	return 0
}
