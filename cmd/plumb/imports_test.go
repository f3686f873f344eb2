package main

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestImportsRunOneWay(t *testing.T) {
	const module = "github.com/plumbsim/plumb/"
	forbidden := map[string][]string{
		"stages":   {"cmd", "arrow"},
		"pipeline": {"cmd", "stages", "models", "arrow"},
		"results":  {"cmd", "stages", "models", "pipeline"},
		"models":   {"cmd", "stages", "pipeline", "results", "arrow", "hcl"},
		"internal": {"cmd", "stages", "pipeline", "results", "models", "arrow"},
		"cmd":      {"arrow"},
		"method":   {"cmd", "pipeline", "arrow", "hcl"},
	}
	layer := strings.NewReplacer(module, "", "github.com/apache/", "", "github.com/hashicorp/", "")
	list := testkit.Must(exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"...").Output())
	for line := range strings.Lines(layer.Replace(string(list))) {
		paths := strings.Fields(line)
		from, rest, _ := strings.Cut(paths[0], "/")
		if from == "stages" && rest != "" && rest != "internal/simulate" && !strings.HasPrefix(rest, "internal/blocks/") {
			from = "method"
		}
		for _, path := range paths[1:] {
			for _, banned := range forbidden[from] {
				if strings.HasPrefix(path+"/", banned+"/") {
					t.Errorf("%s imports %s", paths[0], path)
				}
			}
		}
	}
}
