package eval

import (
	"regexp"
	"regexp/syntax"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
	"github.com/zclconf/go-cty/cty/function"
)

// Most functions take time and memory in proportion to their arguments, which have been
// charged for. The others are charged for here, before they are called.

// wrapCall returns a call that is charged for as soon as its last argument has a value.
func (b *Budget) wrapCall(e hclsyntax.FunctionCallExpr) hclsyntax.Expression {
	if slices.Contains(pickingFunctions, e.Name) && len(e.Args) > 1 {
		e.Args = append([]hclsyntax.Expression{b.wrapPicked(e.Args[0])}, b.wrapAll(e.Args[1:])...)
	} else {
		e.Args = b.wrapAll(e.Args)
	}
	f, exists := Builtins.Functions[e.Name]
	if !exists { // HCL then looks for a similar name
		return b.observed(&e, func(cty.Value) { b.charge(float64(len(Builtins.Functions) * (1 + len(e.Name)))) })
	}
	if e.Name == "try" || e.Name == "can" { // they evaluate their own arguments
		return &e
	}
	values := make([]cty.Value, len(e.Args))
	for i, arg := range e.Args {
		isLast := i == len(e.Args)-1
		e.Args[i] = &chargedExpr{Expression: arg, budget: b, after: func(v cty.Value) cty.Value {
			if isLast && e.ExpandFinal && Length(v) > 0 && IsList(v) {
				return b.chargeExpandedCall(e.Name, f, values[:i], v)
			}
			values[i] = b.chargeArg(e.Name, v, parameterType(f, i))
			if isLast {
				b.chargeCall(e.Name, values)
			}
			return values[i]
		}}
	}
	if e.Name == "range" { // cty limits its length, but takes long over each item
		return b.observed(&e, func(v cty.Value) { b.charge(2 * count(v)) })
	}
	return &e
}

// chargeExpandedCall charges for a call whose last argument is a list of further arguments, and returns that list.
func (b *Budget) chargeExpandedCall(name string, f function.Function, first []cty.Value, list cty.Value) cty.Value {
	all := slices.Concat(first, list.AsValueSlice())
	for i := len(first); i < len(all); i++ {
		all[i] = b.chargeArg(name, all[i], parameterType(f, i))
	}
	b.chargeCall(name, all)
	return cty.TupleVal(all[len(first):])
}

func parameterType(f function.Function, i int) cty.Type {
	if params := f.Params(); i < len(params) {
		return params[i].Type
	}
	if rest := f.VarParam(); rest != nil {
		return rest.Type
	}
	return cty.DynamicPseudoType
}

// unifyingFunctions look for one type for the items of an argument of any type.
var unifyingFunctions = []string{"tolist", "toset", "tomap", "setproduct", "coalesce"}

// chargeArg charges for converting an argument to the type of a function's parameter.
// It returns the argument, or one that is cheaper to convert.
func (b *Budget) chargeArg(name string, v cty.Value, to cty.Type) cty.Value {
	takesNumbers := to == cty.Number || to.IsListType() && to.ElementType() == cty.Number
	if takesNumbers || name == "tonumber" || name == "parseint" {
		b.checkNumerals(v)
	}
	if !to.IsCollectionType() && !slices.Contains(unifyingFunctions, name) {
		return v
	}
	b.chargeValue(v, 0)
	if name != "coalesce" && name != "tomap" && isUniformTuple(v) {
		v = cty.ListVal(v.AsValueSlice())
	}
	b.chargeUnification(v.Type())
	if name == "toset" || to.IsSetType() {
		b.charge(stepsPerSetItem * count(v))
	}
	return v
}

// isUniformTuple reports whether a value is a tuple whose items all have one type, and so make a list at once.
func isUniformTuple(v cty.Value) bool {
	if !v.Type().IsTupleType() || Length(v) == 0 {
		return false
	}
	types := v.Type().TupleElementTypes()
	differs := func(t cty.Type) bool { return !t.Equals(types[0]) }
	return !types[0].HasDynamicTypes() && !slices.ContainsFunc(types, differs)
}

// chargeUnification charges for finding one type for the items of tuples and objects, where cty compares every pair.
func (b *Budget) chargeUnification(types ...cty.Type) {
	const pairsPerStep = 100
	items, attributes := 0, 0
	var visit func(t cty.Type, depth int)
	visit = func(t cty.Type, depth int) {
		switch {
		case t.IsTupleType():
			b.checkDepth(depth)
			items += t.Length()
			for _, inner := range t.TupleElementTypes() {
				visit(inner, depth+1)
			}
		case t.IsObjectType():
			b.checkDepth(depth)
			attributes = max(attributes, len(t.AttributeTypes()))
			for _, inner := range t.AttributeTypes() {
				visit(inner, depth+1)
			}
		}
	}
	for _, t := range types {
		visit(t, 0)
	}
	n := float64(items + attributes)
	b.charge(n * n / 2 / pairsPerStep)
}

// checkNumerals refuses text, alone or in a list, that stands for a number out of range.
func (b *Budget) checkNumerals(v cty.Value) {
	if v.Type() == cty.String && isNumeralOutOfRange(textOf(v)) {
		b.stop(numberOutOfRange(b.at))
	}
	if Length(v) > 0 && IsList(v) {
		for _, item := range v.AsValueSlice() {
			b.checkNumerals(item)
		}
	}
}

// chargeCall charges for a call that may make or do far more than its arguments hold.
func (b *Budget) chargeCall(name string, args []cty.Value) {
	text := func(i int) string {
		if i >= len(args) { // the call will report that
			return ""
		}
		return textOf(args[i])
	}
	size := func(i int) float64 { return float64(len(text(i))) }
	switch name {
	case "split", "csvdecode":
		b.charge(size(0) + size(1))
	case "jsondecode":
		levels := jsonDepth(text(0))
		b.checkDepth(levels - 1)
		b.charge(size(0) * float64(1+levels) / 4) // it reads the text again at each level
	case "join":
		for _, list := range args[1:] {
			b.charge(size(0) * count(list) / bytesPerStep)
		}
	case "indent":
		spaces, _ := strconv.ParseFloat(text(0), 64)
		b.charge(spaces * float64(1+strings.Count(text(1), "\n")) / bytesPerStep)
	case "replace":
		b.charge(float64(strings.Count(text(0), text(1))) * size(2) / bytesPerStep)
	case "trim":
		b.charge(size(0) * size(1) / 1000)
	case "regex":
		b.chargeSearch(text(0), size(1))
	case "regexall":
		b.chargeSearch(text(0), size(1)*(bytesPerStep+size(1)/100)) // each match may look at all the rest
	case "regexreplace":
		b.chargeSearch(text(1), size(0)*(1+size(0)/100))
		b.charge((1 + size(0)) * size(2) / bytesPerStep)
	case "format", "formatlist":
		b.chargeFormat(text(0), args[1:], name == "formatlist")
	case "distinct":
		b.chargeDistinct(args[0])
	case "concat":
		b.charge(float64(len(args) * len(args) / 200))
	case "setproduct":
		b.chargeProduct(args)
	}
}

// chargeDistinct charges for comparing each item of a list with all that were kept before it.
func (b *Budget) chargeDistinct(list cty.Value) {
	if Length(list) == 0 {
		return
	}
	kept := map[string]bool{}
	for _, item := range list.AsValueSlice() {
		kept[Show(item)] = true
	}
	b.charge(b.sizeOf(list) * float64(len(kept)) / 2)
}

// chargeProduct charges for every combination of one item from each list.
func (b *Budget) chargeProduct(lists []cty.Value) {
	combinations, stepsEach := 1.0, 1.0
	for _, list := range lists {
		combinations = min(combinations*count(list), maxSteps)
		stepsEach += b.sizeOf(list) / max(1, count(list))
	}
	if slices.ContainsFunc(lists, func(v cty.Value) bool { return v.Type().IsSetType() }) {
		stepsEach += stepsPerSetItem
	}
	b.charge(combinations * stepsEach)
}

// chargeSearch charges for compiling a regular expression, and for running it over a number of bytes.
func (b *Budget) chargeSearch(pattern string, bytes float64) {
	b.charge(float64(len(pattern)))
	if parsed, err := syntax.Parse(pattern, syntax.Perl); err == nil {
		b.charge(countStates(parsed) * (1 + bytes/16))
	}
}

// countStates returns about how many states a regular expression compiles to.
func countStates(r *syntax.Regexp) float64 {
	n := 1.0
	if r.Op == syntax.OpLiteral {
		n = float64(len(r.Rune))
	}
	for _, sub := range r.Sub {
		n += countStates(sub) * float64(max(1, r.Min, r.Max))
	}
	return n
}

// formatVerb matches a verb of format, with its width, its precision, the index of its argument and its letter.
var formatVerb = regexp.MustCompile(`%[-+# 0]*(\d*)\.?(\d*)(\[\d+\])?(.?)`)

// chargeFormat charges for the widths in a format, and for arguments that are written more than once.
func (b *Budget) chargeFormat(format string, args []cty.Value, overLists bool) {
	b.charge(float64(strings.Count(format, "%")))
	steps := float64(len(format) / bytesPerStep)
	times, largest := 1.0, 0.0
	for _, arg := range args {
		size := b.sizeOf(arg)
		if overLists && Length(arg) > 0 && IsList(arg) {
			times = max(times, count(arg))
			size /= count(arg)
		}
		steps += size
		largest = max(largest, size)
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
	b.charge(steps * times)
	if numeric {
		b.checkNumerals(cty.TupleVal(args))
	}
}

// jsonDepth returns the most brackets that are open at once.
func jsonDepth(json string) int {
	open, deepest := 0, 0
	quoted := false
	for i := 0; i < len(json); i++ {
		switch c := json[i]; {
		case c == '"':
			quoted = !quoted
		case c == '\\':
			i++
		case quoted:
		case c == '[' || c == '{':
			open++
			deepest = max(deepest, open)
		case c == ']' || c == '}':
			open--
		}
	}
	return deepest
}

// count is [Length] as a float, for use in prices.
func count(v cty.Value) float64 { return float64(Length(v)) }

// textOf returns a value as a function that takes text would see it, or "".
func textOf(v cty.Value) string {
	if v, err := convert.Convert(v, cty.String); err == nil && IsPresent(v) {
		return v.AsString()
	}
	return ""
}
