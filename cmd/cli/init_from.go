package cli

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/plumbsim/plumb/cmd/cli/internal/draft"
	"github.com/plumbsim/plumb/cmd/cli/internal/view"
)

const draftName = "main.hcl"

// draftFrom drafts an experiment for a log, which is one file or a pattern, and writes the draft in dir.
func (a *app) draftFrom(ctx context.Context, log, dir string) error {
	if err := checkLogPath(log); err != nil {
		return err
	}
	names := []string{draftName}
	if err := checkDestination(dir, names); err != nil {
		return err
	}
	absolute, inDraft, err := locateLog(log, dir)
	if err != nil {
		return withStatus(exitFailed, err)
	}
	d, err := draft.From(ctx, absolute, filepath.ToSlash(inDraft))
	if errors.As(err, new(draft.Fault)) {
		return exitErrorf(exitInvalid, "cannot draft an experiment: %w", err)
	}
	if err != nil {
		return withStatus(exitFailed, err)
	}
	if err := createFiles(dir, map[string][]byte{draftName: d.Source}); err != nil {
		return err
	}
	if a.json {
		return a.printInitJSON(dir, names, d.Notes)
	}
	found, toConfirm := splitNotes(d.Notes)
	return a.print(describeWritten(dir, names) +
		listNotes("Found", found) +
		listNotes("To confirm (each is marked CONFIRM in "+draftName+")", toConfirm) +
		nextSteps(dir))
}

func checkLogPath(log string) error {
	info, err := os.Stat(log)
	isPattern := strings.ContainsAny(log, "*?[")
	missing := errors.Is(err, fs.ErrNotExist) && !isPattern
	irregular := err == nil && !info.Mode().IsRegular()
	if missing || irregular {
		return exitErrorf(exitInvalid,
			`there is no file %q. --from takes one, or a pattern in quotes such as "logs/*.csv"`, log)
	}
	return nil
}

// locateLog returns the log's absolute path, and the path by which a draft in dir refers to the log.
// A relative path stays relative, so that the log and the draft can move together.
func locateLog(log, dir string) (absolute, inDraft string, err error) {
	workDir, err := os.Getwd()
	if err != nil {
		return "", "", err
	}
	if filepath.IsAbs(log) {
		return log, log, nil
	}
	absolute = resolve(workDir, log)
	inDraft, err = filepath.Rel(resolve(workDir, dir+string(filepath.Separator)), absolute)
	if err != nil { // as between drives on Windows
		inDraft = absolute
	}
	return absolute, inDraft, nil
}

// resolve makes a path absolute, and follows the symbolic links among its folders, as far as those exist.
func resolve(workDir, path string) string {
	if !filepath.IsAbs(path) {
		path = workDir + string(filepath.Separator) + path // not cleaned, since ".." may follow a link
	}
	parent, last := filepath.Split(path)
	if resolved, err := filepath.EvalSymlinks(parent); err == nil {
		return filepath.Join(resolved, last)
	}
	parent = strings.TrimRight(filepath.FromSlash(parent), string(filepath.Separator))
	if parent == filepath.VolumeName(parent) {
		return path
	}
	return filepath.Join(resolve(workDir, parent), last)
}

// splitNotes separates what a draft found in the log from what the user must confirm. Neither result is nil.
func splitNotes(notes []draft.Note) (found, toConfirm []string) {
	found, toConfirm = []string{}, []string{}
	for _, note := range notes {
		if note.Confirm {
			toConfirm = append(toConfirm, note.Text)
		} else {
			found = append(found, note.Text)
		}
	}
	return found, toConfirm
}

func listNotes(title string, notes []string) string {
	if len(notes) == 0 {
		return ""
	}
	var b strings.Builder
	b.WriteString("\n" + title + "\n")
	for _, note := range notes {
		b.WriteString(view.Wrap("  - ", note))
	}
	return b.String()
}
