package eval

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/digest"
)

// Null is the value of an argument that is absent.
var Null = cty.NullVal(cty.DynamicPseudoType)

// IsPresent reports whether a value is known and not null.
func IsPresent(v cty.Value) bool { return v.IsKnown() && !v.IsNull() }

// IsObject reports whether a value has named members: whether it is an object or a map.
func IsObject(v cty.Value) bool { return v.Type().IsObjectType() || v.Type().IsMapType() }

// IsList reports whether a value is a list, a tuple or a set.
func IsList(v cty.Value) bool { return v.CanIterateElements() && !IsObject(v) }

// Length returns the number of items in a value, which is 0 if the value is no collection or is not known.
func Length(v cty.Value) int {
	if !IsPresent(v) || !v.CanIterateElements() {
		return 0
	}
	return v.LengthInt()
}

// Float returns the float64 nearest to a number.
func Float(v cty.Value) float64 {
	x, _ := v.AsBigFloat().Float64()
	return x
}

// Attributes returns what an experiment can see in an object or a map.
func Attributes(v cty.Value) map[string]cty.Value {
	values := v.AsValueMap()
	maps.DeleteFunc(values, func(_ string, v cty.Value) bool { return v.Type() == referenceType })
	return values
}

// AttributeNames returns the names of a value's [Attributes], sorted.
func AttributeNames(v cty.Value) []string { return slices.Sorted(maps.Keys(Attributes(v))) }

// Show returns a value much as it would be written, for messages.
func Show(v cty.Value) string {
	if r := ReferenceIn(v); r != nil {
		return r.Label
	}
	var items []string
	switch {
	case !v.IsKnown():
		return "(not known yet)"
	case v.IsNull():
		return "null"
	case v.Type() == cty.Number:
		return strings.Replace(fmt.Sprintf("%.15g", Float(v)), "Inf", "infinity", 1)
	case IsList(v):
		for _, item := range v.AsValueSlice() {
			items = append(items, Show(item))
		}
		return "[" + strings.Join(items, ", ") + "]"
	case IsObject(v):
		values := Attributes(v)
		for _, name := range slices.Sorted(maps.Keys(values)) {
			items = append(items, name+" = "+Show(values[name]))
		}
		return "{" + strings.Join(items, ", ") + "}"
	}
	return fmt.Sprintf("%#v", ToGo(v, nil))
}

// IsFinal reports whether a value waits on no result.
func IsFinal(v cty.Value) bool {
	return v.IsWhollyKnown() && !slices.ContainsFunc(References(v), func(r *Reference) bool { return r.Outline })
}

// Digest identifies a final value. Unlike [Show], it keeps every bit and ignores the names of blocks.
func Digest(v cty.Value) (string, error) {
	if r := ReferenceIn(v); r != nil {
		return r.Origin.Digest(r.Value.Interface())
	}
	switch {
	case v.IsNull():
		return "null", nil
	case v.Type() == cty.Number:
		return fmt.Sprint(Float(v)), nil
	case !v.CanIterateElements():
		return Show(v), nil
	}
	var items []string
	for key, item := range v.Elements() {
		sum, err := Digest(item)
		if err != nil {
			return "", err
		}
		items = append(items, Show(key), sum)
	}
	return digest.Of(fmt.Appendf(nil, "%q", items)), nil
}
