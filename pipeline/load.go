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
	dir    string // that paths are relative to
	name   string // of the file without its extension, or "" for a directory
	origin Source
	texts  map[string][]byte // of its files, on a cluster's node
	types  registry
	files  map[string]*hcl.File

	nodes     []*node // each after all that it depends on
	byAddress map[string]*node
	unknown   int             // the references that lead nowhere
	folders   map[string]bool // the stages' names, in lower case, and as folderOf gives them

	bulk  bulk  // of its source
	meter meter // for its variables, and for checkSteps
}

// Load reads an experiment and checks all that can be known of it without
// reading data or running a stage. Its error is of type [Problems].
func Load(source Source, types []Type) (*Experiment, error) {
	if err := CheckTypes(types); err != nil {
		return nil, err
	}
	return load(source, types, nil)
}

// load takes the experiment's files from texts, if that is not nil.
func load(source Source, types []Type, texts map[string][]byte) (*Experiment, error) {
	e := &Experiment{origin: source, texts: texts, types: newRegistry(types), files: map[string]*hcl.File{}, byAddress: map[string]*node{}, folders: map[string]bool{}}
	paths, diags := e.locate(source.Path)
	var bodies []*hclsyntax.Body
	for _, path := range paths {
		body, more := e.parseFile(path)
		bodies, diags = append(bodies, body), append(diags, more...)
		if e.bulk.exceeded() {
			break
		}
	}
	if diags != nil { // with a file missing, every later message would be a guess
		return nil, e.fewProblems(diags)
	}
	for _, body := range bodies {
		diags = append(append(diags, repeatedKeys(body)...), e.declare(body)...)
	}
	diags = append(diags, e.setVariables(source)...)
	// Past a limit, or with more mistakes than are shown, it is no use going on.
	for _, check := range []func() hcl.Diagnostics{e.link, e.checkSteps, e.validate} {
		if e.meter.refusal == nil && len(diags) <= maxProblems {
			diags = append(diags, check()...)
		}
	}
	if len(diags) > 0 {
		return nil, e.fewProblems(diags)
	}
	return e, nil
}

func (e *Experiment) validate() hcl.Diagnostics {
	return e.newWalk(context.Background(), validating, Options{}).visit(e.nodes)
}

// locate lists the experiment's files.
func (e *Experiment) locate(path string) ([]string, hcl.Diagnostics) {
	path = cmp.Or(path, ".")
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, hcl.Diagnostics{mistake(hcl.Range{}, "No experiment", "There is no file or directory %s. Name an .hcl file, or a directory of them", path)}
	}
	if info == nil || !info.IsDir() { // reading it will report any other error
		if slices.Contains([]string{".csv", ".tsv", ".xlsx", ".parquet", ".jsonl", ".gz"}, strings.ToLower(filepath.Ext(path))) {
			return nil, hcl.Diagnostics{mistake(hcl.Range{}, "No experiment", `%s is a data file. Name an .hcl file, or draft one for it with "plumb init --from"`, path)}
		}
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
		if name := entry.Name(); filepath.Ext(name) == ".hcl" && name[0] != '.' && !entry.IsDir() && (e.texts == nil || e.texts[filepath.Join(path, name)] != nil) {
			paths = append(paths, filepath.Join(path, name))
		}
	}
	if len(paths) > maxFiles {
		return nil, hcl.Diagnostics{mistake(hcl.Range{}, "Too many files", "The directory %q holds %s .hcl files, and the limit is %s. Join them, or name one",
			path, text.Int(len(paths)), text.Int(maxFiles))}
	}
	if paths == nil {
		return nil, hcl.Diagnostics{mistake(hcl.Range{}, "No experiment", `The directory %q holds no .hcl file. Name one, or a directory of them, or start one with "plumb init"`, path)}
	}
	return paths, nil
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
