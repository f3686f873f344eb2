package pipeline

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
)

// A Glob is an argument that names a file, or several by a pattern such as
// "logs/*.csv". As with a [File], the cache key holds only their contents.
type Glob struct {
	// Files are in the order of their names. If nothing matches there is one,
	// which cannot be read.
	Files   []File
	pattern string
}

func newGlob(dir, path string) (g Glob) {
	literal := newFile(dir, path)
	for _, match := range expand(literal.path) {
		if info, err := os.Stat(match); match != literal.path && (err != nil || !info.IsDir()) {
			if !filepath.IsAbs(path) {
				match = strings.TrimPrefix(match, relativeTo(dir, ""))
			}
			g.Files, g.pattern = append(g.Files, newFile(dir, match)), literal.path
		}
	}
	if g.Files == nil {
		g.Files = []File{literal}
	}
	return g
}

// IsPattern reports whether the files were found by a pattern, so that more may join them.
func (g Glob) IsPattern() bool { return g.pattern != "" }

// Name returns the path or the pattern for use in errors.
func (g Glob) Name() string {
	if g.IsPattern() {
		return shortPath(g.pattern)
	}
	return g.Files[0].Name()
}

// expand returns the paths that match. Unlike [filepath.Glob], it takes any
// part that exists as it stands, so a folder may be called "data [old]". A
// wildcard passes over hidden files and the lock files of Excel.
func expand(pattern string) (paths []string) {
	if _, err := os.Lstat(pattern); err == nil {
		return []string{pattern}
	}
	parent, last := filepath.Split(pattern)
	folders := []string{parent}
	if trimmed := strings.TrimRight(filepath.ToSlash(parent), "/"); trimmed != "" && len(trimmed) < len(pattern) {
		folders = expand(parent[:len(trimmed)])
	}
	for _, folder := range folders {
		if folder != "" && !os.IsPathSeparator(folder[len(folder)-1]) {
			folder += string(filepath.Separator)
		}
		entries, err := os.ReadDir(folder + ".")
		if errors.Is(err, fs.ErrPermission) {
			paths = append(paths, folder+last) // reading it will say why files may be lacking
		}
		for _, entry := range entries {
			name := entry.Name()
			hidden := (name[0] == '.' || strings.HasPrefix(name, "~$")) && !strings.HasPrefix(last, name[:1])
			if matches, _ := filepath.Match(last, name); matches && !hidden || name == last { // a malformed pattern matches nothing
				paths = append(paths, folder+name)
			}
		}
	}
	return paths
}

// fileParts returns a part for each file, named from the first folder in which it differs from the pattern.
func fileParts(pattern string, files []File) (parts []part) {
	for _, file := range files {
		shared := 0
		for i := 0; i < min(len(pattern), len(file.path)) && pattern[i] == file.path[i]; i++ {
			if os.IsPathSeparator(pattern[i]) {
				shared = i + 1
			}
		}
		parts = append(parts, part{Name: file.path[shared:], Digest: *file.digest, Text: file.path[shared:], Named: true})
	}
	return parts
}

// abridge cuts short a list of changes to files.
func abridge(changes []string) []string {
	const most = 5
	if len(changes) > most {
		return append(changes[:most], text.Count(len(changes)-most, "more change"))
	}
	return changes
}
