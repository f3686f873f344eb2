package pipeline

import (
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/plumbsim/plumb/internal/text"
)

// blockLabels gives the labels that each block takes.
var blockLabels = map[string][]string{
	"variable": {"NAME"}, "locals": {}, "input": {"NAME"}, "model": {"TYPE", "NAME"}, "stage": {"TYPE", "NAME"}, "output": {"NAME"},
	"study": {"NAME"}, "check": {"NAME"},
}

// declare adds a node for each thing that a file declares.
func (e *Experiment) declare(body *hclsyntax.Body) (diags hcl.Diagnostics) {
	for _, attr := range inOrder(body.Attributes) {
		if attr.Name == kindSeed {
			diags = append(diags, e.add(valueNode(kindSeed, attr), nil)...)
		} else {
			diags = append(diags, mistake(attr.NameRange, "Unknown argument",
				"Only seed can be set outside a block.%s Name other values in a locals block", text.DidYouMean(attr.Name, []string{kindSeed})))
		}
	}
	return append(diags, e.declareBlocks(body.Blocks, nil)...)
}

// declareBlocks adds blocks to the experiment, or to a study if it is not nil.
func (e *Experiment) declareBlocks(blocks hclsyntax.Blocks, study *node) (diags hcl.Diagnostics) {
	for _, block := range blocks {
		labels, known := blockLabels[block.Type]
		switch {
		case len(diags) > maxProblems:
			return diags
		case !known:
			diags = append(diags, e.unknownBlock(block))
		case study != nil && !slices.Contains([]string{"locals", kindInput, kindModel, kindStage}, block.Type):
			diags = append(diags, mistake(block.TypeRange, "Unexpected block",
				"A study can hold only inputs, models, stages and locals. Move this %s out of it", block.Type))
		case len(block.Labels) != len(labels):
			diags = append(diags, mistake(block.DefRange(), "Wrong labels", "This block begins: %s {",
				strings.Join(append([]string{block.Type}, quoteAll(labels)...), " ")))
		default:
			diags = append(diags, e.declareBlock(block, study)...)
		}
	}
	return diags
}

func (e *Experiment) unknownBlock(block *hclsyntax.Block) *hcl.Diagnostic {
	for _, kind := range []string{kindStage, kindModel} {
		if e.types.find(kind, block.Type) != nil {
			return mistake(block.TypeRange, "Unknown block", `There is no block %q. Did you mean %s %[1]q "NAME"?`, block.Type, kind)
		}
	}
	return mistake(block.TypeRange, "Unknown block", "There is no block %q.%s", block.Type,
		text.Choices(block.Type, "blocks", slices.Sorted(maps.Keys(blockLabels))))
}

func (e *Experiment) declareBlock(block *hclsyntax.Block, study *node) (diags hcl.Diagnostics) {
	for _, inner := range block.Body.Blocks {
		if block.Type == kindStudy {
			break
		}
		diags = append(diags, mistake(inner.TypeRange, "Unexpected block",
			"Only a study can hold blocks. To set an argument, write %s = { ... }", inner.Type))
	}
	if block.Type == "locals" {
		for _, attr := range inOrder(block.Body.Attributes) {
			diags = append(diags, e.add(valueNode(kindLocal, attr), study)...)
		}
		return diags
	}

	last := len(block.Labels) - 1
	n := &node{kind: block.Type, name: block.Labels[last], at: block.DefRange(), attrs: block.Body.Attributes}
	if wrong := checkName(n, block.LabelRanges[last]); wrong != nil {
		return append(diags, wrong...)
	}
	switch block.Type {
	case "variable":
		n.kind = kindVariable
		diags = append(diags, n.expect("a variable", []string{"default", "type", "description"}, nil)...)
	case kindOutput:
		diags = append(diags, n.expect("an output", []string{"value", "description"}, []string{"value"})...)
	default:
		name := n.kind
		if last > 0 {
			name = block.Labels[0]
		}
		n.def = e.types.find(n.kind, name)
		if n.def == nil {
			diags = append(diags, mistake(block.LabelRanges[0], "Unknown type", "There is no %s type %q.%s",
				n.kind, name, text.Choices(name, "types", e.types.names(n.kind))))
		} else {
			diags = append(diags, n.expectDeclared()...)
		}
	}
	if n.kind == kindStudy {
		n.inner = map[string]*node{}
		diags = append(diags, e.declareBlocks(block.Body.Blocks, n)...)
		if record := n.attrs[kindRecord]; record != nil {
			diags = append(diags, e.add(valueNode(kindRecord, record), n)...)
		}
	}
	return append(diags, e.add(n, study)...)
}

func (e *Experiment) add(n, study *node) hcl.Diagnostics {
	addresses := e.byAddress
	n.study = study
	if study != nil {
		addresses = study.inner
	}
	if first := addresses[n.address()]; first != nil {
		return hcl.Diagnostics{mistake(n.at, "Declared twice", "%s is already declared in %s on line %d. Rename or remove one of them",
			n.address(), first.at.Filename, first.at.Start.Line)}
	}
	addresses[n.address()] = n
	if study != nil {
		return nil
	}
	e.nodes = append(e.nodes, n)
	if folder := folderOf(n.name); n.isStep() && e.folders[folder] {
		return hcl.Diagnostics{mistake(n.at, "Declared twice", "Another stage or study is called %q, or differs from that only in case or in the form of a letter, and they would share a folder. Rename one", n.name)}
	} else if n.isStep() {
		e.folders[folder] = true
	}
	return nil
}
