// Package eval evaluates HCL expressions within a budget of time and memory,
// and converts between the results of blocks and the values that expressions see.
package eval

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

// With returns a scope that has one more name than its parent.
func With(parent *hcl.EvalContext, name string, value cty.Value) *hcl.EvalContext {
	scope := parent.NewChild()
	scope.Variables = map[string]cty.Value{name: value}
	return scope
}

// Evaluate returns the value of an expression, which is unknown after a mistake.
// A nil Budget gives the expression a fresh budget of its own.
func (b *Budget) Evaluate(expr hclsyntax.Expression, scope *hcl.EvalContext) (cty.Value, hcl.Diagnostics) {
	if b == nil && IsPlain(expr) {
		if value, diags := expr.Value(scope); diags == nil {
			return value, nil
		}
	}
	if b == nil {
		b = new(Budget)
	}
	value, diags := b.value(expr, scope)
	if !diags.HasErrors() {
		return value, nil
	}
	if b.IsSpent() {
		return cty.DynamicVal, diags
	}
	for _, d := range diags {
		d.Expression, d.EvalContext = nil, nil // or the message would list every value in the expression
		reword(d, expr, scope)
	}
	return cty.DynamicVal, diags
}

// reword adds to HCL's messages about unknown functions and attributes what there is instead.
func reword(d *hcl.Diagnostic, expr hcl.Expression, scope *hcl.EvalContext) {
	if unknown, ok := hcl.DiagnosticExtra[hclsyntax.FunctionCallUnknownDiagExtra](d); ok {
		name := unknown.CalledFunctionName()
		functions := slices.Sorted(maps.Keys(Builtins.Functions))
		d.Detail = `There is no function "` + name + `".` + text.DidYouMean(name, functions)
		return
	}
	// HCL passes on cty's error only as text, with a stack trace after these words.
	if before, _, found := strings.Cut(d.Detail, "panic in function implementation"); found {
		d.Detail = before + "it cannot take these arguments."
	}
	if d.Subject == nil {
		return
	}
	for _, reference := range expr.Variables() {
		for i := 1; i < len(reference); i++ {
			name := StepName(reference, i)
			if name == "" || reference[i].SourceRange() != *d.Subject {
				continue
			}
			object, diags := reference[:i].TraverseAbs(scope)
			if diags == nil && IsPresent(object) && object.Type().IsObjectType() {
				d.Summary = "Unknown attribute"
				d.Detail = explainUnknownAttribute(object, name)
			}
		}
	}
}

func explainUnknownAttribute(object cty.Value, name string) string {
	isTheTable := func(f decl.Field) bool { return f.IsTable() && f.Name == name }
	if r := ReferenceIn(object); r != nil && slices.ContainsFunc(decl.Fields(r.Value.Type()), isTheTable) {
		return `"` + name + `" is a table, which "plumb show" prints. An expression can use only a stage's values.`
	}
	return `There is no attribute "` + name + `" here.` + text.Choices(name, "attributes", AttributeNames(object))
}
