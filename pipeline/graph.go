package pipeline

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/text"
)

var referable = []string{kindVariable, kindLocal, kindInput, kindModel, kindStage, kindStudy}

// An edge is a reference from an argument to a node.
type edge struct {
	argument string
	to       *node
	at       hcl.Range
}

// link resolves the references, and sorts the nodes so that each follows what
// it depends on. It reports and cuts every cycle, so the rest can be checked.
func (e *Experiment) link() (diags hcl.Diagnostics) {
	var sorted, path []*node
	done, onPath := map[*node]bool{}, map[*node]bool{}
	var visit func(n *node)
	visit = func(n *node) {
		path, onPath[n] = append(path, n), true
		edges, more := e.edges(n)
		diags = append(diags, more...)
		for _, edge := range edges {
			if onPath[edge.to] {
				diags = append(diags, cycle(path[slices.Index(path, edge.to):], edge.at))
				n.distrust(edge.argument)
				continue
			}
			if !done[edge.to] {
				visit(edge.to)
			}
			n.dependOn(edge)
		}
		path, onPath[n] = path[:len(path)-1], false
		done[n] = true
		if n.study == nil {
			sorted = append(sorted, n)
		} else {
			n.study.body = append(n.study.body, n)
		}
	}
	for _, n := range e.nodes {
		if !done[n] {
			visit(n)
		}
	}
	e.nodes = sorted
	return diags
}

// dependOn records an edge. A study depends not on its inner nodes, but on all that they need from outside.
func (n *node) dependOn(e edge) {
	if e.to.study == n {
		for _, dep := range e.to.deps {
			if dep.study == nil {
				n.dependOn(edge{to: dep})
			}
		}
		return
	}
	if n.uses == nil {
		n.uses = map[string][]*node{}
	}
	n.uses[e.argument] = append(n.uses[e.argument], e.to)
	if !slices.Contains(n.deps, e.to) {
		n.deps = append(n.deps, e.to)
	}
}

// lookUp finds what an address means to n, for which its own study's nodes come first.
func (e *Experiment) lookUp(n *node, address string) *node {
	if n.study != nil && n.study.inner[address] != nil {
		return n.study.inner[address]
	}
	return e.byAddress[address]
}

func cycle(members []*node, at hcl.Range) *hcl.Diagnostic {
	var addresses []string
	for _, n := range members {
		addresses = append(addresses, n.address())
	}
	return mistake(at, "Cycle", "Each of these needs the next: %s -> %s. Remove one of the references",
		strings.Join(addresses, " -> "), addresses[0])
}

func (e *Experiment) edges(n *node) (edges []edge, diags hcl.Diagnostics) {
	if n.kind == kindVariable {
		return nil, nil
	}
	if seed := e.byAddress[kindSeed]; seed != nil && n.def != nil && n.def.random {
		edges = append(edges, edge{kindSeed, seed, n.at})
	}
	for _, address := range slices.Sorted(maps.Keys(n.inner)) {
		edges = append(edges, edge{"", n.inner[address], n.at})
	}
	for _, argument := range slices.Sorted(maps.Keys(n.attrs)) {
		if n.kind == kindStudy && argument == kindRecord {
			continue // it is an inner node
		}
		for _, reference := range n.attrs[argument].Expr.Variables() {
			if n.mayUse(argument, reference.RootName()) {
				continue
			}
			if to := e.lookUp(n, reference.RootName()+"."+stepName(reference, 1)); to != nil && slices.Contains(referable, to.kind) {
				edges = append(edges, edge{argument, to, reference.SourceRange()})
			} else {
				e.unknown++
				if e.unknown <= maxProblems+1 { // each looks through all names
					diags = append(diags, mistake(reference.SourceRange(), "Unknown reference", "%s", e.explainUnknown(n, reference)))
				}
				n.distrust(argument)
			}
		}
	}
	return edges, diags
}

// stepName returns the attribute that step i of a reference names, or "".
func stepName(reference hcl.Traversal, i int) string {
	if i < len(reference) {
		switch step := reference[i].(type) {
		case hcl.TraverseAttr:
			return step.Name
		case hcl.TraverseIndex:
			if step.Key.Type() == cty.String && !step.Key.IsNull() {
				return step.Key.AsString()
			}
		}
	}
	return ""
}

func (e *Experiment) explainUnknown(n *node, reference hcl.Traversal) string {
	root, name := reference.RootName(), stepName(reference, 1)
	known := slices.Contains(referable, root)
	switch {
	case root == rowName:
		return "The columns of a row can be used only in an argument that works on rows, such as where"
	case root == caseName:
		return "A case can be used only inside a study, and in its where and repeat"
	case root == eachName:
		return "each can be used only in a check that has a for_each"
	case slices.Contains(new(Formulas).roots(), root):
		return root + " can be used only in the formulas of a model"
	case known && name == "":
		return "A reference must name what it refers to, as in " + root + ".NAME"
	case !known:
		name = root
	}
	unknown := "There is no " + root + "." + name + "."
	if !known {
		unknown = "Nothing is called " + root + "."
	}
	if before, after, found := strings.Cut(name, "-"); found && (!known || e.lookUp(n, root+"."+before) != nil) {
		return unknown + ` A hyphen can be part of a name; to subtract, write "` + before + " - " + after + `"`
	}
	for _, kind := range referable {
		if e.lookUp(n, kind+"."+name) != nil {
			return unknown + ` Did you mean "` + kind + "." + name + `"?`
		}
	}
	for _, other := range e.nodes {
		if other.inner[root+"."+name] != nil {
			return unknown + " The one inside " + other.address() + " cannot be used outside it; name what you need in its record"
		}
	}
	switch names := e.names(root); {
	case known:
		if n.study != nil {
			for _, address := range slices.Sorted(maps.Keys(n.study.inner)) {
				if inner := n.study.inner[address]; inner.kind == root {
					names = append(names, inner.name)
				}
			}
		}
		return unknown + text.Choices(name, root+" names", names)
	case len(reference) == 1:
		return unknown + ` Text needs quotes: "` + root + `"`
	}
	return unknown + text.DidYouMean(root, referable) + " A reference begins with " + text.List(referable, "or")
}

// upTo returns the named stages and all that they depend on, with the outputs and
// checks that need no other stage. Without names it returns every node.
func (e *Experiment) upTo(stages []string) ([]*node, error) {
	if len(stages) == 0 {
		return e.nodes, nil
	}
	wanted := map[*node]bool{}
	for _, name := range stages {
		n, err := e.stage(name)
		if err != nil {
			return nil, err
		}
		wanted[n] = true
	}
	for _, n := range slices.Backward(e.nodes) {
		for _, dep := range n.deps {
			wanted[dep] = wanted[dep] || wanted[n]
		}
	}
	var nodes []*node
	for _, n := range e.nodes {
		if !n.isStep() {
			wanted[n] = !slices.ContainsFunc(n.deps, func(dep *node) bool { return !wanted[dep] })
		}
		if wanted[n] {
			nodes = append(nodes, n)
		}
	}
	return nodes, nil
}

// stage finds a stage or a study by its name, with or without its kind before it.
func (e *Experiment) stage(name string) (*node, error) {
	for _, kind := range []string{kindStage, kindStudy} {
		if n := cmp.Or(e.byAddress[kind+"."+name], e.byAddress[name]); n != nil && n.isStep() {
			return n, nil
		}
	}
	return nil, e.problems(hcl.Diagnostics{mistake(hcl.Range{}, "Unknown stage", "There is no stage %q.%s",
		name, text.Choices(name, "stages", append(e.names(kindStage), e.names(kindStudy)...)))})
}
