package data

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"time"

	"github.com/plumbsim/plumb/internal/child"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

// largestOutput bounds a file that a command writes, which is held in memory.
const largestOutput = 1 << 30

var tableWriters = map[string]func(*results.Table, io.Writer) error{
	".csv":  (*results.Table).WriteCSV,
	".json": (*results.Table).WriteJSON,
	".parquet": func(t *results.Table, w io.Writer) error {
		data, err := t.Parquet()
		if err == nil {
			_, err = w.Write(data)
		}
		return err
	},
}

// execute runs a command in a folder of its own, so that a file which is not in
// its key is not there to be read. The folder is left behind only to explain a failure.
func execute(c *pipeline.Context, a *commandArgs) (map[string]pipeline.Artifact, error) {
	dir, err := os.MkdirTemp("", "plumb-command-")
	if err != nil {
		return nil, err
	}
	words, err := a.copyInputs(dir)
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	var printed child.Tail
	var files map[string]pipeline.Artifact
	err = a.wait(c, words, dir, &printed)
	if err == nil {
		files, err = a.collect(dir)
	}
	if err != nil && c.Err() == nil {
		return nil, c.Errorf("command", "%s%s\n\nTo repeat the call:\n  (%s && %s)\n",
			text.Sentence(err.Error()), printed.Quote("The end of what it printed:"), child.Shell("cd", dir), child.Shell(words...))
	}
	if said := printed.Quote("printed:"); said != "" && !c.Repeated() {
		c.Logf("%s", said[2:])
	}
	return files, errors.Join(err, os.RemoveAll(dir))
}

// copyInputs puts the declared files into dir, and returns the command line to run there.
func (a *commandArgs) copyInputs(dir string) (words []string, err error) {
	words, copies := slices.Clone(a.Command.Words), map[string]pipeline.File{}
	files := slices.Clone(a.Sources)
	for i, file := range a.Command.Files {
		switch {
		case slices.Contains(a.written(), path.Clean(words[i])) && file.Path() != "", a.Tables[path.Clean(words[i])] != nil:
			// The word means a file of the command's own, and not its namesake beside the experiment.
		case file.Path() != "" && (i == 0 || !filepath.IsLocal(words[i])): // an interpreter works only where it is
			if words[i], err = filepath.Abs(file.Path()); err != nil {
				return nil, err
			}
		default:
			files = append(files, file)
		}
	}
	for _, file := range files {
		first, taken := copies[file.Local()]
		if taken && first.Path() == file.Path() && file.Path() != "" {
			continue
		}
		if taken || a.Tables[file.Local()] != nil || slices.Contains(a.written(), file.Local()) {
			return nil, fmt.Errorf("two of the command's files would both be called %s; rename one", file.Local())
		}
		copies[file.Local()] = file
		err = cmp.Or(err, create(dir, file.Local(), func(w io.Writer) error {
			return file.Read(func(r io.Reader) error { _, err := io.Copy(w, r); return err })
		}))
	}
	for name, chosen := range a.Tables {
		err = cmp.Or(err, create(dir, name, func(w io.Writer) error { return tableWriters[path.Ext(name)](chosen[""], w) }))
	}
	for _, name := range a.written() {
		err = cmp.Or(err, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777))
	}
	return words, err
}

func create(dir, name string, write func(io.Writer) error) error {
	name = filepath.Join(dir, name)
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o777) // it may be a script that another runs
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}

func (a *commandArgs) wait(c *pipeline.Context, words []string, dir string, printed io.Writer) error {
	p, err := child.Start(words, dir, nil, printed, printed)
	if err != nil {
		return err
	}
	defer p.Kill()
	_ = p.Stdin.Close() // it may have ended already
	var deadline <-chan time.Time
	if limit := a.Timeout.Duration(); limit > 0 {
		deadline = time.After(limit)
	}
	select {
	case <-c.Done():
		return c.Err()
	case <-deadline:
		return fmt.Errorf("%s did not finish within the timeout of %v; raise that, or look for a loop that never ends", a.Command.Words[0], a.Timeout.Duration())
	case <-p.Done:
	}
	if !p.State().Success() {
		return fmt.Errorf("%s %s. It sees only the files in command, sources and tables", a.Command.Words[0], p.Ending())
	}
	for _, file := range a.Command.Files {
		if file.Changed() {
			return fmt.Errorf("%s changed during the run; run again, and have the command write only to its outputs", file.Name())
		}
	}
	return nil
}

func (a *commandArgs) collect(dir string) (map[string]pipeline.Artifact, error) {
	files := map[string]pipeline.Artifact{}
	for _, name := range a.written() {
		switch info, err := os.Stat(filepath.Join(dir, name)); {
		case errors.Is(err, fs.ErrNotExist):
			return nil, fmt.Errorf("%s wrote no file %s; it must write to the folder that it runs in", a.Command.Words[0], name)
		case err == nil && (!info.Mode().IsRegular() || info.Size() > largestOutput):
			return nil, fmt.Errorf("%s must be a file, of at most 1 GB", name)
		}
		content, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			return nil, err
		}
		files[name] = pipeline.Artifact{Name: name, Bytes: len(content), Content: content}
	}
	return files, nil
}
