// Package disk writes files so that a reader sees all of one or none of it.
package disk

import (
	"bytes"
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Write replaces the file at path in one step, making its folder if need be.
// It leaves alone a file that already holds data.
func Write(path string, data []byte) error {
	if info, err := os.Stat(path); err == nil && info.Size() == int64(len(data)) {
		if old, err := os.ReadFile(path); err == nil && bytes.Equal(old, data) {
			return nil
		}
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	// os.CreateTemp would keep the file from others who share the folder.
	temporary := filepath.Join(filepath.Dir(path), ".tmp-"+rand.Text())
	err := os.WriteFile(temporary, data, 0o666)
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary) // it may not exist, and err says what matters
	}
	return err
}

// MakeIgnored makes a folder that ignores itself in git. A folder that already
// holds something may be the user's own, and is left as it is.
func MakeIgnored(dir string) error {
	entries, err := os.ReadDir(dir)
	if len(entries) > 0 || err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return Write(filepath.Join(dir, ".gitignore"), []byte("# plumb wrote this folder, and can write it again.\n*\n"))
}
