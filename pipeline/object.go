package pipeline

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/decl"
)

// An Object is a value with named members, in the order in which they were
// declared. Other values in a [Report] are nil, a bool, a finite float64, a
// string or a []any.
type Object []Member

// A Member is one named value.
type Member struct {
	Name  string
	Value any
}

// Get returns the named member's value, or nil.
func (o Object) Get(name string) any {
	if i := slices.IndexFunc(o, func(m Member) bool { return m.Name == name }); i >= 0 {
		return o[i].Value
	}
	return nil
}

// MarshalJSON implements [json.Marshaler], keeping the order.
func (o Object) MarshalJSON() ([]byte, error) {
	members := make([][]byte, len(o))
	for i, m := range o {
		pair, err := json.Marshal(map[string]any{m.Name: m.Value})
		if err != nil {
			return nil, err
		}
		members[i] = pair[1 : len(pair)-1]
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(members, []byte(","))), nil
}

// plain converts a value for a [Report]. source, which may be nil, is its expression.
func plain(v cty.Value, source hclsyntax.Expression) any {
	switch {
	case !v.IsKnown() || v.IsNull():
		return nil
	case v.Type() == cty.Bool:
		return v.True()
	case v.Type() == cty.String:
		return v.AsString()
	case v.Type() == cty.Number && !math.IsInf(float(v), 0):
		return float(v)
	case isList(v):
		items := []any{}
		for _, item := range v.AsValueSlice() {
			items = append(items, plain(item, nil))
		}
		return items
	case !isObject(v):
		return nil
	}
	object, values := Object{}, attributes(v)
	for _, name := range orderedNames(v, source) {
		object = append(object, Member{name, plain(values[name], partOf(source, name))})
	}
	return object
}

// orderedNames lists an object's attributes. cty forgets their order, so it is
// taken from the declaration, or from source if that is not nil.
func orderedNames(v cty.Value, source hclsyntax.Expression) (names []string) {
	order, _ := literalItems(source)
	if r := referenceIn(v); r != nil {
		order = decl.Names(decl.Fields(r.value.Type()))
	}
	values := attributes(v)
	for _, name := range append(order, slices.Sorted(maps.Keys(values))...) {
		if _, ok := values[name]; ok {
			names = append(names, name)
			delete(values, name)
		}
	}
	return names
}

// standardErrors returns, in the shape of an expression's value, the standard
// errors of the parts of it that are plain references to a figure that has one.
// By convention that of x is x_se, and that of a mean or an estimate is se.
func standardErrors(source hclsyntax.Expression, scope *hcl.EvalContext) any {
	reference, ok := source.(*hclsyntax.ScopeTraversalExpr)
	if !ok {
		var errors Object
		keys, values := literalItems(source)
		for i, key := range keys {
			errors = append(errors, Member{key, standardErrors(values[i], scope)})
		}
		return errors
	}
	for i := 2; i < len(reference.Traversal); i++ {
		name, sibling := stepName(reference.Traversal, i), slices.Clone(reference.Traversal)
		sibling[i] = (hcl.TraverseAttr{Name: name + "_se"})
		if name == "mean" || name == "estimate" {
			sibling[i] = hcl.TraverseAttr{Name: "se"}
		}
		if se, diags := sibling.TraverseAbs(scope); diags == nil {
			return plain(se, nil)
		}
	}
	return nil
}
