package eval

import (
	"math/big"
	"slices"
	"strconv"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/diag"
)

// A chargedExpr is an expression that costs a step each time that it is evaluated.
type chargedExpr struct {
	hclsyntax.Expression
	budget *Budget
	// after, if not nil, sees the value, may charge for it, and returns the value to use.
	after func(cty.Value) cty.Value
}

func (e *chargedExpr) Value(scope *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	e.budget.charge(1)
	value, diags := e.Expression.Value(scope)
	diags = diags[:min(len(diags), diag.MaxShown)] // a loop repeats its mistake for each item
	for _, d := range diags {
		e.budget.charge(float64(len(d.Detail) / bytesPerStep))
	}
	if e.after != nil {
		value = e.after(value)
	}
	return value, diags
}

// oneStep returns an expression that costs a step.
func (b *Budget) oneStep(expr hclsyntax.Expression) hclsyntax.Expression {
	return &chargedExpr{Expression: expr, budget: b}
}

// bySize returns an expression that costs the size of its value.
func (b *Budget) bySize(expr hclsyntax.Expression) hclsyntax.Expression {
	return &chargedExpr{Expression: expr, budget: b, after: b.chargeSizeInstead}
}

// chargeSizeInstead charges for a value in place of the step of the expression that gave it.
func (b *Budget) chargeSizeInstead(v cty.Value) cty.Value {
	b.steps--
	b.chargeValue(v, 0)
	return v
}

// observed returns an expression that costs a step, and shows its value to observe.
func (b *Budget) observed(expr hclsyntax.Expression, observe func(cty.Value)) hclsyntax.Expression {
	return &chargedExpr{Expression: expr, budget: b, after: func(v cty.Value) cty.Value {
		observe(v)
		return v
	}}
}

// wrap returns a copy of an expression in which every part is charged for.
func (b *Budget) wrap(source hclsyntax.Expression) hclsyntax.Expression {
	switch e := source.(type) {
	case nil:
		return nil
	case *hclsyntax.ParenthesesExpr:
		return b.wrap(e.Expression)
	case *hclsyntax.TemplateWrapExpr:
		return b.oneStep(&hclsyntax.TemplateWrapExpr{Wrapped: b.wrap(e.Wrapped), SrcRange: e.SrcRange})
	case *hclsyntax.TemplateJoinExpr:
		return b.oneStep(&hclsyntax.TemplateJoinExpr{Tuple: b.wrap(e.Tuple)})
	case *hclsyntax.TemplateExpr:
		if e.IsStringLiteral() {
			return b.bySize(e)
		}
		parts := b.wrapAll(e.Parts)
		for i, part := range parts {
			parts[i] = templatePart{Expression: part}
		}
		return b.bySize(&hclsyntax.TemplateExpr{Parts: parts, SrcRange: e.SrcRange})
	case *hclsyntax.TupleConsExpr:
		tuple := *e
		tuple.Exprs = b.wrapAll(e.Exprs)
		return b.oneStep(&tuple)
	case *hclsyntax.ObjectConsExpr:
		object := *e
		object.Items = make([]hclsyntax.ObjectConsItem, len(e.Items))
		for i, item := range e.Items {
			object.Items[i].KeyExpr = b.wrapKey(item.KeyExpr)
			object.Items[i].ValueExpr = b.wrap(item.ValueExpr)
		}
		return b.oneStep(&object)
	case *hclsyntax.ForExpr:
		return b.wrapLoop(*e)
	case *hclsyntax.ConditionalExpr:
		return b.wrapConditional(*e)
	case *hclsyntax.UnaryOpExpr:
		operation := *e
		operation.Val = b.wrapOperand(e.Val, e.Op)
		return b.bySize(&operation)
	case *hclsyntax.BinaryOpExpr:
		return b.wrapBinary(*e)
	case *hclsyntax.FunctionCallExpr:
		return b.bySize(oncePerLoop(b.wrapCall(*e), b.constantLoop(e)))
	case *hclsyntax.SplatExpr:
		splat := *e
		splat.Source = b.wrap(e.Source)
		splat.Each = b.wrap(e.Each)
		return b.oneStep(&splat)
	case *hclsyntax.ScopeTraversalExpr, *hclsyntax.IndexExpr, *hclsyntax.RelativeTraversalExpr:
		return b.bySize(b.wrapPath(e))
	}
	return b.bySize(source)
}

// A templatePart writes a small whole number as text. The general conversion would take as long as several steps.
type templatePart struct{ hclsyntax.Expression }

func (p templatePart) Value(scope *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	value, diags := p.Expression.Value(scope)
	if value.Type() != cty.Number || !IsPresent(value) {
		return value, diags
	}
	if n, accuracy := value.AsBigFloat().Int64(); accuracy == big.Exact && n > 0 && n < 1<<53 {
		return cty.StringVal(strconv.FormatInt(n, 10)), diags
	}
	return value, diags
}

func (b *Budget) wrapAll(sources []hclsyntax.Expression) []hclsyntax.Expression {
	wrapped := make([]hclsyntax.Expression, len(sources))
	for i, source := range sources {
		wrapped[i] = b.wrap(source)
	}
	return wrapped
}

// wrapKey wraps the key of an object's item. It leaves a bare name as it is, which HCL must tell from a reference.
func (b *Budget) wrapKey(source hclsyntax.Expression) hclsyntax.Expression {
	key, ok := source.(*hclsyntax.ObjectConsKeyExpr)
	if !ok {
		return b.bySize(source)
	}
	_, dotted := key.Wrapped.(*hclsyntax.ScopeTraversalExpr)
	isName := dotted || hcl.ExprAsKeyword(key.Wrapped) != ""
	if isName && !key.ForceNonLiteral {
		return b.bySize(source)
	}
	return b.wrap(key.Wrapped)
}

// wrapPath does not charge for a value of which only a part is taken, so that list[i] is cheap.
func (b *Budget) wrapPath(source hclsyntax.Expression) hclsyntax.Expression {
	switch e := source.(type) {
	case *hclsyntax.ScopeTraversalExpr:
		path := *e
		path.Traversal = b.wrapSteps(e.Traversal)
		return &path
	case *hclsyntax.IndexExpr:
		index := *e
		collection := cty.DynamicVal
		index.Collection = b.observed(b.wrapPath(e.Collection), func(v cty.Value) { collection = v })
		index.Key = b.observed(b.wrap(e.Key), func(key cty.Value) { b.checkIndex(collection, key) })
		return &index
	case *hclsyntax.RelativeTraversalExpr:
		path := *e
		path.Source = b.wrapPath(e.Source)
		path.Traversal = b.wrapSteps(e.Traversal)
		return &path
	}
	return b.wrap(source)
}

// A checkedIndex is a constant index that a budget looks at first.
type checkedIndex struct {
	hcl.TraverseIndex
	budget *Budget
}

func (i checkedIndex) TraversalStep(collection cty.Value) (cty.Value, hcl.Diagnostics) {
	i.budget.checkIndex(collection, i.Key)
	return i.TraverseIndex.TraversalStep(collection)
}

func (b *Budget) wrapSteps(steps hcl.Traversal) hcl.Traversal {
	for i, step := range steps {
		index, ok := step.(hcl.TraverseIndex)
		if ok && index.Key.Type() == cty.String && isNumeralOutOfRange(textOf(index.Key)) {
			steps = slices.Clone(steps)
			steps[i] = checkedIndex{TraverseIndex: index, budget: b}
		}
	}
	return steps
}

// checkIndex checks text that a list is about to read as a number.
func (b *Budget) checkIndex(collection, key cty.Value) {
	if t := collection.Type(); t.IsListType() || t.IsTupleType() {
		b.checkNumerals(key)
	}
}

// wrapBinary wraps an operation on two values, and has it give exact decimals.
func (b *Budget) wrapBinary(e hclsyntax.BinaryOpExpr) hclsyntax.Expression {
	e.LHS = b.wrapOperand(e.LHS, e.Op)
	e.RHS = b.wrapOperand(e.RHS, e.Op)
	if e.Op == hclsyntax.OpModulo {
		e.Op = exactModulo
	}
	return &chargedExpr{Expression: &e, budget: b, after: func(v cty.Value) cty.Value {
		return exactDecimal(b.chargeSizeInstead(v))
	}}
}

// wrapOperand checks text that an operator is about to read as a number.
func (b *Budget) wrapOperand(source hclsyntax.Expression, op *hclsyntax.Operation) hclsyntax.Expression {
	if op == hclsyntax.OpEqual || op == hclsyntax.OpNotEqual {
		return b.wrap(source)
	}
	return b.observed(b.wrap(source), b.checkNumerals)
}
