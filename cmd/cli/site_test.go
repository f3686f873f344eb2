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
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rs/zerolog"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/stages"
)

// A tree is the content of files, by their paths with slashes.
type tree map[string]string

func readTree(dir string) tree {
	files := tree{}
	_ = fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error { // a missing folder is empty
		if err == nil && !d.IsDir() {
			files[name] = string(testkit.Must(os.ReadFile(filepath.Join(dir, name))))
		}
		return err
	})
	return files
}

// under lists the names that start with prefix, in order.
func (files tree) under(prefix string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(files)), func(name string) bool { return !strings.HasPrefix(name, prefix) })
}

// only returns the files whose names start with prefix.
func (files tree) only(prefix string) tree {
	some := tree{}
	for _, name := range files.under(prefix) {
		some[name] = files[name]
	}
	return some
}

// holding returns the first of the names under prefix whose file holds text.
func (files tree) holding(prefix, text string) string {
	names := files.under(prefix)
	return names[slices.IndexFunc(names, func(name string) bool { return strings.Contains(files[name], text) })]
}

// differences lists the files that only one tree has, or that differ.
func (files tree) differences(other tree) (names []string) {
	all := maps.Clone(files)
	maps.Copy(all, other)
	for _, name := range all.under("") {
		a, here := files[name]
		if b, there := other[name]; a != b || here != there {
			names = append(names, name)
		}
	}
	return names
}

// sealed returns a record with a true checksum.
func sealed(marker, body string) string {
	rest := marker + "\n" + body + "\n"
	return fmt.Sprintf("%x\n%s", sha256.Sum256([]byte(rest)), rest)
}

func bodyOf(record string) string { return strings.Split(record, "\n")[2] }

// A site is a folder with an experiment, on which the real binary runs.
type site struct {
	testing.TB
	dir string
}

func newSite(t testing.TB, trees ...tree) site {
	s := site{t, t.TempDir()}
	for _, files := range trees {
		s.write(files)
	}
	return s
}

func (s site) path(name string) string { return filepath.Join(s.dir, name) }
func (s site) files() tree             { return readTree(s.dir) }

func (s site) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s site) write(files tree) {
	for name, content := range files {
		s.check(os.MkdirAll(filepath.Dir(s.path(name)), 0o777))
		s.check(os.WriteFile(s.path(name), []byte(content), 0o666))
	}
}

func (s site) remove(names ...string) {
	for _, name := range names {
		s.check(os.RemoveAll(s.path(name)))
	}
}

// A process is a command, and all that it prints.
type process struct {
	*exec.Cmd
	said bytes.Buffer
}

func (s site) command(program string, args ...string) *process {
	p := &process{Cmd: exec.CommandContext(s.Context(), program, args...)}
	p.Dir, p.Stdout, p.Stderr = s.dir, &p.said, &p.said
	p.Env = append(os.Environ(), "TMPDIR="+s.TempDir()) // for what a command that is killed leaves behind
	return p
}

func (s site) start(args ...string) *process {
	p := s.command("plumb", args...)
	s.check(p.Start())
	return p
}

// await waits for a process, checks its exit status, and returns what it printed.
func (s site) await(p *process, status int) string {
	s.Helper()
	if err := p.Wait(); err != nil && !errors.As(err, new(*exec.ExitError)) || p.ProcessState.ExitCode() != status {
		s.Fatalf("%v: %v, want status %d\n%s", p.Args, err, status, &p.said)
	}
	return p.said.String()
}

func (s site) plumb(status int, args ...string) string {
	s.Helper()
	return s.await(s.start(args...), status)
}

// says checks that output holds each of the texts.
func (s site) says(output string, texts ...string) {
	s.Helper()
	for _, text := range texts {
		if !strings.Contains(output, text) {
			s.Errorf("%q is not in:\n%s", text, output)
		}
	}
}

// has checks that the files under prefix are those of want, byte for byte, and no others.
func (s site) has(prefix string, want tree) {
	s.Helper()
	if names := s.files().only(prefix).differences(want.only(prefix)); names != nil {
		s.Errorf("these files are wrong, stray or missing: %q", names)
	}
}

// faultsExperiment returns the experiment that the tests of faults share.
func faultsExperiment() tree { return readTree("testdata/faults") }

var undisturbedRuns sync.Map // flags -> func() tree

// undisturbed returns that experiment with the cache and the results of one run.
func undisturbed(t testing.TB, flags ...string) tree {
	if _, err := exec.LookPath("cp"); err != nil {
		testkit.Missing(t, "cp is not on the PATH")
	}
	run, _ := undisturbedRuns.LoadOrStore(fmt.Sprint(flags), sync.OnceValue(func() tree {
		s := newSite(t, faultsExperiment())
		s.plumb(0, append([]string{"run"}, flags...)...)
		return s.files()
	}))
	return maps.Clone(run.(func() tree)())
}

// variant is a flag that changes every stage of it.
const variant = "--var=size=600"

// inProcess runs a command without the cost of starting the binary.
func inProcess(t testing.TB, args ...string) (status int, output string) {
	var stdout, stderr bytes.Buffer
	a := &app{types: stages.All(), stdout: &stdout, stderr: zerolog.SyncWriter(&stderr)}
	return a.execute(t.Context(), args), stdout.String() + stderr.String()
}
