package view

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

// A Value is an output, variable or result, with what is needed to round it for display.
type Value struct {
	// Name is set for a member of an object.
	Name string
	// Data is nil, a bool, a float64, a string, a []any or a [pipeline.Object].
	Data any
	// SE is the standard error. It has the shape of Data, or is nil.
	SE any
	// Digits is the number of significant digits for a number that has no standard error.
	Digits int

	hideSE bool // round by the standard error, but do not print it
}

// summaryOrder is the order in which the summary of a response reads best. HCL would sort the names.
var summaryOrder = []string{"mean", "se", "low", "high", "sd", "median", "n"}

// roundedLikeMean names the members of a summary that are rounded by the mean's standard error, "se".
var roundedLikeMean = []string{"sd", "median", "low", "high"}

// Members returns the members of an object, and nothing for any other value. A member that is the standard error
// of another is not listed, but becomes the other's SE.
func (v Value) Members() []Value {
	object, _ := v.Data.(pipeline.Object)
	standardErrors, _ := v.SE.(pipeline.Object)
	var members []Value
	var merged []string
	for _, m := range inDisplayOrder(object) {
		member := Value{Name: text.Printable(m.Name), Data: m.Value, SE: standardErrors.Get(m.Name), Digits: v.Digits}
		seNames := text.StandardErrorNames(m.Name)
		i := slices.IndexFunc(seNames, func(name string) bool { return object.Get(name) != nil })
		switch {
		case i >= 0 && sameShape(m.Value, object.Get(seNames[i])):
			member.SE = object.Get(seNames[i])
			merged = append(merged, seNames[i])
		case i < 0 && slices.Contains(roundedLikeMean, m.Name):
			member.hideSE = true
			if se := object.Get("se"); sameShape(m.Value, se) {
				member.SE = se
			}
		}
		members = append(members, member)
	}
	return slices.DeleteFunc(members, func(member Value) bool { return slices.Contains(merged, member.Name) })
}

// inDisplayOrder sorts the summary of a response into summaryOrder. It returns any other object unchanged.
func inDisplayOrder(object pipeline.Object) pipeline.Object {
	rank := func(m pipeline.Member) int { return slices.Index(summaryOrder, m.Name) }
	if slices.ContainsFunc(object, func(m pipeline.Member) bool { return rank(m) < 0 }) {
		return object
	}
	return slices.SortedFunc(slices.Values(object), func(a, b pipeline.Member) int { return rank(a) - rank(b) })
}

// sameShape reports whether a value and its standard error are both numbers or both objects.
func sameShape(value, se any) bool {
	switch value.(type) {
	case float64:
		_, ok := se.(float64)
		return ok
	case pipeline.Object:
		_, ok := se.(pipeline.Object)
		return ok
	}
	return false
}

// Objects returns the items of a list of objects, such as a study's cases, and nothing for any other value.
func (v Value) Objects() []Value {
	items := v.items()
	if len(items) == 0 || len(items[0].Members()) == 0 {
		return nil
	}
	return items
}

// items returns the items of a list, and nothing for any other value.
func (v Value) items() []Value {
	list, _ := v.Data.([]any)
	items := make([]Value, len(list))
	for i, item := range list {
		items[i] = Value{Data: item, Digits: v.Digits}
	}
	return items
}

// String returns the value on one line.
func (v Value) String() string {
	switch data := v.Data.(type) {
	case nil:
		return "null"
	case string:
		return fmt.Sprintf("%q", data)
	case float64:
		se, known := v.SE.(float64)
		switch {
		case !known:
			return text.Digits(data, v.Digits)
		case v.hideSE:
			return text.Round(data, se)
		}
		return text.Estimate(data, se)
	case []any:
		var items []string
		for _, item := range v.items() {
			items = append(items, item.String())
		}
		return "[" + strings.Join(items, ", ") + "]"
	case pipeline.Object:
		return "{" + joinMembers(v.Members()) + "}"
	}
	return fmt.Sprint(v.Data)
}

// Unbraced is like String, but leaves off the outer braces of an object that has members.
func (v Value) Unbraced() string {
	if members := v.Members(); len(members) > 0 {
		return joinMembers(members)
	}
	return v.String()
}

func joinMembers(members []Value) string {
	pairs := make([]string, len(members))
	for i, member := range members {
		pairs[i] = member.Name + " " + member.String()
	}
	return strings.Join(pairs, ", ")
}

// writeMembers writes each member of an object on one line. A member that is too long for that, and is itself an
// object or a list of objects, is written as an indented block.
func writeMembers(b *strings.Builder, object Value, indent string) {
	members := object.Members()
	width := 0
	for _, member := range members {
		width = max(width, utf8.RuneCountInString(member.Name))
	}
	for _, member := range members {
		line := fmt.Sprintf("%s%-*s  %s", indent, width, member.Name, member.Unbraced())
		if items := member.Objects(); items != nil {
			member.Data = numbered(items)
		}
		if len(member.Members()) > 0 && utf8.RuneCountInString(line) > lineWidth {
			b.WriteString(indent + member.Name + "\n")
			writeMembers(b, member, indent+"  ")
		} else {
			b.WriteString(line + "\n")
		}
	}
}

// numbered returns a list's items as an object whose members are named [0], [1] and so on.
func numbered(items []Value) pipeline.Object {
	object := make(pipeline.Object, len(items))
	for i, item := range items {
		object[i] = pipeline.Member{Name: fmt.Sprintf("[%d]", i), Value: item.Data}
	}
	return object
}
