package view

import (
	"strings"
	"testing"

	"github.com/plumbsim/plumb/pipeline"
)

// A program's own type may be named by any identifier, including one that Mermaid would read as Markdown or a link.
func TestTypeNameStaysTextInGraph(t *testing.T) {
	type none struct{}
	stage := pipeline.Stage[none, none]{
		Name: "_my--type_",
		Run:  func(*pipeline.Context, *none) (none, error) { return none{}, nil },
	}
	if err := pipeline.CheckTypes([]pipeline.Type{stage}); err != nil {
		t.Fatalf("no program can have this type: %v", err)
	}
	blocks := []pipeline.Block{{Kind: "stage", Name: "a", Type: stage.Name}}
	if got, want := DOT(blocks), `"stage.a" [label="a\n_my--type_", shape=box]`; !strings.Contains(got, want) {
		t.Errorf("%s is not in:\n%s", want, got)
	}
	if got, want := Mermaid(blocks), `n0["a<br>#95;my#45;#45;type#95;"]`; !strings.Contains(got, want) {
		t.Errorf("%s is not in:\n%s", want, got)
	}
}
