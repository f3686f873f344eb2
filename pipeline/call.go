package pipeline

import (
	"fmt"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/args"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/pipeline/internal/publish"
	"github.com/plumbsim/plumb/pipeline/internal/recipe"
	"github.com/plumbsim/plumb/pipeline/internal/study"
)

// A call is an input, model, stage or study block with its arguments evaluated.
// It is the [args.Env] of those arguments, and the [eval.Origin] of its result.
type call struct {
	walk *walk
	node *config.Node
	def  *definition
	// args points to the struct that the type declares, and arguments has an entry for each of its fields.
	args      reflect.Value
	arguments []*args.Argument
	diags     hcl.Diagnostics

	// plan is set for a study, and waiting says that the study's body or cases need a result that is not there yet.
	plan    *study.Plan
	waiting bool

	// dependencies are the parts of the key that come from [Checker.DependOn].
	dependencies []recipe.Part

	// sharedParts is [call.parts] for an input or a model. Many stages may take one, so it is computed once.
	sharedParts func() ([]recipe.Part, error)
}

// newCall evaluates and checks a block. It also returns what the type's Check or Build function did.
func (w *walk) newCall(n *config.Node, scope *hcl.EvalContext) (*call, any) {
	c := w.emptyCall(n)
	for i := range c.arguments {
		c.bind(i, scope)
	}
	c.shareParts()
	return c, c.check()
}

// emptyCall returns a call none of whose arguments is bound yet. Each is nil until it is.
func (w *walk) emptyCall(n *config.Node) *call {
	return &call{
		walk:      w,
		node:      n,
		def:       w.types.definitions[n.Type],
		args:      reflect.New(n.Type.Args),
		arguments: make([]*args.Argument, len(decl.Fields(n.Type.Args))),
	}
}

// clone returns a call whose arguments can be bound again without changing c.
func (c *call) clone() *call {
	cloned := &call{
		walk:      c.walk,
		node:      c.node,
		def:       c.def,
		args:      reflect.New(c.def.Args),
		arguments: slices.Clone(c.arguments),
		diags:     slices.Clip(c.diags),
	}
	cloned.args.Elem().Set(c.args.Elem())
	return cloned
}

// bind evaluates and decodes argument i.
func (c *call) bind(i int, scope *hcl.EvalContext) {
	f := &decl.Fields(c.def.Args)[i]
	var a *args.Argument
	if source := c.node.Expr(f.Name); source != nil && args.IsSyntactic(f.Type) {
		a = args.DecodeSyntax(c, f, c.field(f), source, scope)
	} else {
		value, diags := c.node.Evaluate(f.Name, nil, scope)
		c.diags = append(c.diags, diags...)
		a = args.Decode(c, f, c.field(f), value)
	}
	c.arguments[i] = a
	c.diags = append(c.diags, a.Diags...)
	for _, mistake := range a.Mistakes {
		c.report(mistake.Path, mistake.Message)
	}
}

// field returns the Go value of an argument.
func (c *call) field(f *decl.Field) reflect.Value { return c.args.Elem().FieldByIndex(f.Index) }

// check calls the type's Check or Build function.
func (c *call) check() any { return c.def.check(&Checker{call: c}, c.args.Interface()) }

func (c *call) report(path []string, message string) {
	c.diags = append(c.diags, diag.Errorf(c.node.Place(path...), "Invalid argument", "%s", message)...)
}

func (c *call) argument(name string) *args.Argument {
	i := slices.IndexFunc(c.arguments, func(a *args.Argument) bool { return a.Field.Name == name })
	if i < 0 {
		panic(fmt.Sprintf("pipeline: %s declares no argument %q", c.Title(), name))
	}
	return c.arguments[i]
}

// isComplete reports whether every argument is known and right.
func (c *call) isComplete() bool {
	isUnknown := func(a *args.Argument) bool { return !a.Known() }
	return len(c.diags) == 0 && !c.waiting && !slices.ContainsFunc(c.arguments, isUnknown)
}

// files returns the files that the arguments name.
func (c *call) files() []File {
	var files []File
	for _, a := range c.arguments {
		files = append(files, a.Files...)
	}
	return files
}

// reference returns a result of the call as a reference.
func (c *call) reference(result any) eval.Reference {
	return eval.Reference{Label: c.node.String(), Value: reflect.ValueOf(result), IsBlock: true, Origin: c}
}

// value returns a result of the call, or its outline, as the experiment sees it.
func (c *call) value(result any, outline bool) cty.Value {
	r := c.reference(result)
	r.Outline = outline
	if c.plan != nil {
		return c.plan.WithSettings(r.HCL(), result.(study.Result), outline)
	}
	return r.HCL()
}

// callOf returns the call that made what a reference refers to.
func callOf(r *eval.Reference) *call { return r.Origin.(*call) }

func (c *call) Title() string             { return c.def.Title() }
func (c *call) IsStep() bool              { return c.node.IsStep() }
func (c *call) LoadTables(part any) error { return c.walk.cache.Load(part) }

func (c *call) Digest(part any) (string, error) {
	digest, err := c.walk.cache.Digest(part)
	return fmt.Sprint(c.def.Name, c.def.Version, digest), err
}

func (c *call) Dir() string                           { return c.node.Dir() }
func (c *call) IsModel() bool                         { return c.node.Kind() == addr.Model }
func (c *call) Source(expr hcl.Expression) string     { return c.walk.graph.Source(expr) }
func (c *call) Offering(argument reflect.Type) string { return c.walk.types.Offering(argument) }

func (c *call) ModuleDir() string {
	if c.node.Dir() == c.walk.graph.Dir {
		return ""
	}
	dir, _ := filepath.Rel(disk.RealPath(c.walk.graph.Dir), disk.RealPath(c.node.Dir())) // both are absolute
	return filepath.ToSlash(dir)
}

func (c *call) WritesTo(folder string) bool {
	if isSameFolder(folder, c.walk.options.Cache) {
		return true
	}
	m, holdsResult := publish.Read(folder)
	return holdsResult && m.Experiment == c.walk.graph.Name && isSameFolder(filepath.Dir(folder), c.walk.options.Out)
}

// UseFile hashes a model's file at once, since a model is plain data that is never run as a stage is.
// All models of a run see the digest that the file had when it was first read.
func (c *call) UseFile(f File) error {
	if c.node.Kind() != addr.Model || c.walk.mode == validating {
		return nil
	}
	digest, known := c.walk.fileDigests.LookUp(f.Path())
	if !known {
		var err error
		if digest, err = c.hashFile(f); err != nil {
			return err
		}
	}
	args.SetDigest(f, digest)
	return nil
}
