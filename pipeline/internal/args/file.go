package args

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/digest"
)

// A File is an argument that names a file, relative to the experiment. The
// cache key holds its content and not its name, so a result must not either.
type File struct {
	path    string // empty for an [Artifact], which has content instead
	local   string
	content []byte
	inGlob  bool // whether a folder with files would have served too
	// digest is that of the bytes last read. Copies of the File share it.
	digest *string
	pin    *pin          // nil for an [Artifact]
	trail  *digest.Trail // nil for an [Artifact]
}

// A pin holds a file's digest fixed, so that many threads can read the file. Copies of the File share it.
type pin struct {
	isSet bool
	// broken says that a read has found other bytes than those of the digest.
	broken atomic.Bool
}

func newFile(dir, path string) File {
	f := File{path: disk.Resolve(dir, path), local: filepath.Base(path), digest: new(string), pin: new(pin)}
	f.trail = new(digest.Trail)
	if filepath.IsLocal(path) {
		f.local = filepath.ToSlash(filepath.Clean(path))
	}
	return f
}

func (*File) typeName() string { return "path" }

func (f *File) decode(s slot, v cty.Value) {
	if file, ok := s.artifact(v); ok {
		*f = file
	} else if path, ok := s.convert(v, cty.String); ok {
		*f = newFile(s.env.Dir(), path.AsString())
		s.noteFile(*f)
	}
}

// noteFile records that the argument names a file.
func (s slot) noteFile(f File) {
	s.argument.Files = append(s.argument.Files, f)
	if err := s.env.UseFile(f); err != nil {
		s.reject("cannot be read: %v", err)
	}
}

// Path returns where the file lies, or "" if it is an [Artifact].
func (f File) Path() string { return f.path }

// Local returns the file's path as the experiment gives it, if that stays within the
// experiment's directory, and otherwise the path's last element.
func (f File) Local() string { return f.local }

// Name returns the path for use in errors.
func (f File) Name() string { return disk.ShortPath(cmp.Or(f.path, f.local)) }

// Changed reports whether the file is no longer what it was when last read.
func (f File) Changed() bool {
	if f.path == "" {
		return false
	}
	now, err := f.read(nil)
	return err != nil || now != *f.digest
}

// Read passes the file's content to use, and should be called once. The result
// of the stage is keyed by these bytes, even if the file has changed since the
// run began.
func (f File) Read(use func(io.Reader) error) error {
	if f.path == "" {
		return use(bytes.NewReader(f.content))
	}
	sum, err := f.read(use)
	switch {
	case err != nil:
	case !f.pin.isSet:
		*f.digest = sum
	case sum != *f.digest:
		f.pin.broken.Store(true)
	}
	return err
}

// read passes the content of a file on disk to use, which may be nil, and returns its digest.
func (f File) read(use func(io.Reader) error) (string, error) {
	info, err := os.Stat(f.path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", &NotFoundError{file: f}
	case err == nil && info.IsDir() && f.inGlob:
		return "", fmt.Errorf("%s is a directory with no file to read in it", f.Name())
	case err == nil && !info.Mode().IsRegular():
		return "", fmt.Errorf("%s is a directory, a pipe or a device; name a file", f.Name())
	}
	file, err := os.Open(f.path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	return f.trail.OfReader(file, use)
}

// MarshalText returns the digest of the content, which stands for the file in a cache key.
func (f File) MarshalText() ([]byte, error) {
	if f.digest == nil {
		return nil, nil
	}
	return []byte(*f.digest), nil
}

// A NotFoundError says that an argument names a file that does not exist.
type NotFoundError struct{ file File }

func (e *NotFoundError) Error() string {
	const rule = "Paths in an experiment are relative to it"
	path := e.file.path
	if strings.ContainsAny(path, "*?") {
		return fmt.Sprintf("no file matches %s. %s", e.file.Name(), rule)
	}
	var neighbors []string
	entries, _ := os.ReadDir(filepath.Dir(path)) // they are only for a hint
	for _, entry := range entries {
		neighbors = append(neighbors, entry.Name())
	}
	hint := text.DidYouMean(filepath.Base(path), neighbors)
	return fmt.Sprintf("there is no file %s.%s %s", e.file.Name(), hint, rule)
}

// The following are functions and not methods, because File is public and they are not.

// Hash reads a file only to learn its digest.
func Hash(f File) error { return f.Read(func(io.Reader) error { return nil }) }

// Digest returns the digest of a file's content when it was last read, or "" if it has not been read.
func Digest(f File) string { return *f.digest }

// SetDigest stands in for reading a file whose digest is known.
func SetDigest(f File, sum string) { *f.digest = sum }

// Pin is [SetDigest] for a file on disk that several threads will read. Reading then leaves the digest as it is.
func Pin(f File, sum string) {
	*f.digest = sum
	f.pin.isSet = true
}

// MatchesPin reports whether a file is pinned, and every read of it has found the pinned content.
func MatchesPin(f File) bool { return f.pin.isSet && !f.pin.broken.Load() }
