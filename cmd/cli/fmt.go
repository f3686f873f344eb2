package cli

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

func (a *app) fmtCommand() *cobra.Command {
	var checkOnly bool
	command := &cobra.Command{
		Use:               "fmt [PATH...]",
		Short:             "Indent and align an experiment's files, and list the files that changed",
		Example:           "  plumb fmt\n  plumb fmt --check calls.hcl studies",
		ValidArgsFunction: completePath,
		RunE: func(_ *cobra.Command, paths []string) error {
			if len(paths) == 0 {
				paths = []string{"."}
			}
			files, err := formatFiles(paths, checkOnly)
			return errors.Join(a.printFormatted(files, err), err)
		},
	}
	command.Flags().BoolVar(&checkOnly, "check", false, "write nothing, and exit with status 3 if a file would change")
	a.addJSONFlag(command)
	return command
}

// formatFiles formats the experiments at paths, and returns the files that it changed.
// With checkOnly it writes nothing, and returns the files that would change, with an error if there are any.
func formatFiles(paths []string, checkOnly bool) ([]string, error) {
	formatted, err := pipeline.Format(paths...)
	files := slices.AppendSeq([]string{}, maps.Keys(formatted)) // never null in JSON
	slices.Sort(files)
	if checkOnly && len(files) > 0 {
		count := text.Count(len(files), "file")
		return files, exitErrorf(exitCheckFailed, `%s would change. Run "plumb fmt" without --check`, count)
	}
	for i, file := range files {
		if err := rewrite(file, formatted[file]); err != nil {
			return files[:i], exitErrorf(exitFailed, "cannot rewrite %s: %w", file, err)
		}
	}
	return files, err
}

// printFormatted lists the files. In JSON it also lists the problems in formatErr.
func (a *app) printFormatted(files []string, formatErr error) error {
	if a.json {
		return a.printJSON(pipeline.Object{
			{Name: "files", Value: files},
			{Name: "errors", Value: problemsForJSON(formatErr)},
		})
	}
	for _, file := range files {
		if err := a.print(text.Printable(file) + "\n"); err != nil {
			return err
		}
	}
	return nil
}

// rewrite replaces a file in one step. It keeps the file's permissions, and any symbolic link to it.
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
	case info.Mode().Perm()&0o222 == 0: // renaming would ignore the permissions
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
		_ = os.Remove(f.Name()) // the earlier error is the one to report
	}
	return err
}
