package pipeline

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/args"
	"github.com/plumbsim/plumb/pipeline/internal/config"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/pipeline/internal/publish"
)

// publish brings a stage's folder of results up to date. value is the entry's result as the experiment sees it.
func (w *walk) publish(c *call, e *entry, value cty.Value) error {
	values, err := json.Marshal(eval.ToGo(value, nil))
	if err != nil {
		return err
	}
	m := publish.Manifest{
		Experiment: w.graph.Name,
		Stage:      c.node.Addr.Short(),
		Type:       c.def.Name,
		Finding:    e.notes.Finding,
		Warnings:   e.notes.warningTexts(),
		Values:     values,
		Tables:     []string{},
	}
	files := map[string][]byte{}
	names, tables := decl.Tables(e.result)
	for i, name := range names {
		m.Tables = append(m.Tables, name)
		files[publish.TableFile(name)] = e.files(tables[i])
	}
	artifacts := args.Artifacts(e.result)
	for _, artifact := range artifacts {
		if !filepath.IsLocal(artifact.Name) {
			return fmt.Errorf("the name %q leads outside the stage's folder", artifact.Name)
		}
		m.Files = append(m.Files, artifact.Name)
		files[artifact.Name] = artifact.Content
	}
	if len(e.notes.Log) > 0 {
		m.Log = publish.LogFile(m.Files)
		files[m.Log] = e.notes.Log
	}
	dir := w.resultsDir(c.node)
	if err := publish.Write(dir, m, files); err != nil {
		return publish.WrapError(err)
	}
	for _, artifact := range artifacts {
		publish.SetExecutable(filepath.Join(dir, artifact.Name), artifact.Executable)
	}
	return nil
}

func (w *walk) resultsDir(n *config.Node) string {
	return filepath.Join(w.options.Out, n.Addr.Folder())
}

// pruneResults removes the results of stages that the experiment no longer has, and marks as stale
// those of any that the run could not bring up to date.
func (w *walk) pruneResults() error {
	owners := map[string]*config.Node{} // by the folded name of their folder
	for _, n := range w.graph.Nodes {
		if n.IsStep() {
			owners[addr.Fold(n.Addr.Folder())] = n
		}
	}
	entries, err := os.ReadDir(w.options.Out)
	entries = slices.DeleteFunc(entries, func(entry os.DirEntry) bool { return !entry.IsDir() })
	for _, entry := range entries {
		dir := filepath.Join(w.options.Out, entry.Name())
		owner := owners[addr.Fold(entry.Name())]
		if owner != nil && !isSameFolder(dir, w.resultsDir(owner)) {
			owner = nil
		}
		err = cmp.Or(err, w.pruneFolder(dir, owner))
	}
	return publish.WrapError(err)
}

// pruneFolder is pruneResults for one folder. owner is the stage whose folder it is, or nil.
func (w *walk) pruneFolder(dir string, owner *config.Node) error {
	if s := w.states[owner]; owner != nil && (s == nil || s.entry != nil) { // it was not wanted, or is up to date
		return nil
	}
	m, ok := publish.Read(dir)
	switch {
	case !ok || m.Experiment != w.graph.Name:
		return nil
	case owner != nil:
		return m.MarkStale(dir)
	}
	if err := m.Remove(dir); err != nil {
		return err
	}
	w.options.Log.Info().Str("stage", m.Stage).Msg("is no longer in the experiment, so its results are removed")
	return nil
}

// isSameFolder reports whether two paths lead to one folder, as they may on a disk that ignores case.
func isSameFolder(a, b string) bool {
	if a == b {
		return true
	}
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
