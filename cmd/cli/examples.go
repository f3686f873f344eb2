package cli

import (
	_ "embed" // for examples.hcl
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/plumbsim/plumb/pipeline"
)

// examples is one experiment with a block of every built-in type.
//
//go:embed examples.hcl
var examples string

// describeTypes documents the types. A type that declares no example gets its first block in examples.hcl.
func describeTypes(types []pipeline.Type) []pipeline.Description {
	source := []byte(strings.ReplaceAll(examples, "\r\n", "\n"))             // git may check the file out with CRLF
	file, _ := hclsyntax.ParseConfig(source, "examples.hcl", hcl.InitialPos) // a test validates the file
	blocks := file.Body.(*hclsyntax.Body).Blocks

	descriptions := pipeline.Describe(types)
	for i, d := range descriptions {
		for _, block := range blocks {
			if d.Example == "" && hasType(block, d) {
				d.Example = string(block.Range().SliceBytes(source))
			}
		}
		descriptions[i].Example = strings.Trim(d.Example, "\n")
	}
	return descriptions
}

// hasType reports whether a block is of the described type. The type of a block with one label is its keyword.
func hasType(block *hclsyntax.Block, d pipeline.Description) bool {
	typeName := block.Type
	if len(block.Labels) == 2 {
		typeName = block.Labels[0]
	}
	return block.Type == d.Block && typeName == d.Name
}
