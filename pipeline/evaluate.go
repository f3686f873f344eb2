package pipeline

import (
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
)

// newScope returns the scope in which the given nodes have the given values.
func newScope(parent *hcl.EvalContext, nodes []*node, valueOf func(*node) cty.Value) *hcl.EvalContext {
	kinds := map[string]map[string]cty.Value{}
	for _, n := range nodes {
		if kinds[n.kind] == nil {
			kinds[n.kind] = map[string]cty.Value{}
		}
		kinds[n.kind][n.name] = valueOf(n)
	}
	scope := parent.NewChild()
	scope.Variables = map[string]cty.Value{}
	for kind, values := range kinds {
		scope.Variables[kind] = cty.ObjectVal(values)
	}
	return scope
}

// with returns a scope that has one more name.
func with(parent *hcl.EvalContext, name string, value cty.Value) *hcl.EvalContext {
	scope := parent.NewChild()
	scope.Variables = map[string]cty.Value{name: value}
	return scope
}

// source returns an expression as it is written.
func (e *Experiment) source(expr hcl.Expression) string {
	return string(expr.Range().SliceBytes(e.files[expr.Range().Filename].Bytes))
}

// evaluate returns the value of an expression, which is unknown after a mistake.
func evaluate(expr hclsyntax.Expression, scope *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	if isPlain(expr) {
		if value, diags := expr.Value(scope); diags == nil {
			return value, nil
		}
	}
	return new(meter).evaluate(expr, scope)
}

// argument is [node.evaluate] on this meter.
func (m *meter) argument(n *node, name string, scope *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	if n.unsound[name] || n.attrs[name] == nil {
		return n.evaluate(name, scope)
	}
	return m.evaluate(n.attrs[name].Expr, scope)
}

func (m *meter) evaluate(expr hclsyntax.Expression, scope *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	if enclosed, ok := expr.(*hclsyntax.ParenthesesExpr); ok {
		return m.evaluate(enclosed.Expression, scope)
	}
	value, diags := m.value(expr, scope)
	if !diags.HasErrors() {
		return value, nil
	} else if m.refusal != nil {
		return value, diags
	}
	// HCL wants both sides of a condition to have one type, which a stated input
	// and a fitted one do not. Only the side that is chosen matters.
	if choice, ok := expr.(*hclsyntax.ConditionalExpr); ok {
		switch test, diags := m.value(choice.Condition, scope); {
		case diags != nil || test.Type() != cty.Bool || test.IsNull():
		case !test.IsKnown():
			return cty.DynamicVal, nil
		case test.True():
			return m.evaluate(choice.TrueResult, scope)
		default:
			return m.evaluate(choice.FalseResult, scope)
		}
	}
	for _, d := range diags {
		d.Expression, d.EvalContext = nil, nil // or the message would list every value in the expression
		reword(d, expr, scope)
	}
	return cty.DynamicVal, diags
}

// reword adds to HCL's messages about unknown attributes and functions what there is instead.
func reword(d *hcl.Diagnostic, expr hcl.Expression, scope *hcl.EvalContext) {
	if unknown, ok := hcl.DiagnosticExtra[hclsyntax.FunctionCallUnknownDiagExtra](d); ok {
		name := unknown.CalledFunctionName()
		d.Detail = `There is no function "` + name + `".` + text.DidYouMean(name, slices.Sorted(maps.Keys(builtins.Functions)))
		return
	}
	if before, _, found := strings.Cut(d.Detail, "panic in function implementation"); found { // and a stack trace
		d.Detail = before + "it cannot take these arguments."
	}
	for _, reference := range expr.Variables() {
		for i := 1; i < len(reference); i++ {
			name := stepName(reference, i)
			if name == "" || d.Subject == nil || reference[i].SourceRange() != *d.Subject {
				continue
			}
			if object, diags := reference[:i].TraverseAbs(scope); diags == nil && object.Type().IsObjectType() && object.IsKnown() && !object.IsNull() {
				d.Summary = "Unknown attribute"
				d.Detail = `There is no attribute "` + name + `" here.` +
					text.Choices(name, "attributes", slices.Sorted(maps.Keys(attributes(object))))
				if r := referenceIn(object); r != nil && slices.ContainsFunc(decl.Fields(r.value.Type()), func(f decl.Field) bool { return f.IsTable() && f.Name == name }) {
					d.Detail = `"` + name + `" is a table, which "plumb show" prints. An expression can use only a stage's values.`
				}
			}
		}
	}
}
