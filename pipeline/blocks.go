package pipeline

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
		if n.def != nil {
			blocks = append(blocks, Block{Kind: n.kind, Name: n.name, Needs: needs[n]})
			if n.def.name != n.kind {
				blocks[len(blocks)-1].Type = n.def.name
			}
		}
	}
	return blocks
}
