package pipeline

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
)

// A File is an argument that names a file, relative to the experiment. The
// cache key holds its content and not its name, so a result must not either.
type File struct {
	path   string
	digest *string // of the bytes last read
}

func newFile(dir, path string) File { return File{relativeTo(dir, path), new(string)} }

// relativeTo joins without cleaning, since ".." after a link is not the parent that it seems.
func relativeTo(dir, path string) string {
	if filepath.IsAbs(path) || dir == "." {
		return path
	}
	return dir + string(filepath.Separator) + path
}

// Name returns the path for use in errors.
func (f File) Name() string { return shortPath(f.path) }

func shortPath(path string) string {
	if here, err := os.Getwd(); err == nil {
		if short, err := filepath.Rel(here, path); err == nil && filepath.IsLocal(short) {
			return short
		}
	}
	return filepath.Clean(path)
}

// Read passes the file's content to use, and should be called once. The result
// of the stage is keyed by these bytes, even if the file has changed since the
// run began.
func (f File) Read(use func(io.Reader) error) error {
	info, err := os.Stat(f.path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && strings.ContainsAny(f.path, "*?"):
		return fmt.Errorf("no file matches %s. Paths in an experiment are relative to it", f.Name())
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("there is no file %s.%s Paths in an experiment are relative to it",
			f.Name(), text.DidYouMean(filepath.Base(f.path), neighbors(f.path)))
	case err == nil && !info.Mode().IsRegular():
		return fmt.Errorf("%s is a directory, a pipe or a device; name a file", f.Name())
	}
	file, err := os.Open(f.path)
	if err != nil {
		return err
	}
	defer file.Close()
	hash := sha256.New()
	if err := use(io.TeeReader(file, hash)); err != nil {
		return err
	}
	if _, err := io.Copy(hash, file); err != nil {
		return err
	}
	*f.digest = hex.EncodeToString(hash.Sum(nil))
	return nil
}

func neighbors(path string) []string {
	entries, _ := os.ReadDir(filepath.Dir(path)) // they are only for a hint
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names
}

// MarshalText returns the digest of the content, which stands for the file in a cache key.
func (f File) MarshalText() ([]byte, error) {
	if f.digest == nil {
		return nil, nil
	}
	return []byte(*f.digest), nil
}
