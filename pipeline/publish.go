package pipeline

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/results"
)

// A manifest is the file result.json beside a stage's tables. docs/formats.md describes it.
type manifest struct {
	Format     int             `json:"format"`
	Experiment string          `json:"experiment"`
	Stage      string          `json:"stage"`
	Type       string          `json:"type"`
	Stale      bool            `json:"stale,omitempty"`
	Finding    string          `json:"finding"`
	Warnings   []string        `json:"warnings"`
	Values     json.RawMessage `json:"values"`
	Tables     []string        `json:"tables"`
	Files      []string        `json:"files,omitempty"`
}

const manifestFile, manifestFormat = "result.json", 1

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
	names, tables := e.tables()
	values, err := json.Marshal(plain(c.value(e.result.Interface(), false), nil))
	if err != nil {
		return err
	}
	m := manifest{manifestFormat, w.experiment.name, c.node.name, c.node.def.name, false, e.notes.Finding, e.warnings(), values, append([]string{}, names...), nil}
	files := map[string][]byte{}
	for i, table := range tables {
		files[names[i]+".parquet"] = e.files(table)
	}
	for _, a := range e.artifacts() {
		m.Files, files[a.Name] = append(m.Files, a.Name), a.Content
		if !filepath.IsLocal(a.Name) {
			return fmt.Errorf("the name %q leads outside the stage's folder", a.Name)
		}
	}
	return unpublished(m.replace(filepath.Join(w.options.Out, c.node.name), files))
}

func unpublished(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write the results: %w; make room or allow writing there, or choose another folder with --out", err)
}

// replace puts a result in place of the one in dir. While files change, the manifest lists
// them and is marked as stale. So it never vouches for a mix, and a run that is killed orphans none.
func (m manifest) replace(dir string, files map[string][]byte) error {
	differs := func(name string) bool { return !disk.Holds(filepath.Join(dir, name), files[name]) }
	if disk.Holds(filepath.Join(dir, manifestFile), m.encode()) && !slices.ContainsFunc(m.names(), differs) {
		return nil
	}
	if old, ok := readManifest(dir); ok {
		if err := old.removeFiles(dir, files); err != nil {
			return err
		}
	} else {
		m.sweep(dir)
	}
	marked := sync.OnceValue(func() error { return m.markStale(dir) })
	for _, name := range m.names() {
		if differs(name) {
			if err := marked(); err != nil {
				return err
			}
			if err := disk.Write(filepath.Join(dir, name), files[name]); err != nil {
				return err
			}
		}
	}
	return disk.Write(filepath.Join(dir, manifestFile), m.encode())
}

// names lists the files beside the manifest. Those that plumb did not write are not among them.
func (m manifest) names() []string {
	names := slices.Clone(m.Files)
	for _, table := range m.Tables {
		names = append(names, table+".parquet")
	}
	return slices.DeleteFunc(names, func(name string) bool { return !filepath.IsLocal(name) })
}

// sweep removes what is half written, wherever the manifest has files.
func (m manifest) sweep(dir string) {
	folders := map[string]bool{".": true}
	for _, name := range m.names() {
		folders[filepath.Dir(name)] = true
	}
	for folder := range folders {
		disk.Sweep(filepath.Join(dir, folder))
	}
}

func (m manifest) encode() []byte {
	data, _ := json.MarshalIndent(m, "", "  ") // its values are JSON already
	return append(data, '\n')
}

func (m manifest) markStale(dir string) error {
	m.Stale = true
	return disk.Write(filepath.Join(dir, manifestFile), m.encode())
}

// readManifest reports whether dir has one that this plumb could have written there.
// A folder that the user has copied or renamed is theirs.
func readManifest(dir string) (m manifest, ok bool) {
	data, err := os.ReadFile(filepath.Join(dir, manifestFile))
	ok = err == nil && json.Unmarshal(data, &m) == nil
	return m, ok && m.Format == manifestFormat && strings.EqualFold(m.Stage, filepath.Base(dir)) && m.Type != "" && m.Values != nil && m.Tables != nil
}

// removeFiles removes those that the manifest lists, but for some. It is marked as stale before any goes.
func (m manifest) removeFiles(dir string, but map[string][]byte) error {
	m.sweep(dir)
	for _, name := range m.names() {
		if _, stays := but[name]; stays {
			continue
		}
		if err := m.markStale(dir); err != nil {
			return err
		}
		if err := os.Remove(filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		for name = filepath.Dir(name); name != "." && os.Remove(filepath.Join(dir, name)) == nil; { // only if it is empty
			name = filepath.Dir(name)
		}
	}
	return nil
}

// retire removes the results of stages that the experiment no longer has, and marks those
// of any that the run could not bring up to date.
func (w *walk) retire() error {
	entries, err := os.ReadDir(w.options.Out)
	for _, entry := range entries {
		dir, e := filepath.Join(w.options.Out, entry.Name()), w.experiment
		n := cmp.Or(e.byAddress[kindStage+"."+entry.Name()], e.byAddress[kindStudy+"."+entry.Name()])
		if s := w.states[n]; !entry.IsDir() || n != nil && (s == nil || s.entry != nil) {
			continue
		}
		switch m, ok := readManifest(dir); {
		case !ok || m.Experiment != e.name:
		case n != nil:
			err = cmp.Or(err, m.markStale(dir))
		case !w.isFolderOfStage(dir):
			err = cmp.Or(err, m.removeFiles(dir, nil))
			if err == nil {
				_, _ = os.Remove(filepath.Join(dir, manifestFile)), os.Remove(dir) // it stays if it holds anything of the user's
				w.options.Log.Info().Str("stage", entry.Name()).Msg("is no longer in the experiment, so its results are removed")
			}
		}
	}
	return err
}

// isFolderOfStage reports whether dir is a stage's after all, on a disk that ignores case.
func (w *walk) isFolderOfStage(dir string) bool {
	info, err := os.Stat(dir)
	return err == nil && w.experiment.folders[folderOf(filepath.Base(dir))] && slices.ContainsFunc(w.experiment.nodes, func(n *node) bool {
		other, err := os.Stat(filepath.Join(w.options.Out, n.name))
		return n.isStep() && err == nil && os.SameFile(info, other)
	})
}
