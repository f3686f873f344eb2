package pipeline

import (
	"regexp"
	"regexp/syntax"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
)

// Most functions take time and memory in proportion to their arguments, which have been
// paid for. The others pay here, before they are called.

// wrapCall returns a call whose last argument, once it is evaluated, pays for the call.
func (m *meter) wrapCall(e hclsyntax.FunctionCallExpr) hclsyntax.Expression {
	f, ok := builtins.Functions[e.Name]
	e.Args = m.wrapAll(e.Args)
	if !ok {
		return &metered{&e, m, func(v cty.Value) cty.Value {
			m.spend(float64(len(builtins.Functions) * (1 + len(e.Name)))) // HCL looks for a similar name
			return v
		}}
	}
	if e.Name == "try" || e.Name == "can" { // they evaluate their own arguments
		return &e
	}
	params, args := f.Params(), make([]cty.Value, len(e.Args))
	typeOf := func(i int) cty.Type {
		if i < len(params) {
			return params[i].Type
		} else if rest := f.VarParam(); rest != nil {
			return rest.Type
		}
		return cty.DynamicPseudoType
	}
	for i, arg := range e.Args {
		e.Args[i] = &metered{arg, m, func(v cty.Value) cty.Value {
			all := args
			if last := i == len(args)-1; last && e.ExpandFinal && length(v) > 0 && isList(v) {
				all = slices.Concat(args[:i], v.AsValueSlice())
				for j := i; j < len(all); j++ {
					all[j] = m.pass(e.Name, all[j], typeOf(j))
				}
				v = cty.TupleVal(all[i:])
			} else if args[i] = m.pass(e.Name, v, typeOf(i)); !last {
				return args[i]
			} else {
				v = args[i]
			}
			m.payFor(e.Name, all)
			return v
		}}
	}
	if e.Name == "range" { // cty limits its length, but takes long over each item
		return &metered{&e, m, func(v cty.Value) cty.Value {
			m.spend(2 * length(v))
			return v
		}}
	}
	return &e
}

// unifying lists the functions that look for one type for the items of an argument of any type.
var unifying = []string{"tolist", "toset", "tomap", "setproduct", "coalesce"}

// pass pays for making an argument the type of a function's parameter.
func (m *meter) pass(function string, v cty.Value, to cty.Type) cty.Value {
	if function == "tonumber" || function == "parseint" || to == cty.Number || to.IsListType() && to.ElementType() == cty.Number {
		m.checkNumerals(v)
	}
	if !to.IsCollectionType() && !slices.Contains(unifying, function) {
		return v
	}
	m.weigh(v, 0)
	if t := v.Type(); t.IsTupleType() && length(v) > 0 && function != "coalesce" && function != "tomap" {
		// Items of one type make a list at once.
		if types := t.TupleElementTypes(); !types[0].HasDynamicTypes() && !slices.ContainsFunc(types, func(t cty.Type) bool { return !t.Equals(types[0]) }) {
			v = cty.ListVal(v.AsValueSlice())
		}
	}
	m.unify(v.Type())
	if function == "toset" || to.IsSetType() {
		m.spend(setSteps * length(v))
	}
	return v
}

// unify pays for finding one type for the items of tuples and objects, where cty compares every pair.
func (m *meter) unify(types ...cty.Type) {
	const pairsPerStep = 100
	items, attributes := 0, 0
	var count func(t cty.Type, depth int)
	count = func(t cty.Type, depth int) {
		switch {
		case t.IsTupleType():
			m.descend(depth)
			items += t.Length()
			for _, inner := range t.TupleElementTypes() {
				count(inner, depth+1)
			}
		case t.IsObjectType():
			m.descend(depth)
			attributes = max(attributes, len(t.AttributeTypes()))
			for _, inner := range t.AttributeTypes() {
				count(inner, depth+1)
			}
		}
	}
	for _, t := range types {
		count(t, 0)
	}
	n := float64(items + attributes)
	m.spend(n * n / 2 / pairsPerStep)
}

// checkNumerals refuses text, alone or in a list, that stands for a number out of range.
func (m *meter) checkNumerals(v cty.Value) {
	if v.Type() == cty.String && isVastNumeral(textOf(v)) {
		m.refuse(vastNumber(m.whole))
	}
	if length(v) > 0 && isList(v) {
		for _, item := range v.AsValueSlice() {
			m.checkNumerals(item)
		}
	}
}

// payFor takes the steps of a call that may make or do far more than its arguments hold.
func (m *meter) payFor(function string, args []cty.Value) {
	arg := func(i int) cty.Value {
		if i < len(args) {
			return args[i]
		}
		return absent // the call will say so
	}
	size := func(i int) float64 { return float64(len(textOf(arg(i)))) }
	switch function {
	case "split", "csvdecode":
		m.spend(size(0) + size(1))
	case "jsondecode":
		levels := jsonDepth(textOf(arg(0)))
		m.descend(levels - 1)
		m.spend(size(0) * float64(1+levels) / 4) // it reads the text again at each level
	case "join":
		for _, list := range args[1:] {
			m.spend(size(0) * length(list) / bytesPerStep)
		}
	case "indent":
		spaces, _ := strconv.ParseFloat(textOf(arg(0)), 64)
		m.spend(spaces * float64(1+strings.Count(textOf(arg(1)), "\n")) / bytesPerStep)
	case "replace":
		m.spend(float64(strings.Count(textOf(arg(0)), textOf(arg(1)))) * size(2) / bytesPerStep)
	case "trim":
		m.spend(size(0) * size(1) / 1000)
	case "regex":
		m.payForSearch(textOf(arg(0)), size(1))
	case "regexall":
		m.payForSearch(textOf(arg(0)), size(1)*(bytesPerStep+size(1)/100)) // each match may look at all the rest
	case "regexreplace":
		m.payForSearch(textOf(arg(1)), size(0)*(1+size(0)/100))
		m.spend((1 + size(0)) * size(2) / bytesPerStep)
	case "format", "formatlist":
		m.payForFormat(textOf(arg(0)), args[1:], function == "formatlist")
	case "distinct":
		if length(arg(0)) > 0 { // it compares each item with all that it has kept
			kept := map[string]bool{}
			for _, item := range arg(0).AsValueSlice() {
				kept[show(item)] = true
			}
			m.spend(m.sizeOf(arg(0)) * float64(len(kept)) / 2)
		}
	case "concat":
		m.spend(float64(len(args) * len(args) / 200))
	case "setproduct":
		combinations, each := 1.0, 1.0
		for _, list := range args {
			combinations, each = min(combinations*length(list), maxSteps), each+m.sizeOf(list)/max(1, length(list))
		}
		if slices.ContainsFunc(args, func(v cty.Value) bool { return v.Type().IsSetType() }) {
			each += setSteps
		}
		m.spend(combinations * each)
	}
}

// sizeOf weighs a value, and returns the steps that it took.
func (m *meter) sizeOf(v cty.Value) float64 {
	before := m.steps
	m.weigh(v, 0)
	return float64(m.steps - before)
}

// payForSearch pays for compiling a pattern, and for running it over so many bytes.
func (m *meter) payForSearch(pattern string, bytes float64) {
	m.spend(float64(len(pattern)))
	var states func(*syntax.Regexp) float64
	states = func(r *syntax.Regexp) float64 {
		n := 1.0
		if r.Op == syntax.OpLiteral {
			n = float64(len(r.Rune))
		}
		for _, sub := range r.Sub {
			n += states(sub) * float64(max(1, r.Min, r.Max))
		}
		return n
	}
	if parsed, err := syntax.Parse(pattern, syntax.Perl); err == nil {
		m.spend(states(parsed) * (1 + bytes/16))
	}
}

var formatVerb = regexp.MustCompile(`%[-+# 0]*(\d*)\.?(\d*)(\[\d+\])?(.?)`)

// payForFormat pays for the widths, and for arguments that are written more than once.
func (m *meter) payForFormat(format string, args []cty.Value, overLists bool) {
	m.spend(float64(strings.Count(format, "%")))
	steps, times, largest := float64(len(format)/bytesPerStep), 1.0, 0.0
	for _, arg := range args {
		size := m.sizeOf(arg)
		if overLists && length(arg) > 0 && isList(arg) {
			times, size = max(times, length(arg)), size/length(arg)
		}
		steps, largest = steps+size, max(largest, size)
	}
	numeric := false
	for _, verb := range formatVerb.FindAllStringSubmatch(format, -1) {
		width, _ := strconv.ParseFloat(verb[1], 64)
		precision, _ := strconv.ParseFloat(verb[2], 64)
		steps += (width + precision) / bytesPerStep
		if verb[3] != "" {
			steps += largest
		}
		numeric = numeric || strings.ContainsAny(verb[4], "bdoxXeEfgG")
	}
	m.spend(steps * times)
	if numeric {
		m.checkNumerals(cty.TupleVal(args))
	}
}

// jsonDepth returns the most brackets that are open at once.
func jsonDepth(json string) (most int) {
	open, quoted := 0, false
	for i := 0; i < len(json); i++ {
		switch c := json[i]; {
		case c == '"':
			quoted = !quoted
		case c == '\\':
			i++
		case quoted:
		case c == '[' || c == '{':
			open++
			most = max(most, open)
		case c == ']' || c == '}':
			open--
		}
	}
	return most
}

// length returns the number of items in a value, which is 0 if it is no collection or not known.
func length(v cty.Value) float64 {
	if !v.IsKnown() || v.IsNull() || !v.CanIterateElements() {
		return 0
	}
	return float64(v.LengthInt())
}

// textOf returns a value as a function that takes text would see it, or "".
func textOf(v cty.Value) string {
	if v, err := convert.Convert(v, cty.String); err == nil && v.IsKnown() && !v.IsNull() {
		return v.AsString()
	}
	return ""
}
