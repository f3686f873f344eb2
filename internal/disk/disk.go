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

// IsTemporary reports whether a file of this name is being written, or was left by a killed run.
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
	// Another run may remove the temporary file, or trim its folder away, even while the folder is being made.
	var err error
	for range 10 {
		err = os.MkdirAll(filepath.Dir(path), 0o777)
		if err == nil {
			err = replace(path, data, 0o666, nil)
		}
		if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrExist) {
			break
		}
	}
	return err
}

// Rewrite replaces a user's existing file in one step. Unlike [Write], it keeps the file's permissions and any
// symbolic link to it, and flushes the data to the disk first.
func Rewrite(path string, data []byte) error {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return errors.New("it is not a regular file")
	case info.Mode().Perm()&0o222 == 0: // renaming would ignore that
		return errors.New("it is read-only")
	}
	return replace(path, data, 0o600, func(f *os.File) error {
		return errors.Join(f.Chmod(info.Mode().Perm()), f.Sync())
	})
}

// replace writes data to a temporary file, calls beforeClose on that file unless it is nil, and renames it to path.
func replace(path string, data []byte, mode fs.FileMode, beforeClose func(*os.File) error) error {
	// os.CreateTemp would make the file unreadable to others who share the folder.
	temporary := filepath.Join(filepath.Dir(path), temporaryPrefix+rand.Text())
	f, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
	if err == nil {
		_, err = f.Write(data)
		if err == nil && beforeClose != nil {
			err = beforeClose(f)
		}
		err = cmp.Or(err, f.Close())
	}
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary) // it may not exist, and err says what matters
		return &fs.PathError{Op: "write", Path: path, Err: cmp.Or(errors.Unwrap(err), err)}
	}
	return nil
}

// Sweep removes the temporary files that a killed run has left in a folder.
func Sweep(dir string) {
	entries, _ := os.ReadDir(dir) // a file that stays does no harm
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
