package pipeline

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/decl"
)

// A program is one case, ready to repeat. All that does not vary between
// repeats has been evaluated: whole blocks, and arguments of the others.
type program struct {
	study    *study
	ctx      *Context
	settings string // their digest, which addresses the random numbers
	files    []File // as they were when the key was made
	fixed    frame
	steps    []step
	warnings []stageWarning               // from the blocks that do not vary
	watch    func(c *Context, result any) // if not nil, sees each stage
}

type step struct {
	node *node
	// template has the arguments that do not vary, and varying indexes the others.
	template *call
	varying  []int
	// needed names the values that later steps use, or is nil if they may use any.
	needed map[string]bool
}

type stageWarning struct {
	Stage string
	warning
}

// compile evaluates the part of a case that does not vary.
func (s *study) compile(ctx *Context, sc studyCase, settings string, watch func(*Context, any)) (*program, error) {
	p := &program{study: s, ctx: ctx, settings: settings, files: sc.files, watch: watch, fixed: s.newFrame(sc.value)}
	varies := map[*node]bool{}
	for _, n := range s.call.node.body {
		st := step{node: n, needed: s.neededOf(n)}
		varies[n] = n.kind == kindRecord || n.def != nil && n.def.random || slices.ContainsFunc(n.deps, func(dep *node) bool { return varies[dep] })
		if n.def != nil {
			st.template = s.call.walk.emptyCall(n)
			// What varies has no value yet, and no argument that is bound here refers to it.
			scope := newScope(p.fixed.root, slices.DeleteFunc(slices.Clone(n.deps), func(dep *node) bool { return varies[dep] }), p.fixed.value)
			for i, a := range st.template.arguments {
				if slices.ContainsFunc(n.uses[a.field.Name], func(dep *node) bool { return varies[dep] }) {
					st.varying = append(st.varying, i)
				} else {
					st.template.bind(i, scope)
				}
			}
		}
		if varies[n] {
			p.steps = append(p.steps, st)
		} else if err := p.take(st, p.fixed, 0, &p.warnings); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// neededOf returns which of a block's values the body refers to. Converting
// only those for HCL, and none for a plain reference to the block, is what
// keeps a repeat's cost that of its arithmetic.
func (s *study) neededOf(block *node) map[string]bool {
	needed := map[string]bool{}
	for _, n := range s.call.node.body {
		for name, attr := range n.attrs {
			for _, reference := range attr.Expr.Variables() {
				if reference.RootName()+"."+stepName(reference, 1) != block.address() {
					continue
				}
				if value := stepName(reference, 2); value != "" {
					needed[value] = true
				} else if len(reference) > 2 || !n.takesReference(name, reference) {
					return nil
				}
			}
		}
	}
	return needed
}

// takesReference reports whether a reference to a block is simply handed to an
// argument, alone or as an item of an object that is written out.
func (n *node) takesReference(argument string, reference hcl.Traversal) bool {
	if n.def == nil || !slices.Contains(decl.Names(decl.Fields(n.def.args)), argument) {
		return false
	}
	for items := []hclsyntax.Expression{n.attrs[argument].Expr}; len(items) > 0; items = items[1:] {
		if items[0].Range() == reference.SourceRange() {
			return true
		}
		_, inner := literalItems(items[0])
		items = append(items, inner...)
	}
	return false
}

// take evaluates one step into a frame.
func (p *program) take(st step, f frame, repeat int, warnings *[]stageWarning) error {
	n := st.node
	if n.def == nil {
		value, diags := n.evaluate("value", f.scope(n))
		f.values[n] = value
		return causeOf(n, diags)
	}
	c := st.template.clone()
	if len(st.varying) > 0 {
		scope := f.scope(n)
		for _, i := range st.varying {
			c.bind(i, scope)
		}
	}
	result := n.def.check(&Checker{c}, c.args.Interface())
	if err := causeOf(n, c.diags); err != nil {
		return err
	}
	if n.kind == kindStage {
		ctx := &Context{Context: p.ctx.Context, walk: c.walk, call: c, repeat: &repeatAddress{p.settings, repeat}}
		var err error
		if result, err = n.def.run(ctx, c.args.Interface()); err != nil {
			return fmt.Errorf("%s: %w", n.address(), err)
		}
		for _, file := range c.files() {
			if !slices.ContainsFunc(p.files, func(keyed File) bool { return keyed.path == file.path && *keyed.digest == *file.digest }) {
				return fatal{fmt.Errorf("%s: %s changed while the study ran, or its name depends on a result. Read it outside the study", n.address(), file.Name())}
			}
		}
		if p.watch != nil {
			p.watch(ctx, result)
		}
		for _, w := range ctx.notes.Warnings {
			*warnings = append(*warnings, stageWarning{n.name, w})
		}
	}
	f.values[n] = c.partialValue(result, st.needed)
	return nil
}

// fatal marks an error that says nothing about a repeat, and must not be stored as its failure.
type fatal struct{ error }

func (fatal) Transient() bool { return true }

func isFatal(err error) bool {
	var marked interface{ Transient() bool }
	return errors.As(err, &marked) && marked.Transient()
}

func causeOf(n *node, diags hcl.Diagnostics) error {
	if len(diags) == 0 {
		return nil
	}
	return errors.New(n.address() + ": " + strings.TrimSuffix(diags[0].Detail, "."))
}

// repeat runs the case once, and returns what is recorded, with NaN for null.
func (p *program) repeat(number int) (recorded []float64, warnings []stageWarning, err error) {
	f := frame{p.fixed.root, make(map[*node]cty.Value, len(p.steps)), p.fixed.value}
	warnings = slices.Clone(p.warnings)
	for _, st := range p.steps {
		if err := p.take(st, f, number, &warnings); err != nil {
			return nil, warnings, err
		}
	}
	record := attributes(f.values[p.study.call.node.record()])
	for _, name := range p.study.names {
		switch v, ok := record[name]; {
		case !ok || v.IsNull():
			recorded = append(recorded, math.NaN())
		case v.Type() == cty.Bool && v.True():
			recorded = append(recorded, 1)
		case v.Type() == cty.Bool:
			recorded = append(recorded, 0)
		case v.Type() == cty.Number && !math.IsInf(float(v), 0):
			recorded = append(recorded, float(v))
		default:
			return nil, warnings, fmt.Errorf("record: %s is %s, and not a finite number or a truth value", name, show(v))
		}
	}
	return recorded, warnings, nil
}
