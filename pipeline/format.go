package pipeline

import (
	"bytes"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"
)

const byteOrderMark = "\uFEFF"

// Format reads the files of the experiments at paths, and returns by its path
// each that is not in HCL's usual layout, laid out so. Only the spaces between
// tokens change. It writes nothing, and its error is of type [Problems].
func Format(paths ...string) (map[string][]byte, error) {
	e, changed := newExperiment(nil), map[string][]byte{}
	var diags hcl.Diagnostics
	for _, path := range paths {
		files, more := e.locate(path)
		diags = append(diags, more...)
		for _, file := range files {
			if _, more := e.parseFile(file); more != nil {
				diags = append(diags, more...)
			} else if after, more := layOut(e.files[file].Bytes, file); more != nil {
				diags = append(diags, more...)
			} else if !bytes.Equal(after, e.files[file].Bytes) {
				changed[file] = after
			}
		}
	}
	if diags != nil {
		return nil, e.problems(diags)
	}
	return changed, nil
}

// layOut formats source whose syntax is right.
func layOut(source []byte, name string) ([]byte, hcl.Diagnostics) {
	rest, marked := bytes.CutPrefix(source, []byte(byteOrderMark))
	formatted := hclwrite.Format(rest)
	if marked { // which hclwrite would drop
		formatted = append([]byte(byteOrderMark), formatted...)
	}
	if len(formatted) > maxFileSize {
		return nil, hcl.Diagnostics{mistake(hcl.Range{}, "Cannot format", "%s would grow to over %d MB. Split it into several files", name, maxFileSize>>20)}
	}
	// Without the space between them, two tokens can become one, as in "x.0 .1".
	before, _ := hclsyntax.LexConfig(source, name, hcl.InitialPos)
	after, _ := hclsyntax.LexConfig(formatted, name, hcl.InitialPos)
	for i, token := range before {
		if i == len(after) || token.Type != after[i].Type || !bytes.Equal(token.Bytes, after[i].Bytes) {
			return nil, hcl.Diagnostics{mistake(token.Range, "Cannot format",
				"The usual spacing would change how %q is read. Put it in parentheses, or write an index as [N]", strings.TrimSpace(string(token.Bytes)))}
		}
	}
	return formatted, nil
}
