package pipeline

import (
	"fmt"
	"reflect"

	"github.com/plumbsim/plumb/results"
)

// A Type is a kind of block that experiments can use: a [Stage], a [Model] or an [Input].
type Type interface {
	define() *definition
}

// A Stage is a pure function from arguments A to a result R, which is cached.
type Stage[A, R any] struct {
	Name string
	Help string
	// Example, which may be empty, is a block of the type, for "plumb help".
	Example string
	// Version must rise whenever the same arguments come to give another result.
	Version int
	// Random says that Run calls [Context.Stream].
	Random bool
	// Check, which may be nil, reports mistakes that the tags cannot express,
	// and returns an outline of the result. It may rewrite arguments that mean
	// the same to one form, so that they share a cache key; it must replace a
	// slice or a map, and not change it, since repeats of a study share them.
	Check func(*Checker, *A) R
	Run   func(*Context, *A) (R, error)
	// Draw, which may be nil, returns the figures of a result. They are stored with it.
	Draw func(*A, *R) []results.Figure
}

// A Model is a type of model block. Its result R is the model as plain data,
// which stages can take and store in an interface.
type Model[A, R any] struct {
	Name string
	Help string
	// Example, which may be empty, is a block of the type, for "plumb help".
	Example string
	// Version must rise whenever the same model comes to simulate other numbers.
	Version int
	// Revision must rise whenever Build comes to return another model for the same
	// arguments. A stage sees such a change in the model, but a study is keyed by its text.
	Revision int
	// Build returns the model, or its outline if some argument is not known.
	Build func(*Checker, *A) R
}

// An Input is the type of the input block, of which there is one.
type Input[A, R any] struct {
	Help string
	// Example, which may be empty, is a block of the type, for "plumb help".
	Example string
	// Build returns the input, or its outline if some argument is not known.
	Build func(*Checker, *A) R
}

// The kinds of node in the graph. The first six are how references begin.
const (
	kindVariable = "var"
	kindLocal    = "local"
	kindInput    = "input"
	kindModel    = "model"
	kindStage    = "stage"
	kindStudy    = "study"
	kindCheck    = "check"
	kindRecord   = "record"
	kindOutput   = "output"
	kindSeed     = "seed"
)

// A definition is a [Type] without its type parameters.
type definition struct {
	kind, name, help string
	example          string
	version          int
	revision         int
	random           bool
	args, result     reflect.Type
	check            func(c *Checker, args any) any
	run              func(c *Context, args any) (any, error) // nil but for stages
	draw             func(args, result any) []results.Figure
}

func (s Stage[A, R]) define() *definition {
	d := newDefinition(kindStage, s.Name, s.Help, s.Version, s.Check)
	d.example, d.random = s.Example, s.Random
	d.run = func(c *Context, args any) (any, error) { return s.Run(c, args.(*A)) }
	d.draw = func(args, result any) []results.Figure {
		if r := result.(R); s.Draw != nil {
			return s.Draw(args.(*A), &r)
		}
		return nil
	}
	return d
}

func (m Model[A, R]) define() *definition {
	d := newDefinition(kindModel, m.Name, m.Help, m.Version, m.Build)
	d.example, d.revision = m.Example, m.Revision
	return d
}

func (in Input[A, R]) define() *definition {
	d := newDefinition(kindInput, kindInput, in.Help, 0, in.Build)
	d.example = in.Example
	return d
}

func newDefinition[A, R any](kind, name, help string, version int, check func(*Checker, *A) R) *definition {
	return &definition{
		kind: kind, name: name, help: help, version: version,
		args: reflect.TypeFor[A](), result: reflect.TypeFor[R](),
		check: func(c *Checker, args any) any {
			if check == nil {
				return *new(R)
			}
			return check(c, args.(*A))
		},
	}
}

// title names the type in a sentence: "the fit stage".
func (d *definition) title() string {
	if d.kind == kindInput {
		return "an input block"
	}
	if d.kind == d.name {
		return "a " + d.kind
	}
	return fmt.Sprintf("the %s %s", d.name, d.kind)
}

// A registry is all the types that an experiment may use.
type registry []*definition

func newRegistry(types []Type) registry {
	r := make(registry, len(types))
	for i, t := range types {
		r[i] = t.define()
	}
	return append(r, studyDefinition(), checkDefinition())
}

func (r registry) find(kind, name string) *definition {
	for _, d := range r {
		if d.kind == kind && d.name == name {
			return d
		}
	}
	return nil
}

func (r registry) names(kind string) []string {
	var names []string
	for _, d := range r {
		if d.kind == kind {
			names = append(names, d.name)
		}
	}
	return names
}

// models returns the models' Go types by the name that they are stored under.
// The name holds the version, which so enters the key of whatever uses a model.
func (r registry) models() map[string]reflect.Type {
	types := map[string]reflect.Type{}
	for _, d := range r {
		if d.kind == kindModel {
			types[fmt.Sprintf("%s@%d", d.name, d.version)] = d.result
		}
	}
	return types
}
