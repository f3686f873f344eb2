// Package publish writes the folders of results that users and their programs read. docs/formats.md describes them.
//
// It changes and removes only files that a manifest of plumb's lists, since the rest may be the user's.
package publish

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
)

// ManifestFile is the name of the file that holds a [Manifest].
const ManifestFile = "result.json"

const format = 1

// A Manifest is the file result.json beside a stage's tables.
type Manifest struct {
	Format     int    `json:"format"`
	Experiment string `json:"experiment"`
	Stage      string `json:"stage"`
	// Folder is the name of the folder, if that is not the stage's name.
	Folder   string          `json:"folder,omitempty"`
	Type     string          `json:"type"`
	Stale    bool            `json:"stale,omitempty"`
	Finding  string          `json:"finding"`
	Warnings []string        `json:"warnings"`
	Values   json.RawMessage `json:"values"`
	Tables   []string        `json:"tables"`
	Files    []string        `json:"files,omitempty"`
	// Log is the name of the file that holds what a program printed.
	Log string `json:"log,omitempty"`
}

// LogFile returns a name for a stage's log that none of the stage's files and folders has.
func LogFile(files []string) string {
	name := "plumb.log"
	takesName := func(file string) bool {
		first, _, _ := strings.Cut(file, "/")
		return strings.EqualFold(first, name)
	}
	for slices.ContainsFunc(files, takesName) {
		name = "_" + name
	}
	return name
}

// SetExecutable lets all who can read a file run it, or lets no one run it.
func SetExecutable(path string, executable bool) {
	info, err := os.Stat(path)
	if err != nil {
		return
	}
	mode := info.Mode().Perm() &^ 0o111
	if executable {
		mode |= (mode & 0o444) >> 2
	}
	if mode != info.Mode().Perm() {
		_ = os.Chmod(path, mode) // some file systems have no permissions
	}
}

// TableFile returns the name of a table's file.
func TableFile(table string) string { return table + ".parquet" }

// WrapError adds the remedy to an error that came up while results were written. It returns nil for nil.
func WrapError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write the results: %w; "+
		"make room or allow writing there, or choose another folder with --out", err)
}

// Write puts a result in place of the one in dir. files has the content of each table and file that
// the manifest lists, by the file's name. Only files that differ are written.
//
// While files change, the manifest lists them and is marked as stale. So it never vouches for a mix of
// two results, and a run that is killed leaves no file that nothing lists.
func Write(dir string, m Manifest, files map[string][]byte) error {
	m.Format = format
	if folder := filepath.Base(dir); folder != m.Stage {
		m.Folder = folder
	}
	differs := func(name string) bool { return !disk.Holds(filepath.Join(dir, name), files[name]) }
	if disk.Holds(filepath.Join(dir, ManifestFile), m.encode()) && !slices.ContainsFunc(m.fileNames(), differs) {
		return nil
	}
	if old, ok := Read(dir); !ok {
		m.sweep(dir)
	} else if err := old.removeFiles(dir, files); err != nil {
		return err
	}
	markStale := sync.OnceValue(func() error { return m.MarkStale(dir) })
	for _, name := range m.fileNames() {
		if !differs(name) {
			continue
		}
		if err := markStale(); err != nil {
			return err
		}
		if err := disk.Write(filepath.Join(dir, name), files[name]); err != nil {
			return err
		}
	}
	return disk.Write(filepath.Join(dir, ManifestFile), m.encode())
}

// Read returns the manifest in dir, and reports whether this plumb could have written it there.
// A folder that the user has copied or renamed is theirs.
func Read(dir string) (Manifest, bool) {
	var m Manifest
	data, err := os.ReadFile(filepath.Join(dir, ManifestFile))
	if err != nil || json.Unmarshal(data, &m) != nil {
		return Manifest{}, false
	}
	isWhole := m.Format == format && m.Type != "" && m.Values != nil && m.Tables != nil
	return m, isWhole && strings.EqualFold(cmp.Or(m.Folder, m.Stage), filepath.Base(dir))
}

// MarkStale writes the manifest to dir with the mark that the folder is not to be trusted.
func (m Manifest) MarkStale(dir string) error {
	m.Stale = true
	return disk.Write(filepath.Join(dir, ManifestFile), m.encode())
}

// Remove removes the result in dir. The folder stays if it holds anything of the user's.
func (m Manifest) Remove(dir string) error {
	if err := m.removeFiles(dir, nil); err != nil {
		return err
	}
	_ = os.Remove(filepath.Join(dir, ManifestFile)) // if it stays, it is marked as stale
	_ = os.Remove(dir)
	return nil
}

func (m Manifest) encode() []byte {
	data, _ := json.MarshalIndent(m, "", "  ") // its values are JSON already
	return append(data, '\n')
}

// fileNames lists the files beside the manifest. A name that leads outside the folder is none of plumb's.
func (m Manifest) fileNames() []string {
	names := append(slices.Clone(m.Files), m.Log) // an empty name is not local
	for _, table := range m.Tables {
		names = append(names, TableFile(table))
	}
	return slices.DeleteFunc(names, func(name string) bool { return !filepath.IsLocal(name) })
}

// sweep removes what is half written, wherever the manifest has files.
func (m Manifest) sweep(dir string) {
	folders := map[string]bool{".": true}
	for _, name := range m.fileNames() {
		folders[filepath.Dir(name)] = true
	}
	for folder := range folders {
		disk.Sweep(filepath.Join(dir, folder))
	}
}

// removeFiles removes the files that the manifest lists, except those in keep.
// The manifest is marked as stale before any file goes.
func (m Manifest) removeFiles(dir string, keep map[string][]byte) error {
	m.sweep(dir)
	markStale := sync.OnceValue(func() error { return m.MarkStale(dir) })
	for _, name := range m.fileNames() {
		if _, stays := keep[name]; stays {
			continue
		}
		if err := markStale(); err != nil {
			return err
		}
		if err := os.Remove(filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		removeEmptyFolders(dir, filepath.Dir(name))
	}
	return nil
}

// removeEmptyFolders removes a folder within dir, and then each above it, for as long as they are empty.
func removeEmptyFolders(dir, folder string) {
	for folder != "." && os.Remove(filepath.Join(dir, folder)) == nil {
		folder = filepath.Dir(folder)
	}
}
