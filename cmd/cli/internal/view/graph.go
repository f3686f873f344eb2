package view

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"

	"github.com/plumbsim/plumb/pipeline"
)

// blockShapes gives each kind of block its attributes in DOT, and the brackets of a similar shape in Mermaid.
var blockShapes = map[string]struct{ dot, open, close string }{
	"input": {dot: "shape=ellipse", open: "([", close: "])"},
	"model": {dot: "shape=box, style=rounded", open: "(", close: ")"},
	"stage": {dot: "shape=box", open: "[", close: "]"},
	"study": {dot: "shape=box, peripheries=2", open: "[[", close: "]]"},
	"check": {dot: "shape=hexagon", open: "{{", close: "}}"},
}

// Address returns the name by which other blocks need a block, such as "stage.base".
func Address(b pipeline.Block) string { return cmp.Or(b.Address, b.Kind+"."+b.Name) }

// Caption says what a block is: "fit", "queue model" or "study".
func Caption(b pipeline.Block) string {
	if b.Kind == "stage" {
		return b.Type
	}
	return strings.TrimSpace(b.Type + " " + b.Kind)
}

// DOT returns the graph of blocks for Graphviz.
func DOT(blocks []pipeline.Block) string {
	var b strings.Builder
	b.WriteString("digraph experiment {\n  node [fontname=\"Helvetica\"]\n")
	for _, block := range blocks {
		// Graphviz reads entities in a label, and a key may hold any text.
		label := strings.ReplaceAll(block.Name, "&", "&amp;") + "\n" + Caption(block)
		fmt.Fprintf(&b, "  %q [label=%q, %s]\n", Address(block), label, blockShapes[block.Kind].dot)
		for _, need := range block.Needs {
			fmt.Fprintf(&b, "  %q -> %q\n", need, Address(block))
		}
	}
	return b.String() + "}\n"
}

// Mermaid returns the graph of blocks as a Mermaid flowchart. It numbers the nodes, since a name such as end or
// a--b would be read as syntax.
func Mermaid(blocks []pipeline.Block) string {
	var b strings.Builder
	b.WriteString("flowchart TD\n")
	numbers := map[string]int{}
	for i, block := range blocks {
		numbers[Address(block)] = i
		shape := blockShapes[block.Kind]
		label := escapeMermaid(block.Name) + "<br>" + escapeMermaid(Caption(block))
		fmt.Fprintf(&b, "  n%d%s\"%s\"%s\n", i, shape.open, label, shape.close)
		for _, need := range block.Needs {
			fmt.Fprintf(&b, "  n%d --> n%d\n", numbers[need], i)
		}
	}
	return b.String()
}

// escapeMermaid replaces each character that might be read as Markdown or HTML with its entity code.
func escapeMermaid(s string) string {
	runes := []rune(s)
	isAlphanumeric := func(i int) bool {
		return i >= 0 && i < len(runes) && unicode.In(runes[i], unicode.Letter, unicode.Digit)
	}
	var b strings.Builder
	for i, r := range runes {
		joinsWords := strings.ContainsRune("_- ", r) && isAlphanumeric(i-1) && isAlphanumeric(i+1)
		if isAlphanumeric(i) || joinsWords {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "#%d;", r)
		}
	}
	return b.String()
}
