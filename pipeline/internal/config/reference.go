package config

import (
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
		if n.providesItself(argument, root) {
			continue
		}
		if root == EachName && n.each != nil {
			l.bind(r, n.each)
			continue
		}
		b := n.namespace.lookUp(addr.Kind(root), eval.StepName(traversal, 1))
		if b == nil || !slices.Contains(addr.Referable, b.kind) {
			l.reportUnknown(n, traversal)
			n.markInvalid(argument)
			continue
		}
		r.rest = r.rest[1:]
		l.resolveBlock(r.step(b.name), b)
	}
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
	// A key that does not exist is no mistake yet: the reference may stand in try, or in a branch that is not taken.
	if key, after, ok := l.nextStep(r); ok && b.byKey[key] != nil {
		l.resolveInstance(after, b.byKey[key])
		return
	}
	r.from.names.member(r.path...) // there may be no instance
	r.rest = nil
	for _, i := range b.instances {
		l.resolveAll(r.step(i.address.Key), i)
	}
}

// resolveInstance binds a reference to an instance's node, or for a module to the output that it names.
func (l *linker) resolveInstance(r reference, i *instance) {
	if i.inner == nil {
		l.bind(r, i.node)
		return
	}
	if name, after, ok := l.nextStep(r); ok && i.inner.body.find(addr.Output, name) != nil {
		l.resolveBlock(after, i.inner.lookUp(addr.Output, name))
		return
	}
	r.rest = nil
	l.resolveAll(r, i)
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

// nextStep returns the name in a reference's next step, and the reference after that step. It reports false
// if there is no step, or if its name is not known before the run.
//
// HCL ends a reference at a computed index, as in stage.fit[each.key].mean. Following such an index
// here is what lets an instance depend on one other instance, and not on all.
func (l *linker) nextStep(r reference) (name string, after reference, ok bool) {
	key := cty.DynamicVal
	switch outer := enclosing(r.from.Attrs[r.argument].Expr, r).(type) {
	case nil:
		if len(r.rest) > 0 {
			key = stepKey(r.rest[0])
			r.rest = r.rest[1:]
		}
	case *hclsyntax.RelativeTraversalExpr:
		key = stepKey(outer.Traversal[0])
		r.rest = outer.Traversal[1:]
		r.at = outer.Range()
	case *hclsyntax.IndexExpr:
		key = l.evaluateIndex(r, outer.Key)
		r.at = outer.Range()
	}
	key, err := convert.Convert(key, cty.String)
	if err != nil || !eval.IsPresent(key) {
		return "", r, false
	}
	return key.AsString(), r.step(key.AsString()), true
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
// are used up, or nil.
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
	}
	attr := &hclsyntax.Attribute{Expr: index, NameRange: index.Range()}
	return l.evaluateNow(newExpressionNode(n.Addr, attr, n.namespace, n.each)).value
}
