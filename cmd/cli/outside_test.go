package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages"
)

// An outsideProgram is testdata/outside, built in a folder of its own.
type outsideProgram struct {
	t   *testing.T
	dir string
}

// buildOutside builds testdata/outside as a separate module. The module copies plumb's requirements,
// so that it needs no network and finds every package already compiled.
func buildOutside(t *testing.T) outsideProgram {
	dir := t.TempDir()
	noError(t, os.CopyFS(dir, os.DirFS("testdata/outside")))
	goMod := strings.Replace(repoFile("go.mod"), module, "example.com/shop", 1) +
		"require " + module + " v0.0.0\n" +
		"replace " + module + " => " + strconv.Quote(testkit.Root()) + "\n"
	writeFile(t, filepath.Join(dir, "go.mod"), goMod)
	writeFile(t, filepath.Join(dir, "go.sum"), repoFile("go.sum"))
	build := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", "shop.exe")
	build.Dir = dir
	build.Env = append(os.Environ(), "GOPROXY=off", "GOWORK=off")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return outsideProgram{t: t, dir: dir}
}

// execute runs a command that must succeed.
func (p outsideProgram) execute(args ...string) (stdout, stderr string) {
	p.t.Helper()
	var out, log strings.Builder
	command := exec.CommandContext(p.t.Context(), filepath.Join(p.dir, "shop.exe"), args...)
	command.Dir = p.dir
	command.Stdout, command.Stderr = &out, &log
	if err := command.Run(); err != nil {
		p.t.Fatalf("shop %v: %v\n%s%s", args, err, &out, &log)
	}
	return out.String(), log.String()
}

var outsideStages = []string{"base", "uncertainty", "bias", "total", "scaled", "data", "long", "small"}

// run runs the experiment. Exactly the stages in wantRan must run, and the closed forms in main.hcl must hold.
func (p outsideProgram) run(wantRan []string, flags ...string) (outputs any, stderr string) {
	p.t.Helper()
	stdout, stderr := p.execute(append([]string{"run", "--json"}, flags...)...)
	report := decodeJSON[struct {
		Outputs any
		Stages  []struct{ Name, Status string }
		Checks  []struct{ OK bool }
	}](p.t, []byte(stdout))
	if len(report.Stages) != len(outsideStages) || len(report.Checks) != 1 || !report.Checks[0].OK {
		p.t.Fatalf("the report is %s", stdout)
	}
	for _, s := range report.Stages {
		if (s.Status == "ran") != slices.Contains(wantRan, s.Name) {
			p.t.Errorf("with %v, %s is %s", flags, s.Name, s.Status)
		}
	}
	return report.Outputs, stderr
}

func TestAnotherModuleBuildsItsOwnPlumb(t *testing.T) {
	t.Parallel()
	p := buildOutside(t)
	first, _ := p.run(outsideStages, "-j", "2")
	cached, _ := p.run(nil)
	if !reflect.DeepEqual(first, cached) {
		t.Errorf("from the cache: %v\nat first: %v", cached, first)
	}
	serial, _ := p.run(outsideStages, "-j", "1", "--force")
	if !reflect.DeepEqual(first, serial) {
		t.Errorf("on one thread: %v\non two: %v", serial, first)
	}
	_, log := p.run([]string{"scaled"}, "--var", "runs=3000", "--verbose")
	wantContains(t, log, "2,000 of 3,000 replications are in the cache")
	plan, _ := p.execute("plan", "--var", "jobs=4")
	wantContains(t, plan, "model.day jobs 10 -> 4")
	p.run([]string{"base", "uncertainty", "bias", "total", "scaled", "small"}, "--var", "jobs=4")

	help, _ := p.execute("help", "shop")
	wantContains(t, help, `model "shop" "NAME"`, "jobs (whole number; default 10)", "The jobs in a day.")
	help, _ = p.execute("help", "exceed")
	wantContains(t, help, "from (stage or study; required)", "estimate (number)")
	help, _ = p.execute("help")
	wantContains(t, help, "exceed", "sweep", "error_budget")
}

func TestExtendingPageShowsTestedCode(t *testing.T) {
	var tested string
	for _, pattern := range []string{"cmd/cli/testdata/outside/*.go", "stages/*/example_test.go"} {
		for _, path := range testkit.Must(filepath.Glob(testkit.Root(pattern))) {
			tested += readFile(path)
		}
	}
	blocks := codeBlocks(repoFile("docs", "extending.md"), "go")
	if len(blocks) == 0 {
		t.Error("the page has no code")
	}
	for _, block := range blocks {
		if !strings.Contains(tested, block) {
			t.Errorf("no test has this code:\n%s", block)
		}
	}
}

func TestWrongDeclarationStopsEveryCommand(t *testing.T) {
	type none struct{}
	pointer := pipeline.Model[none, *none]{Name: "mine", Build: func(*pipeline.Checker, *none) *none { return nil }}
	for _, command := range []string{"help", "run"} {
		var output strings.Builder
		a := &app{types: append(stages.All(), pointer), stdout: &output, stderr: &output}
		if status := a.execute(t.Context(), []string{command}); status != exitInvalid {
			t.Errorf("%s ends with status %d", command, status)
		}
		wantContains(t, output.String(), `model type "mine", Build returns a *cli.none`)
	}
}
