//go:build unix

package cli

import (
	"io/fs"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/plumbsim/plumb/internal/testkit"
)

// hangingExperiment has an external model that hangs at one seed in eight, and a command that hangs.
// The model stops hanging once the file $WORKER_MENDED exists, and the command once its variable is set.
const hangingExperiment = `
variable "command" { default = ["worker", "hang"] }
input "job" {
  family = "exponential"
  rate   = 1
}
stage "sample" "data" {
  from = input.job
  size = 10
}
model "external" "shop" {
  command  = ["worker"]
  inputs   = { job = input.job }
  settings = { fault = "hang", every = 8 }
}
stage "nominal" "base" {
  model        = model.shop
  replications = 4 * stage.data.count
}
stage "command" "slow" {
  command = var.command
  tables  = { "rows.csv" = stage.data }
  outputs = ["out.txt"]
}
`

func TestSignalsKeepFinishedWork(t *testing.T) {
	pidFile := filepath.Join(t.TempDir(), "pids")
	fixedFile := filepath.Join(t.TempDir(), "fixed")
	t.Setenv("WORKER_PIDS", pidFile)
	t.Setenv("WORKER_MENDED", fixedFile)
	interrupted := []workDir{
		interruptHangingRun(t, syscall.SIGINT, pidFile),
		interruptHangingRun(t, syscall.SIGTERM, pidFile),
	}

	writeFile(t, fixedFile, "")
	runFixed := []string{"run", "-j2", `--var=command=["worker", "echo", "out.txt"]`}
	clean := newWorkDir(t, fileSet{"main.hcl": hangingExperiment})
	clean.plumb(exitOK, runFixed...)
	for _, w := range interrupted {
		wantContains(t, w.plumb(exitOK, runFixed...), "data: cached", "base: ran", "slow: ran")
		w.wantFiles("results/", clean.files())
	}
}

// interruptHangingRun starts hangingExperiment and sends it a signal once it hangs. It checks that the chunks
// written so far are kept and that every process in pidFile ends.
func interruptHangingRun(t *testing.T, signal syscall.Signal, pidFile string) workDir {
	w := newWorkDir(t, fileSet{"main.hcl": hangingExperiment})
	writeFile(t, pidFile, "")
	pids := func() []string { return strings.Fields(readFile(pidFile)) }
	p := w.start("run", "-j2")
	var chunks []string
	hanging := func() bool {
		chunks, _ = filepath.Glob(w.path(".plumb/shelves/*/[0-9]*"))
		return len(pids()) >= 3 && chunks != nil // the command, a worker, and the child that a hanging worker starts
	}
	if !eventually(hanging) {
		t.Fatal("the run never hung")
	}
	noError(t, p.Process.Signal(signal))
	wantContains(t, w.wait(p, 130), "Interrupted. Finished work is kept.")
	for _, chunk := range chunks {
		testkit.Must(os.Stat(chunk))
	}
	for _, pid := range pids() {
		ended := func() bool { return syscall.Kill(testkit.Must(strconv.Atoi(pid)), 0) != nil || isZombie(pid) }
		if !eventually(ended) {
			t.Errorf("after %v, process %s is still running", signal, pid)
		}
	}
	return w
}

// A write to a full pipe ignores its context, and so stands for any work that does.
func TestSignalEndsWorkThatIgnoresIt(t *testing.T) {
	const manyRows = "--var=size=100000"
	w := newWorkDir(t, faultsExperiment())
	w.plumb(exitOK, "run", "--target=data", manyRows)
	p := w.command("plumb", "show", "data.rows", "--format=csv", manyRows)
	p.Stdout = nil
	pipe := testkit.Must(p.StdoutPipe())
	noError(t, p.Start())
	testkit.Must(pipe.Read(make([]byte, 1)))
	noError(t, p.Process.Signal(syscall.SIGTERM))
	w.wait(p, 130)
}

// countWrittenSince counts the files that were modified after a time, while a run may be adding and removing them.
func (w workDir) countWrittenSince(since time.Time) int {
	n := 0
	_ = filepath.WalkDir(w.dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			if info, err := entry.Info(); err == nil && info.ModTime().After(since) {
				n++
			}
		}
		return nil
	})
	return n
}

// killRunAfter starts a run, and kills it once it has written some number of files.
func (w workDir) killRunAfter(files int) {
	w.backdate(w.files(), 1)
	hourAgo := time.Now().Add(-time.Hour)
	p := w.start("run", "-j2")
	ended := make(chan struct{}, 1)
	go func() {
		_ = p.Wait() // a killed run has an error
		ended <- struct{}{}
	}()
	for len(ended) == 0 && w.countWrittenSince(hourAgo) < files {
		time.Sleep(500 * time.Microsecond)
	}
	_ = p.Process.Kill() // it may have ended
	<-ended
}

func TestKilledRunResumes(t *testing.T) {
	const kills = 50
	want := cleanRun(t)
	otherResults := cleanRun(t, otherSize).subset("results/")
	random := rand.New(rand.NewPCG(1, 2))
	incomplete := 0
	for i := range kills {
		w := newWorkDir(t, faultsExperiment())
		if i%2 == 1 { // so that results are replaced, and not only written
			w.write(otherResults)
		}
		written := 1 + random.IntN(len(want)-len(want.names("results/note")))
		w.killRunAfter(written)

		left := w.files()
		if left.subset("results/").differences(want.subset("results/")) != nil {
			incomplete++
		}
		checkManifests(t, left, want, otherResults)
		if output := w.plumb(exitOK, "run"); strings.Contains(output, "damaged") {
			t.Errorf("a file was left half written:\n%s", output)
		}
		w.wantFiles("results/", want)
		if t.Failed() {
			t.Fatalf("that was kill %d, after %d files", i, written)
		}
	}
	t.Logf("%d of %d kills came before the results were complete", incomplete, kills)
	if incomplete <= kills/2 {
		t.Error("that is too few")
	}
}

// checkManifests checks each result.json that a failed run left. It must be valid JSON, and unless it is marked
// stale, its folder must have all the files of one of the runs.
func checkManifests(t *testing.T, left fileSet, runs ...fileSet) {
	t.Helper()
	for _, name := range left.names("results/") {
		if path.Base(name) != "result.json" {
			continue
		}
		isComplete := func(run fileSet) bool {
			for file, content := range run.subset(path.Dir(name) + "/") {
				if left[file] != content {
					return false
				}
			}
			return true
		}
		manifest := decodeJSON[storedManifest](t, []byte(left[name]))
		if !manifest.Stale && !slices.ContainsFunc(runs, isComplete) {
			t.Errorf("%s is not marked stale, but its folder does not have the files of one run", name)
		}
	}
}
