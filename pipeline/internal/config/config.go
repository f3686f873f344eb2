// Package config reads an experiment's source, and turns it into a graph with a node for each thing that has a value.
//
// It works in three steps. A parser reads the files. Then each block becomes a declaration, and the folders of
// modules are read in the same way. Last, a linker makes the instances that for_each and modules ask for, and
// resolves each reference to the nodes that it means.
//
// Five terms lead from the source to a result. Take a stage with two keys, in a module that is used three times:
//
//	term         what it is                                                    how many
//	declaration  the stage as it is written                                    1
//	block        a declaration in one use of its module or study               3
//	instance     a block with one key of its for_each, or a block without one  6
//	Node         an instance in the graph, with its references resolved        6
//	call         in package pipeline, a Node with its arguments evaluated      6 in each run
//
// An instance of a module has no Node. It has blocks of its own instead.
package config

import (
	"path/filepath"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/pipeline/internal/schema"
)

// A Source says where an experiment is, and sets its variables.
type Source struct {
	// Path is one file, or a directory of .hcl files.
	Path string
	// VarFiles are files of name = value lines, or of one JSON object. Later ones win.
	VarFiles []string
	// Vars are "name=value" pairs, which win over the files.
	Vars []string
}

// A Graph is an experiment whose references are resolved.
type Graph struct {
	// Dir is the experiment's folder.
	Dir string
	// Name is that of the experiment's file without its extension, or "" for a directory.
	Name string
	// Nodes has each node after all that it depends on. The nodes inside a study are in its Body instead.
	Nodes []*Node
	// Seed is nil if the experiment sets none.
	Seed *Node

	parser *parser
}

// Load reads an experiment. Unless texts is nil, it takes the content of files from there, by their paths.
// It calls validate to find the mistakes that only the types of block can. Its error is of type [diag.Problems].
func Load(
	source Source, types schema.Registry, texts map[string][]byte, validate func(*Graph) hcl.Diagnostics,
) (*Graph, error) {
	p := newParser(texts)
	dir, paths, diags := p.locate(source.Path)
	bodies, syntaxErrors := p.parseFiles(paths)
	diags = append(diags, syntaxErrors...)
	if diags != nil { // with a file missing, every later message would be a guess
		return nil, p.firstProblems(diags)
	}
	g := &Graph{Dir: dir, parser: p}
	if dir != source.Path && source.Path != "" {
		g.Name = strings.TrimSuffix(filepath.Base(source.Path), filepath.Ext(source.Path))
	}

	// All that can be evaluated now shares one budget, so that many large values cannot fill the memory together.
	budget := new(eval.Budget)
	d := newDeclarer(p, types, budget)
	root := d.declareRoot(dir, bodies)
	d.setVariables(root, source)
	diags = d.diags

	// Past a limit, or with more mistakes than are shown, it is no use going on.
	isFull := false
	canGoOn := func() bool { return !isFull && !budget.IsSpent() && len(diag.Merge(diags)) <= p.maxShown() }
	if canGoOn() {
		var more hcl.Diagnostics
		more, isFull = g.link(root, budget)
		diags = append(diags, more...)
	}
	if canGoOn() {
		diags = append(diags, validate(g)...)
	}
	if len(diags) > 0 {
		return nil, p.firstProblems(diags)
	}
	return g, nil
}

// Problems renders errors in the experiment.
func (g *Graph) Problems(diags hcl.Diagnostics) diag.Problems {
	return diag.Render(diags, g.parser.files)
}

// Source returns an expression as it is written.
func (g *Graph) Source(expr hcl.Expression) string {
	at := expr.Range()
	return string(at.SliceBytes(g.parser.files[at.Filename].Bytes))
}

// Texts returns the content of the files of HCL that were read, by their paths.
func (g *Graph) Texts() map[string][]byte {
	texts := map[string][]byte{}
	for _, path := range g.parser.paths {
		texts[path] = g.parser.files[path].Bytes
	}
	return texts
}

// A Declared is a block as it is written, whatever its for_each gives.
type Declared struct {
	Addr addr.Address
	// Type is nil if the block has none, or if its type is unknown.
	Type *schema.Type
}

// Skim lists what the experiment at path declares outside its studies and modules, as far as its mistakes allow.
func Skim(path string, types schema.Registry) []Declared {
	p := newParser(nil)
	dir, paths, _ := p.locate(path)
	_, _ = p.parseFiles(paths)
	var all []Declared
	for _, d := range newDeclarer(p, types, new(eval.Budget)).declareRoot(dir, p.recoveredBodies()).declarations {
		all = append(all, Declared{Addr: addr.Address{Kind: d.kind, Name: d.name}, Type: d.blockType})
	}
	return all
}
