package cli

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

// A figure is a value for people, with its standard error, which has the same shape or is nil.
type figure struct {
	name      string
	value, se any
	bare      bool // rounded by the error, but not followed by it
	digits    int  // for numbers without an error
}

// writeMembers writes an object, on one line for each member that fits and on
// several for each that does not.
func writeMembers(b *strings.Builder, object figure, indent string) {
	figures, width := object.members(), 0
	for _, f := range figures {
		width = max(width, utf8.RuneCountInString(f.name))
	}
	for _, f := range figures {
		value, nested := f.String(), len(f.members()) > 0
		if nested {
			value = value[1 : len(value)-1] // without its braces
		}
		if list, ok := f.value.([]any); ok && len(list) > 0 && len(figure{value: list[0]}.members()) > 0 { // as a study's cases are
			numbered := make(pipeline.Object, len(list))
			for i, item := range list {
				numbered[i] = pipeline.Member{Name: fmt.Sprintf("[%d]", i), Value: item}
			}
			f.value, nested = numbered, true
		}
		if line := fmt.Sprintf("%s%-*s  %s", indent, width, f.name, value); nested && utf8.RuneCountInString(line) > lineWidth {
			b.WriteString(indent + f.name + "\n")
			writeMembers(b, f, indent+"  ")
		} else {
			b.WriteString(line + "\n")
		}
	}
}

// summaryOrder is how a response's summary reads best. HCL would sort its names.
var summaryOrder = []string{"mean", "se", "low", "high", "sd", "median", "n"}

// members returns those of an object, each joined to its standard error: x to
// x_se, and mean or estimate to se, which also rounds the rest of a summary.
func (f figure) members() []figure {
	o, _ := f.value.(pipeline.Object)
	errors, _ := f.se.(pipeline.Object)
	var figures []figure
	var joined []string
	if !slices.ContainsFunc(o, func(m pipeline.Member) bool { return !slices.Contains(summaryOrder, m.Name) }) {
		o = slices.SortedFunc(slices.Values(o), func(a, b pipeline.Member) int {
			return slices.Index(summaryOrder, a.Name) - slices.Index(summaryOrder, b.Name)
		})
	}
	for _, m := range o {
		f := figure{name: text.Printable(m.Name), value: m.Value, se: errors.Get(m.Name), digits: f.digits}
		partner := m.Name + "_se"
		if o.Get(partner) == nil && slices.Contains([]string{"mean", "estimate", "sd", "median", "low", "high"}, m.Name) {
			partner, f.bare = "se", m.Name != "mean" && m.Name != "estimate"
		}
		if se := o.Get(partner); se != nil && fits(m.Value, se) {
			f.se = se
			if !f.bare {
				joined = append(joined, partner)
			}
		}
		figures = append(figures, f)
	}
	return slices.DeleteFunc(figures, func(f figure) bool { return slices.Contains(joined, f.name) })
}

func fits(value, se any) bool {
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

func (f figure) String() string {
	var items []string
	switch v := f.value.(type) {
	case nil:
		return "null"
	case string:
		return fmt.Sprintf("%q", v)
	case float64:
		se, known := f.se.(float64)
		switch {
		case !known:
			return text.Digits(v, f.digits)
		case f.bare:
			return text.Round(v, se)
		}
		return text.Estimate(v, se)
	case []any:
		for _, item := range v {
			items = append(items, figure{value: item, digits: f.digits}.String())
		}
		return "[" + strings.Join(items, ", ") + "]"
	case pipeline.Object:
		for _, inner := range f.members() {
			items = append(items, inner.name+" "+inner.String())
		}
		return "{" + strings.Join(items, ", ") + "}"
	}
	return fmt.Sprint(f.value)
}
