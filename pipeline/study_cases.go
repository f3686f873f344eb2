package pipeline

import (
	"maps"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/text"
)

// listCases returns the cases before where, or nil if they are wrong or not known yet.
func (s *study) listCases(scope *hcl.EvalContext) []cty.Value {
	cases, grid := s.argument("cases", scope), s.argument("grid", scope)
	switch {
	case !isFinal(cases) || !isFinal(grid):
		return nil
	case !cases.IsNull() && !grid.IsNull():
		s.reject("grid", "Give either cases or grid, and not both")
		return nil
	case !grid.IsNull():
		return s.expandGrid(grid)
	case cases.IsNull():
		return []cty.Value{cty.EmptyObjectVal}
	case !isList(cases) || cases.LengthInt() == 0 || cases.LengthInt() > maxCases:
		s.reject("cases", "cases must be a list of 1 to %s objects, such as [{ m = 40 }, { m = 100 }]", text.Int(maxCases))
		return nil
	}
	list := cases.AsValueSlice()
	for i, value := range list {
		if value.IsNull() || !isObject(value) {
			s.reject("cases", "Each case must be an object, and %s is not", show(value))
			return nil
		}
		names := slices.Sorted(maps.Keys(attributes(value)))
		if i > 0 && !slices.Equal(names, s.settings) {
			s.reject("cases", "Every case must have the same settings, but the first has %s and another %s", text.List(s.settings, "and"), text.List(names, "and"))
			return nil
		}
		s.settings, list[i] = names, cty.ObjectVal(attributes(value))
	}
	return list
}

// casesArgument names the argument that gives the cases.
func (s *study) casesArgument() string {
	if s.call.node.attrs["grid"] != nil {
		return "grid"
	}
	return "cases"
}

// expandGrid returns every combination. The setting written first varies slowest.
func (s *study) expandGrid(grid cty.Value) []cty.Value {
	if !isObject(grid) || grid.LengthInt() == 0 {
		s.reject("grid", "grid must be an object of lists, such as { m = [40, 100] }, and cannot be empty")
		return nil
	}
	s.settings = orderedNames(grid, s.call.node.attrs["grid"].Expr)
	members, levels, n := attributes(grid), map[string][]cty.Value{}, 1
	for _, name := range s.settings {
		if length(members[name]) == 0 || !isList(members[name]) {
			s.reject("grid."+name, "%s must be a list that is not empty", name)
			return nil
		}
		levels[name] = members[name].AsValueSlice()
		if n*len(levels[name]) > maxCases {
			s.reject("grid", "The grid has more than %s, which is the limit. Give it fewer levels, or split it among studies", text.Count(maxCases, "case"))
			return nil
		}
		n *= len(levels[name])
	}
	// Each level stands in many cases, and is paid for in each.
	m := new(meter)
	if diags := m.watch(s.call.node.place([]string{"grid"}), func() {
		for _, name := range s.settings {
			m.spend(m.sizeOf(members[name]) * float64(n/len(levels[name])))
		}
	}); diags != nil {
		s.call.diags = append(s.call.diags, diags...)
		return nil
	}
	cases := make([]cty.Value, n)
	for i := range cases {
		combination, rest := map[string]cty.Value{}, i
		for _, name := range slices.Backward(s.settings) {
			combination[name], rest = levels[name][rest%len(levels[name])], rest/len(levels[name])
		}
		cases[i] = cty.ObjectVal(combination)
	}
	return cases
}

func (s *study) keeps(value cty.Value, scope *hcl.EvalContext) bool {
	switch keep := s.argument("where", with(scope, caseName, value)); {
	case !keep.IsKnown():
		s.known = false
	case keep.IsNull():
	case keep.Type() != cty.Bool:
		s.reject("where", "where must be true or false, not %s", show(keep))
	default:
		return keep.True()
	}
	return true
}

func (s *study) repeatOf(value cty.Value, scope *hcl.EvalContext) int {
	switch repeat := s.argument("repeat", with(scope, caseName, value)); {
	case !repeat.IsKnown():
		s.known = false
	case repeat.IsNull() || repeat.Type() != cty.Number || !(float(repeat) >= 1 && float(repeat) <= maxRows) || float(repeat) != float64(int(float(repeat))):
		s.reject("repeat", "repeat must be a whole number from 1 to %s, not %s", text.Int(maxRows), show(repeat))
	default:
		return int(float(repeat))
	}
	return 0
}
