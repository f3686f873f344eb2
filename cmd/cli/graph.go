package cli

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/plumbsim/plumb/pipeline"
)

var graphFormats = []string{"dot", "mermaid"}

func (a *app) graphCommand() *cobra.Command {
	format := "dot"
	command := &cobra.Command{
		Use:     "graph [PATH]",
		Short:   "Print which blocks use which, for Graphviz or Mermaid",
		Example: "  plumb graph calls.hcl | dot -Tsvg > graph.svg\n  plumb graph calls.hcl --format mermaid",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := checkFormat(format, graphFormats); err != nil {
				return err
			}
			e, err := a.load(args)
			switch {
			case err != nil:
				return err
			case a.json:
				return a.printJSON(map[string]any{"blocks": append([]pipeline.Block{}, e.Blocks()...)})
			case format == "mermaid":
				return a.print(mermaidGraph(e.Blocks()))
			}
			return a.print(dotGraph(e.Blocks()))
		},
	}
	a.experimentFlags(command)
	command.Flags().StringVar(&format, "format", format, "print as `dot` or mermaid")
	return command
}

// blockShapes gives each kind of block a shape in DOT, and the brackets of a like one in Mermaid.
var blockShapes = map[string]struct{ dot, open, close string }{
	"input": {"shape=ellipse", "([", "])"},
	"model": {"shape=box, style=rounded", "(", ")"},
	"stage": {"shape=box", "[", "]"},
	"study": {"shape=box, peripheries=2", "[[", "]]"},
	"check": {"shape=hexagon", "{{", "}}"},
}

// blockCaption returns the line under a block's name: "fit", "queue model" or "study".
func blockCaption(b pipeline.Block) string {
	if b.Kind == "stage" {
		return b.Type
	}
	return strings.TrimSpace(b.Type + " " + b.Kind)
}

func dotGraph(blocks []pipeline.Block) string {
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;").Replace
	var b strings.Builder
	b.WriteString("digraph experiment {\n  node [fontname=\"Helvetica\"]\n")
	for _, block := range blocks {
		address := escape(block.Kind + "." + block.Name)
		fmt.Fprintf(&b, "  \"%s\" [label=\"%s\\n%s\", %s]\n", address, escape(block.Name), escape(blockCaption(block)), blockShapes[block.Kind].dot)
		for _, need := range block.Needs {
			fmt.Fprintf(&b, "  \"%s\" -> \"%s\"\n", escape(need), address)
		}
	}
	return b.String() + "}\n"
}

// mermaidGraph numbers the nodes, since a name such as end or a--b would be read as syntax.
func mermaidGraph(blocks []pipeline.Block) string {
	var b strings.Builder
	b.WriteString("flowchart TD\n")
	numbers := map[string]int{}
	for i, block := range blocks {
		numbers[block.Kind+"."+block.Name] = i
		shape := blockShapes[block.Kind]
		fmt.Fprintf(&b, "  n%d%s\"%s<br>%s\"%s\n", i, shape.open, mermaidText(block.Name), mermaidText(blockCaption(block)), shape.close)
		for _, need := range block.Needs {
			fmt.Fprintf(&b, "  n%d --> n%d\n", numbers[need], i)
		}
	}
	return b.String()
}

// mermaidText writes as an entity code whatever might be read as Markdown or HTML.
func mermaidText(s string) string {
	var b strings.Builder
	runes := []rune(s)
	plain := func(i int) bool {
		return i >= 0 && i < len(runes) && unicode.In(runes[i], unicode.Letter, unicode.Digit)
	}
	for i, r := range runes {
		if plain(i) || strings.ContainsRune("_- ", r) && plain(i-1) && plain(i+1) {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "#%d;", r)
		}
	}
	return b.String()
}
