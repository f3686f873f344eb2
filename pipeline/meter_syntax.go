package pipeline

import (
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

// A metered is an expression that costs a step, and whose value passes through then.
type metered struct {
	hclsyntax.Expression
	meter *meter
	then  func(cty.Value) cty.Value
}

func (e *metered) Value(scope *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	e.meter.spend(1)
	value, diags := e.Expression.Value(scope)
	diags = diags[:min(len(diags), maxProblems)] // a loop repeats its mistake for each item
	for _, d := range diags {
		e.meter.spend(float64(len(d.Detail) / bytesPerStep))
	}
	if e.then != nil {
		value = e.then(value)
	}
	return value, diags
}

// weighed pays for a value in place of the step of the expression that gave it.
func (m *meter) weighed(v cty.Value) cty.Value {
	m.steps--
	m.weigh(v, 0)
	return v
}

// wrap returns a copy of an expression in which every part is metered.
func (m *meter) wrap(source hclsyntax.Expression) hclsyntax.Expression {
	switch e := source.(type) {
	case nil:
		return nil
	case *hclsyntax.ParenthesesExpr:
		return m.wrap(e.Expression)
	case *hclsyntax.TemplateWrapExpr:
		return &metered{&hclsyntax.TemplateWrapExpr{Wrapped: m.wrap(e.Wrapped), SrcRange: e.SrcRange}, m, nil}
	case *hclsyntax.TemplateJoinExpr:
		return &metered{&hclsyntax.TemplateJoinExpr{Tuple: m.wrap(e.Tuple)}, m, nil}
	case *hclsyntax.TemplateExpr:
		if !e.IsStringLiteral() {
			source = &hclsyntax.TemplateExpr{Parts: m.wrapAll(e.Parts), SrcRange: e.SrcRange}
		}
	case *hclsyntax.TupleConsExpr:
		c := *e
		c.Exprs = m.wrapAll(e.Exprs)
		return &metered{&c, m, nil}
	case *hclsyntax.ObjectConsExpr:
		c := *e
		c.Items = make([]hclsyntax.ObjectConsItem, len(e.Items))
		for i, item := range e.Items {
			c.Items[i] = hclsyntax.ObjectConsItem{KeyExpr: m.wrapKey(item.KeyExpr), ValueExpr: m.wrap(item.ValueExpr)}
		}
		return &metered{&c, m, nil}
	case *hclsyntax.ForExpr:
		c := *e
		c.CollExpr, c.KeyExpr, c.ValExpr, c.CondExpr = m.wrapLooped(e.CollExpr), m.wrap(e.KeyExpr), m.wrap(e.ValExpr), m.wrap(e.CondExpr)
		return &metered{&c, m, nil}
	case *hclsyntax.ConditionalExpr:
		return m.wrapConditional(*e)
	case *hclsyntax.UnaryOpExpr:
		c := *e
		c.Val = m.wrapOperand(e.Val, e.Op)
		source = &c
	case *hclsyntax.BinaryOpExpr:
		c := *e
		c.LHS, c.RHS = m.wrapOperand(e.LHS, e.Op), m.wrapOperand(e.RHS, e.Op)
		source = &c
	case *hclsyntax.FunctionCallExpr:
		source = m.wrapCall(*e)
	case *hclsyntax.SplatExpr:
		c := *e
		c.Source, c.Each = m.wrap(e.Source), m.wrap(e.Each)
		return &metered{&c, m, nil}
	case *hclsyntax.ScopeTraversalExpr, *hclsyntax.IndexExpr, *hclsyntax.RelativeTraversalExpr:
		source = m.wrapPath(e)
	}
	return &metered{source, m, m.weighed}
}

func (m *meter) wrapAll(sources []hclsyntax.Expression) []hclsyntax.Expression {
	wrapped := make([]hclsyntax.Expression, len(sources))
	for i, source := range sources {
		wrapped[i] = m.wrap(source)
	}
	return wrapped
}

// wrapKey leaves a bare name as it is, which HCL must be able to tell from a reference.
func (m *meter) wrapKey(source hclsyntax.Expression) hclsyntax.Expression {
	if key, ok := source.(*hclsyntax.ObjectConsKeyExpr); ok {
		if _, dotted := key.Wrapped.(*hclsyntax.ScopeTraversalExpr); key.ForceNonLiteral || !dotted && hcl.ExprAsKeyword(key.Wrapped) == "" {
			return m.wrap(key.Wrapped)
		}
	}
	return &metered{source, m, m.weighed}
}

// wrapPath does not weigh a value of which only a part is taken, so that list[i] is cheap.
func (m *meter) wrapPath(source hclsyntax.Expression) hclsyntax.Expression {
	switch e := source.(type) {
	case *hclsyntax.ScopeTraversalExpr:
		c := *e
		c.Traversal = m.wrapSteps(e.Traversal)
		return &c
	case *hclsyntax.IndexExpr:
		c, collection := *e, cty.DynamicVal
		c.Collection = &metered{m.wrapPath(e.Collection), m, func(v cty.Value) cty.Value {
			collection = v
			return v
		}}
		c.Key = &metered{m.wrap(e.Key), m, func(key cty.Value) cty.Value {
			m.checkIndex(collection, key)
			return key
		}}
		return &c
	case *hclsyntax.RelativeTraversalExpr:
		c := *e
		c.Source, c.Traversal = m.wrapPath(e.Source), m.wrapSteps(e.Traversal)
		return &c
	}
	return m.wrap(source)
}

// A checkedIndex is a constant index that a meter looks at first.
type checkedIndex struct {
	hcl.TraverseIndex
	meter *meter
}

func (i checkedIndex) TraversalStep(collection cty.Value) (cty.Value, hcl.Diagnostics) {
	i.meter.checkIndex(collection, i.Key)
	return i.TraverseIndex.TraversalStep(collection)
}

func (m *meter) wrapSteps(steps hcl.Traversal) hcl.Traversal {
	for i, step := range steps {
		if index, ok := step.(hcl.TraverseIndex); ok && index.Key.Type() == cty.String && isVastNumeral(textOf(index.Key)) {
			steps = slices.Clone(steps)
			steps[i] = checkedIndex{index, m}
		}
	}
	return steps
}

// checkIndex checks text that a list is about to read as a number.
func (m *meter) checkIndex(collection, key cty.Value) {
	if t := collection.Type(); t.IsListType() || t.IsTupleType() {
		m.checkNumerals(key)
	}
}

// wrapLooped gives a for expression only the visible part of a block, and takes a step for each item.
func (m *meter) wrapLooped(source hclsyntax.Expression) hclsyntax.Expression {
	if call, ok := source.(*hclsyntax.FunctionCallExpr); ok && call.Name == loopFunction {
		source = call.Args[0]
	}
	return &metered{m.wrapPath(source), m, func(v cty.Value) cty.Value {
		v = visible(v)
		if v.IsKnown() && !v.IsNull() && v.Type().IsSetType() {
			m.weigh(v, 0)
		} else {
			m.spend(length(v))
		}
		return v
	}}
}

// wrapOperand checks text that an operator is about to read as a number.
func (m *meter) wrapOperand(source hclsyntax.Expression, op *hclsyntax.Operation) hclsyntax.Expression {
	if op == hclsyntax.OpEqual || op == hclsyntax.OpNotEqual {
		return m.wrap(source)
	}
	return &metered{m.wrap(source), m, func(v cty.Value) cty.Value {
		m.checkNumerals(v)
		return v
	}}
}

// wrapConditional pays for finding the one type of both sides.
func (m *meter) wrapConditional(e hclsyntax.ConditionalExpr) hclsyntax.Expression {
	var yes cty.Type // HCL evaluates that side first
	e.Condition = m.wrap(e.Condition)
	e.TrueResult = &metered{m.wrap(e.TrueResult), m, func(v cty.Value) cty.Value {
		yes = v.Type()
		return v
	}}
	e.FalseResult = &metered{m.wrap(e.FalseResult), m, func(v cty.Value) cty.Value {
		if no := v.Type(); yes != cty.DynamicPseudoType && no != cty.DynamicPseudoType && !yes.Equals(no) {
			m.unify(yes, no)
		}
		return v
	}}
	return &metered{&e, m, nil}
}
