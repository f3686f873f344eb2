package pipeline

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/transient"
	"github.com/plumbsim/plumb/pipeline/internal/args"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/pipeline/internal/study"
)

// A frame holds the values of the nodes in a study's body, for one case or one repeat.
type frame struct {
	// root is the scope that has the case.
	root   *hcl.EvalContext
	values map[*config.Node]cty.Value
	// outer gives the values that the frame does not hold.
	outer func(*config.Node) cty.Value
}

func newFrame(settings cty.Value, outer func(*config.Node) cty.Value) frame {
	root := eval.With(eval.Builtins, config.CaseName, settings)
	return frame{root: root, values: map[*config.Node]cty.Value{}, outer: outer}
}

func (f frame) valueOf(n *config.Node) cty.Value {
	if value, ok := f.values[n]; ok {
		return value
	}
	return f.outer(n)
}

func (f frame) scope(n *config.Node) *hcl.EvalContext { return n.Scope(f.root, f.valueOf) }

// A repeater runs the repeats of one case. All that does not vary between repeats
// has been evaluated: whole blocks, and some arguments of the others.
type repeater struct {
	ctx  *Context
	plan *study.Plan
	// settings is the digest of the case, which addresses its random numbers.
	settings string
	// digests has the digest that each file of the case had when the key was made, by its path.
	digests map[string]string
	// observe, if not nil, sees each stage after it has run.
	observe func(c *Context, result any)

	// fixed and fixedWarnings come from the nodes that do not vary, and steps has the others.
	fixed         frame
	fixedWarnings []study.Warning
	steps         []step
}

// A step is one node of a study's body.
type step struct {
	node *config.Node
	// template is a block's call with the arguments that do not vary, and varying indexes the other arguments.
	template *call
	varying  []int
	// needed is the block's [study.Plan.NeededValues].
	needed map[string]bool
}

// newRepeater evaluates the part of a case that does not vary. ctx is that of the study.
func newRepeater(ctx *Context, c study.Case, observe func(*Context, any)) (*repeater, error) {
	plan := ctx.call.plan
	settings, err := eval.Digest(c.Value)
	if err != nil {
		return nil, err
	}
	r := &repeater{ctx: ctx, plan: plan, settings: settings, digests: map[string]string{}, observe: observe}
	for _, file := range c.Files {
		r.digests[file.Path()] = args.Digest(file)
	}
	r.fixed = newFrame(c.Value, plan.Outer)
	varying := map[*config.Node]bool{}
	varies := func(n *config.Node) bool { return varying[n] }
	for _, n := range plan.Node.Body {
		s := r.newStep(n, varies)
		if n == plan.Record || n.IsBlock() && n.Type.Random || slices.ContainsFunc(n.Deps, varies) {
			varying[n] = true
			r.fixed.values[n] = cty.DynamicVal // each repeat has its own
			r.steps = append(r.steps, s)
		} else if err := r.evaluate(s, r.fixed, 0, &r.fixedWarnings); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// newStep binds those arguments of a node that do not vary.
func (r *repeater) newStep(n *config.Node, varies func(*config.Node) bool) step {
	if !n.IsBlock() {
		return step{node: n}
	}
	s := step{node: n, template: r.ctx.call.walk.emptyCall(n), needed: r.plan.NeededValues(n)}
	scope := r.fixed.scope(n)
	for i, f := range decl.Fields(n.Type.Args) {
		if n.Uses(f.Name, varies) {
			s.varying = append(s.varying, i)
		} else {
			r.bind(s.template, i, scope)
		}
	}
	return s
}

// bind binds argument i of a call, and pins its files to the digests in the study's key.
func (r *repeater) bind(c *call, i int, scope *hcl.EvalContext) {
	c.bind(i, scope)
	for _, file := range c.arguments[i].Files {
		if sum, isKeyed := r.digests[file.Path()]; isKeyed {
			args.Pin(file, sum)
		}
	}
}

// repeat runs the case once, and returns what is recorded, with NaN for null.
func (r *repeater) repeat(number int) (recorded []float64, warnings []study.Warning, err error) {
	f := frame{root: r.fixed.root, values: make(map[*config.Node]cty.Value, len(r.steps)), outer: r.fixed.valueOf}
	warnings = slices.Clone(r.fixedWarnings)
	for _, s := range r.steps {
		if err := r.evaluate(s, f, number, &warnings); err != nil {
			return nil, warnings, err
		}
	}
	recorded, err = r.plan.Numbers(f.values[r.plan.Record])
	return recorded, warnings, err
}

// evaluate puts the value of one step into a frame, and adds to warnings.
func (r *repeater) evaluate(s step, f frame, repeat int, warnings *[]study.Warning) error {
	if s.template == nil {
		value, diags := s.node.Value(nil, f.root, f.valueOf)
		f.values[s.node] = value
		return firstError(s.node, diags)
	}
	c := s.template.clone()
	if len(s.varying) > 0 {
		scope := f.scope(s.node)
		for _, i := range s.varying {
			r.bind(c, i, scope)
		}
	}
	result := c.check()
	err := firstError(s.node, c.diags)
	if err == nil && s.node.IsStep() {
		result, err = r.runStage(c, repeat, warnings)
	}
	if err == nil {
		f.values[s.node] = c.reference(result).Object(s.needed)
	}
	return err
}

func (r *repeater) runStage(c *call, repeat int, warnings *[]study.Warning) (any, error) {
	ctx := &Context{Context: r.ctx.Context, call: c, repeat: &repeatAddress{settings: r.settings, number: repeat}}
	result, err := c.def.run(ctx, c.args.Interface())
	for _, file := range c.files() {
		// A stage that failed may have stopped reading before a change could show.
		if !args.MatchesPin(file) || err != nil && file.Changed() {
			return nil, transient.Mark(fmt.Errorf("%s: %s changed while the study ran, "+
				"or its name depends on a result. Read it outside the study", c.node, file.Name()))
		}
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.node, err)
	}
	if r.observe != nil {
		r.observe(ctx, result)
	}
	for _, w := range ctx.notes.Warnings {
		*warnings = append(*warnings, study.Warning{Stage: c.node.Addr.Short(), Kind: w.Kind, Text: w.Text})
	}
	return result, nil
}

// firstError returns the first of a node's mistakes as the cause of a failed repeat, or nil if there is none.
func firstError(n *config.Node, diags hcl.Diagnostics) error {
	if len(diags) == 0 {
		return nil
	}
	return errors.New(n.String() + ": " + strings.TrimSuffix(diags[0].Detail, "."))
}
