package disk

import (
	"os"
	"path/filepath"
)

// Resolve returns where a path leads from dir. Unlike [filepath.Join] it does not
// clean the result, because ".." after a symbolic link is not the parent that it seems.
func Resolve(dir, path string) string {
	if filepath.IsAbs(path) || dir == "." {
		return path
	}
	return dir + string(filepath.Separator) + path
}

// ShortPath returns a path for use in messages: relative to the working directory if it lies below that.
func ShortPath(path string) string {
	here, err := os.Getwd()
	if err != nil {
		return filepath.Clean(path)
	}
	if short, err := filepath.Rel(here, path); err == nil && filepath.IsLocal(short) {
		return short
	}
	return filepath.Clean(path)
}

// RealPath returns the absolute path without links. The path, or its last elements, need not exist.
func RealPath(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		if filepath.IsAbs(resolved) {
			return resolved
		}
		wd, _ := os.Getwd() // without it the path stays relative
		wd, _ = filepath.EvalSymlinks(wd)
		return filepath.Join(wd, resolved)
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(RealPath(parent), filepath.Base(path))
	}
	return path
}
