package args

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// anyDepth is the element of a pattern that matches any number of folders, even none.
const anyDepth = "**"

// A search finds the files that a pattern matches, or that a folder holds.
// Wherever it picks names itself, it passes over hidden files and the lock files of Excel.
type search struct {
	// skipsName and skipsFolder report what else to pass over, in a search of any depth.
	skipsName   func(name string) bool
	skipsFolder func(path string) bool
}

// files returns the files that a path names: itself, those within it, or those that match it as a pattern.
func (s search) files(path string) []string {
	if isFolder(path) {
		path = join(path, anyDepth)
	}
	matches := slices.DeleteFunc(s.expand(path), isFolder)
	seen := map[string]bool{} // a pattern with ** twice reaches a file in several ways
	return slices.DeleteFunc(matches, func(match string) bool {
		isRepeated := seen[match]
		seen[match] = true
		return isRepeated
	})
}

// expand returns the paths that match a pattern. Unlike [filepath.Glob], it takes any
// part that exists as it stands, so a folder may be called "data [old]".
func (s search) expand(pattern string) []string {
	if _, err := os.Lstat(pattern); err == nil {
		return []string{pattern}
	}
	parent, last := filepath.Split(pattern)
	if last != anyDepth && strings.HasPrefix(last, anyDepth) { // **.py is short for **/*.py
		return s.expand(join(parent+anyDepth, "*"+strings.TrimLeft(last, "*")))
	}
	folders := []string{parent}
	if trimmed := strings.TrimRight(filepath.ToSlash(parent), "/"); trimmed != "" && len(trimmed) < len(pattern) {
		folders = s.expand(parent[:len(trimmed)])
	}
	var paths []string
	for _, folder := range folders {
		if last == anyDepth {
			paths = append(paths, s.within(folder, nil)...)
		} else {
			paths = append(paths, matchesIn(folder, last)...)
		}
	}
	return paths
}

// within returns a folder and all that is in it, to any depth. above has the folders that
// the search has come through, so that a link back to one of them is not followed.
func (s search) within(folder string, above []fs.FileInfo) []string {
	info, err := os.Stat(join(folder, "."))
	if errors.Is(err, fs.ErrPermission) {
		return []string{join(folder, "*")} // reading this path will say why files may be lacking
	}
	isSame := func(other fs.FileInfo) bool { return os.SameFile(info, other) }
	if err != nil || slices.ContainsFunc(above, isSame) {
		return nil
	}
	paths := []string{join(folder, "")}
	for _, path := range matchesIn(folder, "*") {
		switch {
		case s.skipsName(filepath.Base(path)):
		case !isFolder(path):
			paths = append(paths, path)
		case !s.skipsFolder(path):
			paths = append(paths, s.within(path, append(above, info))...)
		}
	}
	return paths
}

// matchesIn returns the paths in a folder whose names match one element of a pattern.
func matchesIn(folder, pattern string) (paths []string) {
	entries, err := os.ReadDir(join(folder, "."))
	if errors.Is(err, fs.ErrPermission) {
		paths = append(paths, join(folder, pattern)) // reading this path will say why files may be lacking
	}
	for _, entry := range entries {
		if matchesName(pattern, entry.Name()) {
			paths = append(paths, join(folder, entry.Name()))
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

// join is [filepath.Join] without cleaning, which would change where a path with a link and .. leads.
func join(folder, name string) string {
	if folder == "" || os.IsPathSeparator(folder[len(folder)-1]) {
		return folder + name
	}
	return folder + string(filepath.Separator) + name
}

func isFolder(path string) bool {
	info, err := os.Stat(join(path, "."))
	return err == nil && info.IsDir()
}
