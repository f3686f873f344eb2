package pipeline

import (
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/expr"
	"github.com/plumbsim/plumb/internal/text"
)

// rowName begins a filter's references to columns.
const rowName = "row"

var operators = map[*hclsyntax.Operation]string{
	hclsyntax.OpEqual: "==", hclsyntax.OpNotEqual: "!=",
	hclsyntax.OpLessThan: "<", hclsyntax.OpLessThanOrEqual: "<=",
	hclsyntax.OpGreaterThan: ">", hclsyntax.OpGreaterThanOrEqual: ">=",
	hclsyntax.OpLogicalAnd: "&&", hclsyntax.OpLogicalOr: "||", hclsyntax.OpLogicalNot: "!",
	hclsyntax.OpAdd: "+", hclsyntax.OpSubtract: "-", hclsyntax.OpNegate: expr.Negate,
	hclsyntax.OpMultiply: "*", hclsyntax.OpDivide: "/", hclsyntax.OpModulo: "%",
}

// A lowering turns HCL into an [expr.Node], and evaluates on the way every
// part that does not depend on one of the roots.
type lowering struct {
	slot
	scope    *hcl.EvalContext
	roots    []string
	meter    meter
	captured []string // "var.limit = 5", to show in a plan
}

func (l *lowering) source(e hcl.Expression) string { return l.call.walk.experiment.source(e) }

// text returns the source on one line, with the values that it captured.
func (l *lowering) text(source hcl.Expression) string {
	line := strings.Join(strings.Fields(l.source(source)), " ")
	if l.captured != nil {
		line += " (" + strings.Join(l.captured, ", ") + ")"
	}
	return line
}

func (l *lowering) varies(e hcl.Expression) bool {
	return slices.ContainsFunc(e.Variables(), func(t hcl.Traversal) bool { return slices.Contains(l.roots, t.RootName()) })
}

func (l *lowering) lower(source hclsyntax.Expression) expr.Node {
	if !l.varies(source) {
		return l.constant(l.capture(source), source)
	}
	switch e := source.(type) {
	case *hclsyntax.ParenthesesExpr:
		return l.lower(e.Expression)
	case *hclsyntax.ScopeTraversalExpr:
		path := []string{e.Traversal.RootName()}
		for i := 1; i < len(e.Traversal); i++ {
			path = append(path, stepName(e.Traversal, i))
		}
		if path[0] != rowName {
			return expr.Node{Op: expr.Name, Text: strings.Join(path, ".")}
		} else if len(path) == 2 && path[1] != "" {
			return expr.Node{Op: expr.Name, Text: path[1]}
		}
	case *hclsyntax.IndexExpr: // row[var.column]
		if hcl.ExprAsKeyword(e.Collection) == rowName && !l.varies(e.Key) {
			if key := l.lower(e.Key); key.Op == expr.String || l.argument.missing {
				return expr.Node{Op: expr.Name, Text: key.Text}
			}
		}
	case *hclsyntax.UnaryOpExpr:
		return l.apply(operators[e.Op], e.Val)
	case *hclsyntax.BinaryOpExpr:
		return l.apply(operators[e.Op], e.LHS, e.RHS)
	case *hclsyntax.ConditionalExpr:
		return l.conditional(e)
	case *hclsyntax.TupleConsExpr:
		return l.apply(expr.List, e.Exprs...)
	case *hclsyntax.FunctionCallExpr:
		if !slices.Contains(expr.Functions(), e.Name) {
			return l.unsupported(e.NameRange, "There is no function \""+e.Name+"\" for a row or a formula."+text.Choices(e.Name, "functions", expr.Functions()))
		}
		if !e.ExpandFinal {
			return l.apply(e.Name, e.Args...)
		}
	}
	return l.unsupported(source.Range(), `A column is written row.name or row["name"], and a parameter param.INPUT.NAME. Both can be used only with operators, conditions and simple functions`)
}

// conditional keeps only the chosen side if the row has no say in the choice,
// so that var.all ? null : row.x > 0 can switch a filter off.
func (l *lowering) conditional(e *hclsyntax.ConditionalExpr) expr.Node {
	node := l.apply(expr.Conditional, e.Condition, e.TrueResult, e.FalseResult)
	if test := node.Args[0]; test.Op == expr.Bool {
		return node.Args[2-int(test.Number)]
	}
	return node
}

func (l *lowering) apply(op string, args ...hclsyntax.Expression) expr.Node {
	node := expr.Node{Op: op}
	for _, arg := range args {
		node.Args = append(node.Args, l.lower(arg))
	}
	return node
}

func (l *lowering) capture(source hclsyntax.Expression) cty.Value {
	value, diags := l.meter.evaluate(source, l.scope)
	l.call.diags = append(l.call.diags, diags...)
	if len(source.Variables()) > 0 {
		l.captured = append(l.captured, l.source(source)+" = "+show(value))
	}
	return value
}

func (l *lowering) constant(v cty.Value, source hclsyntax.Expression) expr.Node {
	switch {
	case !v.IsKnown():
		l.argument.missing = true
		return expr.Node{}
	case v.IsNull():
		return expr.Node{Op: expr.Null}
	case v.Type() == cty.Bool && v.True():
		return expr.Node{Op: expr.Bool, Number: 1}
	case v.Type() == cty.Bool:
		return expr.Node{Op: expr.Bool}
	case v.Type() == cty.Number:
		return expr.Node{Op: expr.Number, Number: float(v)}
	case v.Type() == cty.String:
		return expr.Node{Op: expr.String, Text: v.AsString()}
	case isList(v):
		list := expr.Node{Op: expr.List}
		for _, item := range v.AsValueSlice() {
			list.Args = append(list.Args, l.constant(item, source))
		}
		return list
	}
	return l.unsupported(source.Range(), "An object cannot be used here. Pick one of its attributes")
}

func (l *lowering) unsupported(at hcl.Range, why string) expr.Node {
	l.argument.missing = true
	l.call.diags = append(l.call.diags, mistake(at, "Invalid expression", "%s", why))
	return expr.Node{}
}
