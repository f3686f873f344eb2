package pipeline

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/pipeline/internal/disk"
	"github.com/plumbsim/plumb/results"
)

// A manifest is the file result.json beside a stage's tables. docs/formats.md describes it.
type manifest struct {
	Format   int      `json:"format"`
	Type     string   `json:"type"`
	Finding  string   `json:"finding"`
	Warnings []string `json:"warnings"`
	Values   any      `json:"values"`
	Tables   []string `json:"tables"`
	Files    []string `json:"files,omitempty"`
}

const manifestFormat = 1

// tables returns the tables that an entry shows, by name and in order.
func (e *entry) tables() (names []string, tables []*results.Table) {
	for _, f := range decl.Fields(e.result.Type()) {
		if field := e.result.FieldByIndex(f.Index); f.IsTable() && !f.Hidden && !field.IsNil() {
			names, tables = append(names, f.Name), append(tables, field.Interface().(*results.Table))
		}
	}
	return names, tables
}

func (e *entry) warnings() []string {
	texts := []string{}
	for _, w := range e.notes.Warnings {
		texts = append(texts, w.Text)
	}
	return texts
}

// publish brings a stage's folder of results up to date. It rewrites only files that differ.
func (w *walk) publish(c *call, e *entry) error {
	if err := w.writeResults(filepath.Join(w.options.Out, c.node.name), c, e); err != nil {
		return fmt.Errorf("cannot write the results: %w; make room or allow writing there, or choose another folder with --out", err)
	}
	return nil
}

func (w *walk) writeResults(dir string, c *call, e *entry) error {
	names, tables := e.tables()
	for i, table := range tables {
		data, err := w.cache.Blob(e.files(table))
		if err == nil {
			err = disk.Write(filepath.Join(dir, names[i]+".parquet"), data)
		}
		if err != nil {
			return err
		}
	}
	m := manifest{manifestFormat, c.node.def.name, e.notes.Finding, e.warnings(), plain(c.value(e.result.Interface(), false), nil), append([]string{}, names...), nil}
	for _, a := range e.artifacts() {
		if m.Files = append(m.Files, a.Name); !filepath.IsLocal(a.Name) {
			return fmt.Errorf("the name %q leads outside the stage's folder", a.Name)
		}
		if err := disk.Write(filepath.Join(dir, a.Name), a.Content); err != nil {
			return err
		}
	}
	path := filepath.Join(dir, "result.json")
	if err := removeFormer(path, m.files()); err != nil {
		return err
	}
	data, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	return disk.Write(path, append(data, '\n'))
}

func (m manifest) files() []string {
	names := slices.Clone(m.Files)
	for _, table := range m.Tables {
		names = append(names, table+".parquet")
	}
	return names
}

// removeFormer removes the files that the manifest at path lists and that the
// stage no longer has. Files that plumb did not write are not listed.
func removeFormer(path string, current []string) error {
	var old manifest
	if data, err := os.ReadFile(path); err == nil {
		_ = json.Unmarshal(data, &old) // a damaged manifest lists nothing
	}
	for _, name := range old.files() {
		if !slices.Contains(current, name) && filepath.IsLocal(name) {
			if err := os.Remove(filepath.Join(filepath.Dir(path), name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	return nil
}
