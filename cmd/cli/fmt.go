package cli

import (
	"errors"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/internal/disk"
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
		if err := disk.Rewrite(file, formatted[file]); err != nil {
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
