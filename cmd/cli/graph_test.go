package cli

import (
	"strings"
	"testing"

	"github.com/plumbsim/plumb/pipeline"
)

// A block's name is an identifier, but a program may give its own type any name.
func TestATypesNameStaysTextInAGraph(t *testing.T) {
	blocks := []pipeline.Block{{Kind: "stage", Name: "a", Type: `<b>"\N&lt;`}}
	if got := dotGraph(blocks); !strings.Contains(got, `[label="a\n<b>\"\\N&amp;lt;", shape=box]`) {
		t.Error(got)
	}
	if got := mermaidGraph(blocks); !strings.Contains(got, `["a<br>#60;b#62;#34;#92;N#38;lt#59;"]`) {
		t.Error(got)
	}
}
