package analysis_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages"
)

func TestFiguresKeepTheirSentencesWhenANameHasAPeriod(t *testing.T) {
	const source = `
input "a" {
  family       = "normal"
  mean         = 10
  sd           = 3
  observations = 100
}

model "formula" "f" {
  inputs    = { a = input.a }
  responses = { "avg. wait" = param.a.mean }
}

stage "nominal" "base" { model = model.f }
stage "iu" "variance" { nominal = stage.base }
stage "error_budget" "total" { iu = stage.variance }
`
	path := filepath.Join(t.TempDir(), "main.hcl")
	if err := os.WriteFile(path, []byte(source), 0o666); err != nil {
		t.Fatal(err)
	}
	experiment := testkit.Must(pipeline.Load(pipeline.Source{Path: path}, stages.All()))
	if problems := testkit.Must(experiment.Run(t.Context(), pipeline.Options{})).Problems; problems != nil {
		t.Fatal(problems)
	}
	findings := map[string]string{}
	for _, f := range testkit.Must(experiment.Result(t.Context(), "total", pipeline.Options{})).Figures {
		findings[f.Name] = f.Finding
	}
	if got := findings["shares"]; !strings.HasSuffix(got, "(100%) comes from the data on a.") {
		t.Errorf("the figure of shares says %q, want the source of the error", got)
	}
	if got := findings["advice"]; !strings.HasPrefix(got, "About ") {
		t.Errorf("the figure of advice says %q, want the plan", got)
	}
}
