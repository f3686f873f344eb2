//go:build unix

package cli

import (
	"encoding/json"
	"io/fs"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/plumbsim/plumb/internal/testkit"
)

// stuck has an external model that hangs at one seed in eight and a command that hangs, until both are mended.
const stuck = `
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
	t.Setenv("WORKER_PIDS", filepath.Join(t.TempDir(), "pids"))
	t.Setenv("WORKER_MENDED", filepath.Join(t.TempDir(), "mended"))
	mended := []string{"run", "-j2", `--var=command=["worker", "echo", "out.txt"]`}
	interrupted := []site{}
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		s := newSite(t, tree{"main.hcl": stuck})
		s.check(os.WriteFile(os.Getenv("WORKER_PIDS"), nil, 0o666))
		pids := func() []string { return strings.Fields(string(testkit.Must(os.ReadFile(os.Getenv("WORKER_PIDS"))))) }
		// There come the command, a worker, and at the hang its child.
		p, chunks := s.start("run", "-j2"), []string{}
		if !eventually(func() bool {
			chunks, _ = filepath.Glob(s.path(".plumb/shelves/*/[0-9]*"))
			return len(pids()) >= 3 && chunks != nil
		}) {
			t.Fatal("the run never came to hang")
		}
		s.check(p.Process.Signal(signal))
		s.says(s.await(p, 130), "Interrupted. Finished work is kept.")
		for _, chunk := range chunks {
			testkit.Must(os.Stat(chunk))
		}
		for _, pid := range pids() {
			if !eventually(func() bool {
				stat, _ := os.ReadFile("/proc/" + pid + "/stat")
				return syscall.Kill(testkit.Must(strconv.Atoi(pid)), 0) != nil || strings.Contains(string(stat), ") Z ")
			}) {
				t.Errorf("after %v, process %s lives on", signal, pid)
			}
		}
		interrupted = append(interrupted, s)
	}

	calm := newSite(t, tree{"main.hcl": stuck})
	calm.check(os.WriteFile(os.Getenv("WORKER_MENDED"), nil, 0o666))
	calm.plumb(0, mended...)
	for _, s := range interrupted {
		s.says(s.plumb(0, mended...), "data: cached", "base: ran", "slow: ran")
		s.has("results/", calm.files())
	}
}

// A write to a full pipe heeds no context, and so stands for any work that does not.
func TestSignalEndsWorkThatDoesNotHeedIt(t *testing.T) {
	s, many := newSite(t, faultsExperiment()), "--var=size=100000"
	s.plumb(0, "run", "--target=data", many)
	p := s.command("plumb", "show", "data.rows", "--format=csv", many)
	p.Stdout = nil
	pipe := testkit.Must(p.StdoutPipe())
	s.check(p.Start())
	testkit.Must(pipe.Read(make([]byte, 1)))
	s.check(p.Process.Signal(syscall.SIGTERM))
	s.await(p, 130)
}

// written counts the files in a site that are newer than a time.
func (s site) written(since time.Time) (n int) {
	_ = filepath.WalkDir(s.dir, func(_ string, d fs.DirEntry, err error) error { // files come and go
		if err == nil && !d.IsDir() {
			if info, err := d.Info(); err == nil && info.ModTime().After(since) {
				n++
			}
		}
		return nil
	})
	return n
}

func TestKilledRunResumes(t *testing.T) {
	const points = 50
	want, other := undisturbed(t), undisturbed(t, variant).only("results/")
	random, midway, long := rand.New(rand.NewPCG(1, 2)), 0, time.Now().Add(-time.Hour)
	for i := range points {
		s := newSite(t, faultsExperiment())
		if i%2 == 1 { // so that results are replaced, and not only written
			s.write(other)
		}
		for name := range s.files() {
			s.check(os.Chtimes(s.path(name), long, long))
		}
		point := 1 + random.IntN(len(want)-len(want.under("results/note")))
		p, ended := s.start("run", "-j2"), make(chan bool, 1)
		go func() { ended <- p.Wait() == nil }()
		for len(ended) == 0 && s.written(long.Add(time.Minute)) < point {
			time.Sleep(500 * time.Microsecond)
		}
		_ = p.Process.Kill() // it may have ended
		<-ended

		left := s.files()
		if left.only("results/").differences(want.only("results/")) != nil {
			midway++
		}
		for _, name := range left.under("results/") {
			if path.Base(name) == "result.json" {
				checkVouching(t, left, name, want, other)
			}
		}
		if said := s.plumb(0, "run"); strings.Contains(said, "damaged") {
			t.Errorf("a file was left half written:\n%s", said)
		}
		s.has("results/", want)
		if t.Failed() {
			t.Fatalf("that was kill %d, after %d files", i, point)
		}
	}
	t.Logf("%d of %d kills came before the results were complete", midway, points)
	if midway <= points/2 {
		t.Error("that is too few")
	}
}

// checkVouching checks that a manifest is whole, and unless it is stale, that its folder is wholly of one run.
func checkVouching(t *testing.T, left tree, manifest string, runs ...tree) {
	var m struct{ Stale bool }
	if err := json.Unmarshal([]byte(left[manifest]), &m); err != nil {
		t.Errorf("%s: %v", manifest, err)
	}
	for _, run := range runs {
		whole := true
		for name, content := range run.only(path.Dir(manifest) + "/") {
			whole = whole && left[name] == content
		}
		if whole || m.Stale {
			return
		}
	}
	t.Errorf("%s vouches for files that are not its own", manifest)
}
