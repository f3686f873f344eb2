package args

import (
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/expr"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// RowName begins a reference to a column.
const RowName = "row"

var operators = map[*hclsyntax.Operation]string{
	hclsyntax.OpEqual:              "==",
	hclsyntax.OpNotEqual:           "!=",
	hclsyntax.OpLessThan:           "<",
	hclsyntax.OpLessThanOrEqual:    "<=",
	hclsyntax.OpGreaterThan:        ">",
	hclsyntax.OpGreaterThanOrEqual: ">=",
	hclsyntax.OpLogicalAnd:         "&&",
	hclsyntax.OpLogicalOr:          "||",
	hclsyntax.OpLogicalNot:         "!",
	hclsyntax.OpAdd:                "+",
	hclsyntax.OpSubtract:           "-",
	hclsyntax.OpNegate:             expr.Negate,
	hclsyntax.OpMultiply:           "*",
	hclsyntax.OpDivide:             "/",
	hclsyntax.OpModulo:             "%",
}

// A translator turns HCL into an [expr.Node], which can be compiled and run for many rows or replications.
// On the way it evaluates every part that does not depend on one of the roots, such as row.
type translator struct {
	slot
	scope  *hcl.EvalContext
	roots  []string
	budget eval.Budget
	// captured has the parts that were evaluated, as "var.limit = 5", to show in a plan.
	captured []string
}

// text returns the source on one line, with the values that it captured.
func (t *translator) text(source hcl.Expression) string {
	line := strings.Join(strings.Fields(t.env.Source(source)), " ")
	if t.captured != nil {
		line += " (" + strings.Join(t.captured, ", ") + ")"
	}
	return line
}

// varies reports whether an expression depends on one of the roots.
func (t *translator) varies(e hcl.Expression) bool {
	return slices.ContainsFunc(e.Variables(), func(reference hcl.Traversal) bool {
		return slices.Contains(t.roots, reference.RootName())
	})
}

// translateObject returns the entries of an object in the order written.
// An object's entries cannot refer to each other in HCL, so it is taken apart unevaluated.
func (t *translator) translateObject(source hclsyntax.Expression, example string) []expr.Named {
	names, values := eval.LiteralItems(source)
	if object, ok := source.(*hclsyntax.ObjectConsExpr); !ok || len(names) != len(object.Items) {
		if value := t.capture(source); !value.IsNull() || t.field.Required {
			t.reject("must be an object that is written out, such as %s", example)
		}
		return nil
	}
	var entries []expr.Named
	for i, name := range names {
		entries = append(entries, expr.Named{Name: name, Node: t.translate(values[i])})
	}
	t.argument.Given = true
	t.argument.Text = t.text(source)
	return entries
}

func (t *translator) translate(source hclsyntax.Expression) expr.Node {
	if !t.varies(source) {
		return t.constant(t.capture(source), source)
	}
	switch e := source.(type) {
	case *hclsyntax.ParenthesesExpr:
		return t.translate(e.Expression)
	case *hclsyntax.ScopeTraversalExpr:
		if name := nameOf(e.Traversal); name != "" {
			return expr.Node{Op: expr.Name, Text: name}
		}
	case *hclsyntax.IndexExpr: // as in row[var.column]
		if hcl.ExprAsKeyword(e.Collection) != RowName || t.varies(e.Key) {
			break
		}
		if key := t.translate(e.Key); key.Op == expr.String || t.argument.Missing {
			return expr.Node{Op: expr.Name, Text: key.Text}
		}
	case *hclsyntax.UnaryOpExpr:
		return t.apply(operators[e.Op], e.Val)
	case *hclsyntax.BinaryOpExpr:
		return t.apply(operators[e.Op], e.LHS, e.RHS)
	case *hclsyntax.ConditionalExpr:
		return t.conditional(e)
	case *hclsyntax.TupleConsExpr:
		return t.apply(expr.List, e.Exprs...)
	case *hclsyntax.FunctionCallExpr:
		if !slices.Contains(expr.Functions(), e.Name) {
			choices := text.Choices(e.Name, "functions", expr.Functions())
			return t.unsupported(e.NameRange, `There is no function "`+e.Name+`" for a row or a formula.`+choices)
		}
		if !e.ExpandFinal {
			return t.apply(e.Name, e.Args...)
		}
	}
	return t.unsupported(source.Range(), `A column is written row.name or row["name"], and a parameter `+
		"param.INPUT.NAME. Both can be used only with operators, conditions and simple functions")
}

// nameOf returns the name by which a compiled expression knows a reference: a column's name alone,
// and any other reference in full. It returns "" for a reference to a row that is not to one column.
func nameOf(reference hcl.Traversal) string {
	if reference.RootName() == RowName {
		if len(reference) != 2 {
			return ""
		}
		return eval.StepName(reference, 1)
	}
	name := reference.RootName()
	for i := 1; i < len(reference); i++ {
		name += "." + eval.StepName(reference, i)
	}
	return name
}

// conditional keeps only the chosen side if the choice does not depend on the row,
// so that var.all ? null : row.x > 0 can switch a filter off.
func (t *translator) conditional(e *hclsyntax.ConditionalExpr) expr.Node {
	node := t.apply(expr.Conditional, e.Condition, e.TrueResult, e.FalseResult)
	switch test := node.Args[0]; {
	case test.Op != expr.Bool:
		return node
	case test.Number == 1:
		return node.Args[1]
	default:
		return node.Args[2]
	}
}

func (t *translator) apply(op string, operands ...hclsyntax.Expression) expr.Node {
	node := expr.Node{Op: op}
	for _, operand := range operands {
		node.Args = append(node.Args, t.translate(operand))
	}
	return node
}

// capture evaluates a part that does not vary.
func (t *translator) capture(source hclsyntax.Expression) cty.Value {
	value, diags := t.budget.Evaluate(source, t.scope)
	t.argument.Diags = append(t.argument.Diags, diags...)
	if len(source.Variables()) > 0 {
		t.captured = append(t.captured, t.env.Source(source)+" = "+eval.Show(value))
	}
	return value
}

func (t *translator) constant(v cty.Value, source hclsyntax.Expression) expr.Node {
	switch {
	case !v.IsKnown():
		t.argument.Missing = true
		return expr.Node{}
	case v.IsNull():
		return expr.Node{Op: expr.Null}
	case v.Type() == cty.Bool && v.True():
		return expr.Node{Op: expr.Bool, Number: 1}
	case v.Type() == cty.Bool:
		return expr.Node{Op: expr.Bool}
	case v.Type() == cty.Number:
		return expr.Node{Op: expr.Number, Number: eval.Float(v)}
	case v.Type() == cty.String:
		return expr.Node{Op: expr.String, Text: v.AsString()}
	case eval.IsList(v):
		list := expr.Node{Op: expr.List}
		for _, item := range v.AsValueSlice() {
			list.Args = append(list.Args, t.constant(item, source))
		}
		return list
	}
	return t.unsupported(source.Range(), "An object cannot be used here. Pick one of its attributes")
}

func (t *translator) unsupported(at hcl.Range, why string) expr.Node {
	t.argument.Missing = true
	t.argument.Diags = append(t.argument.Diags, diag.Errorf(at, "Invalid expression", "%s", why)...)
	return expr.Node{}
}
