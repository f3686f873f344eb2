package store

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	"github.com/plumbsim/plumb/internal/disk"
)

// A Dir is a [Store] in a folder of the file system. The folder is made at the first write.
//
// A file is written under a temporary name and then renamed. List includes such temporary files, so that
// those of a run that was killed can be found; [disk.IsTemporary] tells them from the others.
type Dir string

// Locate returns the path of a file.
func (d Dir) Locate(name string) string { return filepath.Join(string(d), filepath.FromSlash(name)) }

// Get implements [Store].
func (d Dir) Get(_ context.Context, name string) ([]byte, error) { return disk.Read(d.Locate(name)) }

// Put implements [Store].
func (d Dir) Put(_ context.Context, name string, data []byte) error {
	return disk.Write(d.Locate(name), data)
}

// Delete implements [Store]. A folder within a folder goes with its last file.
func (d Dir) Delete(_ context.Context, name string) error {
	if err := os.Remove(d.Locate(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if folder := path.Dir(name); strings.Contains(folder, "/") {
		_ = os.Remove(d.Locate(folder)) // it fails unless the folder is empty
	}
	return nil
}

// Stat implements [Store].
func (d Dir) Stat(_ context.Context, name string) (Info, error) {
	info, err := os.Stat(d.Locate(name))
	if err != nil {
		return Info{}, err
	}
	return Info{Name: name, Size: info.Size(), Used: info.ModTime()}, nil
}

// List implements [Store].
func (d Dir) List(ctx context.Context, folder string) ([]Info, error) {
	var files []Info
	err := fs.WalkDir(os.DirFS(string(d)), folder, func(name string, entry fs.DirEntry, err error) error {
		var info fs.FileInfo
		if err == nil && !entry.IsDir() {
			info, err = entry.Info()
		}
		if info != nil {
			files = append(files, Info{Name: name, Size: info.Size(), Used: info.ModTime()})
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) { // another run may have removed or renamed it
			return err
		}
		return ctx.Err()
	})
	return files, err
}

// Touch implements [Store].
func (d Dir) Touch(_ context.Context, name string) error {
	return os.Chtimes(d.Locate(name), time.Time{}, time.Now())
}
