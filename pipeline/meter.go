package pipeline

import (
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/text"
)

// A meter bounds the time and the memory that expressions take. It counts a step
// for each operation, and for each item in a value that is referred to or that a
// function returns. So no value is larger than the steps spent on it, even if its parts
// are shared, and whatever prints or hashes one needs no limit of its own.
//
// HCL cannot be told to stop, so a meter panics, and [meter.watch] recovers.
type meter struct {
	steps   int
	refusal *hcl.Diagnostic // once a limit is passed
	whole   hcl.Range       // of what is being evaluated
}

const (
	bytesPerStep = 8
	setSteps     = 20 // for an item of a set, which cty sorts whenever it is read
)

// value evaluates an expression. Once the meter has refused one, it refuses all.
func (m *meter) value(expr hclsyntax.Expression, scope *hcl.EvalContext) (value cty.Value, diags hcl.Diagnostics) {
	if refusal := m.watch(expr.Range(), func() { value, diags = m.wrap(expr).Value(scope) }); refusal != nil {
		return cty.DynamicVal, refusal
	}
	return value, diags
}

// watch does work that spends steps on behalf of a place, and returns the refusal if there is one.
func (m *meter) watch(at hcl.Range, work func()) (diags hcl.Diagnostics) {
	defer func() {
		if m.refusal != nil {
			_ = recover()
			diags = hcl.Diagnostics{m.refusal}
		}
	}()
	m.whole = at
	work()
	return nil
}

// spend takes a float, so that a product of sizes cannot overflow.
func (m *meter) spend(steps float64) {
	if m.refusal != nil { // try or can has swallowed it
		panic(m.refusal)
	}
	m.steps += int(min(max(steps, 0), maxSteps+1))
	if m.steps > maxSteps {
		m.refuse(mistake(m.whole, "Too much to evaluate", "Expressions may take at most %s steps, each an operation or an item of a value, and here they take more. "+
			"Make the lists or the text shorter; data belong in a file that an ingest stage reads", text.Int(maxSteps)))
	}
}

func (m *meter) refuse(why *hcl.Diagnostic) {
	m.refusal = why
	panic(why)
}

// weigh spends the size of a value that lies at the given depth in another.
func (m *meter) weigh(v cty.Value, depth int) {
	m.spend(1)
	switch t := v.Type(); {
	case !v.IsKnown() || v.IsNull():
		m.weighType(t, depth)
	case t == cty.String:
		m.spend(float64(len(v.AsString()) / bytesPerStep))
	case t == cty.Number:
		if isVast(v) {
			m.refuse(vastNumber(m.whole))
		}
	case t.IsObjectType():
		m.descend(depth)
		for name := range t.AttributeTypes() {
			m.spend(float64(len(name) / (4 * bytesPerStep)))
			m.weigh(v.GetAttr(name), depth+1)
		}
	case v.CanIterateElements():
		m.descend(depth)
		if n := v.LengthInt(); n == 0 {
			m.weighType(t, depth)
		} else if t.IsSetType() {
			m.spend(float64(n * setSteps << min(depth, 20)))
		}
		for key, item := range v.Elements() {
			if t.IsMapType() {
				m.spend(float64(len(key.AsString()) / (4 * bytesPerStep)))
			}
			m.weigh(item, depth+1)
		}
	}
}

// weighType serves for a value that is unknown, null or empty, whose type can still be large.
func (m *meter) weighType(t cty.Type, depth int) {
	inner := func(t cty.Type) {
		m.descend(depth)
		m.spend(1)
		m.weighType(t, depth+1)
	}
	switch {
	case t.IsCollectionType():
		inner(t.ElementType())
	case t.IsTupleType():
		for _, t := range t.TupleElementTypes() {
			inner(t)
		}
	case t.IsObjectType():
		for _, t := range t.AttributeTypes() {
			inner(t)
		}
	}
}

func (m *meter) descend(depth int) {
	if depth >= maxDepth {
		m.refuse(mistake(m.whole, "Nested too deeply", "A value may have at most %d levels of lists and objects. Make it flatter", maxDepth))
	}
}

// checkSteps evaluates on one meter all that needs no block's value, so that many
// large values cannot fill the memory together. Other mistakes are left to the walk.
func (e *Experiment) checkSteps() hcl.Diagnostics {
	values := map[*node]cty.Value{}
	valueOf := func(n *node) cty.Value {
		if value, ok := values[n]; ok {
			return value
		}
		return cty.DynamicVal
	}
	m, root := &e.meter, with(builtins, caseName, cty.DynamicVal)
	for _, outer := range e.nodes {
		if outer.kind == kindVariable {
			values[outer] = outer.value
			continue
		}
		for _, n := range append(slices.Clip(outer.body), outer) {
			for _, attr := range inOrder(n.attrs) {
				name := attr.Name
				if n.attrs[name] != attr {
					name = "value"
				}
				if n.unsound[name] || n.kind != kindLocal && isPlain(attr.Expr) {
					continue
				}
				value, diags := m.value(attr.Expr, newScope(root, n.uses[name], valueOf))
				if m.refusal != nil {
					return diags
				}
				if n.kind == kindLocal && diags == nil {
					values[n] = value
				}
			}
		}
	}
	return nil
}

// isPlain reports whether an expression is a constant or refers to a block, and so makes nothing.
func isPlain(source hclsyntax.Expression) bool {
	switch e := source.(type) {
	case *hclsyntax.LiteralValueExpr:
		return true
	case *hclsyntax.TemplateExpr:
		return e.IsStringLiteral()
	case *hclsyntax.ScopeTraversalExpr:
		root := e.Traversal.RootName()
		return root == kindStage || root == kindModel || root == kindInput || root == kindStudy
	}
	return false
}
