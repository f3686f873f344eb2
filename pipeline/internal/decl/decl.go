// Package decl reads the struct tags in which arguments and results are
// declared. The documentation of package pipeline lists them.
package decl

import (
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/plumbsim/plumb/results"
)

// A Field is one declared argument or result.
type Field struct {
	Name  string
	Index []int // for reflect.Value.FieldByIndex
	Type  reflect.Type
	Tag   reflect.StructTag

	Required bool
	Ref      bool // given as a reference to another block
	Hidden   bool // stored, but not shown to the experiment
	OmitZero bool // left out of the cache and its keys while it is zero or empty
}

// Omits reports whether the cache and its keys leave out v, which is the field's value.
func (f Field) Omits(v reflect.Value) bool {
	if !f.OmitZero {
		return false
	}
	if v.Kind() == reflect.Slice || v.Kind() == reflect.Map {
		return v.Len() == 0
	}
	return v.IsZero()
}

// IsTable reports whether the field holds a table.
func (f Field) IsTable() bool { return f.Type == reflect.TypeFor[*results.Table]() }

// OneOf returns the values that the field is limited to, if it is.
func (f Field) OneOf() []string { return strings.Fields(f.Tag.Get("oneof")) }

var known sync.Map // reflect.Type -> []Field

// Fields returns the exported fields of a struct, with those of inline fields
// in their place. A field without a tag is hidden, and named in snake case.
func Fields(t reflect.Type) []Field {
	if fields, ok := known.Load(t); ok {
		return fields.([]Field)
	}
	var fields []Field
	for i := range t.NumField() {
		f := t.Field(i)
		if !f.IsExported() {
			continue
		}
		tag, tagged := f.Tag.Lookup("plumb")
		options := strings.Split(tag, ",")
		has := func(option string) bool { return slices.Contains(options[1:], option) }
		if has("inline") {
			for _, inner := range Fields(f.Type) {
				inner.Index = append([]int{i}, inner.Index...)
				fields = append(fields, inner)
			}
			continue
		}
		if !tagged {
			options[0] = strings.ToLower(wordBoundary.ReplaceAllString(f.Name, "${1}_${2}"))
		}
		fields = append(fields, Field{
			Name: options[0], Index: f.Index, Type: f.Type, Tag: f.Tag,
			Required: has("required"), Ref: has("ref"), Hidden: has("hidden") || !tagged, OmitZero: has("omitzero"),
		})
	}
	known.Store(t, fields)
	return fields
}

var wordBoundary = regexp.MustCompile(`([a-z])([A-Z])`)

// Names returns the names of the fields.
func Names(fields []Field) []string {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.Name
	}
	return names
}

// Offer says how a result of type t can stand for an argument of type want: as
// itself, with an empty index, or by one of its own fields.
func Offer(t, want reflect.Type) (index []int, ok bool) {
	if t.AssignableTo(want) {
		return nil, true
	}
	for i := range t.NumField() {
		if f := t.Field(i); f.IsExported() && f.Type == want && f.Tag.Get("plumb") != "" {
			return f.Index, true
		}
	}
	return nil, false
}
