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
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"plumb": func() { Main() }})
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
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": status, "json": checkJSON, "replace": replace},
	})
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

// replace FILE OLD NEW edits a file.
func replace(ts *testscript.TestScript, _ bool, args []string) {
	content := ts.ReadFile(args[0])
	if !strings.Contains(content, args[1]) {
		ts.Fatalf("%s does not hold %q", args[0], args[1])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.ReplaceAll(content, args[1], strings.ReplaceAll(args[2], `\n`, "\n"))), 0o666))
}
