package data

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/plumbsim/plumb/pipeline"
)

// maxOutputBytes bounds a file that a command writes, which is held in memory.
const maxOutputBytes = 1 << 30

// isFolderOrPattern reports whether an output is written so that it stands for files that are not known beforehand.
func isFolderOrPattern(output string) bool {
	return strings.HasSuffix(output, "/") || isPattern(output)
}

func isPattern(output string) bool { return strings.ContainsAny(output, "*?") }

// isReserved reports whether a path would take the place of one of plumb's own files among the results.
func isReserved(name string) bool {
	first, _, _ := strings.Cut(strings.ToLower(name), "/")
	return first == "result.json" || first == "rows.parquet"
}

// fixedFolder returns the innermost folder that holds all the files of an output.
func fixedFolder(output string) string {
	if i := strings.IndexAny(output, "*?["); isPattern(output) {
		output = output[:i]
	}
	return path.Dir(output)
}

// readOutputs returns the files that the program had to write.
func (a *commandArgs) readOutputs(f *commandFolder) (map[string]pipeline.Artifact, error) {
	files := map[string]pipeline.Artifact{}
	for _, output := range a.outputNames() {
		names, err := f.find(output)
		if err != nil {
			return nil, err
		}
		names = slices.DeleteFunc(names, f.isUntouchedInput)
		if len(names) == 0 {
			return nil, programFailure{fmt.Errorf("%s wrote no file %s; it must write to the folder that it runs in",
				a.Command.Words[0], output)}
		}
		for _, name := range names {
			if files[name], err = f.read(name); err != nil {
				return nil, err
			}
		}
	}
	if _, isFile := files[a.Table]; a.Table != "" && !isFile {
		return nil, fmt.Errorf("the table %s must be a file, and not a folder", a.Table)
	}
	return files, nil
}

// find returns the paths of the files that an output names, holds or matches.
func (f *commandFolder) find(output string) (names []string, err error) {
	pattern := strings.Split(strings.TrimSuffix(output, "/"), "/")
	visit := func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && (!isPattern(output) || matches(pattern, strings.Split(name, "/"))) {
			names = append(names, name)
		}
		return err
	}
	start := path.Clean(output)
	if isPattern(output) {
		start = fixedFolder(output)
	}
	err = fs.WalkDir(os.DirFS(f.dir), start, visit)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return names, err
}

// matches reports whether a pattern matches a path or a folder above it. Both are split into their elements.
// As in sources, ** matches any number of folders, and a wildcard passes over hidden names.
func matches(pattern, name []string) bool {
	if len(pattern) == 0 || len(name) == 0 {
		return len(pattern) == 0
	}
	first := pattern[0]
	isVisible := !strings.HasPrefix(name[0], ".")
	switch {
	case first == "**" && len(pattern) > 1:
		return matches(pattern[1:], name) || isVisible && matches(pattern, name[1:])
	case first != "**" && strings.HasPrefix(first, "**"): // **.png is short for **/*.png
		return matches(append([]string{"**", "*" + strings.TrimLeft(first, "*")}, pattern[1:]...), name)
	}
	isMatch, _ := path.Match(first, name[0]) // a malformed pattern matches only itself
	isMatch = isMatch && (isVisible || strings.HasPrefix(first, "."))
	return (isMatch || first == name[0]) && matches(pattern[1:], name[1:])
}

// read returns a file of the folder.
func (f *commandFolder) read(name string) (pipeline.Artifact, error) {
	fullName := filepath.Join(f.dir, name)
	info, err := os.Stat(fullName)
	switch {
	case err != nil || !info.Mode().IsRegular() || info.Size() > maxOutputBytes:
		return pipeline.Artifact{}, fmt.Errorf("the output %s must be a file, of at most 1 GB", name)
	case isReserved(name):
		return pipeline.Artifact{}, fmt.Errorf("plumb needs the name %s for a file of its own; "+
			"have the program write another, or narrow the pattern in outputs", name)
	case !isPlainPath(name) || !utf8.ValidString(name):
		return pipeline.Artifact{}, fmt.Errorf("the output %q needs a name in UTF-8, without a backslash", name)
	}
	content, err := os.ReadFile(fullName)
	return pipeline.Artifact{Name: name, Bytes: len(content), Content: content, Executable: isExecutable(info)}, err
}
