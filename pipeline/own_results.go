package pipeline

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/publish"
)

// A block must not read the run's own results by their path. The graph would lack
// the edge, so the block could read the file of the run before.

// A namedFile is a file on disk that a block names, with the place in the source where it does.
type namedFile struct {
	path  string
	place hcl.Range
}

// namedFiles returns the files that the call's arguments name, and for a study those of its body.
func (c *call) namedFiles() (named []namedFile) {
	add := func(files []File, place hcl.Range) {
		for _, f := range files {
			if f.Path() != "" {
				named = append(named, namedFile{path: f.Path(), place: place})
			}
		}
	}
	for _, a := range c.arguments {
		if a.Files != nil {
			add(a.Files, c.node.Place(a.Field.Name))
		}
	}
	if c.plan != nil {
		for _, studyCase := range c.plan.Cases {
			add(studyCase.Files, c.node.Range)
		}
	}
	return named
}

// refuseOwnResults reports the first of some files that is a result of the run.
func (w *walk) refuseOwnResults(files []namedFile) hcl.Diagnostics {
	if len(files) == 0 {
		return nil
	}
	out := disk.RealPath(w.options.Out)
	for _, file := range files {
		inOut, err := filepath.Rel(out, disk.RealPath(file.path))
		if err != nil || !filepath.IsLocal(inOut) {
			continue
		}
		folder, name, _ := strings.Cut(filepath.ToSlash(inOut), "/")
		if maker := w.makerOf(folder, name); maker != nil {
			return diag.Errorf(file.place, "A path into the results",
				"%s is among the results of this run, so it could be read before it is up to date. Refer to %s instead",
				disk.ShortPath(file.path), referenceTo(maker, name))
		}
	}
	return nil
}

// makerOf returns the stage that writes a file in a folder of results, or nil if the file is the user's.
func (w *walk) makerOf(folder, name string) *config.Node {
	i := slices.IndexFunc(w.graph.Nodes, func(n *config.Node) bool { return n.IsStep() && n.Addr.Folder() == folder })
	if i < 0 {
		return nil
	}
	dir := w.resultsDir(w.graph.Nodes[i])
	m, _ := publish.Read(dir)
	_, err := os.Stat(filepath.Join(dir, name))
	isTable := func(table string) bool { return publish.TableFile(table) == name }
	isListed := slices.Contains(m.Files, name) || slices.ContainsFunc(m.Tables, isTable)
	if err != nil || isListed || m.Type != "" && name == publish.ManifestFile {
		return w.graph.Nodes[i]
	}
	return nil
}

// referenceTo returns the expression for a file among a stage's results.
func referenceTo(n *config.Node, file string) string {
	if n.Type.Name == "command" {
		return fmt.Sprintf("%s.files[%q]", n, file)
	}
	return n.String()
}
