package cli

import (
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/cmd/cli/internal/view"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/stages"
)

var update = flag.Bool("update", false, "write docs/reference.md")

func TestReferencePage(t *testing.T) {
	var b strings.Builder
	b.WriteString("# Types of block\n\n" +
		"`make docs` writes this page from the declarations in `stages/`. `plumb help TYPE` prints the same.\n" +
		"The examples refer to each other, and are parts of [one experiment](../cmd/cli/examples.hcl).\n")
	for _, d := range describeTypes(stages.All()) {
		// A block marked hcl would have to be a whole experiment.
		fmt.Fprintf(&b, "\n## %s\n\n%s\n\n```terraform\n%s\n```\n", d.Name, d.Help, d.Example)
		for _, s := range view.Sections(d) {
			heading := strings.ToLower(strings.TrimSuffix(s.Title, "s"))
			fmt.Fprintf(&b, "\n| %s | type | |\n|---|---|---|\n", heading)
			for _, e := range s.Entries {
				if e.Help == "" || e.Type == "" {
					t.Errorf("%s: %s has no help or no type", d.Name, e.Name)
				}
				fmt.Fprintf(&b, "| `%s` | %s | %s |\n", e.Name, view.TypeAndDefault(e), e.Help)
			}
		}
	}
	path := testkit.Root("docs", "reference.md")
	if *update {
		writeFile(t, path, b.String())
	}
	if readFile(path) != b.String() {
		t.Error("docs/reference.md is out of date; run make docs")
	}
}
