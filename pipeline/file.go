package pipeline

import (
	"bytes"
	"cmp"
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
	path    string // empty for an [Artifact], which has content instead
	local   string
	content []byte
	digest  *string // of the bytes last read
}

func newFile(dir, path string) File {
	f := File{path: relativeTo(dir, path), local: filepath.Base(path), digest: new(string)}
	if filepath.IsLocal(path) {
		f.local = filepath.ToSlash(filepath.Clean(path))
	}
	return f
}

// Path returns where the file lies, or "" if it is an [Artifact].
func (f File) Path() string { return f.path }

// Local returns its path as the experiment gives it, if that stays within the
// experiment's directory, and otherwise its last element.
func (f File) Local() string { return f.local }

// Changed reports whether the file is no longer what it was when last read.
func (f File) Changed() bool {
	was := *f.digest
	f.digest = new(string)
	return f.path != "" && (f.hash() != nil || *f.digest != was)
}

func (f File) hash() error { return f.Read(func(io.Reader) error { return nil }) }

// use notes a file that an argument names. A model is plain data that is never
// run as a stage is, so its files are hashed at once, and once for the whole run.
func (s slot) use(f File) File {
	s.argument.files = append(s.argument.files, f)
	if w := s.call.walk; s.call.node.kind == kindModel && w.mode != validating {
		digest, known := w.files.Load(f.path)
		if !known {
			if err := f.hash(); err != nil {
				s.reject("cannot be read: %v", err)
				return f
			}
			digest, _ = w.files.LoadOrStore(f.path, *f.digest)
		}
		*f.digest = digest.(string)
	}
	return f
}

// relativeTo joins without cleaning, since ".." after a link is not the parent that it seems.
func relativeTo(dir, path string) string {
	if filepath.IsAbs(path) || dir == "." {
		return path
	}
	return dir + string(filepath.Separator) + path
}

// Name returns the path for use in errors.
func (f File) Name() string { return shortPath(cmp.Or(f.path, f.local)) }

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
	if f.path == "" {
		return use(bytes.NewReader(f.content))
	}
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
