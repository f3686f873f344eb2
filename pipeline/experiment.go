package pipeline

import (
	"context"
	"maps"
	"slices"

	"github.com/hashicorp/hcl/v2"

	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/schema"
)

// An Experiment is a valid graph of blocks, ready to plan or run.
//
// Its methods take a stage or a study by its name, or by its address such as stage.base. One in a module, or an
// instance of one with for_each, is named as in site["north"].base, or in full module.site["north"].stage.base.
type Experiment struct {
	source Source
	types  catalog
	graph  *config.Graph
	// files has the files that each block names, as far as they are known before any stage has run.
	files map[*config.Node][]namedFile
}

// Load reads an experiment and checks all that can be known of it without
// reading data or running a stage. Its error is of type [Problems].
func Load(source Source, types []Type) (*Experiment, error) {
	if err := CheckTypes(types); err != nil {
		return nil, err
	}
	return load(source, types, nil)
}

// load takes the content of the experiment's files from texts, if that is not nil.
func load(source Source, types []Type, texts map[string][]byte) (*Experiment, error) {
	e := &Experiment{source: source, types: newCatalog(types)}
	_, err := config.Load(source, e.types.Registry, texts, func(g *config.Graph) hcl.Diagnostics {
		e.graph = g
		w := e.newWalk(context.Background(), validating, Options{})
		diags := w.visit(g.Nodes)
		e.files = map[*config.Node][]namedFile{}
		for n, s := range w.states {
			e.files[n] = s.files
		}
		return diags
	})
	if err != nil {
		return nil, err
	}
	return e, nil
}

// Format reads the files of the experiments at paths, and returns by its path
// each that is not in HCL's usual layout, laid out so. Only the spaces between
// tokens change. It writes nothing, and its error is of type [Problems].
func Format(paths ...string) (map[string][]byte, error) { return config.Format(paths...) }

// Split cuts a path such as base.replications, or site["north"].base.replications, into its names. The first is
// that of a stage or a study. After a study may come a stage in it, and the others are the words between dots.
// Its error is of type [Problems].
func (e *Experiment) Split(path string) ([]string, error) {
	n, rest, err := config.Find(e.graph.Nodes, addr.Parse(path))
	if err != nil {
		return nil, err
	}
	names := []string{n.Addr.Short()}
	if inner, after := config.Match(n.Body, rest); len(inner) == 1 {
		names = append(names, inner[0].Addr.Short())
		rest = after
	}
	for _, segment := range rest {
		names = append(names, segment.Text)
	}
	return names, nil
}

// A Block is an input, model, stage, study or check, as a part of the experiment's graph.
type Block struct {
	// Kind is the word that opens the block, and Type is its first label, if it has two.
	Kind string `json:"kind"`
	Type string `json:"type,omitempty"`
	// Name is as in a [StageReport]: base, or site["north"].base.
	Name string `json:"name"`
	// Address is set for a block in a module: module.site["north"].stage.base.
	// The address of any other block is its kind, a dot and its name.
	Address string `json:"address,omitempty"`
	// Needs has the addresses of the blocks that this one refers to, directly or through other values.
	Needs []string `json:"needs"`
}

func newBlock(address addr.Address, t *schema.Type) Block {
	b := Block{Kind: string(address.Kind), Name: address.Short()}
	if address.Parent != nil {
		b.Address = address.String()
	}
	if t != nil && t.Name != b.Kind {
		b.Type = t.Name
	}
	return b
}

// Blocks returns the graph, with each block after those that it needs.
func (e *Experiment) Blocks() (blocks []Block) {
	needs := map[*config.Node]map[string]bool{}
	for _, n := range e.graph.Nodes {
		needs[n] = map[string]bool{}
		for _, dep := range n.Deps {
			if dep.IsBlock() {
				needs[n][dep.String()] = true
			} else {
				maps.Copy(needs[n], needs[dep])
			}
		}
		if n.IsBlock() {
			b := newBlock(n.Addr, n.Type)
			b.Needs = append([]string{}, slices.Sorted(maps.Keys(needs[n]))...)
			blocks = append(blocks, b)
		}
	}
	return blocks
}

// Skim lists the blocks, without their needs, and the variables of the experiment at path, as far as its mistakes
// allow. It evaluates no block, so it lists one with for_each once, and none that a module holds.
func Skim(path string, types []Type) (blocks []Block, variables []string) {
	for _, d := range config.Skim(path, newCatalog(types).Registry) {
		switch {
		case d.Addr.Kind == addr.Variable:
			variables = append(variables, d.Addr.Name)
		case d.Type != nil || d.Addr.Kind.IsStep():
			blocks = append(blocks, newBlock(d.Addr, d.Type))
		}
	}
	return blocks, variables
}
