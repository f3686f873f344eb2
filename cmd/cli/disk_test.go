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

// The starts of the messages for a failed write, in lower case.
const (
	cacheError   = "cannot write to the cache: "
	resultsError = "cannot write the results: "
)

// A limit on the size of files fails a write as a full disk does, even halfway through.
func TestFullDiskIsAnErrorThatNamesThePath(t *testing.T) {
	want := cleanRun(t)
	for _, c := range []struct {
		name      string
		maxBlocks string // for ulimit -f
		removed   string // before the run
		flag      string
		messages  []string // in lower case
	}{
		{"new cache", "0", ".plumb", "", []string{"cannot make the cache: write .plumb/.gitignore"}},
		{"cache", "1", ".plumb", "", []string{cacheError + "write .plumb/blobs/", "--cache"}},
		{"chunk", "0", "", "--var=replications=7", []string{cacheError + "write .plumb/shelves/"}},
		{"history", "0", ".plumb/last", "", []string{cacheError + "write .plumb/last/"}},
		{"new results", "0", "results", "", []string{"write results/.gitignore", "--out"}},
		{"results", "1", "results/data", "", []string{resultsError + "write results/data/rows.parquet", "--out"}},
		{"junit", "0", "", "--junit=junit.xml", []string{"cannot write the junit file", "junit.xml"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := newWorkDir(t, want)
			if c.removed != "" {
				w.remove(c.removed)
			}
			p := w.command("sh", "-c", "ulimit -f "+c.maxBlocks+" && exec plumb run "+c.flag)
			noError(t, p.Start())
			output := strings.ToLower(w.wait(p, exitFailed))
			wantContains(t, output, append(c.messages, "file too large")...)

			left := w.files()
			for name := range left {
				if strings.Contains(name, ".tmp-") {
					t.Errorf("%s is left", name)
				}
			}
			checkManifests(t, left, want)
			w.plumb(exitOK, "run")
			w.wantFiles("results/", want)
		})
	}
}

// nobody is the user that runs plumb when the tests run as root, whom no permission stops.
const nobody = 65534

func chmodAll(t *testing.T, dir string, mode fs.FileMode) {
	t.Helper()
	noError(t, filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error { return os.Chmod(path, mode) }))
}

func TestReadOnlyFolderIsAnErrorThatNamesThePath(t *testing.T) {
	want := cleanRun(t)
	//nolint:usetesting // only its owner can enter a folder from t.TempDir
	shared := testkit.Must(os.MkdirTemp("", "plumb-shared-"))
	t.Cleanup(func() { _ = os.RemoveAll(shared) })
	binary := filepath.Join(shared, "plumb")
	original := testkit.Must(exec.LookPath("plumb"))
	if err := os.Link(original, binary); err != nil {
		writeFile(t, binary, readFile(original))
	}
	chmodAll(t, shared, 0o755)

	for _, c := range []struct {
		name, readOnly, command string
		status                  int
		message                 string // in lower case
	}{
		{"cache", ".plumb", "run " + otherSize, exitFailed, cacheError + "write .plumb/blobs/"},
		{"new cache", ".plumb", "run --cache=.plumb/new", exitFailed, "mkdir .plumb/new"},
		{"forced", ".plumb", "run --force", exitFailed, cacheError + "remove .plumb/shelves/"},
		{"gc", ".plumb", "gc --max-size=0 empty.txt", exitFailed, cacheError + "remove .plumb/"},
		{"results", "results", "run " + otherSize, exitFailed, resultsError + "write results/data/result.json"},
		{"junit", "results", "run --junit=results/junit.xml", exitFailed, "results/junit.xml"},
		{"nothing to write", ".", "run", exitOK, "5 stages: 5 cached"},
	} {
		t.Run(c.name, func(t *testing.T) {
			w := workDir{t: t, dir: filepath.Join(shared, c.name)}
			w.write(union(want, fileSet{"empty.txt": emptyExperiment}))
			chmodAll(t, w.dir, 0o777)
			chmodAll(t, w.path(c.readOnly), 0o555)
			defer chmodAll(t, w.dir, 0o777)
			p := w.command(binary, strings.Fields(c.command)...)
			p.Env = nil // without the test's own TMPDIR, which another user cannot enter
			if os.Geteuid() == 0 {
				p.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
			}
			noError(t, p.Start())
			output := strings.ToLower(w.wait(p, c.status))
			wantContains(t, output, c.message)
			if c.status != exitOK {
				wantContains(t, output, "permission denied")
			}
		})
	}
}
