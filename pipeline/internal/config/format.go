package config

import (
	"bytes"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/plumbsim/plumb/pipeline/internal/diag"
)

const byteOrderMark = "\uFEFF"

// Format returns, by their paths, the files of the experiments at paths that are not in HCL's usual layout,
// laid out so. Its error is of type [diag.Problems].
func Format(paths ...string) (map[string][]byte, error) {
	p := newParser(nil)
	changed := map[string][]byte{}
	var diags hcl.Diagnostics
	for _, path := range paths {
		_, files, more := p.locate(path)
		diags = append(diags, more...)
		for _, file := range files {
			formatted, more := p.formatFile(file)
			diags = append(diags, more...)
			if more == nil && !bytes.Equal(formatted, p.files[file].Bytes) {
				changed[file] = formatted
			}
		}
	}
	if diags != nil {
		return nil, diag.Render(diags, p.files)
	}
	return changed, nil
}

func (p *parser) formatFile(path string) ([]byte, hcl.Diagnostics) {
	if _, diags := p.parseFile(path, nil); diags != nil {
		return nil, diags
	}
	source := p.files[path].Bytes
	rest, marked := bytes.CutPrefix(source, []byte(byteOrderMark))
	formatted := hclwrite.Format(rest)
	if marked { // hclwrite would drop the mark
		formatted = append([]byte(byteOrderMark), formatted...)
	}
	if len(formatted) > maxBytes {
		return nil, diag.Errorf(diag.Nowhere, "Cannot format",
			"%s would grow to over %d MB. Split it into several files", path, maxBytes>>20)
	}
	return formatted, checkSameTokens(source, formatted, path)
}

// checkSameTokens checks that only spaces have changed. Without a space between them, two tokens
// can become one, as in "x.0 .1".
func checkSameTokens(source, formatted []byte, path string) hcl.Diagnostics {
	before, _ := hclsyntax.LexConfig(source, path, hcl.InitialPos)
	after, _ := hclsyntax.LexConfig(formatted, path, hcl.InitialPos)
	for i, token := range before {
		if i == len(after) || token.Type != after[i].Type || !bytes.Equal(token.Bytes, after[i].Bytes) {
			return diag.Errorf(token.Range, "Cannot format",
				"The usual spacing would change how %q is read. Put it in parentheses, or write an index as [N]",
				strings.TrimSpace(string(token.Bytes)))
		}
	}
	return nil
}
