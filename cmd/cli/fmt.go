package cli

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

func (a *app) fmtCommand() *cobra.Command {
	var check bool
	command := &cobra.Command{
		Use:     "fmt [PATH...]",
		Short:   "Indent and align an experiment's files, and list those that changed",
		Example: "  plumb fmt\n  plumb fmt --check calls.hcl studies",
		RunE: func(_ *cobra.Command, paths []string) error {
			if len(paths) == 0 {
				paths = []string{"."}
			}
			changed, err := pipeline.Format(paths...)
			files := []string{}
			for _, path := range slices.Sorted(maps.Keys(changed)) {
				if !check {
					if err = rewrite(path, changed[path]); err != nil {
						err = failure{exitFailed, fmt.Errorf("cannot rewrite %s: %w", path, err)}
						break
					}
				}
				files = append(files, path)
			}
			if check && len(files) > 0 {
				err = failure{exitFalse, fmt.Errorf(`%s would change. Run "plumb fmt" without --check`, text.Count(len(files), "file"))}
			}
			return errors.Join(a.listFiles(files, problemsIn(err)), err)
		},
	}
	command.Flags().BoolVar(&check, "check", false, "write nothing, and exit with status 3 if a file would change")
	command.Flags().BoolVar(&a.json, "json", false, "print JSON")
	return command
}

func (a *app) listFiles(files []string, problems pipeline.Problems) (err error) {
	if a.json {
		return a.printJSON(pipeline.Object{{Name: "files", Value: files}, {Name: "errors", Value: append(pipeline.Problems{}, problems...)}})
	}
	for _, file := range files {
		err = errors.Join(err, a.print(text.Printable(file)+"\n"))
	}
	return err
}

// rewrite replaces a file in one step. It keeps its permissions, and any symbolic link to it.
func rewrite(path string, data []byte) error {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return errors.New("it is not a regular file")
	case info.Mode().Perm()&0o222 == 0: // which renaming would ignore
		return errors.New("it is read-only")
	}
	f, err := os.CreateTemp(filepath.Dir(path), ".tmp-")
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	err = errors.Join(err, f.Chmod(info.Mode().Perm()), f.Sync(), f.Close())
	if err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		_ = os.Remove(f.Name()) // err says what matters
	}
	return err
}
