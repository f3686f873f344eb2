package eval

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

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
)

// An Object is a value with named members, in the order in which they were declared.
type Object []Member

// A Member is one named value. That is nil, a bool, a finite float64, a string, a []any or an [Object].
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

// ToGo converts a value to that of a [Member]. source, which may be nil, is the value's expression.
func ToGo(v cty.Value, source hclsyntax.Expression) any {
	switch {
	case !IsPresent(v):
		return nil
	case v.Type() == cty.Bool:
		return v.True()
	case v.Type() == cty.String:
		return v.AsString()
	case v.Type() == cty.Number && !math.IsInf(Float(v), 0):
		return Float(v)
	case IsList(v):
		items := []any{}
		for _, item := range v.AsValueSlice() {
			items = append(items, ToGo(item, nil))
		}
		return items
	case IsObject(v):
		object := Object{}
		values := Attributes(v)
		for _, name := range OrderedNames(v, source) {
			object = append(object, Member{Name: name, Value: ToGo(values[name], LiteralItem(source, name))})
		}
		return object
	}
	return nil
}

// OrderedNames lists an object's attributes. cty forgets their order, so the order is taken
// from the declaration of a block's result, or from source if that is not nil.
func OrderedNames(v cty.Value, source hclsyntax.Expression) []string {
	order, _ := LiteralItems(source)
	if r := ReferenceIn(v); r != nil {
		order = decl.Names(decl.Fields(r.Value.Type()))
	}
	var names []string
	left := Attributes(v)
	for _, name := range append(order, slices.Sorted(maps.Keys(left))...) {
		if _, ok := left[name]; ok {
			names = append(names, name)
			delete(left, name)
		}
	}
	return names
}

// StandardErrors returns the standard errors of an expression's value, in the shape of that value.
// Only the parts that are plain references to an estimate have one.
func StandardErrors(source hclsyntax.Expression, scope *hcl.EvalContext) any {
	reference, ok := source.(*hclsyntax.ScopeTraversalExpr)
	if !ok {
		var errors Object
		keys, values := LiteralItems(source)
		for i, key := range keys {
			errors = append(errors, Member{Name: key, Value: StandardErrors(values[i], scope)})
		}
		return errors
	}
	for i := 2; i < len(reference.Traversal); i++ {
		for _, name := range text.StandardErrorNames(StepName(reference.Traversal, i)) {
			sibling := slices.Clone(reference.Traversal)
			sibling[i] = hcl.TraverseAttr{Name: name}
			if se, diags := sibling.TraverseAbs(scope); diags == nil {
				return ToGo(se, nil)
			}
		}
	}
	return nil
}
