//go:build unix

package cli

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// A limit on the size of files fails a write as a full disk does, also halfway.
func TestFullDiskIsAnErrorThatNamesThePath(t *testing.T) {
	want := undisturbed(t)
	for _, c := range []struct {
		name, blocks, gone, flag string
		says                     []string
	}{
		{"new cache", "0", ".plumb", "", []string{"cannot make the cache: write .plumb/.gitignore"}},
		{"cache", "1", ".plumb", "", []string{"cannot write to the cache: write .plumb/blobs/", "--cache"}},
		{"shelf", "0", ".plumb/none", "--var=replications=7", []string{"cannot write to the cache: write .plumb/shelves/"}},
		{"history", "0", ".plumb/last", "", []string{"cannot write to the cache: write .plumb/last/"}},
		{"new results", "0", "results", "", []string{"write results/.gitignore", "--out"}},
		{"results", "1", "results/data", "", []string{"cannot write the results: write results/data/rows.parquet", "--out"}},
		{"junit", "0", ".plumb/none", "--junit=junit.xml", []string{"cannot write the JUnit file", "junit.xml"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newSite(t, want)
			s.remove(c.gone)
			p := s.command("sh", "-c", "ulimit -f "+c.blocks+" && exec plumb run "+c.flag)
			s.check(p.Start())
			s.says(strings.ToLower(s.await(p, 1)), strings.Split(strings.ToLower(strings.Join(append(c.says, "file too large"), "\n")), "\n")...)
			left := s.files()
			for _, name := range left.under("") {
				if strings.Contains(name, ".tmp-") {
					t.Errorf("%s is left", name)
				} else if filepath.Base(name) == "result.json" {
					checkVouching(t, left, name, want)
				}
			}
			s.plumb(0, "run")
			s.has("results/", want)
		})
	}
}

// nobody is the user that stands in for root, whom no permission stops.
const nobody = 65534

func TestReadOnlyFolderIsAnErrorThatNamesThePath(t *testing.T) {
	want, home := undisturbed(t), testkit.Must(os.MkdirTemp("", "plumb-shared-")) //nolint:usetesting // only its owner can enter one from t.TempDir
	t.Cleanup(func() { _ = os.RemoveAll(home) })
	shared, binary := site{t, home}, filepath.Join(home, "plumb")
	if own := testkit.Must(exec.LookPath("plumb")); os.Link(own, binary) != nil {
		shared.check(os.WriteFile(binary, testkit.Must(os.ReadFile(own)), 0o777))
	}
	allow := func(dir string, mode fs.FileMode) {
		shared.check(filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error { return os.Chmod(path, mode) }))
	}
	allow(home, 0o755)
	for _, c := range []struct {
		name, locked string
		args         []string
		status       int
		says         string
	}{
		{"cache", ".plumb", []string{"run", variant}, 1, "cannot write to the cache: write .plumb/blobs/"},
		{"new cache", ".plumb", []string{"run", "--cache=.plumb/new"}, 1, "mkdir .plumb/new"},
		{"forced", ".plumb", []string{"run", "--force"}, 1, "cannot write to the cache: remove .plumb/shelves/"},
		{"gc", ".plumb", []string{"gc", "--max-size=0", "other.txt"}, 1, "cannot write to the cache: remove .plumb/"},
		{"results", "results", []string{"run", variant}, 1, "cannot write the results: write results/data/result.json"},
		{"junit", "results", []string{"run", "--junit=results/junit.xml"}, 1, "results/junit.xml"},
		{"nothing to write", ".", []string{"run"}, 0, "5 stages: 5 cached"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := site{t, filepath.Join(home, c.name)}
			s.write(want)
			s.write(tree{"other.txt": `output "x" { value = 1 }`})
			allow(s.dir, 0o777)
			allow(s.path(c.locked), 0o555)
			defer allow(s.dir, 0o777)
			p := s.command(binary, c.args...)
			p.Env = nil
			if os.Geteuid() == 0 {
				p.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
			}
			s.check(p.Start())
			said := strings.ToLower(s.await(p, c.status))
			s.says(said, c.says)
			if c.status != 0 {
				s.says(said, "permission denied")
			}
		})
	}
}
