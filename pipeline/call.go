package pipeline

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/decl"
)

// A call is an input, model, stage or study block with its arguments evaluated.
type call struct {
	walk      *walk
	node      *node
	args      reflect.Value // a pointer to the declared struct
	arguments []*argument
	diags     hcl.Diagnostics
	study     *study // of a study block
	waiting   bool   // on a result, other than through an argument
}

// An argument is what is known of one field of a call, besides its value.
type argument struct {
	field decl.Field
	value cty.Value // with the default in place of null; none for a filter
	text  string    // as it would be written
	given bool      // and not null
	// missing says that the value is wrong or not known yet, and outline that it
	// refers to a block whose result is not.
	missing, outline bool
	references       []*reference
	files            []File
	pattern          string // that the files match, if any
}

// A syntactic argument is decoded from its source, since it has no value of its own.
type syntactic interface {
	decodeSyntax(s slot, source hclsyntax.Expression, scope *hcl.EvalContext)
	// roots lists the names, other than of nodes, that it may refer to.
	roots() []string
	typeName() string
}

// A deferred argument is left for its block's own code to evaluate.
type deferred struct{}

func (*deferred) decodeSyntax(slot, hclsyntax.Expression, *hcl.EvalContext) {}
func (*deferred) roots() []string                                           { return nil }
func (*deferred) typeName() string                                          { return "expression" }

// newCall evaluates and checks a block. It returns what the type's Check or
// Build function did.
func (w *walk) newCall(n *node, scope *hcl.EvalContext) (*call, any) {
	c := w.emptyCall(n)
	for i := range c.arguments {
		c.bind(i, scope)
	}
	return c, n.def.check(&Checker{c}, c.args.Interface())
}

func (w *walk) emptyCall(n *node) *call {
	c := &call{walk: w, node: n, args: reflect.New(n.def.args)}
	for _, f := range decl.Fields(n.def.args) {
		c.arguments = append(c.arguments, &argument{field: f})
	}
	return c
}

// clone returns a call whose arguments can be bound again without changing c.
func (c *call) clone() *call {
	d := &call{walk: c.walk, node: c.node, args: reflect.New(c.node.def.args), arguments: slices.Clone(c.arguments), diags: slices.Clip(c.diags)}
	d.args.Elem().Set(c.args.Elem())
	return d
}

// bind evaluates and decodes argument i.
func (c *call) bind(i int, scope *hcl.EvalContext) {
	f := c.arguments[i].field
	a := &argument{field: f}
	c.arguments[i] = a
	s := slot{c, a, f, []string{f.Name}, c.args.Elem().FieldByIndex(f.Index)}
	if special, ok := s.dst.Addr().Interface().(syntactic); ok && c.node.attrs[f.Name] != nil && !c.node.unsound[f.Name] {
		special.decodeSyntax(s, c.node.attrs[f.Name].Expr, scope)
		return
	}
	value, diags := c.node.evaluate(f.Name, scope)
	c.diags = append(c.diags, diags...)
	a.given, a.value = !value.IsNull(), s.decodeField(value)
	a.text = show(a.value)
}

func (c *call) report(path []string, message string) {
	c.diags = append(c.diags, mistake(c.node.place(path), "Invalid argument", "%s", message))
}

func (c *call) argument(name string) *argument {
	i := slices.IndexFunc(c.arguments, func(a *argument) bool { return a.field.Name == name })
	if i < 0 {
		panic(fmt.Sprintf("pipeline: %s declares no argument %q", c.node.def.title(), name))
	}
	return c.arguments[i]
}

func (a *argument) known() bool { return !a.missing && !a.outline }

// complete reports whether every argument is known and right.
func (c *call) complete() bool {
	return len(c.diags) == 0 && !c.waiting && !slices.ContainsFunc(c.arguments, func(a *argument) bool { return !a.known() })
}

func (c *call) files() []File {
	var files []File
	for _, a := range c.arguments {
		files = append(files, a.files...)
	}
	return files
}

// value returns a result of the call as the experiment sees it.
func (c *call) value(result any, outline bool) cty.Value {
	value := reference{c.node.address(), reflect.ValueOf(result), outline, c}.hcl()
	if c.study != nil {
		return c.study.withCases(value, result.(studyResult), outline)
	}
	return value
}

// partialValue is value with only the named attributes, or with all if that is nil.
func (c *call) partialValue(result any, only map[string]bool) cty.Value {
	return reference{c.node.address(), reflect.ValueOf(result), false, c}.object(only)
}

// A Checker takes the mistakes that a type finds in its arguments. It is used
// first when the experiment is loaded, where an argument may be wrong or not
// yet known and is then zero or an outline, and again when all are known.
type Checker struct {
	call *call
}

// Known reports whether the named arguments have their final values. Without
// names, it reports whether all do and no mistake has been found.
func (c *Checker) Known(arguments ...string) bool {
	if len(arguments) == 0 {
		return c.call.complete()
	}
	return !slices.ContainsFunc(arguments, func(name string) bool { return !c.call.argument(name).known() })
}

// Given reports whether the block sets an argument to something other than null.
func (c *Checker) Given(argument string) bool { return c.call.argument(argument).given }

// Errorf reports a mistake in an argument, in a part of one such as
// "columns.arrived", or in the whole block if argument is "". It ignores one in
// an argument that is already wrong or has no value yet.
func (c *Checker) Errorf(argument, format string, args ...any) {
	path := strings.FieldsFunc(argument, func(r rune) bool { return r == '.' })
	if len(path) == 0 || !c.call.argument(path[0]).missing {
		c.call.report(path, fmt.Sprintf(format, args...))
	}
}
