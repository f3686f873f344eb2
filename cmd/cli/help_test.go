package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/cmd/cli/internal/view"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages"
)

func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	calls := regexp.MustCompile(`\bplumb ([^|>)#\n]*)`)
	for _, command := range (&app{}).rootCommand().Commands() {
		shown := command.Hidden
		for _, call := range calls.FindAllStringSubmatch(command.Example, -1) {
			found, args, err := (&app{}).rootCommand().Find(strings.Fields(call[1]))
			if err == nil {
				err = found.ParseFlags(args)
			}
			if err == nil {
				err = found.ValidateArgs(found.Flags().Args())
			}
			if err != nil {
				t.Errorf("%s: %v", call[0], err)
			}
			shown = shown || found.Name() == command.Name()
		}
		if !shown {
			t.Errorf("plumb %s has no example", command.Name())
		}
	}
}

func TestEveryTypeHasAValidExample(t *testing.T) {
	experiment := strings.ReplaceAll(examples, "\r\n", "\n")
	for _, d := range describeTypes(stages.All()) {
		if !strings.HasPrefix(d.Example, strings.SplitN(view.TypeHelp(d), `NAME"`, 2)[0]) || strings.Count(d.Example, "\n}") != 1 {
			t.Errorf("the example of %s is %q; add one block to cmd/cli/examples.hcl", d.Name, d.Example)
		}
		if !strings.Contains(experiment, d.Example) { // the type declares it
			experiment += d.Example + "\n"
		}
	}
	path := filepath.Join(t.TempDir(), "examples.hcl")
	if err := os.WriteFile(path, []byte(experiment), 0o666); err != nil {
		t.Fatal(err)
	}
	execute(t, "validate", path)
}

func TestAnExtraTypeShowsItsOwnExample(t *testing.T) {
	type none struct{}
	for want, extra := range map[string]pipeline.Type{
		`stage "mine" "a" {}`: pipeline.Stage[none, none]{Name: "mine", Example: "\nstage \"mine\" \"a\" {}\n"},
		`model "mine" "a" {}`: pipeline.Model[none, none]{Name: "mine", Example: `model "mine" "a" {}`},
		`input "a" {}`:        pipeline.Input[none, none]{Example: `input "a" {}`},
		"":                    pipeline.Stage[none, none]{Name: "mine"},
	} {
		d := describeTypes([]pipeline.Type{extra})[0]
		if lines := strings.Split(view.TypeHelp(d), "\n"); d.Example != want || slices.Contains(lines, "Example") != (want != "") {
			t.Errorf("the example should be %q in %q", want, lines)
		}
	}
}

func TestEveryListOfValuesCompletes(t *testing.T) {
	for _, command := range (&app{}).rootCommand().Commands() {
		for _, name := range []string{"format", "template", "executor", "log-format"} {
			if flag := command.Flag(name); flag != nil && !command.Hidden {
				if got := execute(t, "__complete", command.Name(), "--"+name, ""); !slices.Contains(strings.Fields(got), flag.DefValue) {
					t.Errorf("%s --%s completes to %q; list them in its help as \"a, b or c\"", command.Name(), name, got)
				}
			}
		}
	}
}
