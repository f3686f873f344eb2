// Package decl reads the struct tags in which arguments and results are
// declared. The documentation of package pipeline lists them.
package decl

import (
	"reflect"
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
	// Default is the text of the default tag.
	Default string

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

// OneOf returns the strings that the field is limited to, or nothing if it is not limited.
func (f Field) OneOf() []string { return strings.Fields(f.Tag.Get("oneof")) }

// fieldsByType remembers what [Fields] has returned for each reflect.Type.
var fieldsByType sync.Map

// Fields returns the exported fields of a struct, with those of inline fields
// in their place. A field without a tag is hidden, and named in snake case.
func Fields(t reflect.Type) []Field {
	if fields, ok := fieldsByType.Load(t); ok {
		return fields.([]Field)
	}
	var fields []Field
	for f := range t.Fields() {
		if !f.IsExported() {
			continue
		}
		name, options := SplitTag(f)
		if slices.Contains(options, "inline") {
			for _, inner := range Fields(f.Type) {
				inner.Index = slices.Concat(f.Index, inner.Index)
				fields = append(fields, inner)
			}
			continue
		}
		_, tagged := f.Tag.Lookup("plumb")
		if !tagged {
			name = snakeCase(f.Name)
		}
		fields = append(fields, Field{
			Name:     name,
			Index:    f.Index,
			Type:     f.Type,
			Tag:      f.Tag,
			Default:  f.Tag.Get("default"),
			Required: slices.Contains(options, "required"),
			Ref:      slices.Contains(options, "ref"),
			Hidden:   slices.Contains(options, "hidden") || !tagged,
			OmitZero: slices.Contains(options, "omitzero"),
		})
	}
	fieldsByType.Store(t, fields)
	return fields
}

// snakeCase returns a name in lowercase, with an underscore wherever A-Z follows a-z.
func snakeCase(name string) string {
	var words []byte
	for i, c := range []byte(name) {
		followsLowercase := i > 0 && 'a' <= name[i-1] && name[i-1] <= 'z'
		if followsLowercase && 'A' <= c && c <= 'Z' {
			words = append(words, '_')
		}
		words = append(words, c)
	}
	return strings.ToLower(string(words))
}

// SplitTag returns the name and the options in a field's plumb tag.
func SplitTag(f reflect.StructField) (name string, options []string) {
	parts := strings.Split(f.Tag.Get("plumb"), ",")
	return parts[0], parts[1:]
}

// Names returns the names of the fields.
func Names(fields []Field) []string {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.Name
	}
	return names
}

// Find returns the field of a struct that is declared under a name.
func Find(t reflect.Type, name string) (Field, bool) {
	for _, f := range Fields(t) {
		if f.Name == name {
			return f, true
		}
	}
	return Field{}, false
}

// Tables returns the tables of a result that are neither hidden nor nil, with their names, in the order declared.
func Tables(result reflect.Value) (names []string, tables []*results.Table) {
	for _, f := range Fields(result.Type()) {
		value := result.FieldByIndex(f.Index)
		if f.IsTable() && !f.Hidden && !value.IsNil() {
			names = append(names, f.Name)
			tables = append(tables, value.Interface().(*results.Table))
		}
	}
	return names, tables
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

// Implements reports whether a pointer to a t implements the interface I.
func Implements[I any](t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[I]())
}
