package eval

import (
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

// loopFunction is applied to whatever a for expression runs over. There is no such function,
// and only a [Budget] takes it off, so no loop runs where HCL looks for a constant.
const loopFunction = "#loop"

// LockLoops changes the for expressions in parsed source, so that they can be evaluated only within a [Budget].
func LockLoops(body *hclsyntax.Body) {
	_ = hclsyntax.VisitAll(body, func(n hclsyntax.Node) hcl.Diagnostics {
		if loop, ok := n.(*hclsyntax.ForExpr); ok {
			at := loop.CollExpr.Range()
			loop.CollExpr = &hclsyntax.FunctionCallExpr{
				Name:            loopFunction,
				Args:            []hclsyntax.Expression{loop.CollExpr},
				NameRange:       at,
				OpenParenRange:  at,
				CloseParenRange: at,
			}
		}
		return nil
	})
}

// A loop is a for expression around the part of an expression that is being wrapped.
type loop struct {
	names []string // of its key and its value
	// starts counts how often it has begun, which is more than once if it lies in another loop.
	starts int
}

// wrapLoop is [Budget.wrap] for a for expression.
func (b *Budget) wrapLoop(e hclsyntax.ForExpr) hclsyntax.Expression {
	l := &loop{names: []string{e.KeyVar, e.ValVar}}
	e.CollExpr = b.wrapCollection(e.CollExpr, l)
	b.loops = append(b.loops, l)
	e.KeyExpr = b.wrap(e.KeyExpr)
	e.ValExpr = b.wrap(e.ValExpr)
	e.CondExpr = b.wrap(e.CondExpr)
	b.loops = b.loops[:len(b.loops)-1]
	return b.oneStep(&e)
}

// wrapCollection wraps what a for expression runs over. It shows the loop only the visible
// values of a block, and charges a step for each item.
func (b *Budget) wrapCollection(source hclsyntax.Expression, l *loop) hclsyntax.Expression {
	if call, ok := source.(*hclsyntax.FunctionCallExpr); ok && call.Name == loopFunction {
		source = call.Args[0]
	}
	return &chargedExpr{Expression: b.wrapPath(source), budget: b, after: func(v cty.Value) cty.Value {
		l.starts++
		v = withoutReference(v)
		if IsPresent(v) && v.Type().IsSetType() {
			b.chargeValue(v, 0)
		} else {
			b.charge(count(v))
		}
		return v
	}}
}

// constantLoop returns the outermost of the loops around an expression in which its value cannot change, or nil.
func (b *Budget) constantLoop(source hclsyntax.Expression) (constant *loop) {
	if len(b.loops) == 0 {
		return nil
	}
	references := source.Variables()
	for _, l := range slices.Backward(b.loops) {
		isLoopVariable := func(r hcl.Traversal) bool { return slices.Contains(l.names, r.RootName()) }
		if slices.ContainsFunc(references, isLoopVariable) {
			break
		}
		constant = l
	}
	return constant
}

// oncePerLoop returns an expression that is evaluated once each time that a loop starts, and not for each item.
// So c / sum(counts), in a loop over the counts, adds them up only once. The loop may be nil.
func oncePerLoop(expr hclsyntax.Expression, l *loop) hclsyntax.Expression {
	if l == nil {
		return expr
	}
	return &loopConstant{Expression: expr, loop: l}
}

type loopConstant struct {
	hclsyntax.Expression
	loop *loop
	// last is the value in the loop's start of that number.
	last  evaluated
	start int
}

func (e *loopConstant) Value(scope *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	if e.start != e.loop.starts {
		e.last = evaluate(e.Expression, scope)
		e.start = e.loop.starts
	}
	return e.last.Value(scope)
}

// pickingFunctions return a part of their first argument, and only glance at the rest of it.
var pickingFunctions = []string{"element", "lookup", "slice"}

// wrapPicked wraps the first argument of such a function. In a loop it costs a fraction of its size for each item.
func (b *Budget) wrapPicked(source hclsyntax.Expression) hclsyntax.Expression {
	const itemsPerStep = 4
	l := b.constantLoop(source)
	if l == nil {
		return b.wrap(source)
	}
	var size float64
	measured := b.observed(b.wrap(source), func(v cty.Value) { size = b.sizeOf(v) })
	return b.observed(oncePerLoop(measured, l), func(cty.Value) { b.charge(size / itemsPerStep) })
}
