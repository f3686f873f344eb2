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
	"time"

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
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			log := testkit.Must(os.ReadFile(testkit.Root("experiments", "call-center", "synthetic-calls.csv")))
			return errors.Join(
				os.WriteFile(filepath.Join(env.WorkDir, "calls.csv"), log, 0o666),
				os.WriteFile(filepath.Join(env.WorkDir, "small.hcl"), testkit.Must(os.ReadFile("testdata/small.hcl")), 0o666))
		},
		Cmds: scriptCommands,
	})
}

var scriptCommands = map[string]func(*testscript.TestScript, bool, []string){
	"status": status, "json": checkJSON, "between": checkBetween, "replace": replace,
	"append": appendText, "copy": copyFolder, "await": await, "gone": gone,
}

// It uses only a cluster that is named for it, since it cancels jobs and expects an empty queue.
func TestOnSlurm(t *testing.T) {
	conf := os.Getenv("PLUMB_SLURM_CONF")
	if conf == "" {
		testkit.Missing(t, "PLUMB_SLURM_CONF is not set; docs/development.md says how to start a cluster for the tests")
	}
	testscript.Run(t, testscript.Params{Dir: "testdata/slurm", Cmds: scriptCommands, Setup: func(env *testscript.Env) error {
		env.Setenv("SLURM_CONF", conf)
		return nil
	}})
}

// status N ARGS... runs plumb, and checks its exit status.
func status(ts *testscript.TestScript, _ bool, args []string) {
	got, exit := 0, (*exec.ExitError)(nil)
	if err := ts.Exec("plumb", args[1:]...); errors.As(err, &exit) {
		got = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit status %d, want %s", got, args[0])
	}
}

// json PATTERN checks that standard output is one JSON value, which matches once compacted and sorted.
func checkJSON(ts *testscript.TestScript, negate bool, args []string) {
	var value any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &value))
	if compact := testkit.Must(json.Marshal(value)); regexp.MustCompile(args[0]).Match(compact) == negate {
		ts.Fatalf("%s is not as expected", compact)
	}
}

// between NAME LOW HIGH checks the first number under that name in the JSON on standard output.
func checkBetween(ts *testscript.TestScript, _ bool, args []string) {
	member := regexp.MustCompile(`"` + args[0] + `": (-?\d[^,\s]*)`).FindStringSubmatch(ts.ReadFile("stdout"))
	if member == nil {
		ts.Fatalf("there is no number %s", args[0])
	}
	number := func(text string) float64 { return testkit.Must(strconv.ParseFloat(text, 64)) }
	if x := number(member[1]); x < number(args[1]) || x > number(args[2]) {
		ts.Fatalf("%s is %g", args[0], x)
	}
}

// copy FOLDER TO copies a folder of testdata.
func copyFolder(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.CopyFS(ts.MkAbs(args[1]), os.DirFS(testkit.Root("cmd", "cli", "testdata", args[0]))))
}

// append FILE TEXT adds to the end of a file.
func appendText(ts *testscript.TestScript, _ bool, args []string) {
	content := ts.ReadFile(args[0]) + strings.ReplaceAll(args[1], `\n`, "\n")
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(content), 0o666))
}

// replace FILE OLD NEW edits a file.
func replace(ts *testscript.TestScript, _ bool, args []string) {
	content := ts.ReadFile(args[0])
	if !strings.Contains(content, args[1]) {
		ts.Fatalf("%s does not hold %q", args[0], args[1])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.ReplaceAll(content, args[1], strings.ReplaceAll(args[2], `\n`, "\n"))), 0o666))
}

// eventually reports whether a condition comes to hold. Its limit is only so that a failure ends.
func eventually(holds func() bool) bool {
	for end := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(end) {
			return false
		}
	}
	return true
}

// await FILE PATTERN waits until a file matches.
func await(ts *testscript.TestScript, _ bool, args []string) {
	if !eventually(func() bool {
		data, _ := os.ReadFile(ts.MkAbs(args[0]))
		return regexp.MustCompile(args[1]).Match(data)
	}) {
		ts.Fatalf("%s never matched", args[0])
	}
}

// gone FILE checks, where there is a /proc, that the processes listed in a file have ended.
func gone(ts *testscript.TestScript, _ bool, args []string) {
	for _, pid := range strings.Fields(ts.ReadFile(args[0])) {
		if !eventually(func() bool {
			stat, err := os.ReadFile(filepath.Join("/proc", pid, "stat"))
			return err != nil || strings.Contains(string(stat), ") Z ")
		}) {
			ts.Fatalf("process %s lives on", pid)
		}
	}
}
