package cli

import (
	"embed"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/cmd/cli/internal/draft"
	"github.com/plumbsim/plumb/internal/child"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
)

// templates has one folder for each template. Names that start with "." or "_", such as __pycache__, are not embedded.
//
//go:embed templates
var templates embed.FS

func (a *app) initCommand() *cobra.Command {
	var template, from string
	command := &cobra.Command{
		Use:               "init [DIR]",
		Short:             "Write an experiment to start from: an example, or a draft for your own log",
		Example:           "  plumb init\n  plumb init --from calls.xlsx my-center",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeDirectory,
		RunE: func(command *cobra.Command, args []string) error {
			dir := "."
			if len(args) > 0 {
				dir = filepath.Clean(args[0])
			}
			if command.Flags().Changed("from") {
				return a.draftFrom(command.Context(), from, dir)
			}
			return a.copyTemplate(template, dir)
		},
	}
	flags := command.Flags()
	names := templateNames()
	flags.StringVar(&template, "template", "calls", "copy the example `NAME`: "+names.String())
	flags.StringVar(&from, "from", "",
		"draft the experiment from the log in `FILE`, which may be a quoted pattern for several files")
	a.addJSONFlag(command)
	command.MarkFlagsMutuallyExclusive("from", "template")
	completeFlags(command, names.complete, "template")
	return command
}

func templateNames() choices {
	names := choices{noun: "template"}
	entries, _ := templates.ReadDir("templates") // the compiler has checked that the folder exists
	for _, entry := range entries {
		if entry.IsDir() {
			names.values = append(names.values, entry.Name())
		}
	}
	return names
}

func (a *app) copyTemplate(name, dir string) error {
	if err := templateNames().check(name); err != nil {
		return withStatus(exitInvalid, err)
	}
	files, err := readTemplate(name)
	if err != nil {
		return withStatus(exitFailed, err)
	}
	names := slices.Sorted(maps.Keys(files))
	if err := checkDestination(dir, names); err != nil {
		return err
	}
	if err := createFiles(dir, files); err != nil {
		return err
	}
	if a.json {
		return a.printInitJSON(dir, names, nil)
	}
	return a.print(describeWritten(dir, names) + "It is an example, and its data are synthetic.\n" + nextSteps(dir))
}

// readTemplate returns the content of a template's files, by their paths within the template.
func readTemplate(name string) (map[string][]byte, error) {
	root := path.Join("templates", name)
	files := map[string][]byte{}
	err := fs.WalkDir(templates, root, func(file string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		relative := filepath.FromSlash(strings.TrimPrefix(file, root+"/"))
		files[relative], err = templates.ReadFile(file)
		return err
	})
	return files, err
}

// checkDestination returns an error if dir holds any of the names, or an experiment that new files would join.
func checkDestination(dir string, names []string) error {
	refuse := func(path, reason string) error {
		return exitErrorf(exitInvalid, "%s %s, so nothing was written. Name a new folder at the end of the command",
			text.Printable(path), reason)
	}
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return refuse(dir, "is a file and not a folder")
	}
	for _, name := range names {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return refuse(filepath.Join(dir, name), "exists")
		}
	}
	entries, _ := os.ReadDir(dir) // a missing folder is empty, and writing will report any other error
	for _, entry := range entries {
		name := entry.Name()
		if filepath.Ext(name) == ".hcl" && !strings.HasPrefix(name, ".") && !entry.IsDir() {
			return refuse(filepath.Join(dir, name), "exists, and all the .hcl files in a folder are one experiment")
		}
	}
	return nil
}

// createFiles writes all the files or none. It never overwrites a file.
func createFiles(dir string, files map[string][]byte) error {
	var created []string
	create := func(file string, content []byte) error {
		if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
			return err
		}
		f, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return err
		}
		created = append(created, file)
		_, err = f.Write(content)
		return errors.Join(err, f.Close())
	}
	for name, content := range files {
		if err := create(filepath.Join(dir, name), content); err != nil {
			for _, file := range created {
				err = errors.Join(err, os.Remove(file))
			}
			return exitErrorf(exitFailed, "cannot write the experiment: %w", err)
		}
	}
	return nil
}

// printInitJSON prints the files that init wrote, with the notes of a draft.
func (a *app) printInitJSON(dir string, names []string, notes []draft.Note) error {
	found, toConfirm := splitNotes(notes)
	return a.printJSON(pipeline.Object{
		{Name: "dir", Value: dir},
		{Name: "files", Value: names},
		{Name: "found", Value: found},
		{Name: "confirm", Value: toConfirm},
	})
}

func describeWritten(dir string, names []string) string {
	if dir == "." {
		return "Wrote " + text.List(names, "and") + ".\n"
	}
	return "Wrote " + text.List(names, "and") + " in " + text.Printable(dir) + ".\n"
}

// nextSteps suggests the commands to run on the new experiment in dir.
func nextSteps(dir string) string {
	argument := ""
	if dir != "." {
		argument = " " + child.Shell(text.Printable(pathArgument(filepath.ToSlash(dir))))
	}
	return "\nNext:\n" +
		"  plumb run" + argument + "      # the answer, and how far to trust it\n" +
		"  plumb report" + argument + "   # the same as a page, with figures\n"
}
