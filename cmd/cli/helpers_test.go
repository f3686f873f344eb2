package cli

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/stages"
)

// An object is a JSON object.
type object = map[string]any

func noError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wantContains checks that output contains each of the texts.
func wantContains(t testing.TB, output string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(output, text) {
			t.Errorf("%q is not in:\n%s", text, output)
		}
	}
}

func readFile(path string) string { return string(testkit.Must(os.ReadFile(path))) }

// repoFile returns the content of a file, given its path from the root of the repository.
func repoFile(path ...string) string { return readFile(testkit.Root(path...)) }

// writeFile writes a file, making its folder if needed, and returns its path.
func writeFile(t testing.TB, path, content string) string {
	t.Helper()
	noError(t, os.MkdirAll(filepath.Dir(path), 0o777))
	noError(t, os.WriteFile(path, []byte(content), 0o666))
	return path
}

// codeBlocks returns the content of each fenced block of a language in a Markdown page.
func codeBlocks(page, language string) []string {
	var blocks []string
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(page, -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

// eventually reports whether a condition becomes true. Its time limit only keeps a failing test from hanging.
func eventually(condition func() bool) bool {
	deadline := time.Now().Add(2 * time.Minute)
	for !condition() {
		if time.Now().After(deadline) {
			return false
		}
		time.Sleep(5 * time.Millisecond)
	}
	return true
}

// runInProcess runs a command without the cost of starting the binary.
func runInProcess(t testing.TB, args ...string) (status int, stdout, stderr string) {
	var out, log bytes.Buffer
	a := &app{types: stages.All(), stdout: &out, stderr: zerolog.SyncWriter(&log)}
	status = a.execute(t.Context(), args)
	return status, out.String(), log.String()
}

// mustRun runs a command that must succeed, in this process, and returns its standard output.
func mustRun(t testing.TB, args ...string) string {
	t.Helper()
	status, stdout, stderr := runInProcess(t, args...)
	if status != exitOK {
		t.Fatalf("plumb %v: status %d\n%s%s", args, status, stdout, stderr)
	}
	return stdout
}

// A fileSet is the content of files, by their slash-separated paths.
type fileSet map[string]string

// readFiles returns all the files under a folder. A missing folder is empty.
func readFiles(dir string) fileSet {
	files := fileSet{}
	_ = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = readFile(filepath.Join(dir, name))
		}
		return err
	})
	return files
}

// union returns the files of all the sets. Where two have the same name, the later one wins.
func union(sets ...fileSet) fileSet {
	all := fileSet{}
	for _, files := range sets {
		maps.Copy(all, files)
	}
	return all
}

// names lists the names that start with prefix, in sorted order.
func (files fileSet) names(prefix string) []string {
	return withPrefix(slices.Sorted(maps.Keys(files)), prefix)
}

// subset returns the files whose names start with prefix.
func (files fileSet) subset(prefix string) fileSet {
	subset := fileSet{}
	for _, name := range files.names(prefix) {
		subset[name] = files[name]
	}
	return subset
}

// find returns the first name that starts with prefix and whose file contains text. It panics if there is none.
func (files fileSet) find(prefix, text string) string {
	for _, name := range files.names(prefix) {
		if strings.Contains(files[name], text) {
			return name
		}
	}
	panic(fmt.Sprintf("no file under %s contains %s", prefix, text))
}

// differences lists the files that differ between two sets, or that only one set has.
func (files fileSet) differences(other fileSet) []string {
	var names []string
	for _, name := range union(files, other).names("") {
		content, inFiles := files[name]
		otherContent, inOther := other[name]
		if content != otherContent || inFiles != inOther {
			names = append(names, name)
		}
	}
	return names
}

// size returns the total number of bytes in the files.
func (files fileSet) size() int64 {
	var sum int64
	for _, content := range files {
		sum += int64(len(content))
	}
	return sum
}

// newRecord returns a cache record in a numbered format, with a correct checksum.
func newRecord(format int, body string) string {
	rest := fmt.Sprintf("plumb %d\n%s\n", format, body)
	return fmt.Sprintf("%x\n%s", sha256.Sum256([]byte(rest)), rest)
}

// recordBody returns a cache record's JSON, which follows the checksum and the format.
func recordBody(record string) string { return strings.Split(record, "\n")[2] }

// A workDir is a folder with an experiment, in which a test runs the real binary.
type workDir struct {
	t   testing.TB
	dir string
}

// newWorkDir returns a temporary folder with the union of the sets.
func newWorkDir(t testing.TB, sets ...fileSet) workDir {
	w := workDir{t: t, dir: t.TempDir()}
	w.write(union(sets...))
	return w
}

func (w workDir) path(name string) string { return filepath.Join(w.dir, name) }
func (w workDir) sub(name string) workDir { return workDir{t: w.t, dir: w.path(name)} }
func (w workDir) files() fileSet          { return readFiles(w.dir) }

func (w workDir) write(files fileSet) {
	for name, content := range files {
		writeFile(w.t, w.path(name), content)
	}
}

func (w workDir) remove(names ...string) {
	for _, name := range names {
		noError(w.t, os.RemoveAll(w.path(name)))
	}
}

// backdate sets the modification time of files to some days ago. The cache takes that as the time of last use.
func (w workDir) backdate(files fileSet, days int) {
	for name := range files {
		noError(w.t, os.Chtimes(w.path(name), time.Time{}, time.Now().AddDate(0, 0, -days)))
	}
}

// wantUnmodified checks that no file has been written since [workDir.backdate].
func (w workDir) wantUnmodified() {
	w.t.Helper()
	for name := range w.files() {
		if time.Since(testkit.Must(os.Stat(w.path(name))).ModTime()) < 12*time.Hour {
			w.t.Errorf("%s was written", name)
		}
	}
}

// wantFiles checks that the files whose names start with prefix are exactly those in want, byte for byte.
func (w workDir) wantFiles(prefix string, want fileSet) {
	w.t.Helper()
	if names := w.files().subset(prefix).differences(want.subset(prefix)); names != nil {
		w.t.Errorf("these files are wrong, extra or missing: %q", names)
	}
}

// A process is a command with its standard output and standard error, combined.
type process struct {
	*exec.Cmd
	output bytes.Buffer
}

func (w workDir) command(program string, args ...string) *process {
	p := &process{Cmd: exec.CommandContext(w.t.Context(), program, args...)}
	p.Dir = w.dir
	p.Stdout, p.Stderr = &p.output, &p.output
	p.Env = append(os.Environ(), "TMPDIR="+w.t.TempDir()) // for the files that a killed command leaves behind
	return p
}

// start starts plumb.
func (w workDir) start(args ...string) *process {
	p := w.command("plumb", args...)
	noError(w.t, p.Start())
	return p
}

// wait waits for a process, checks its exit status, and returns its output.
func (w workDir) wait(p *process, status int) string {
	w.t.Helper()
	err := p.Wait()
	exited := err == nil || errors.As(err, new(*exec.ExitError))
	if !exited || p.ProcessState.ExitCode() != status {
		w.t.Fatalf("%v: %v, want status %d\n%s", p.Args, err, status, &p.output)
	}
	return p.output.String()
}

// plumb runs plumb, checks its exit status, and returns its output.
func (w workDir) plumb(status int, args ...string) string {
	w.t.Helper()
	return w.wait(w.start(args...), status)
}

// faultsExperiment returns the experiment that the tests of the cache and of faults share.
func faultsExperiment() fileSet { return readFiles("testdata/faults") }

// otherSize is a flag that changes every stage of faultsExperiment.
const otherSize = "--var=size=600"

// emptyExperiment has no stages, and so uses nothing in a cache.
const emptyExperiment = `output "x" { value = 1 }`

// cleanRuns maps the flags of a run to a func() fileSet, so that each run is made once.
var cleanRuns sync.Map

// cleanRun returns faultsExperiment with the cache and the results of one run in which nothing went wrong.
func cleanRun(t testing.TB, flags ...string) fileSet {
	if _, err := exec.LookPath("cp"); err != nil {
		testkit.Missing(t, "cp is not on the PATH")
	}
	run, _ := cleanRuns.LoadOrStore(strings.Join(flags, " "), sync.OnceValue(func() fileSet {
		w := newWorkDir(t, faultsExperiment())
		w.plumb(exitOK, append([]string{"run"}, flags...)...)
		return w.files()
	}))
	return maps.Clone(run.(func() fileSet)())
}
