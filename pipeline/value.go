package pipeline

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/decl"
)

// A reference is what an argument receives when it names a block, or a part of
// a result that has hidden fields. It rides through HCL in an attribute that
// no identifier can name.
type reference struct {
	label   string // stage.base
	value   reflect.Value
	outline bool
	call    *call // that made it
}

const referenceAttribute = "#"

var referenceType = cty.Capsule("block", reflect.TypeFor[reference]())

// referenceIn returns the reference that a value carries, or nil.
func referenceIn(v cty.Value) *reference {
	if !v.IsKnown() || v.IsNull() || !v.Type().IsObjectType() || !v.Type().HasAttribute(referenceAttribute) {
		return nil
	}
	if capsule := v.GetAttr(referenceAttribute); capsule.Type() == referenceType && capsule.IsKnown() && !capsule.IsNull() {
		return capsule.EncapsulatedValue().(*reference)
	}
	return nil
}

// attributes returns what the experiment can see in an object or a map.
func attributes(v cty.Value) map[string]cty.Value {
	values := v.AsValueMap()
	maps.DeleteFunc(values, func(_ string, v cty.Value) bool { return v.Type() == referenceType })
	return values
}

// visible returns a block's values without the reference to it, and any other value as it is.
func visible(v cty.Value) cty.Value {
	if referenceIn(v) != nil {
		return cty.ObjectVal(attributes(v))
	}
	return v
}

// hcl returns the result as the experiment sees it.
func (r reference) hcl() cty.Value {
	switch v := r.value; v.Kind() {
	case reflect.Struct:
		return r.object(nil)
	case reflect.Map:
		if r.outline && v.IsNil() {
			return cty.DynamicVal
		}
		values := map[string]cty.Value{}
		for key, item := range v.Seq2() {
			values[key.String()] = r.part(key.String(), item).hcl()
		}
		return cty.ObjectVal(values)
	case reflect.Slice:
		if r.outline {
			return cty.DynamicVal
		}
		items := make([]cty.Value, v.Len())
		for i := range items {
			items[i] = r.part(fmt.Sprint(i), v.Index(i)).hcl()
		}
		return cty.TupleVal(items)
	}
	scalar := scalarValue(r.value)
	if r.outline {
		return cty.UnknownVal(scalar.Type())
	}
	return scalar
}

func (r reference) object(only map[string]bool) cty.Value {
	values := map[string]cty.Value{}
	whole := strings.Count(r.label, ".") == 1
	for _, f := range decl.Fields(r.value.Type()) {
		whole = whole || f.Hidden
		if !f.Hidden && !f.IsTable() && (only == nil || only[f.Name]) {
			values[f.Name] = r.part(f.Name, r.value.FieldByIndex(f.Index)).hcl()
		}
	}
	if whole {
		values[referenceAttribute] = cty.CapsuleVal(referenceType, &r)
	}
	return cty.ObjectVal(values)
}

func (r reference) part(name string, value reflect.Value) reference {
	r.label, r.value = r.label+"."+name, value
	return r
}

func scalarValue(v reflect.Value) cty.Value {
	switch {
	case v.Kind() == reflect.Bool:
		return cty.BoolVal(v.Bool())
	case v.Kind() == reflect.String:
		return cty.StringVal(v.String())
	case v.CanInt():
		return cty.NumberIntVal(v.Int())
	case v.CanFloat() && math.IsNaN(v.Float()):
		return cty.NullVal(cty.Number)
	case v.CanFloat():
		return cty.NumberFloatVal(v.Float())
	}
	return cty.NullVal(cty.DynamicPseudoType)
}

func float(v cty.Value) float64 {
	x, _ := v.AsBigFloat().Float64()
	return x
}

func isObject(v cty.Value) bool { return v.Type().IsObjectType() || v.Type().IsMapType() }

func isList(v cty.Value) bool { return v.CanIterateElements() && !isObject(v) }

// show returns a value much as it would be written, for messages.
func show(v cty.Value) string {
	var items []string
	switch r := referenceIn(v); {
	case r != nil:
		return r.label
	case !v.IsKnown():
		return "(not known yet)"
	case v.IsNull():
		return "null"
	case v.Type() == cty.Number:
		return strings.Replace(fmt.Sprintf("%.15g", float(v)), "Inf", "infinity", 1)
	case isList(v):
		for _, item := range v.AsValueSlice() {
			items = append(items, show(item))
		}
		return "[" + strings.Join(items, ", ") + "]"
	case isObject(v):
		values := attributes(v)
		for _, name := range slices.Sorted(maps.Keys(values)) {
			items = append(items, name+" = "+show(values[name]))
		}
		return "{" + strings.Join(items, ", ") + "}"
	}
	return fmt.Sprintf("%#v", plain(v, nil))
}
