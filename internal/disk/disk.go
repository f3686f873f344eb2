// Package disk writes files so that a reader sees all of one or none of it.
package disk

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
)

// temporaryPrefix begins the name of a file that is being written.
const temporaryPrefix = ".tmp-"

var temporaryName = regexp.MustCompile(`^` + regexp.QuoteMeta(temporaryPrefix) + `[A-Z2-7]{26,}$`)

// IsTemporary reports whether a file of this name is being written, or was by a run that was killed.
func IsTemporary(name string) bool { return temporaryName.MatchString(name) }

// Holds reports whether the file at path holds data.
func Holds(path string, data []byte) bool {
	old, err := read(path, len(data)+1)
	return err == nil && bytes.Equal(old, data)
}

// Read is [os.ReadFile] in fewer system calls, which are much of what a cached stage costs.
func Read(path string) ([]byte, error) { return read(path, math.MaxInt) }

// Write replaces the file at path in one step, making its folder if need be.
// It leaves alone a file that already holds data.
func Write(path string, data []byte) error {
	if Holds(path, data) {
		return nil
	}
	// Another run may sweep away the temporary file, or a trim its folder, even while that is being made.
	err := fs.ErrNotExist
	for attempt := 0; attempt < 10 && (errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrExist)); attempt++ {
		err = replace(path, data)
	}
	return err
}

func replace(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	// os.CreateTemp would keep the file from others who share the folder.
	temporary := filepath.Join(filepath.Dir(path), temporaryPrefix+rand.Text())
	err := os.WriteFile(temporary, data, 0o666)
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary) // it may not exist, and err says what matters
		return &fs.PathError{Op: "write", Path: path, Err: cmp.Or(errors.Unwrap(err), err)}
	}
	return nil
}

// Sweep removes what a run that was killed has left half written in a folder.
func Sweep(dir string) {
	entries, _ := os.ReadDir(dir) // what stays does no harm
	for _, entry := range entries {
		if IsTemporary(entry.Name()) {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}

// MakeIgnored makes a folder that ignores itself in git. A folder that already
// holds something may be the user's own, and is left as it is.
func MakeIgnored(dir string) error {
	Sweep(dir)
	entries, err := os.ReadDir(dir)
	if len(entries) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return Write(filepath.Join(dir, ".gitignore"), []byte("# plumb wrote this folder, and can write it again.\n*\n"))
}
