package config

import (
	"maps"
	"reflect"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"

	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/args"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// The names that begin references to what is no block.
const (
	CaseName = "case"
	EachName = "each"
)

// The names that only formulas, and only expressions over a row, can use.
var (
	formulaRoots = args.Roots(reflect.TypeFor[args.Formulas]())
	rowRoots     = args.Roots(reflect.TypeFor[args.Filter]())
)

// providesItself reports whether the code that evaluates an argument gives a name its value, as it does row or case.
func (n *Node) providesItself(argument, root string) bool {
	switch {
	case root == CaseName:
		inStudyBody := n.namespace.outer != nil
		return inStudyBody || n.Kind() == addr.Study && (argument == "where" || argument == "repeat")
	case root == EachName:
		return n.Kind() == addr.Check && n.Attrs[forEachArgument] != nil && argument != forEachArgument
	case n.Kind() != addr.Stage && n.Kind() != addr.Model:
		return false
	}
	if n.Type != nil {
		if field, ok := decl.Find(n.Type.Args, argument); ok {
			return slices.Contains(args.Roots(field.Type), root)
		}
	}
	// An unknown type or argument has been reported, and might have taken either.
	return slices.Contains(rowRoots, root) || slices.Contains(formulaRoots, root)
}

// A reference is one use of a name in an argument, while it is resolved.
type reference struct {
	from     *Node
	argument string
	// path has the steps that have been resolved, and rest those that follow them.
	path []string
	rest hcl.Traversal
	// at is the range of the expression so far. That grows when a computed index is resolved.
	at hcl.Range
}

// step returns the reference after one more step.
func (r reference) step(name string) reference {
	r.path = append(slices.Clip(r.path), name)
	return r
}

// linkArgument resolves the references in one argument.
func (l *linker) linkArgument(n *Node, argument string) {
	for _, traversal := range n.Attrs[argument].Expr.Variables() {
		root := traversal.RootName()
		r := reference{from: n, argument: argument, rest: traversal[1:], at: traversal.SourceRange()}.step(root)
		switch b := n.blockNamed(traversal); {
		case n.providesItself(argument, root):
		case root == EachName && n.each != nil:
			l.bind(r, n.each)
		case b != nil:
			r.rest = r.rest[1:]
			l.resolveBlock(r.step(b.name), b)
		default:
			l.reportUnknown(n, traversal)
			n.markInvalid(argument)
		}
	}
}

// blockNamed returns the block with which one of the node's references begins, or nil.
func (n *Node) blockNamed(traversal hcl.Traversal) *block {
	kind := addr.Kind(traversal.RootName())
	if !slices.Contains(addr.Referable, kind) {
		return nil
	}
	return n.namespace.lookUp(kind, eval.StepName(traversal, 1))
}

// resolveBlock binds a reference to the instance of a block that it names, or else to all instances.
func (l *linker) resolveBlock(r reference, b *block) {
	if b.forEachNode != nil {
		l.reportCycle(b.forEachNode, r.at)
		r.from.markInvalid(r.argument)
		return
	}
	l.expand(b)
	if b.failed {
		r.from.markInvalid(r.argument)
		return
	}
	if b.forEach == nil {
		l.resolveInstance(r, b.instances[0])
		return
	}
	switch next, after := l.nextStep(r); {
	case !next.key.IsKnown():
		r.from.names.member(r.path...) // there may be no instance
		r.rest = nil
		for _, i := range b.instances {
			l.resolveAll(r.step(i.address.Key), i)
		}
	case !next.key.IsNull() && b.byKey[next.key.AsString()] != nil:
		l.resolveInstance(after, b.byKey[next.key.AsString()])
	default:
		r.bindMissing(next, slices.Collect(maps.Keys(b.byKey)), b.explainMissingKey)
	}
}

// resolveInstance binds a reference to an instance's node, or for a module to the output that it names.
func (l *linker) resolveInstance(r reference, i *instance) {
	if i.inner == nil {
		l.bind(r, i.node)
		return
	}
	switch next, after := l.nextStep(r); {
	case !next.key.IsKnown():
		r.rest = nil
		l.resolveAll(r, i)
	case !next.key.IsNull() && i.inner.body.find(addr.Output, next.key.AsString()) != nil:
		l.resolveBlock(after, i.inner.lookUp(addr.Output, next.key.AsString()))
	default:
		r.bindMissing(next, i.inner.body.names(addr.Output), i.explainMissingOutput)
	}
}

// bindMissing binds a reference whose next step names none of the choices. That is no mistake yet: the reference
// may stand in try, or in a branch that is not taken. It can reach no node, so it depends on none.
func (r reference) bindMissing(next step, choices []string, explain func(name string) string) {
	n := r.from
	object := n.names.member(r.path...)
	for _, name := range choices {
		object.member(name)
	}
	if next.key.IsNull() { // HCL's own message says so
		return
	}
	if n.missingSteps == nil {
		n.missingSteps = map[hcl.Range]func() string{}
	}
	n.missingSteps[next.at] = func() string { return explain(next.key.AsString()) }
}

// resolveAll binds a reference to an instance's node, or for a module to all of its outputs.
func (l *linker) resolveAll(r reference, i *instance) {
	if i.inner == nil {
		l.bind(r, i.node)
		return
	}
	r.from.names.member(r.path...) // there may be no output
	for _, name := range i.inner.body.names(addr.Output) {
		l.resolveBlock(r.step(name), i.inner.lookUp(addr.Output, name))
	}
}

// bind makes a reference's path stand for a node.
func (l *linker) bind(r reference, to *Node) {
	n := r.from
	isOwnValidation := to == n && n.variable != nil
	if !isOwnValidation {
		if !l.dependOn(n, to, r.argument, r.at) {
			return
		}
		n.Edges = append(n.Edges, Edge{Argument: r.argument, To: to, Range: r.at, Rest: r.rest})
	}
	n.names.member(r.path...).node = to
}

// A step is one attribute or index in a reference.
type step struct {
	// key is a string. It is unknown if there is no step or only the run can tell, and null if it can name nothing.
	key cty.Value
	at  hcl.Range
}

// nextStep returns a reference's next step, and the reference after that step.
//
// HCL ends a reference at a computed index. Following such an index here is what lets an instance depend on one
// other instance, and not on all. Take module.site[each.key].wait.mean, of which HCL gives only module.site:
//
//	r.at                   r.rest  enclosing gives              next step    r.rest after it
//	module.site            none    the index [each.key]         "north"      none
//	module.site[each.key]  none    the traversal .wait.mean     "wait"       .mean
//
// In module.site["north"].wait.mean all steps are in r.rest from the start, and enclosing gives nil.
func (l *linker) nextStep(r reference) (next step, after reference) {
	next.key = cty.DynamicVal
	switch outer := enclosing(r.from.Attrs[r.argument].Expr, r).(type) {
	case nil:
		if len(r.rest) > 0 {
			next = step{key: stepKey(r.rest[0]), at: r.rest[0].SourceRange()}
			r.rest = r.rest[1:]
		}
	case *hclsyntax.RelativeTraversalExpr:
		next = step{key: stepKey(outer.Traversal[0]), at: outer.Traversal[0].SourceRange()}
		r.rest = outer.Traversal[1:]
		r.at = outer.Range()
	case *hclsyntax.IndexExpr:
		next = step{key: l.evaluateIndex(r, outer.Key), at: outer.BracketRange}
		r.at = outer.Range()
	}
	key, err := convert.Convert(next.key, cty.String)
	if err != nil {
		key = cty.NullVal(cty.String)
	}
	next.key = key
	if eval.IsPresent(key) {
		r = r.step(key.AsString())
	}
	return next, r
}

func stepKey(step hcl.Traverser) cty.Value {
	switch step := step.(type) {
	case hcl.TraverseAttr:
		return cty.StringVal(step.Name)
	case hcl.TraverseIndex:
		return step.Key
	}
	return cty.DynamicVal
}

// enclosing returns the part of an expression that takes one more step from a reference whose own steps
// are used up, or nil. In 1 + stage.fit[each.key].mean, that is stage.fit[each.key] for the reference
// stage.fit, and then stage.fit[each.key].mean for the reference stage.fit[each.key].
func enclosing(whole hclsyntax.Expression, r reference) (found hclsyntax.Expression) {
	if len(r.rest) > 0 {
		return nil
	}
	_ = hclsyntax.VisitAll(whole, func(n hclsyntax.Node) hcl.Diagnostics {
		switch e := n.(type) {
		case *hclsyntax.IndexExpr:
			if isPath(e.Collection) && e.Collection.Range() == r.at {
				found = e
			}
		case *hclsyntax.RelativeTraversalExpr:
			if isPath(e.Source) && e.Source.Range() == r.at {
				found = e
			}
		}
		return nil
	})
	return found
}

// isPath reports whether an expression is a name with steps after it.
func isPath(expr hclsyntax.Expression) bool {
	switch expr.(type) {
	case *hclsyntax.ScopeTraversalExpr, *hclsyntax.IndexExpr, *hclsyntax.RelativeTraversalExpr:
		return true
	}
	return false
}

// evaluateIndex returns the early value of a computed index in a reference.
func (l *linker) evaluateIndex(r reference, index hclsyntax.Expression) cty.Value {
	n := r.from
	free := n.Attrs[r.argument].Expr.Variables()
	for _, used := range index.Variables() {
		isFree := slices.ContainsFunc(free, func(t hcl.Traversal) bool { return t.SourceRange() == used.SourceRange() })
		if !isFree || n.providesItself(r.argument, used.RootName()) { // such as the variable of a for expression
			return cty.DynamicVal
		}
		if b := n.blockNamed(used); n.variable != nil && b != nil && b.variable == n.variable {
			return cty.DynamicVal // a validation uses its own variable, which has no early value yet
		}
	}
	attr := &hclsyntax.Attribute{Expr: index, NameRange: index.Range()}
	return l.evaluateNow(newExpressionNode(n.Addr, attr, n.namespace, n.each)).value
}
