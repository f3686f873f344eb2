package pipeline

import (
	"reflect"

	"github.com/hashicorp/hcl/v2"

	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/check"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/schema"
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
	// Version must rise whenever Build comes to return another input for the same arguments.
	// A stage sees such a change in the input, but a study is keyed by its text.
	Version int
	// Build returns the input, or its outline if some argument is not known.
	Build func(*Checker, *A) R
}

// A definition is a [Type] without its type parameters.
type definition struct {
	*schema.Type
	// hasCode says that the type's Run or Build function is set.
	hasCode bool
	// check calls Check or Build. run and draw are nil except for stages and studies.
	check func(c *Checker, args any) any
	run   func(c *Context, args any) (any, error)
	draw  func(args, result any) []results.Figure
}

func (s Stage[A, R]) define() *definition {
	t := schema.Type{Kind: addr.Stage, Name: s.Name, Help: s.Help, Example: s.Example, Version: s.Version}
	t.Random = s.Random
	d := newDefinition(t, s.Check)
	d.hasCode = s.Run != nil
	d.run = func(c *Context, args any) (any, error) { return s.Run(c, args.(*A)) }
	d.draw = func(args, result any) []results.Figure {
		if s.Draw == nil {
			return nil
		}
		return s.Draw(args.(*A), new(result.(R)))
	}
	return d
}

func (m Model[A, R]) define() *definition {
	t := schema.Type{Kind: addr.Model, Name: m.Name, Help: m.Help, Example: m.Example, Version: m.Version}
	t.Revision = m.Revision
	return newDefinition(t, m.Build)
}

func (in Input[A, R]) define() *definition {
	t := schema.Type{Kind: addr.Input, Name: string(addr.Input), Help: in.Help, Example: in.Example}
	t.Version = in.Version
	return newDefinition(t, in.Build)
}

func newDefinition[A, R any](t schema.Type, check func(*Checker, *A) R) *definition {
	t.Args = reflect.TypeFor[A]()
	t.Result = reflect.TypeFor[R]()
	return &definition{Type: &t, hasCode: check != nil, check: func(c *Checker, args any) any {
		if check == nil {
			return *new(R)
		}
		return check(c, args.(*A))
	}}
}

// A catalog is the types that an experiment may use: a program's own, and then study and check.
type catalog struct {
	schema.Registry
	definitions map[*schema.Type]*definition
}

func newCatalog(types []Type) catalog {
	c := catalog{definitions: map[*schema.Type]*definition{}}
	add := func(d *definition) {
		c.Registry = append(c.Registry, d.Type)
		c.definitions[d.Type] = d
	}
	for _, t := range types {
		add(t.define())
	}
	add(studyDefinition())
	add(&definition{Type: check.Type})
	return c
}

// Describe documents each of the types, and then the study and check blocks.
func Describe(types []Type) []Description { return newCatalog(types).Describe() }

// CheckTypes reports the first mistake in the declaration of each type, such as a
// field that the cache would lose. [Load] calls it. Its error is of type [Problems].
func CheckTypes(types []Type) error {
	const summary = "Invalid declaration"
	var diags hcl.Diagnostics
	report := func(t *schema.Type, err error) {
		if err != nil {
			diags = append(diags,
				diag.Errorf(diag.Nowhere, summary, "In this program's %s type %q, %v", t.Kind, t.Name, err)...)
		}
	}
	for _, t := range types {
		if !reflect.Indirect(reflect.ValueOf(t)).IsValid() {
			diags = append(diags, diag.Errorf(diag.Nowhere, summary, "One of this program's types is nil")...)
			continue
		}
		d := t.define()
		report(d.Type, d.CheckHeader(d.hasCode))
	}
	if diags == nil { // the rest looks into the structs of every type
		registry := newCatalog(types).Registry
		for _, t := range registry[:len(types)] {
			report(t, registry.Check(t))
		}
	}
	if diags != nil {
		return diag.Render(diags, nil)
	}
	return nil
}
