package config

import (
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
)

// UpTo returns the stages that the targets name and all that they depend on, with the outputs and checks that
// need no other stage. Without targets it returns every node. Its error is of type [diag.Problems].
//
// A target is an [addr.Pattern]. Without a key it names all instances, and it may name a whole module.
func (g *Graph) UpTo(targets []string) ([]*Node, error) {
	if len(targets) == 0 {
		return g.Nodes, nil
	}
	steps, err := g.Steps(targets)
	if err != nil {
		return nil, err
	}
	wanted := map[*Node]bool{}
	for _, n := range steps {
		wanted[n] = true
	}
	for _, n := range slices.Backward(g.Nodes) {
		for _, dep := range n.Deps {
			wanted[dep] = wanted[dep] || wanted[n]
		}
	}
	var nodes []*Node
	for _, n := range g.Nodes {
		if !n.IsStep() {
			wanted[n] = !slices.ContainsFunc(n.Deps, func(dep *Node) bool { return !wanted[dep] })
		}
		if wanted[n] {
			nodes = append(nodes, n)
		}
	}
	return nodes, nil
}

// Steps returns the stages and studies that targets name. Its error is of type [diag.Problems].
func (g *Graph) Steps(targets []string) (all []*Node, err error) {
	for _, target := range targets {
		steps := g.stepsNamed(target)
		if steps == nil {
			return nil, unknownStage(target, g.Nodes)
		}
		all = append(all, steps...)
	}
	return all, nil
}

// stepsNamed returns the stages and studies that a whole target names, or else those in the module that it names.
func (g *Graph) stepsNamed(target string) []*Node {
	pattern := addr.Parse(target)
	steps, rest := Match(g.Nodes, pattern)
	if steps != nil && len(rest) == 0 {
		return steps
	}
	steps = nil
	for _, n := range g.Nodes {
		if n.IsStep() && pattern.MatchModule(n.Addr) {
			steps = append(steps, n)
		}
	}
	return steps
}

// Match returns the stages and studies among the nodes that the most of a pattern's first segments name,
// and the segments that are left. An address in full names its own node alone.
func Match(nodes []*Node, pattern addr.Pattern) (steps []*Node, rest addr.Pattern) {
	longest := 0
	for _, n := range nodes {
		if !n.IsStep() {
			continue
		}
		length := pattern.Match(n.Addr)
		if length > longest {
			longest = length
			steps = nil
		}
		if length == longest && length > 0 {
			steps = append(steps, n)
		}
	}
	typed := pattern[:longest].String()
	if i := slices.IndexFunc(steps, func(n *Node) bool { return n.String() == typed }); i >= 0 {
		steps = steps[i : i+1]
	}
	return steps, pattern[longest:]
}

// Find returns the one stage or study that a pattern starts with, and the segments that are left.
// Its error is of type [diag.Problems].
func Find(nodes []*Node, pattern addr.Pattern) (*Node, addr.Pattern, error) {
	steps, rest := Match(nodes, pattern)
	switch len(steps) {
	case 0:
		return nil, nil, unknownStage(pattern.String(), nodes)
	case 1:
		return steps[0], rest, nil
	}
	return nil, nil, diag.Error("Several stages",
		"%s names %s. Choose one, in single quotes to keep it from the shell: %s",
		pattern[:len(pattern)-len(rest)], text.Count(len(steps), "stage"), text.List(StepNames(steps), "or"))
}

// Step returns the one stage or study that a name means. Its error is of type [diag.Problems].
func (g *Graph) Step(name string) (*Node, error) {
	n, rest, err := Find(g.Nodes, addr.Parse(name))
	if err == nil && len(rest) > 0 {
		return nil, unknownStage(name, g.Nodes)
	}
	return n, err
}

// StepNames returns the short addresses of the stages and studies among the nodes.
func StepNames(nodes []*Node) []string {
	var names []string
	for _, n := range nodes {
		if n.IsStep() {
			names = append(names, n.Addr.Short())
		}
	}
	return names
}

func unknownStage(name string, nodes []*Node) error {
	return diag.Error("Unknown stage", "There is no stage %s.%s",
		text.Quote(name), text.Choices(name, "stages", StepNames(nodes)))
}
