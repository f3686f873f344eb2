package schema

import (
	"reflect"
	"strings"

	"github.com/plumbsim/plumb/pipeline/internal/args"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
)

// A Description documents a type of block, from its declaration.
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

// Describe documents each of the types.
func (r Registry) Describe() []Description {
	descriptions := make([]Description, len(r))
	for i, t := range r {
		d := Description{
			Block:     string(t.Kind),
			Name:      t.Name,
			Help:      t.Help,
			Example:   t.Example,
			Version:   t.Version,
			Arguments: r.describeArguments("", t.Args),
		}
		for _, f := range decl.Fields(t.Result) {
			switch {
			case f.Hidden:
			case f.IsTable():
				d.Tables = append(d.Tables, r.describeField(f))
			default:
				d.Values = append(d.Values, r.describeField(f))
			}
		}
		descriptions[i] = d
	}
	return descriptions
}

func (r Registry) describeArguments(prefix string, t reflect.Type) []Entry {
	var entries []Entry
	for _, f := range decl.Fields(t) {
		entry := r.describeField(f)
		entry.Name = prefix + entry.Name
		entries = append(entries, entry)
		if f.Type.Kind() == reflect.Map && isObject(f.Type.Elem(), f) {
			entries = append(entries, r.describeArguments(entry.Name+".NAME.", f.Type.Elem())...)
		}
	}
	return entries
}

func (r Registry) describeField(f decl.Field) Entry {
	return Entry{
		Name:     f.Name,
		Type:     r.typeName(f.Type, f),
		Help:     f.Tag.Get("help"),
		Default:  f.Tag.Get("default"),
		Required: f.Required,
	}
}

// isObject reports whether t, which is the type of the field or of a part of it, is written as { name = value }.
func isObject(t reflect.Type, f decl.Field) bool {
	return t.Kind() == reflect.Struct && !f.Ref && args.TypeName(t) == ""
}

// typeName puts into words t, which is the type of the field or of a part of it.
func (r Registry) typeName(t reflect.Type, f decl.Field) string {
	if name := args.TypeName(t); name != "" {
		return name
	}
	switch kind := t.Kind(); {
	case f.IsTable():
		return "table"
	case f.Ref && f.Tag.Get("takes") != "":
		return f.Tag.Get("takes")
	case kind == reflect.Pointer:
		return r.typeName(t.Elem(), f)
	case kind == reflect.Slice:
		return "list of " + r.typeName(t.Elem(), f)
	case kind == reflect.Map:
		return "map of " + r.typeName(t.Elem(), f)
	case f.Ref:
		return r.Offering(t)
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
