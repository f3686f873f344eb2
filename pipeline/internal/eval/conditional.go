package eval

import (
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"
)

// A conditional is the expression a ? b : c. HCL converts its sides to one type: it fails if there is none, as for
// a stated input and a fitted one, and turns numbers into text if the other side has any. In both
// cases a conditional gives the chosen side as it is written.
type conditional struct {
	*hclsyntax.ConditionalExpr
	budget *Budget
}

// wrapConditional is [Budget.wrap] for a conditional.
func (b *Budget) wrapConditional(e hclsyntax.ConditionalExpr) hclsyntax.Expression {
	e.Condition = b.wrap(e.Condition)
	e.TrueResult = b.wrap(e.TrueResult)
	e.FalseResult = b.wrap(e.FalseResult)
	return b.oneStep(conditional{ConditionalExpr: &e, budget: b})
}

func (e conditional) Value(scope *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	condition := evaluate(e.Condition, scope)
	ifTrue := evaluate(e.TrueResult, scope)
	ifFalse := evaluate(e.FalseResult, scope)
	trueType, falseType := ifTrue.value.Type(), ifFalse.value.Type()
	typesKnown := trueType != cty.DynamicPseudoType && falseType != cty.DynamicPseudoType
	typesDiffer := typesKnown && !trueType.Equals(falseType)
	if typesDiffer {
		e.budget.chargeUnification(trueType, falseType)
	}
	unified := hclsyntax.ConditionalExpr{
		Condition: condition, TrueResult: ifTrue, FalseResult: ifFalse, SrcRange: e.SrcRange,
	}
	value, diags := unified.Value(scope)

	test, err := convert.Convert(condition.value, cty.Bool)
	switch {
	case !typesDiffer || err != nil || test.IsNull():
		return value, diags
	case !test.IsKnown():
		return cty.DynamicVal, condition.diags
	}
	chosen := ifFalse
	if test.True() {
		chosen = ifTrue
	}
	if diags.HasErrors() || countStrings(value) != countStrings(chosen.value) {
		return chosen.value, append(condition.diags, chosen.diags...)
	}
	return value, diags
}

// coalesceFunction returns its first argument that is not null. Like a [conditional], it turns nothing into text.
var coalesceFunction = function.New(&function.Spec{
	VarParam: stdlib.CoalesceFunc.VarParam(),
	Type:     function.StaticReturnType(cty.DynamicPseudoType),
	Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
		value, err := stdlib.CoalesceFunc.Call(args)
		first := slices.IndexFunc(args, func(v cty.Value) bool { return !v.IsNull() })
		switch {
		case first < 0:
			return value, err
		case !args[first].IsKnown():
			return cty.DynamicVal, nil
		case err != nil || countStrings(value) != countStrings(args[first]):
			return args[first], nil
		}
		return value, nil
	},
})

// countStrings returns the number of strings in a value, at any depth.
func countStrings(v cty.Value) (count int) {
	for _, part := range cty.DeepValues(v) {
		if part.Type() == cty.String && !part.IsNull() {
			count++
		}
	}
	return count
}

// An evaluated expression gives the value that it had, and is not evaluated again.
type evaluated struct {
	hclsyntax.Expression
	value cty.Value
	diags hcl.Diagnostics
}

func evaluate(expr hclsyntax.Expression, scope *hcl.EvalContext) evaluated {
	value, diags := expr.Value(scope)
	return evaluated{Expression: expr, value: value, diags: diags}
}

func (e evaluated) Value(*hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	return e.value, e.diags[:len(e.diags):len(e.diags)] // callers append to the diagnostics
}
