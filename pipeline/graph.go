package pipeline

import (
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/text"
)

var referable = []string{kindVariable, kindLocal, kindInput, kindModel, kindStage}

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
		linked := map[*node]bool{}
		for _, edge := range edges {
			if onPath[edge.to] {
				diags = append(diags, cycle(path[slices.Index(path, edge.to):], edge.at))
				n.distrust(edge.argument)
				continue
			}
			if !done[edge.to] {
				visit(edge.to)
			}
			if !linked[edge.to] {
				n.deps, linked[edge.to] = append(n.deps, edge.to), true
			}
		}
		path, onPath[n] = path[:len(path)-1], false
		sorted, done[n] = append(sorted, n), true
	}
	for _, n := range e.nodes {
		if !done[n] {
			visit(n)
		}
	}
	e.nodes = sorted
	return diags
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
	for _, argument := range slices.Sorted(maps.Keys(n.attrs)) {
		for _, reference := range n.attrs[argument].Expr.Variables() {
			if reference.RootName() == rowName && n.mayUseRow(argument) {
				continue
			}
			if to := e.byAddress[reference.RootName()+"."+stepName(reference, 1)]; to != nil && to.kind != kindOutput {
				edges = append(edges, edge{argument, to, reference.SourceRange()})
			} else {
				diags = append(diags, mistake(reference.SourceRange(), "Unknown reference", "%s", e.explainUnknown(reference)))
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

func (e *Experiment) explainUnknown(reference hcl.Traversal) string {
	root, name := reference.RootName(), stepName(reference, 1)
	known := slices.Contains(referable, root)
	switch {
	case root == rowName:
		return "The columns of a row can be used only in a where argument"
	case known && name == "":
		return "A reference must name what it refers to, as in " + root + ".NAME"
	case !known:
		name = root
	}
	unknown := "There is no " + root + "." + name + "."
	if !known {
		unknown = "Nothing is called " + root + "."
	}
	if before, after, found := strings.Cut(name, "-"); found && (!known || e.byAddress[root+"."+before] != nil) {
		return unknown + ` A hyphen can be part of a name; to subtract, write "` + before + " - " + after + `"`
	}
	for _, kind := range referable {
		if e.byAddress[kind+"."+name] != nil {
			return unknown + ` Did you mean "` + kind + "." + name + `"?`
		}
	}
	switch {
	case known:
		return unknown + text.Choices(name, root+" names", e.names(root))
	case len(reference) == 1:
		return unknown + ` Text needs quotes: "` + root + `"`
	}
	return unknown + text.DidYouMean(root, referable) + " A reference begins with " + text.List(referable, "or")
}

// upTo returns the named stages and all that they depend on, with the outputs
// that need no other stage. Without names it returns every node.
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
		if n.kind != kindStage {
			wanted[n] = !slices.ContainsFunc(n.deps, func(dep *node) bool { return !wanted[dep] })
		}
		if wanted[n] {
			nodes = append(nodes, n)
		}
	}
	return nodes, nil
}

// stage finds a stage by its name, with or without "stage." before it.
func (e *Experiment) stage(name string) (*node, error) {
	name = strings.TrimPrefix(name, kindStage+".")
	if n := e.byAddress[kindStage+"."+name]; n != nil {
		return n, nil
	}
	return nil, e.problems(hcl.Diagnostics{mistake(hcl.Range{}, "Unknown stage", "There is no stage %q.%s",
		name, text.Choices(name, "stages", e.names(kindStage)))})
}
