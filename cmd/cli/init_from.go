package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/plumbsim/plumb/cmd/cli/internal/draft"
)

const draftName = "main.hcl"

func (a *app) draftFrom(ctx context.Context, file, dir string) error {
	if info, err := os.Stat(file); errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(file, "*?[") || err == nil && !info.Mode().IsRegular() {
		return failure{exitMistake, fmt.Errorf("there is no file %q. --from takes one, or a pattern in quotes such as \"logs/*.csv\"", file)}
	}
	if err := checkRoom(dir, []string{draftName}); err != nil {
		return err
	}
	here, err := os.Getwd()
	if err != nil {
		return failure{exitFailed, err}
	}
	// A relative path stays one, so that the folders can move together.
	path, written := file, file
	if !filepath.IsAbs(file) {
		path = resolve(here, file)
		if written, err = filepath.Rel(resolve(here, dir+string(filepath.Separator)), path); err != nil {
			written = path
		}
	}
	d, err := draft.From(ctx, path, filepath.ToSlash(written))
	if errors.As(err, new(draft.Fault)) {
		return failure{exitMistake, fmt.Errorf("cannot draft an experiment: %w", err)}
	} else if err != nil {
		return failure{exitFailed, err}
	}
	if err := writeNew(dir, map[string][]byte{draftName: d.Source}); err != nil {
		return err
	}
	if a.json {
		return a.printWritten(dir, []string{draftName}, d.Notes)
	}
	return a.print(wrote(dir, []string{draftName}) + listNotes(d.Notes, false, "Found") +
		listNotes(d.Notes, true, "To confirm (each is marked CONFIRM in "+draftName+")") + nextSteps(dir))
}

// resolve returns a path as an absolute one, without links in those of its folders that exist.
func resolve(here, path string) string {
	if !filepath.IsAbs(path) {
		path = here + string(filepath.Separator) + path // not cleaned, since ".." may follow a link
	}
	parent, last := filepath.Split(path)
	if resolved, err := filepath.EvalSymlinks(parent); err == nil {
		return filepath.Join(resolved, last)
	}
	parent = strings.TrimRight(filepath.FromSlash(parent), string(filepath.Separator))
	if parent == filepath.VolumeName(parent) {
		return path
	}
	return filepath.Join(resolve(here, parent), last)
}

func listNotes(notes []draft.Note, confirm bool, title string) string {
	var b strings.Builder
	for _, n := range notes {
		if n.Confirm == confirm {
			writeWrapped(&b, "  - ", n.Text)
		}
	}
	if b.Len() == 0 {
		return ""
	}
	return "\n" + title + "\n" + b.String()
}
