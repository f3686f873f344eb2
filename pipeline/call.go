package pipeline

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/decl"
)

// A call is an input, model or stage block with its arguments evaluated.
type call struct {
	experiment *Experiment
	node       *node
	args       reflect.Value // a pointer to the declared struct
	arguments  []*argument
	diags      hcl.Diagnostics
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
}

// newCall evaluates and checks a block. It returns what the type's Check or
// Build function did.
func (e *Experiment) newCall(n *node, scope *hcl.EvalContext) (*call, any) {
	c := &call{experiment: e, node: n, args: reflect.New(n.def.args)}
	for _, f := range decl.Fields(n.def.args) {
		a := &argument{field: f}
		c.arguments = append(c.arguments, a)
		s := slot{c, a, f, []string{f.Name}, c.args.Elem().FieldByIndex(f.Index)}
		value, attr := absent, n.attrs[f.Name]
		switch {
		case n.unsound[f.Name]:
			value = cty.DynamicVal
		case attr != nil && f.Type == reflect.TypeFor[Filter]():
			s.decodeFilter(attr.Expr, scope)
			continue
		case attr != nil:
			var diags hcl.Diagnostics
			value, diags = evaluate(attr.Expr, scope)
			c.diags = append(c.diags, diags...)
		}
		a.given, a.value = !value.IsNull(), s.decodeField(value)
		a.text = show(a.value)
	}
	return c, n.def.check(&Checker{c}, c.args.Interface())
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
	return len(c.diags) == 0 && !slices.ContainsFunc(c.arguments, func(a *argument) bool { return !a.known() })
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
	return reference{c.node.address(), reflect.ValueOf(result), outline, c}.hcl()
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
