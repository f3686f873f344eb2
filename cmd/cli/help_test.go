package cli

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/cmd/cli/internal/view"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages"
)

// parseCommandLine checks a command line's flags and arguments without running it, and returns the command's name.
func parseCommandLine(line string) (string, error) {
	command, args, err := new(app).rootCommand().Find(strings.Fields(line))
	if err != nil {
		return "", err
	}
	if err := command.ParseFlags(args); err != nil {
		return "", err
	}
	return command.Name(), command.ValidateArgs(command.Flags().Args())
}

func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	invocation := regexp.MustCompile(`\bplumb ([^|>)#\n]*)`)
	for _, command := range new(app).rootCommand().Commands() {
		var shown []string
		for _, match := range invocation.FindAllStringSubmatch(command.Example, -1) {
			name, err := parseCommandLine(match[1])
			if err != nil {
				t.Errorf("%s: %v", match[0], err)
			}
			shown = append(shown, name)
		}
		if !command.Hidden && !slices.Contains(shown, command.Name()) {
			t.Errorf("plumb %s has no example", command.Name())
		}
	}
}

func TestEveryTypeHasAValidExample(t *testing.T) {
	experiment := strings.ReplaceAll(examples, "\r\n", "\n")
	for _, d := range describeTypes(stages.All()) {
		opening := d.Block + ` "`
		if d.Name != d.Block {
			opening = fmt.Sprintf(`%s %q "`, d.Block, d.Name)
		}
		if !strings.HasPrefix(d.Example, opening) || strings.Count(d.Example, "\n}") != 1 {
			t.Errorf("the example of %s is %q; add one block to cmd/cli/examples.hcl", d.Name, d.Example)
		}
		if !strings.Contains(experiment, d.Example) { // the type declares its own example
			experiment += d.Example + "\n"
		}
	}
	mustRun(t, "validate", writeFile(t, filepath.Join(t.TempDir(), "examples.hcl"), experiment))
}

func TestExtraTypeShowsItsOwnExample(t *testing.T) {
	type none struct{}
	for want, extra := range map[string]pipeline.Type{
		`stage "mine" "a" {}`: pipeline.Stage[none, none]{Name: "mine", Example: "\nstage \"mine\" \"a\" {}\n"},
		`model "mine" "a" {}`: pipeline.Model[none, none]{Name: "mine", Example: `model "mine" "a" {}`},
		`input "a" {}`:        pipeline.Input[none, none]{Example: `input "a" {}`},
		"":                    pipeline.Stage[none, none]{Name: "mine"},
	} {
		d := describeTypes([]pipeline.Type{extra})[0]
		help := view.TypeHelp(d)
		hasHeading := strings.Contains(help, "\nExample\n")
		if d.Example != want || hasHeading != (want != "") {
			t.Errorf("the example should be %q in:\n%s", want, help)
		}
	}
}

func TestFlagsWithChoicesComplete(t *testing.T) {
	for _, command := range new(app).rootCommand().Commands() {
		for _, name := range []string{"format", "template", "executor", "log-format"} {
			flag := command.Flag(name)
			if flag == nil || command.Hidden {
				continue
			}
			got := strings.Fields(mustRun(t, "__complete", command.Name(), "--"+name, ""))
			if !slices.Contains(got, flag.DefValue) {
				t.Errorf("%s --%s completes to %q; pass its choices to completeFlags", command.Name(), name, got)
			}
		}
	}
}

// Without a function of its own, a command would complete its arguments to the names of all files.
func TestEveryCommandCompletesItsArguments(t *testing.T) {
	for _, command := range new(app).rootCommand().Commands() {
		if !command.Hidden && command.ValidArgsFunction == nil {
			t.Errorf("plumb %s has no ValidArgsFunction", command.Name())
		}
	}
}
