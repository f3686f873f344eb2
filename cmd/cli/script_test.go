package cli

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/internal/testkit/worker"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"plumb": func() { Main() }, "worker": worker.Main})
}

// Each script runs in a folder of its own, with the sample's log as calls.csv
// and testdata/small.hcl as small.hcl.
func TestScripts(t *testing.T) {
	t.Parallel()
	setup := func(env *testscript.Env) error {
		log := repoFile("experiments", "call-center", "synthetic-calls.csv")
		return errors.Join(
			os.WriteFile(filepath.Join(env.WorkDir, "calls.csv"), []byte(log), 0o666),
			os.WriteFile(filepath.Join(env.WorkDir, "small.hcl"), []byte(readFile("testdata/small.hcl")), 0o666))
	}
	testscript.Run(t, testscript.Params{Dir: "testdata", Setup: setup, Cmds: scriptCommands})
}

// This test cancels jobs and expects an empty queue, so it uses only the cluster that PLUMB_SLURM_CONF names.
func TestOnSlurm(t *testing.T) {
	conf := os.Getenv("PLUMB_SLURM_CONF")
	if conf == "" {
		testkit.Missing(t, "PLUMB_SLURM_CONF is not set; docs/architecture.md says how to start a test cluster")
	}
	setup := func(env *testscript.Env) error {
		env.Setenv("SLURM_CONF", conf)
		return nil
	}
	testscript.Run(t, testscript.Params{Dir: "testdata/slurm", Setup: setup, Cmds: scriptCommands})
}

var scriptCommands = map[string]func(*testscript.TestScript, bool, []string){
	"append":  scriptAppend,
	"await":   scriptAwait,
	"between": scriptBetween,
	"copy":    scriptCopy,
	"gone":    scriptGone,
	"json":    scriptJSON,
	"replace": scriptReplace,
	"status":  scriptStatus,
}

// "status N ARGS..." runs plumb, and checks its exit status.
func scriptStatus(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	err := ts.Exec("plumb", args[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

// "json PATTERN" checks that standard output is one JSON value, which matches once compacted and sorted.
func scriptJSON(ts *testscript.TestScript, negate bool, args []string) {
	var value any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &value))
	compact := testkit.Must(json.Marshal(value))
	if regexp.MustCompile(args[0]).Match(compact) == negate {
		ts.Fatalf("%s is not as expected", compact)
	}
}

// "between NAME LOW HIGH" checks the first number with that name in the JSON on standard output.
func scriptBetween(ts *testscript.TestScript, _ bool, args []string) {
	match := regexp.MustCompile(`"` + args[0] + `": (-?\d[^,\s]*)`).FindStringSubmatch(ts.ReadFile("stdout"))
	if match == nil {
		ts.Fatalf("there is no number %s", args[0])
	}
	number := func(text string) float64 { return testkit.Must(strconv.ParseFloat(text, 64)) }
	if x := number(match[1]); x < number(args[1]) || x > number(args[2]) {
		ts.Fatalf("%s is %g", args[0], x)
	}
}

// "copy FOLDER TO" copies a folder of testdata.
func scriptCopy(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.CopyFS(ts.MkAbs(args[1]), os.DirFS(testkit.Root("cmd", "cli", "testdata", args[0]))))
}

// "append FILE TEXT" adds to the end of a file. In TEXT, \n stands for a newline.
func scriptAppend(ts *testscript.TestScript, _ bool, args []string) {
	content := ts.ReadFile(args[0]) + strings.ReplaceAll(args[1], `\n`, "\n")
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(content), 0o666))
}

// "replace FILE OLD NEW" edits a file. In NEW, \n stands for a newline.
func scriptReplace(ts *testscript.TestScript, _ bool, args []string) {
	content := ts.ReadFile(args[0])
	if !strings.Contains(content, args[1]) {
		ts.Fatalf("%s does not contain %q", args[0], args[1])
	}
	content = strings.ReplaceAll(content, args[1], strings.ReplaceAll(args[2], `\n`, "\n"))
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(content), 0o666))
}

// "await FILE PATTERN" waits until a file matches.
func scriptAwait(ts *testscript.TestScript, _ bool, args []string) {
	pattern := regexp.MustCompile(args[1])
	matches := func() bool {
		data, _ := os.ReadFile(ts.MkAbs(args[0])) // the file may not exist yet
		return pattern.Match(data)
	}
	if !eventually(matches) {
		ts.Fatalf("%s never matched", args[0])
	}
}

// "gone FILE" checks that the processes whose IDs are in a file have ended. Without a /proc it always passes.
func scriptGone(ts *testscript.TestScript, _ bool, args []string) {
	for pid := range strings.FieldsSeq(ts.ReadFile(args[0])) {
		ended := func() bool {
			_, err := os.Stat(filepath.Join("/proc", pid))
			return err != nil || isZombie(pid)
		}
		if !eventually(ended) {
			ts.Fatalf("process %s is still running", pid)
		}
	}
}

// isZombie reports whether /proc shows a process that has ended but has not been waited for.
func isZombie(pid string) bool {
	stat, _ := os.ReadFile(filepath.Join("/proc", pid, "stat"))
	return strings.Contains(string(stat), ") Z ")
}
