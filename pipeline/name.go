package pipeline

import (
	"regexp"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// device matches the names that Windows lets no folder have.
var device = regexp.MustCompile(`(?i)^(con|prn|aux|nul|(com|lpt)[0-9])$`)

// checkName refuses what cannot be a block's name. That of a stage or a study becomes a
// folder's on any system. With no dot or slash it cannot lead elsewhere, or be that of a file of plumb's.
func checkName(n *node, at hcl.Range) hcl.Diagnostics {
	switch {
	case len(n.name) > maxName:
		return hcl.Diagnostics{mistake(at, "Invalid name", "A name may have at most %d bytes. Shorten it", maxName)}
	case !hclsyntax.ValidIdentifier(n.name) || strings.HasPrefix(n.name, byteOrderMark):
		return hcl.Diagnostics{mistake(at, "Invalid name", "A name starts with a letter, and holds only letters, digits, underscores and hyphens")}
	case n.isStep() && device.MatchString(n.name):
		return hcl.Diagnostics{mistake(at, "Invalid name", "Windows keeps the name %q for a device, so the results could not have their folder there. Choose another", n.name)}
	}
	return nil
}

// folderOf returns the same for names that some file system takes for one.
func folderOf(name string) string {
	return norm.NFKC.String(cases.Fold().String(strings.ToUpper(norm.NFKC.String(name))))
}
