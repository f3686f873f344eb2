// Package schema describes the types of block that an experiment may use, and checks their declarations.
package schema

import (
	"fmt"
	"reflect"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
)

// A Type is a type of block, without its code.
type Type struct {
	Kind addr.Kind
	// Name is the block's first label, or the kind itself if the block has only one label.
	Name    string
	Help    string
	Example string
	// Version, Revision and Random are as in pipeline.Stage and pipeline.Model.
	Version  int
	Revision int
	Random   bool
	// Args and Result are the structs that declare the arguments and the result.
	Args, Result reflect.Type
}

// Title names the type in a sentence: "the fit stage".
func (t *Type) Title() string {
	switch {
	case t.Kind == addr.Input:
		return "an input block"
	case string(t.Kind) == t.Name:
		return "a " + t.Name
	}
	return fmt.Sprintf("the %s %s", t.Name, t.Kind)
}

// A Registry is all the types that an experiment may use.
type Registry []*Type

// Find returns the named type of a kind, or nil.
func (r Registry) Find(kind addr.Kind, name string) *Type {
	for _, t := range r {
		if t.Kind == kind && t.Name == name {
			return t
		}
	}
	return nil
}

// Names lists the types of a kind.
func (r Registry) Names(kind addr.Kind) []string {
	var names []string
	for _, t := range r {
		if t.Kind == kind {
			names = append(names, t.Name)
		}
	}
	return names
}

// Models returns the models' Go types by the name that they are stored under.
// The name holds the version, which so enters the key of whatever uses a model.
func (r Registry) Models() map[string]reflect.Type {
	types := map[string]reflect.Type{}
	for _, t := range r {
		if t.Kind == addr.Model {
			types[fmt.Sprintf("%s@%d", t.Name, t.Version)] = t.Result
		}
	}
	return types
}

// Offering lists, in words, the types of block that can stand for an argument of a Go type.
func (r Registry) Offering(argument reflect.Type) string {
	var names []string
	for _, t := range r {
		switch _, offers := decl.Offer(t.Result, argument); {
		case offers && t.Kind == addr.Input:
			names = append(names, "input block")
		case offers:
			names = append(names, t.Name+" "+string(t.Kind))
		}
	}
	return text.List(names, "or")
}
