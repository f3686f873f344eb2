package eval

import (
	"math"
	"reflect"
	"strconv"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/decl"
)

// A Reference is a block's result, or a part of one, as a Go value.
//
// An expression sees a result as an object of its visible fields. If that object is a whole block, or has
// hidden fields, it also carries its Reference, in an attribute that no identifier can name. That is how an
// argument such as model = model.desk receives the Go value.
type Reference struct {
	// Label is how the experiment would refer to the value, as in stage.base.
	Label string
	Value reflect.Value
	// Outline says that Value has only the result's shape, because the result is not there yet.
	Outline bool
	// IsBlock says that Value is the whole result of a block, and not a part.
	IsBlock bool
	Origin  Origin
}

// An Origin is the block that made a result.
type Origin interface {
	// Title names the block's type in a sentence: "the fit stage".
	Title() string
	// IsStep reports whether the block is a stage or a study.
	IsStep() bool
	// LoadTables reads the rows of the tables in a part of the result, if they are still in the cache.
	LoadTables(part any) error
	// Digest identifies a part of the result by its content, and by the name and version of the block's type.
	Digest(part any) (string, error)
}

const referenceAttribute = "#"

var referenceType = cty.Capsule("block", reflect.TypeFor[Reference]())

// ReferenceIn returns the reference that a value carries, or nil.
func ReferenceIn(v cty.Value) *Reference {
	if !IsPresent(v) || !v.Type().IsObjectType() || !v.Type().HasAttribute(referenceAttribute) {
		return nil
	}
	capsule := v.GetAttr(referenceAttribute)
	if capsule.Type() != referenceType || !IsPresent(capsule) {
		return nil
	}
	return capsule.EncapsulatedValue().(*Reference)
}

// References returns the references that a value or its items carry.
func References(v cty.Value) []*Reference {
	if r := ReferenceIn(v); r != nil {
		return []*Reference{r}
	}
	var all []*Reference
	if Length(v) > 0 {
		for _, item := range v.AsValueSlice() {
			all = append(all, References(item)...)
		}
	}
	return all
}

// withoutReference returns a block's visible values alone, and any other value as it is.
func withoutReference(v cty.Value) cty.Value {
	if ReferenceIn(v) != nil {
		return cty.ObjectVal(Attributes(v))
	}
	return v
}

// HCL returns the value as an expression sees it.
func (r Reference) HCL() cty.Value {
	switch r.Value.Kind() {
	case reflect.Struct:
		return r.Object(nil)
	case reflect.Map:
		if r.Outline && r.Value.IsNil() {
			return cty.DynamicVal
		}
		values := map[string]cty.Value{}
		for key, item := range r.Value.Seq2() {
			values[key.String()] = r.part(key.String(), item).HCL()
		}
		return cty.ObjectVal(values)
	case reflect.Slice:
		if r.Outline {
			return cty.DynamicVal
		}
		items := make([]cty.Value, r.Value.Len())
		for i := range items {
			items[i] = r.part(strconv.Itoa(i), r.Value.Index(i)).HCL()
		}
		return cty.TupleVal(items)
	}
	scalar := scalarValue(r.Value)
	if r.Outline {
		return cty.UnknownVal(scalar.Type())
	}
	return scalar
}

// Object is [Reference.HCL] for a struct. Unless only is nil, it converts only the fields named there.
func (r Reference) Object(only map[string]bool) cty.Value {
	values := map[string]cty.Value{}
	carries := r.IsBlock
	for _, f := range decl.Fields(r.Value.Type()) {
		carries = carries || f.Hidden
		if !f.Hidden && !f.IsTable() && (only == nil || only[f.Name]) {
			values[f.Name] = r.part(f.Name, r.Value.FieldByIndex(f.Index)).HCL()
		}
	}
	if carries {
		values[referenceAttribute] = cty.CapsuleVal(referenceType, &r)
	}
	return cty.ObjectVal(values)
}

func (r Reference) part(name string, value reflect.Value) Reference {
	return Reference{Label: r.Label + "." + name, Value: value, Outline: r.Outline, Origin: r.Origin}
}

// scalarValue converts a bool, a string or a number. NaN becomes null.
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
	return Null
}
