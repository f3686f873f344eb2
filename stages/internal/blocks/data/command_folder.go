package data

import (
	"errors"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

// tableWriters has the writer for each extension that a file in the argument tables may have.
var tableWriters = map[string]func(*results.Table, io.Writer) error{
	".csv":     (*results.Table).WriteCSV,
	".json":    (*results.Table).WriteJSON,
	".parquet": writeParquet,
}

func writeParquet(table *results.Table, w io.Writer) error {
	data, err := table.Parquet()
	if err != nil {
		return err
	}
	_, err = w.Write(data)
	return err
}

// A commandFolder is where one attempt runs. It holds only the declared files, so that
// a file which is not in the cache key is not there to be read.
type commandFolder struct {
	// root is a temporary folder that stands for the root of the file system. dir, in
	// which the program runs, stands for the experiment's directory within it.
	root, dir string
	words     []string
	// inputs has the files that plumb put there, by their paths from dir.
	inputs map[string]bool
	// inputTime is when each input seems to have been written. It is in the past, so that writing one again shows.
	inputTime time.Time
}

// newFolder makes a folder with the command's files and tables, and with the folders for its outputs.
func (a *commandArgs) newFolder(l layout) (*commandFolder, error) {
	root, err := os.MkdirTemp("", "plumb-command-")
	if err == nil {
		root, err = filepath.Abs(root)
	}
	if err != nil {
		return nil, err
	}
	dir := filepath.Join(root, strings.TrimPrefix(l.home, filepath.VolumeName(l.home)))
	f := &commandFolder{root: root, dir: dir, words: l.words, inputs: map[string]bool{}}
	f.inputTime = time.Now().Add(-time.Minute).Truncate(2 * time.Second) // FAT has no finer times
	if err := a.fill(f, l); err != nil {
		return nil, errors.Join(err, f.remove())
	}
	return f, nil
}

func (f *commandFolder) remove() error { return os.RemoveAll(f.root) }

func (a *commandArgs) fill(f *commandFolder, l layout) error {
	for _, name := range a.outputNames() {
		if err := os.MkdirAll(filepath.Join(f.dir, fixedFolder(name)), 0o777); err != nil {
			return err
		}
	}
	for name, file := range l.copies {
		if err := f.copy(name, file); err != nil {
			return err
		}
	}
	for name, tables := range a.Tables {
		write := func(w io.Writer) error { return tableWriters[path.Ext(name)](tables[chosenTable], w) }
		if err := f.create(name, 0o666, write); err != nil {
			return err
		}
	}
	return nil
}

// copy copies a file into the folder. The copy is executable unless it is plainly data, which keeps a
// program such as cp from writing executable data.
func (f *commandFolder) copy(name string, file pipeline.File) error {
	err := f.create(name, 0o777, func(w io.Writer) error {
		return file.Read(func(r io.Reader) error {
			_, err := io.Copy(w, r)
			return err
		})
	})
	if err != nil {
		return err
	}
	fullName := filepath.Join(f.dir, name)
	start := firstBytes(fullName)
	original, err := os.Stat(file.Path())
	wasExecutable := err == nil && isExecutable(original)
	looksLikeProgram := strings.HasPrefix(start, "#!") || isBinary(start) || path.Ext(name) == "" ||
		path.Ext(name) == ".sh"
	if wasExecutable || looksLikeProgram {
		return nil
	}
	return os.Chmod(fullName, 0o644)
}

func isExecutable(info os.FileInfo) bool { return info.Mode()&0o100 != 0 }

// create writes a new file in the folder.
func (f *commandFolder) create(name string, mode os.FileMode, write func(io.Writer) error) error {
	fullName := filepath.Join(f.dir, name)
	if err := os.MkdirAll(filepath.Dir(fullName), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(fullName, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	f.inputs[name] = true
	return errors.Join(write(file), file.Close(), os.Chtimes(fullName, f.inputTime, f.inputTime))
}

// isUntouchedInput reports whether plumb put a file into the folder, and the program has not written it since.
func (f *commandFolder) isUntouchedInput(name string) bool {
	info, err := os.Stat(filepath.Join(f.dir, name))
	return f.inputs[name] && err == nil && info.ModTime().Equal(f.inputTime)
}
