package disk

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

func TestReadsWhatWasWritten(t *testing.T) {
	for _, size := range []int{0, 1, 4096, 3 << 20} {
		path, data := filepath.Join(t.TempDir(), "new", "file"), bytes.Repeat([]byte("a"), size)
		if _, err := Read(path); !errors.Is(err, fs.ErrNotExist) || Holds(path, data) {
			t.Errorf("%d bytes: a file that is not there gives %v, or holds them", size, err)
		}
		if err := Write(path, data); err != nil {
			t.Fatal(err)
		}
		if got, err := Read(path); err != nil || !bytes.Equal(got, data) || !Holds(path, data) {
			t.Errorf("%d bytes come back as %d, %v", size, len(got), err)
		}
		if Holds(path, append(data, 'a')) || size > 0 && (Holds(path, data[1:]) || Holds(path, append(data[1:], 'b'))) {
			t.Errorf("%d bytes pass for others", size)
		}
		if left, _ := os.ReadDir(filepath.Dir(path)); len(left) != 1 {
			t.Errorf("the folder holds %v", left)
		}
	}
}
