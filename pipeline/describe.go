package pipeline

import (
	"reflect"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
)

// A Description documents a [Type], from its declaration.
type Description struct {
	Block     string  `json:"block"` // input, model, stage, study or check
	Name      string  `json:"name"`
	Help      string  `json:"help"`
	Example   string  `json:"example"`
	Version   int     `json:"version"`
	Arguments []Entry `json:"arguments"`
	Values    []Entry `json:"values"`
	Tables    []Entry `json:"tables"`
}

// An Entry documents one argument, value or table. The attributes of an
// argument that holds objects follow it, as "columns.NAME.from".
type Entry struct {
	Name     string `json:"name"`
	Type     string `json:"type"`
	Help     string `json:"help"`
	Default  string `json:"default,omitempty"`
	Required bool   `json:"required,omitempty"`
}

// Describe documents each of the types, and then the study and check blocks.
func Describe(types []Type) []Description {
	r := newRegistry(types)
	descriptions := make([]Description, len(r))
	for i, d := range r {
		about := Description{Block: d.kind, Name: d.name, Help: d.help, Example: d.example, Version: d.version, Arguments: r.arguments("", d.args)}
		for _, f := range decl.Fields(d.result) {
			switch entry := r.entry(f); {
			case f.Hidden:
			case f.IsTable():
				about.Tables = append(about.Tables, entry)
			default:
				about.Values = append(about.Values, entry)
			}
		}
		descriptions[i] = about
	}
	return descriptions
}

func (r registry) arguments(prefix string, t reflect.Type) []Entry {
	var entries []Entry
	for _, f := range decl.Fields(t) {
		entry := r.entry(f)
		entry.Name = prefix + entry.Name
		entries = append(entries, entry)
		if f.Type.Kind() == reflect.Map && !f.Ref && f.Type.Elem().Kind() == reflect.Struct && r.typeName(f.Type.Elem(), f) == "object" {
			entries = append(entries, r.arguments(entry.Name+".NAME.", f.Type.Elem())...)
		}
	}
	return entries
}

func (r registry) entry(f decl.Field) Entry {
	return Entry{f.Name, r.typeName(f.Type, f), f.Tag.Get("help"), f.Tag.Get("default"), f.Required}
}

// typeName words the type t, which is that of the field or of a part of it.
func (r registry) typeName(t reflect.Type, f decl.Field) string {
	if decoder, ok := reflect.New(t).Interface().(Decoder); ok {
		return decoder.TypeName()
	}
	if argument, ok := reflect.New(t).Interface().(syntactic); ok {
		return argument.typeName()
	}
	switch kind := t.Kind(); {
	case f.IsTable():
		return "table"
	case t == reflect.TypeFor[File]():
		return "path"
	case t == reflect.TypeFor[Glob]():
		return "path or pattern"
	case t == reflect.TypeFor[Files]():
		return "list of path or pattern"
	case t == reflect.TypeFor[Command]():
		return "list of string"
	case t == reflect.TypeFor[Tables]():
		return "stage or study"
	case kind == reflect.Pointer:
		return r.typeName(t.Elem(), f)
	case kind == reflect.Slice:
		return "list of " + r.typeName(t.Elem(), f)
	case kind == reflect.Map:
		return "map of " + r.typeName(t.Elem(), f)
	case f.Ref:
		return r.offering(t)
	case kind == reflect.Struct:
		return "object"
	case kind == reflect.Int:
		return "whole number"
	case kind == reflect.Float64:
		return "number"
	case len(f.OneOf()) > 0:
		return `"` + strings.Join(f.OneOf(), `", "`) + `"`
	default:
		return kind.String()
	}
}

// offering lists the types of block that can stand for an argument of type t.
func (r registry) offering(t reflect.Type) string {
	var names []string
	for _, d := range r {
		if _, ok := decl.Offer(d.result, t); ok && d.kind == kindInput {
			names = append(names, "input block")
		} else if ok {
			names = append(names, d.name+" "+d.kind)
		}
	}
	return text.List(names, "or")
}
