package disk

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestReadsWhatWasWritten(t *testing.T) {
	for _, size := range []int{0, 1, 4096, 3 << 20} {
		path := filepath.Join(t.TempDir(), "new", "file")
		data := bytes.Repeat([]byte("a"), size)
		if _, err := Read(path); !errors.Is(err, fs.ErrNotExist) || Holds(path, data) {
			t.Errorf("%d bytes: a file that is not there gives %v, or holds them", size, err)
		}
		if err := Write(path, data); err != nil {
			t.Fatal(err)
		}
		if got, err := Read(path); err != nil || !bytes.Equal(got, data) || !Holds(path, data) {
			t.Errorf("%d bytes come back as %d, %v", size, len(got), err)
		}
		if Holds(path, append(data, 'a')) {
			t.Errorf("%d bytes pass for longer data", size)
		}
		if size > 0 && (Holds(path, data[1:]) || Holds(path, append(data[1:], 'b'))) {
			t.Errorf("%d bytes pass for shorter or different data", size)
		}
		if left, _ := os.ReadDir(filepath.Dir(path)); len(left) != 1 {
			t.Errorf("the folder holds %v", left)
		}
	}
}

func TestRewriteKeepsPermissionsAndLinks(t *testing.T) {
	dir := t.TempDir()
	path, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	if err := errors.Join(os.WriteFile(path, []byte("old"), 0o750), os.Symlink(path, link)); err != nil {
		t.Fatal(err)
	}
	mode := testkit.Must(os.Stat(path)).Mode()
	if err := Rewrite(link, []byte("new")); err != nil || !Holds(path, []byte("new")) {
		t.Errorf("the link's target was not rewritten: %v", err)
	}
	if got := testkit.Must(os.Stat(path)).Mode(); got != mode {
		t.Errorf("the mode is %v, want %v", got, mode)
	}
}
