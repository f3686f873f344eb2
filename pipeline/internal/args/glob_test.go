package args

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/disk"
)

var dataSearch = search{
	skipsName:   isBesideData,
	skipsFolder: func(path string) bool { return filepath.Base(path) == "results" },
}

func folderWith(t *testing.T, names ...string) string {
	dir := filepath.Join(t.TempDir(), "data [old]")
	for _, name := range names {
		if err := disk.Write(filepath.Join(dir, name), nil); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func checkMatches(t *testing.T, dir string, matches map[string][]string) {
	t.Helper()
	for pattern, want := range matches {
		var got []string
		for _, file := range newGlob(dir, pattern, dataSearch).Files {
			got = append(got, filepath.ToSlash(strings.TrimPrefix(file.path, dir+string(os.PathSeparator))))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s gives %q, want %q", pattern, got, want)
		}
	}
}

func TestGlob(t *testing.T) {
	dir := folderWith(t,
		"b.csv", "a.csv", "[a].csv", ".hidden.csv", "~$lock.csv", "folder.csv/x", "2/x.txt", "1/x.txt", "3/y.txt")
	checkMatches(t, dir, map[string][]string{
		"*.csv":    {"[a].csv", "a.csv", "b.csv"},
		"[ab].csv": {"a.csv", "b.csv"},
		"[a].csv":  {"[a].csv"},
		".*.csv":   {".hidden.csv"},
		"?/x.txt":  {"1/x.txt", "2/x.txt"},
		"1/../b.*": {"1/../b.csv"},
		"*.xlsx":   {"*.xlsx"},
		"[":        {"["},
	})
}

func TestGlobOfAnyDepth(t *testing.T) {
	dir := folderWith(t, "top.py", "pkg/core.py", "pkg/notes.txt", "pkg/sub/deep/other.py",
		"pkg/_SUCCESS", "pkg/.git/hook.py", "pkg/results/old.py")
	if err := os.Symlink("..", filepath.Join(dir, "pkg", "sub", "up")); err != nil {
		t.Fatal(err)
	}
	code := []string{"pkg/core.py", "pkg/sub/deep/other.py"}
	all := []string{"pkg/core.py", "pkg/notes.txt", "pkg/sub/deep/other.py"}
	checkMatches(t, dir, map[string][]string{
		"pkg/**/*.py":  code,
		"pkg/**.py":    code,
		"**/*.py":      append([]string{"top.py"}, code...),
		"**/deep/**":   {"pkg/sub/deep/other.py"},
		"pkg/**":       all,
		"pkg":          all,
		"pkg/":         all,
		"pkg/results":  {"pkg/results/old.py"},
		"pkg/**/*.csv": {"pkg/**/*.csv"},
	})
}

func TestGlobReadsPartitionsFromFolders(t *testing.T) {
	dir := folderWith(t, "v=1/calls/site=New%20York/day=2/a=b.csv", "v=1/calls/site=50%/part.csv", "v=1/plain/a.csv")
	both := []map[string]string{{"site": "50%"}, {"site": "New York", "day": "2"}}
	for pattern, want := range map[string][]map[string]string{
		"v=1/calls":                   both,
		"v=1/calls/**/*.csv":          both,
		"v=1/calls/site=*/part.csv":   both[:1],
		"v=1/calls/site=50%/part.csv": nil,
		"v=1/plain":                   nil,
	} {
		if got := newGlob(dir, pattern, dataSearch).Partitions; !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %q, want %q", pattern, got, want)
		}
	}
}
