package config

import (
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// A linker walks the declarations depth first. It makes their nodes, resolves their references, and puts each
// node after all that it depends on. It reports and cuts every cycle, so that the rest can still be checked.
//
// On the way it evaluates all that needs no block's result. That gives for_each its keys.
type linker struct {
	graph  *Graph
	budget *eval.Budget
	diags  hcl.Diagnostics

	// path has the nodes that are being linked, each of which needs the next. onPath has the same as a set.
	path   []*Node
	onPath map[*Node]bool
	// early has an entry for each node that has been linked.
	early map[*Node]earlyValue

	// instances counts those made so far, and isFull says that there were too many.
	instances int
	isFull    bool
	// reportedAt has the references that have been reported as wrong. One message serves for all instances.
	reportedAt map[hcl.Range]bool
	// namesChecked has the modules and studies that [linker.checkNames] has seen.
	namesChecked map[*body]bool
}

// An earlyValue is a node's value as far as it is known before any block is evaluated.
type earlyValue struct {
	value cty.Value
	// isWrong says that the value is unknown because of a mistake, here or in what it depends on.
	// diags has that mistake, unless it has been reported.
	isWrong bool
	diags   hcl.Diagnostics
}

// link sets the graph's nodes from the experiment's own declarations. isFull says that there were too many.
func (g *Graph) link(root *body, budget *eval.Budget) (diags hcl.Diagnostics, isFull bool) {
	l := &linker{
		graph:        g,
		budget:       budget,
		onPath:       map[*Node]bool{},
		early:        map[*Node]earlyValue{},
		reportedAt:   map[hcl.Range]bool{},
		namesChecked: map[*body]bool{},
	}
	ns := newNamespace(root, nil)
	if seed := ns.lookUp(addr.Seed, ""); seed != nil {
		l.expand(seed)
		g.Seed = seed.instances[0].node
	}
	l.linkAll(ns, root.declarations)
	return l.diags, l.isFull
}

// report notes mistakes that arose at an address.
func (l *linker) report(diags hcl.Diagnostics, address addr.Address) {
	if !address.IsPlain() {
		diag.InInstance(diags, address)
	}
	l.diags = append(l.diags, diags...)
}

// linkAll links every instance of some of a namespace's declarations.
func (l *linker) linkAll(ns *namespace, declarations []*declaration) {
	for _, d := range declarations {
		if l.isFull {
			return
		}
		b := ns.block(d)
		if b.forEachNode != nil { // only a cycle leads here, and it has been reported
			continue
		}
		l.expand(b)
		for _, i := range b.instances {
			switch {
			case l.isFull:
				return
			case i.inner != nil:
				l.linkAll(i.inner, i.inner.body.declarations)
			default:
				l.linkNode(i.node)
			}
		}
	}
}

// linkNode links a node, if that has not been done, and adds it to the graph or to its study.
func (l *linker) linkNode(n *Node) {
	if _, done := l.early[n]; done || l.onPath[n] {
		return
	}
	l.early[n] = l.evaluateNow(n)
	if n.Study == nil {
		l.graph.Nodes = append(l.graph.Nodes, n)
	} else {
		n.Study.Body = append(n.Study.Body, n)
	}
}

// evaluateNow links all that a node depends on, and returns the node's early value. It does not add the node
// to the graph, so it also serves for an expression that is needed only to make the graph.
func (l *linker) evaluateNow(n *Node) earlyValue {
	l.path = append(l.path, n)
	l.onPath[n] = true
	l.linkDependencies(n)
	l.path = l.path[:len(l.path)-1]
	delete(l.onPath, n)

	if l.budget.IsSpent() {
		return earlyValue{value: cty.DynamicVal, isWrong: true}
	}
	early := l.evaluateEarly(n)
	if l.budget.IsSpent() {
		l.diags = append(l.diags, early.diags...)
		return earlyValue{value: cty.DynamicVal, isWrong: true}
	}
	return early
}

func (l *linker) linkDependencies(n *Node) {
	if seed := l.graph.Seed; seed != nil && n.Type != nil && n.Type.Random {
		l.dependOn(n, seed, string(addr.Seed), n.Range)
	}
	if n.passed != nil && !l.dependOn(n, n.passed, ValueArgument, n.passed.Range) {
		n.passed = nil
	}
	if n.collection != nil && !l.dependOn(n, n.collection, ValueArgument, n.Range) {
		n.collection = nil
	}
	if n.inner != nil {
		l.linkStudyBody(n)
	}
	for _, argument := range n.ownArguments() {
		l.linkArgument(n, argument)
	}
	seen := map[*Node]bool{}
	n.Deps = slices.DeleteFunc(n.Deps, func(dep *Node) bool {
		repeated := seen[dep]
		seen[dep] = true
		return repeated
	})
}

// linkStudyBody links the nodes in a study, and makes the study depend on all that they need from outside.
func (l *linker) linkStudyBody(study *Node) {
	// The order of the source is in no key, so it must not decide the order of the body.
	declarations := slices.SortedFunc(slices.Values(study.inner.body.declarations), func(a, b *declaration) int {
		return strings.Compare(a.address().String(), b.address().String())
	})
	l.linkAll(study.inner, declarations)
	for _, n := range study.Body {
		for _, dep := range n.Deps {
			if dep.Study == nil {
				study.Deps = append(study.Deps, dep)
			}
		}
	}
}

// dependOn links a node that an argument of n needs. If that would close a cycle, it reports so and returns false.
func (l *linker) dependOn(n, dep *Node, argument string, at hcl.Range) bool {
	if l.onPath[dep] {
		l.reportCycle(dep, at)
		n.markInvalid(argument)
		return false
	}
	l.linkNode(dep)
	n.Deps = append(n.Deps, dep)
	return true
}

// reportCycle reports a reference to a node that is on the path.
func (l *linker) reportCycle(start *Node, at hcl.Range) {
	if l.reportedAt[at] {
		return
	}
	l.reportedAt[at] = true
	var addresses []string
	for _, n := range l.path[slices.Index(l.path, start):] {
		switch {
		case n.Kind() == addr.Argument && n.Addr.Parent != nil: // a module block closes the cycle, and not the module
			at = n.Range
		case n.Kind() != addr.Each: // users have no name for such a node
			addresses = append(addresses, n.String())
		}
	}
	addresses = append(slices.Compact(addresses), addresses[0])
	l.diags = append(l.diags, diag.Errorf(at, "Cycle",
		"Each of these needs the next: %s. Remove one of the references", strings.Join(addresses, " -> "))...)
}

// earlyScope is that in which early values are evaluated. A study's case is not known yet.
var earlyScope = eval.With(eval.Builtins, CaseName, cty.DynamicVal)

// earlyBlock is the early value of every block. It is unknown, but it is not null, and it may have any attribute.
var earlyBlock = cty.UnknownVal(cty.Map(cty.DynamicPseudoType)).RefineNotNull()

// evaluateEarly evaluates a node as far as it can be without any block's result, and charges the budget for that.
// Its mistakes are left for validation to report, which knows more.
func (l *linker) evaluateEarly(n *Node) earlyValue {
	valueOf := func(dep *Node) cty.Value { return l.early[dep].value }
	if n.IsBlock() {
		return earlyValue{value: earlyBlock, diags: l.chargeArguments(n, valueOf)}
	}
	value, diags := n.Value(l.budget, earlyScope, valueOf)
	early := earlyValue{value: value, diags: diags, isWrong: diags != nil || len(n.invalid) > 0}
	if n.variable != nil && n.passed == nil && !value.IsKnown() { // its value is missing or wrong
		early.isWrong = true
	}
	for _, dep := range n.Deps {
		if cause := l.early[dep]; cause.isWrong && !early.isWrong {
			early.isWrong = true
			early.diags = cause.diags
		}
	}
	return early
}

// chargeArguments charges the budget for a block's arguments, and returns the error if it runs out.
func (l *linker) chargeArguments(n *Node, valueOf func(*Node) cty.Value) hcl.Diagnostics {
	var scope *hcl.EvalContext
	for _, attr := range inOrder(n.Attrs) {
		isRecord := n.Kind() == addr.Study && attr.Name == string(addr.Record)
		if isRecord || eval.IsPlain(attr.Expr) {
			continue
		}
		if scope == nil {
			scope = n.Scope(earlyScope, valueOf)
		}
		if _, diags := n.Evaluate(attr.Name, l.budget, scope); l.budget.IsSpent() {
			return diags
		}
	}
	return nil
}
