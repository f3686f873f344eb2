package cli

import (
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestDefaultTemplateIsTheSample(t *testing.T) {
	for _, name := range []string{"main.hcl", "synthetic-calls.csv"} {
		embedded := string(testkit.Must(templates.ReadFile("templates/calls/" + name)))
		if embedded != repoFile("experiments", "call-center", name) {
			t.Errorf("copy experiments/call-center/%s to cmd/cli/templates/calls", name)
		}
	}
}
