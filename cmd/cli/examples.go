package cli

import (
	_ "embed" // for examples.hcl
	"regexp"
	"strings"

	"github.com/plumbsim/plumb/pipeline"
)

// examples is one experiment with a block of every built-in type.
//
//go:embed examples.hcl
var examples string

// describe documents the types. One that declares no example gets its first block in examples.hcl.
func describe(types []pipeline.Type) []pipeline.Description {
	descriptions := pipeline.Describe(types)
	source := strings.ReplaceAll(examples, "\r\n", "\n") // as git may check it out
	for i, d := range descriptions {
		if d.Example == "" {
			opening := regexp.QuoteMeta(strings.TrimSuffix(header(d), `"NAME"`))
			d.Example = regexp.MustCompile(`(?ms)^` + opening + `.*?^}`).FindString(source)
		}
		descriptions[i].Example = strings.Trim(d.Example, "\n")
	}
	return descriptions
}
