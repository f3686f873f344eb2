package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// IsBlock reports whether the node is an input, model, stage, study or check. The others have only a [Node.Value].
func (n *Node) IsBlock() bool {
	return slices.Contains([]addr.Kind{addr.Input, addr.Model, addr.Stage, addr.Study, addr.Check}, n.Kind())
}

// Value returns the value of a node that is no block, which is unknown after a mistake.
// The budget may be nil, and the rest is as for [Node.Scope].
func (n *Node) Value(
	budget *eval.Budget, parent *hcl.EvalContext, valueOf func(*Node) cty.Value,
) (cty.Value, hcl.Diagnostics) {
	switch {
	case n.variable != nil:
		return n.variableValue(cmp.Or(budget, new(eval.Budget)), parent, valueOf)
	case n.constant != cty.NilVal:
		return n.constant, nil
	case n.collection != nil:
		key := n.Addr.Parent.Key
		item, diags := hcl.Index(valueOf(n.collection), cty.StringVal(key), &n.Range)
		return eachValue(key, item), diags
	}
	value, diags := n.Evaluate(ValueArgument, budget, n.Scope(parent, valueOf))
	if n.Kind() == addr.Each {
		value = eachValue(n.Addr.Parent.Key, value)
	}
	return value, diags
}

func eachValue(key string, value cty.Value) cty.Value {
	return cty.ObjectVal(map[string]cty.Value{"key": cty.StringVal(key), "value": value})
}

// variableValue returns what a module block passes to a variable, or else the variable's own value, and validates it.
func (n *Node) variableValue(
	budget *eval.Budget, parent *hcl.EvalContext, valueOf func(*Node) cty.Value,
) (cty.Value, hcl.Diagnostics) {
	value := n.variable.value
	var passedAt hcl.Range
	if n.passed != nil && (value == cty.NilVal || !valueOf(n.passed).IsNull()) { // null takes any default
		var diags hcl.Diagnostics
		passedAt = n.passed.Place(ValueArgument)
		value, diags = n.variable.convert(budget, valueOf(n.passed), passedAt, n.passed.Dir())
		if diags != nil {
			return value, diags
		}
	}
	if value == cty.NilVal { // the missing argument has been reported
		return cty.DynamicVal, nil
	}
	scope := n.Scope(parent, func(other *Node) cty.Value {
		if other == n {
			return value
		}
		return valueOf(other)
	})
	var diags hcl.Diagnostics
	for i := range n.variable.validations {
		diags = append(diags, n.validate(i, value, passedAt, budget, scope)...)
	}
	if diags != nil {
		return cty.DynamicVal, diags
	}
	return value, nil
}

// validate applies one validation block to a variable's value. The error is shown at passedAt,
// or at the condition if that range is empty.
func (n *Node) validate(
	i int, value cty.Value, passedAt hcl.Range, budget *eval.Budget, scope *hcl.EvalContext,
) hcl.Diagnostics {
	conditionName := validationArgument(i, "condition")
	messageName := validationArgument(i, "error_message")
	condition, diags := n.Evaluate(conditionName, budget, scope)
	switch {
	case diags != nil || !condition.IsKnown():
		return diags
	case condition.IsNull() || condition.Type() != cty.Bool:
		return diag.Errorf(n.Place(conditionName), "Invalid validation",
			"condition must be true or false, not %.200s", eval.Show(condition))
	case condition.True():
		return nil
	}
	message, diags := n.Evaluate(messageName, budget, scope)
	if diags != nil {
		return diags
	}
	reason := "It fails a validation"
	if eval.IsPresent(message) && message.Type() == cty.String {
		reason = strings.TrimSpace(message.AsString())
	}
	return diag.Errorf(cmp.Or(passedAt, n.Place(conditionName)), "Invalid value", "%s The variable %q is %.200s",
		text.Sentence(text.Printable(reason)), n.variable.name, eval.Show(value))
}

// Syntax returns all that is declared of a node, without its layout, its comments or the order of its arguments.
// A study's key holds that of each node in its body.
func (g *Graph) Syntax(n *Node) string {
	var b strings.Builder
	if n.Type != nil {
		fmt.Fprintln(&b, n.Type.Name, n.Type.Version)
	}
	if n.Type != nil && n.Type.Revision > 0 {
		fmt.Fprintln(&b, "revision", n.Type.Revision)
	}
	if v := n.variable; v != nil {
		fmt.Fprintln(&b, g.tokens(v.typeExpr), digestOfConstant(v.value))
	}
	if n.constant != cty.NilVal {
		fmt.Fprintln(&b, digestOfConstant(n.constant))
	}
	for _, path := range n.names.emptyPaths() { // no edge shows these, yet length or keys can count them
		fmt.Fprintln(&b, path)
	}
	for _, name := range slices.Sorted(maps.Keys(n.Attrs)) {
		b.WriteString("\n" + name + g.tokens(n.Attrs[name].Expr))
	}
	return b.String()
}

// tokens returns the tokens of an expression, each in quotes after a space. It returns "" for nil.
func (g *Graph) tokens(expr hclsyntax.Expression) string {
	if expr == nil {
		return ""
	}
	var b strings.Builder
	tokens, _ := hclsyntax.LexExpression([]byte(g.Source(expr)), "", hcl.InitialPos) // it has been parsed already
	for _, token := range tokens {
		if token.Type != hclsyntax.TokenComment && token.Type != hclsyntax.TokenNewline {
			fmt.Fprintf(&b, " %q", token.Bytes)
		}
	}
	return b.String()
}

func digestOfConstant(v cty.Value) string {
	if v == cty.NilVal || !v.IsWhollyKnown() {
		return ""
	}
	sum, _ := eval.Digest(v) // only a block's result can fail, and a constant holds none
	return sum
}
