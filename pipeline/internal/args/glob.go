package args

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/disk"
)

// A Glob is an argument that names a file, or several by a pattern such as
// "logs/*.csv". As with a [File], the cache key holds only their contents.
type Glob struct {
	// Files are in the order of their names. If nothing matches there is one,
	// which cannot be read.
	Files   []File
	pattern string
}

func newGlob(dir, path string) Glob {
	var g Glob
	literal := newFile(dir, path)
	for _, match := range expand(literal.path) {
		if info, err := os.Stat(match); match == literal.path || err == nil && info.IsDir() {
			continue
		}
		if !filepath.IsAbs(path) {
			match = strings.TrimPrefix(match, disk.Resolve(dir, ""))
		}
		g.Files = append(g.Files, newFile(dir, match))
		g.pattern = literal.path
	}
	if g.Files == nil {
		g.Files = []File{literal}
	}
	return g
}

func (*Glob) typeName() string { return "path or pattern" }

func (g *Glob) decode(s slot, v cty.Value) {
	if file, ok := s.artifact(v); ok {
		*g = Glob{Files: []File{file}}
	} else if path, ok := s.convert(v, cty.String); ok {
		*g = newGlob(s.env.Dir(), path.AsString())
		for _, file := range g.Files {
			s.noteFile(file)
		}
	}
	s.argument.Pattern = g.pattern
}

// IsPattern reports whether the files were found by a pattern, so that more may join them.
func (g Glob) IsPattern() bool { return g.pattern != "" }

// Name returns the path or the pattern for use in errors.
func (g Glob) Name() string {
	if g.IsPattern() {
		return disk.ShortPath(g.pattern)
	}
	return g.Files[0].Name()
}

// expand returns the paths that match a pattern. Unlike [filepath.Glob], it takes any
// part that exists as it stands, so a folder may be called "data [old]".
func expand(pattern string) []string {
	if _, err := os.Lstat(pattern); err == nil {
		return []string{pattern}
	}
	parent, last := filepath.Split(pattern)
	folders := []string{parent}
	if trimmed := strings.TrimRight(filepath.ToSlash(parent), "/"); trimmed != "" && len(trimmed) < len(pattern) {
		folders = expand(parent[:len(trimmed)])
	}
	var paths []string
	for _, folder := range folders {
		if folder != "" && !os.IsPathSeparator(folder[len(folder)-1]) {
			folder += string(filepath.Separator)
		}
		entries, err := os.ReadDir(folder + ".")
		if errors.Is(err, fs.ErrPermission) {
			paths = append(paths, folder+last) // reading this path will say why files may be lacking
		}
		for _, entry := range entries {
			if matchesName(last, entry.Name()) {
				paths = append(paths, folder+entry.Name())
			}
		}
	}
	return paths
}

// matchesName reports whether one element of a pattern matches a file's name.
// A wildcard passes over hidden files and the lock files of Excel.
func matchesName(pattern, name string) bool {
	hidden := name[0] == '.' || strings.HasPrefix(name, "~$")
	if hidden && !strings.HasPrefix(pattern, name[:1]) {
		return false
	}
	matches, _ := filepath.Match(pattern, name) // a malformed pattern matches only itself
	return matches || name == pattern
}
