package cli

import (
	"embed"
	"errors"
	"fmt"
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

// Each folder is a template. Names that start with "." or "_", as __pycache__ does, are not embedded.
//
//go:embed templates
var templates embed.FS

func (a *app) initCommand() *cobra.Command {
	var template, from string
	command := &cobra.Command{
		Use:     "init [DIR]",
		Short:   "Write an experiment to start from: an example, or a draft for your own log",
		Example: "  plumb init\n  plumb init --from calls.xlsx my-center",
		Args:    cobra.MaximumNArgs(1),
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
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
	}
	command.Flags().StringVar(&template, "template", "calls", "copy the example `NAME`: "+text.List(templateNames(), "or"))
	command.Flags().StringVar(&from, "from", "", "draft the experiment from the log in `FILE`, or in the files of a pattern in quotes")
	command.Flags().BoolVar(&a.json, "json", false, "print JSON")
	command.MarkFlagsMutuallyExclusive("from", "template")
	// It fails only for a flag that does not exist.
	_ = command.RegisterFlagCompletionFunc("template", cobra.FixedCompletions(templateNames(), cobra.ShellCompDirectiveNoFileComp))
	return command
}

func templateNames() (names []string) {
	entries, _ := templates.ReadDir("templates") // the compiler has seen that it is there
	for _, entry := range entries {
		if entry.IsDir() {
			names = append(names, entry.Name())
		}
	}
	return names
}

func (a *app) copyTemplate(name, dir string) error {
	if !slices.Contains(templateNames(), name) {
		return failure{exitMistake, fmt.Errorf("there is no template %q.%s", name, text.Choices(name, "templates", templateNames()))}
	}
	root, files := path.Join("templates", name), map[string][]byte{}
	err := fs.WalkDir(templates, root, func(file string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[filepath.FromSlash(strings.TrimPrefix(file, root+"/"))], err = templates.ReadFile(file)
		}
		return err
	})
	if err != nil {
		return failure{exitFailed, err}
	}
	names := slices.Sorted(maps.Keys(files))
	if err := checkRoom(dir, names); err != nil {
		return err
	}
	if err := writeNew(dir, files); err != nil {
		return err
	}
	if a.json {
		return a.printWritten(dir, names, nil)
	}
	return a.print(wrote(dir, names) + "It is an example, and its data are synthetic.\n" + nextSteps(dir))
}

// checkRoom fails if dir holds any of the names, or an experiment that new files would become part of.
func checkRoom(dir string, names []string) error {
	const remedy = "so nothing was written. Name a new folder at the end of the command"
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return failure{exitMistake, fmt.Errorf("%s is a file and not a folder, %s", text.Printable(dir), remedy)}
	}
	for _, name := range names {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return failure{exitMistake, fmt.Errorf("%s exists, %s", text.Printable(filepath.Join(dir, name)), remedy)}
		}
	}
	entries, _ := os.ReadDir(dir) // if it is not there it is empty, and writing reports any other fault
	for _, entry := range entries {
		if name := entry.Name(); filepath.Ext(name) == ".hcl" && name[0] != '.' && !entry.IsDir() {
			return failure{exitMistake, fmt.Errorf("%s exists, and all the .hcl files in a folder are one experiment, %s",
				text.Printable(filepath.Join(dir, name)), remedy)}
		}
	}
	return nil
}

// writeNew writes all the files or none, and never over another.
func writeNew(dir string, files map[string][]byte) error {
	var made []string
	write := func(file string, content []byte) error {
		if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
			return err
		}
		f, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return err
		}
		made = append(made, file)
		_, err = f.Write(content)
		return errors.Join(err, f.Close())
	}
	for name, content := range files {
		if err := write(filepath.Join(dir, name), content); err != nil {
			for _, file := range made {
				err = errors.Join(err, os.Remove(file))
			}
			return failure{exitFailed, fmt.Errorf("cannot write the experiment: %w", err)}
		}
	}
	return nil
}

// printWritten prints as JSON what init has written, with the notes of a draft.
func (a *app) printWritten(dir string, names []string, notes []draft.Note) error {
	found, confirm := []string{}, []string{}
	for _, note := range notes {
		if note.Confirm {
			confirm = append(confirm, note.Text)
		} else {
			found = append(found, note.Text)
		}
	}
	return a.printJSON(pipeline.Object{
		{Name: "dir", Value: dir},
		{Name: "files", Value: names},
		{Name: "found", Value: found},
		{Name: "confirm", Value: confirm},
	})
}

func wrote(dir string, names []string) string {
	if dir == "." {
		return "Wrote " + text.List(names, "and") + ".\n"
	}
	return "Wrote " + text.List(names, "and") + " in " + text.Printable(dir) + ".\n"
}

func nextSteps(dir string) string {
	dir = filepath.ToSlash(dir)
	if dir[0] == '-' {
		dir = "./" + dir
	}
	if dir == "." {
		dir = ""
	} else {
		dir = " " + child.Shell(text.Printable(dir))
	}
	return fmt.Sprintf("\nNext:\n  plumb run%s      # the answer, and how far to trust it\n  plumb report%[1]s   # the same as a page, with figures\n", dir)
}
