package pipeline

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/plumbsim/plumb/internal/text"
)

// A Source says where an experiment is, and sets its variables.
type Source struct {
	// Path is one file, or a directory of .hcl files.
	Path string
	// VarFiles are files of name = value lines. Later ones win.
	VarFiles []string
	// Vars are "name=value" pairs, which win over the files.
	Vars []string
}

// An Experiment is a valid graph of blocks, ready to plan or run.
type Experiment struct {
	dir   string // that paths are relative to
	name  string // of the file without its extension, or "" for a directory
	types registry
	files map[string]*hcl.File

	nodes     []*node // each after all that it depends on
	byAddress map[string]*node
	folders   map[string]bool // the stages' names in lower case
}

// Load reads an experiment and checks all that can be known of it without
// reading data or running a stage. Its error is of type [Problems].
func Load(source Source, types []Type) (*Experiment, error) {
	e := &Experiment{types: newRegistry(types), files: map[string]*hcl.File{}, byAddress: map[string]*node{}, folders: map[string]bool{}}
	paths, diags := e.locate(source.Path)
	var bodies []*hclsyntax.Body
	for _, path := range paths {
		body, more := e.parseFile(path)
		bodies, diags = append(bodies, body), append(diags, more...)
	}
	if diags != nil { // with a file missing, every later message would be a guess
		return nil, e.problems(diags)
	}
	for _, body := range bodies {
		diags = slices.Concat(diags, repeatedKeys(body), e.declare(body))
	}
	diags = append(diags, e.setVariables(source)...)
	diags = append(diags, e.link()...)
	diags = append(diags, e.newWalk(context.Background(), validating, Options{}).visit(e.nodes)...)
	if len(diags) > 0 {
		return nil, e.problems(diags)
	}
	return e, nil
}

// locate lists the experiment's files.
func (e *Experiment) locate(path string) ([]string, hcl.Diagnostics) {
	path = cmp.Or(path, ".")
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, hcl.Diagnostics{mistake(hcl.Range{}, "No experiment", "There is no file or directory %s. Name an .hcl file, or a directory of them", path)}
	}
	if info == nil || !info.IsDir() { // reading it will report any other error
		e.dir, e.name = filepath.Dir(path), strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
		return []string{path}, nil
	}
	e.dir = path
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, hcl.Diagnostics{mistake(hcl.Range{}, "Cannot read a directory", "%v", err)}
	}
	var paths []string
	for _, entry := range entries {
		// Editors keep their locks and backups in hidden files.
		if name := entry.Name(); filepath.Ext(name) == ".hcl" && name[0] != '.' && !entry.IsDir() {
			paths = append(paths, filepath.Join(path, name))
		}
	}
	if paths == nil {
		return nil, hcl.Diagnostics{mistake(hcl.Range{}, "No experiment", "The directory %q holds no .hcl file. Name one, or a directory of them", path)}
	}
	return paths, nil
}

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
	// A stage's name becomes a folder's, so this also keeps results in their place.
	if !hclsyntax.ValidIdentifier(n.name) {
		return append(diags, mistake(block.LabelRanges[last], "Invalid name",
			"A name starts with a letter, and holds only letters, digits, underscores and hyphens"))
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
		if n.def = e.types.find(n.kind, name); n.def == nil {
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
	if n.study = study; study != nil {
		addresses = study.inner
	}
	if first := addresses[n.address()]; first != nil {
		return hcl.Diagnostics{mistake(n.at, "Declared twice", "%s is already declared in %s on line %d. Rename or remove one of them",
			n.address(), first.at.Filename, first.at.Start.Line)}
	}
	if addresses[n.address()] = n; study != nil {
		return nil
	}
	e.nodes = append(e.nodes, n)
	if folder := strings.ToLower(n.name); n.isStep() && e.folders[folder] {
		return hcl.Diagnostics{mistake(n.at, "Declared twice", "Another stage or study is called %q, or differs from that only in case, and they would share a folder. Rename one", n.name)}
	} else if n.isStep() {
		e.folders[folder] = true
	}
	return nil
}

// names lists the nodes of one kind.
func (e *Experiment) names(kind string) []string {
	var names []string
	for _, n := range e.nodes {
		if n.kind == kind {
			names = append(names, n.name)
		}
	}
	return names
}

func inOrder(attrs hclsyntax.Attributes) []*hclsyntax.Attribute {
	return slices.SortedFunc(maps.Values(attrs), func(a, b *hclsyntax.Attribute) int {
		return cmp.Compare(a.SrcRange.Start.Byte, b.SrcRange.Start.Byte)
	})
}

func quoteAll(items []string) []string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = `"` + item + `"`
	}
	return quoted
}
