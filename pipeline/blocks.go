package pipeline

import (
	"slices"

	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// A Block is an input, model, stage, study or check, as a part of the experiment's graph.
type Block struct {
	// Kind is the word that opens the block, and Type its first label, if it has two.
	Kind string `json:"kind"`
	Type string `json:"type,omitempty"`
	Name string `json:"name"`
	// Needs has the addresses, such as "stage.base", of the blocks that it refers to, directly or through locals.
	Needs []string `json:"needs"`
}

// Blocks returns the graph, with each block after those that it needs.
func (e *Experiment) Blocks() (blocks []Block) {
	needs := map[*node][]string{}
	for _, n := range e.nodes {
		needs[n] = []string{}
		for _, dep := range n.deps {
			if dep.def != nil {
				needs[n] = union(needs[n], []string{dep.address()})
			} else {
				needs[n] = union(needs[n], needs[dep])
			}
		}
		slices.Sort(needs[n])
		if n.def != nil {
			blocks = append(blocks, n.block(needs[n]))
		}
	}
	return blocks
}

func (n *node) block(needs []string) Block {
	b := Block{Kind: n.kind, Name: n.name, Needs: needs}
	if n.def != nil && n.def.name != n.kind {
		b.Type = n.def.name
	}
	return b
}

// Skim lists the blocks, without their needs, and the variables of the experiment
// at path, as far as its mistakes allow. It evaluates nothing.
func Skim(path string, types []Type) (blocks []Block, variables []string) {
	e := newExperiment(types)
	paths, _ := e.locate(path)
	for _, path := range paths {
		_, _ = e.parseFile(path)
		if file := e.files[path]; file != nil && file.Body != nil { // after an error, what the parser recovered
			_ = e.declare(file.Body.(*hclsyntax.Body))
		}
	}
	for _, n := range e.nodes {
		if n.def != nil || n.isStep() {
			blocks = append(blocks, n.block(nil))
		}
	}
	return blocks, e.names(kindVariable)
}
