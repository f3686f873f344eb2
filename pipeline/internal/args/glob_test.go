package args

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/disk"
)

func TestGlob(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "data [old]")
	for _, name := range []string{
		"b.csv", "a.csv", "[a].csv", ".hidden.csv", "~$lock.csv", "folder.csv/x", "2/x.txt", "1/x.txt", "3/y.txt",
	} {
		if err := disk.Write(filepath.Join(dir, name), nil); err != nil {
			t.Fatal(err)
		}
	}
	for pattern, want := range map[string][]string{
		"*.csv":    {"[a].csv", "a.csv", "b.csv"},
		"[ab].csv": {"a.csv", "b.csv"},
		"[a].csv":  {"[a].csv"},
		".*.csv":   {".hidden.csv"},
		"?/x.txt":  {"1/x.txt", "2/x.txt"},
		"1/../b.*": {"1/../b.csv"},
		"*.xlsx":   {"*.xlsx"},
		"[":        {"["},
	} {
		var got []string
		for _, file := range newGlob(dir, pattern).Files {
			got = append(got, filepath.ToSlash(strings.TrimPrefix(file.path, dir+string(os.PathSeparator))))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s gives %q, want %q", pattern, got, want)
		}
	}
}
