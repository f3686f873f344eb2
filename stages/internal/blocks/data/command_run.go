package data

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/plumbsim/plumb/internal/child"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

// maxOutputBytes bounds a file that a command writes, which is held in memory.
const maxOutputBytes = 1 << 30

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

// runInTempDir runs the command and returns the files that it wrote. The command has a folder of its own, so that a
// file which is not in its cache key is not there to be read. The folder is left behind only to explain a failure.
func (a *commandArgs) runInTempDir(c *pipeline.Context) (map[string]pipeline.Artifact, error) {
	dir, err := os.MkdirTemp("", "plumb-command-")
	if err != nil {
		return nil, err
	}
	words, err := a.prepareDir(dir)
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	var printed child.Tail
	var files map[string]pipeline.Artifact
	err = a.runProgram(c, words, dir, &printed)
	if err == nil {
		files, err = a.readOutputs(dir)
	}
	if err != nil && c.Err() == nil {
		return nil, c.Errorf("command", "%s%s\n\nTo repeat the call:\n  (%s && %s)\n",
			text.Sentence(err.Error()), printed.Quote("The end of what it printed:"),
			child.Shell("cd", dir), child.Shell(words...))
	}
	if quote := printed.Quote("printed:"); quote != "" && !c.Repeated() {
		c.Logf("%s", strings.TrimLeft(quote, "\n"))
	}
	return files, errors.Join(err, os.RemoveAll(dir))
}

// prepareDir fills dir with the command's files and tables and with the folders for its outputs. It returns the command
// line to run there.
func (a *commandArgs) prepareDir(dir string) ([]string, error) {
	words, files, err := a.resolveFiles()
	if err != nil {
		return nil, err
	}
	if err := a.copyFiles(dir, files); err != nil {
		return nil, err
	}
	for name, tables := range a.Tables {
		write := func(w io.Writer) error { return tableWriters[path.Ext(name)](tables[chosenTable], w) }
		if err := createFile(dir, name, write); err != nil {
			return nil, err
		}
	}
	for _, name := range a.outputNames() {
		if err := makeParentDir(filepath.Join(dir, name)); err != nil {
			return nil, err
		}
	}
	return words, nil
}

// resolveFiles returns the command line, with an absolute path for each file that is used where it lies, and the files
// to copy into the command's folder.
func (a *commandArgs) resolveFiles() (words []string, toCopy []pipeline.File, err error) {
	words = slices.Clone(a.Command.Words)
	toCopy = slices.Clone(a.Sources)
	for i, file := range a.Command.Files {
		name := path.Clean(words[i])
		onDisk := file.Path() != ""
		isOutput := onDisk && slices.Contains(a.outputNames(), name)
		switch {
		case isOutput || a.Tables[name] != nil:
			// The word means an output or a table of the command, and not a file of that name beside the experiment.
		case onDisk && (i == 0 || !filepath.IsLocal(words[i])): // an interpreter works only where it is installed
			words[i], err = filepath.Abs(file.Path())
			if err != nil {
				return nil, nil, err
			}
		default:
			toCopy = append(toCopy, file)
		}
	}
	return words, toCopy, nil
}

// copyFiles copies each file into dir once. It fails if two different files would have the same name there.
func (a *commandArgs) copyFiles(dir string, files []pipeline.File) error {
	copied := map[string]pipeline.File{}
	for _, file := range files {
		name := file.Local()
		earlier, taken := copied[name]
		if taken && earlier.Path() == file.Path() && file.Path() != "" {
			continue
		}
		if taken || a.Tables[name] != nil || slices.Contains(a.outputNames(), name) {
			return fmt.Errorf("two of the command's files would both be called %s; rename one", name)
		}
		copied[name] = file
		err := createFile(dir, name, func(w io.Writer) error {
			return file.Read(func(r io.Reader) error {
				_, err := io.Copy(w, r)
				return err
			})
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func makeParentDir(name string) error { return os.MkdirAll(filepath.Dir(name), 0o777) }

// createFile writes a new file in dir. The file is executable, because it may be a script that another script runs.
func createFile(dir, name string, write func(io.Writer) error) error {
	name = filepath.Join(dir, name)
	if err := makeParentDir(name); err != nil {
		return err
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o777)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}

// runProgram runs a command line in dir, and waits until it ends, times out or is canceled.
func (a *commandArgs) runProgram(c *pipeline.Context, words []string, dir string, printed io.Writer) error {
	process, err := child.Start(words, dir, nil, printed, printed)
	if err != nil {
		return err
	}
	defer process.Kill()
	_ = process.Stdin.Close() // the program may have ended already

	program := a.Command.Words[0]
	timeout := a.Timeout.Duration()
	var deadline <-chan time.Time
	if timeout > 0 {
		deadline = time.After(timeout)
	}
	select {
	case <-c.Done():
		return c.Err()
	case <-deadline:
		return fmt.Errorf("%s did not finish within the timeout of %v; raise that, or look for a loop that never ends",
			program, timeout)
	case <-process.Done:
	}
	if !process.State().Success() {
		return fmt.Errorf("%s %s. It sees only the files in command, sources and tables", program, process.Ending())
	}
	for _, file := range a.Command.Files {
		if file.Changed() {
			return fmt.Errorf("%s changed during the run; run again, and have the command write only to its outputs",
				file.Name())
		}
	}
	return nil
}

// readOutputs returns the files that the program had to write in dir.
func (a *commandArgs) readOutputs(dir string) (map[string]pipeline.Artifact, error) {
	files := map[string]pipeline.Artifact{}
	for _, name := range a.outputNames() {
		fullName := filepath.Join(dir, name)
		info, err := os.Stat(fullName)
		if errors.Is(err, fs.ErrNotExist) {
			program := a.Command.Words[0]
			return nil, fmt.Errorf("%s wrote no file %s; it must write to the folder that it runs in", program, name)
		}
		if err == nil && (!info.Mode().IsRegular() || info.Size() > maxOutputBytes) {
			return nil, fmt.Errorf("%s must be a file, of at most 1 GB", name)
		}
		content, err := os.ReadFile(fullName)
		if err != nil {
			return nil, err
		}
		files[name] = pipeline.Artifact{Name: name, Bytes: len(content), Content: content}
	}
	return files, nil
}
