package eval

import (
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/addr"
)

// StepName returns the attribute that step i of a reference names, as .name or as ["name"], or else "".
func StepName(reference hcl.Traversal, i int) string {
	if i >= len(reference) {
		return ""
	}
	switch step := reference[i].(type) {
	case hcl.TraverseAttr:
		return step.Name
	case hcl.TraverseIndex:
		if step.Key.Type() == cty.String && !step.Key.IsNull() {
			return step.Key.AsString()
		}
	}
	return ""
}

// LiteralItems returns the items with constant keys of an object that is written out in the source.
func LiteralItems(expr hclsyntax.Expression) (keys []string, values []hclsyntax.Expression) {
	object, ok := expr.(*hclsyntax.ObjectConsExpr)
	if !ok {
		return nil, nil
	}
	for _, item := range object.Items {
		key, diags := item.KeyExpr.Value(nil)
		if diags == nil && key.Type() == cty.String && IsPresent(key) {
			keys = append(keys, key.AsString())
			values = append(values, item.ValueExpr)
		}
	}
	return keys, values
}

// LiteralItem returns the expression under a key of an object that is written out in the source, or nil.
func LiteralItem(expr hclsyntax.Expression, key string) hclsyntax.Expression {
	keys, values := LiteralItems(expr)
	if i := slices.Index(keys, key); i >= 0 {
		return values[i]
	}
	return nil
}

// IsPlain reports whether an expression is a constant or refers to a block, and so makes no new value.
func IsPlain(expr hclsyntax.Expression) bool {
	switch e := expr.(type) {
	case *hclsyntax.LiteralValueExpr:
		return true
	case *hclsyntax.TemplateExpr:
		return e.IsStringLiteral()
	case *hclsyntax.ScopeTraversalExpr:
		root := addr.Kind(e.Traversal.RootName())
		return root == addr.Input || root == addr.Model || root.IsStep()
	}
	return false
}
