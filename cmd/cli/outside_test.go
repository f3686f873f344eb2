package cli

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages"
)

// buildOutside builds testdata/outside as a module of its own, and returns its folder. It takes
// plumb's requirements for its own, so that it needs no network and finds every package compiled.
func buildOutside(t *testing.T) (dir string) {
	dir = t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(testkit.Root("cmd", "cli", "testdata", "outside"))); err != nil {
		t.Fatal(err)
	}
	manifest := strings.Replace(page("go.mod"), module, "example.com/shop", 1) +
		"require " + module + " v0.0.0\nreplace " + module + " => " + strconv.Quote(testkit.Root()) + "\n"
	for name, content := range map[string]string{"go.mod": manifest, "go.sum": page("go.sum")} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	build := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", "shop.exe")
	build.Dir, build.Env = dir, append(os.Environ(), "GOPROXY=off", "GOWORK=off")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return dir
}

func TestAnotherModuleBuildsItsOwnPlumb(t *testing.T) {
	dir := buildOutside(t)
	shop := func(args ...string) (stdout, stderr string) {
		t.Helper()
		var out, log strings.Builder
		command := exec.CommandContext(t.Context(), filepath.Join(dir, "shop.exe"), args...)
		command.Dir, command.Stdout, command.Stderr = dir, &out, &log
		if err := command.Run(); err != nil {
			t.Fatalf("shop %v: %v\n%s%s", args, err, &out, &log)
		}
		return out.String(), log.String()
	}
	// run requires that just the named stages run, and that the closed forms in main.hcl hold.
	run := func(ran string, args ...string) (outputs any, log string) {
		t.Helper()
		var report struct {
			Outputs any
			Stages  []struct{ Name, Status string }
			Checks  []struct{ OK bool }
		}
		stdout, log := shop(append([]string{"run", "--json"}, args...)...)
		if err := json.Unmarshal([]byte(stdout), &report); err != nil || len(report.Stages) != 8 || len(report.Checks) != 1 || !report.Checks[0].OK {
			t.Fatalf("%v in %s", err, stdout)
		}
		for _, s := range report.Stages {
			if (s.Status == "ran") != (ran == "all" || strings.Contains(ran, s.Name)) {
				t.Errorf("with %v, %s is %s", args, s.Name, s.Status)
			}
		}
		return report.Outputs, log
	}
	contains := func(got string, wants ...string) {
		t.Helper()
		for _, want := range wants {
			if !strings.Contains(got, want) {
				t.Errorf("no %q in:\n%s", want, got)
			}
		}
	}

	first, _ := run("all", "-j", "2")
	if cached, _ := run(""); !reflect.DeepEqual(first, cached) {
		t.Errorf("from the cache: %v\nat first: %v", cached, first)
	}
	if alone, _ := run("all", "-j", "1", "--force"); !reflect.DeepEqual(first, alone) {
		t.Errorf("on one thread: %v\non two: %v", alone, first)
	}
	_, log := run("scaled", "--var", "runs=3000", "--verbose")
	contains(log, "2,000 of 3,000 replications are in the cache")
	plan, _ := shop("plan", "--var", "jobs=4")
	contains(plan, "model.day jobs 10 -> 4")
	run("base uncertainty bias total scaled small", "--var", "jobs=4")

	help, _ := shop("help", "shop")
	contains(help, `model "shop" "NAME"`, "jobs (whole number; default 10)", "The jobs in a day.")
	help, _ = shop("help", "exceed")
	contains(help, "from (stage or study; required)", "estimate (number)")
	help, _ = shop("help")
	contains(help, "exceed", "sweep", "error_budget")
}

func TestLibraryPageShowsTestedCode(t *testing.T) {
	var tested string
	for _, pattern := range []string{"cmd/cli/testdata/outside/*.go", "stages/*/example_test.go"} {
		for _, path := range testkit.Must(filepath.Glob(testkit.Root(pattern))) {
			tested += string(testkit.Must(os.ReadFile(path)))
		}
	}
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(page("docs", "library.md"), -1)
	if len(blocks) == 0 {
		t.Error("the page has no code")
	}
	for _, block := range blocks {
		if !strings.Contains(tested, block[1]) {
			t.Errorf("no test has this code:\n%s", block[1])
		}
	}
}

func TestAWrongDeclarationStopsEveryCommand(t *testing.T) {
	type none struct{}
	pointer := pipeline.Model[none, *none]{Name: "mine", Build: func(*pipeline.Checker, *none) *none { return nil }}
	for _, command := range []string{"help", "run"} {
		var output strings.Builder
		a := &app{types: append(stages.All(), pointer), stdout: &output, stderr: &output}
		if status := a.execute(t.Context(), []string{command}); status != exitInvalid || !strings.Contains(output.String(), `model type "mine", Build returns a *cli.none`) {
			t.Errorf("%s ends with %d, and says:\n%s", command, status, &output)
		}
	}
}
