package config

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/plumbsim/plumb/pipeline/internal/diag"
)

// Each source is valid and several pieces long, and a cut at the wrong place would make it look wrong.
func TestPiecesChangeNothingInAValidFile(t *testing.T) {
	junk := strings.Repeat("= = [ (, é @\n", pieceBytes/4)
	var lines strings.Builder
	for i := range pieceBytes / 16 {
		fmt.Fprintf(&lines, "a%d = [\"${f(1, [2])}, (\", 1e+5] # [,\r\n", i)
	}
	for name, source := range map[string]string{
		"lines":      byteOrderMark + lines.String(),
		"a block":    "locals {\n" + lines.String() + "}\n",
		"one line":   "a = [" + strings.Repeat(`1e+5 >= f(x...), "é", `, pieceBytes/8) + "]",
		"a comment":  "a = 1\n/*" + junk + "*/\nb = 2\n",
		"two stars":  "a = 1\n/**" + junk + "*/\nb = 2\n",
		"a heredoc":  "a = 1\nb = <<END\n" + junk + "END\nc = 2\n",
		"a template": "a = 1\nb = \"${[" + strings.Repeat("1,\n", pieceBytes) + "]}\"\n",
		"deep": "a = " + strings.Repeat("f([{ a = ", 100) + "[" + strings.Repeat("1,\n", pieceBytes) + "]" +
			strings.Repeat("}])", 100),
	} {
		want, _ := hclsyntax.LexConfig([]byte(source), name, hcl.InitialPos)
		if got := slices.Collect(tokensOf([]byte(source), name)); !reflect.DeepEqual(hclsyntax.Tokens(got), want) {
			t.Errorf("%s: %d tokens differ from HCL's %d", name, len(got), len(want))
		}
		if _, diags := parseUntilWrong([]byte(source), name, nil); diags != nil {
			t.Errorf("%s: %v", name, diags[0])
		}
	}
}

// The first piece ends at each place in turn of a line that has every kind of bracket.
func TestNoCutMakesAValidFileWrong(t *testing.T) {
	const item = `{ for k, v in f(x[*].y[0], -1...) : k => (v ? [for w in v : w if !w] : { a = "${b}" })... }, `
	for shift := range len(item) {
		spaces := strings.Repeat(" ", pieceBytes-2*len(item)+shift)
		source := `b "c" { a = [` + spaces + strings.Repeat(item, 4) + "] }" + strings.Repeat(" ", 2*pieceBytes)
		if _, diags := parseUntilWrong([]byte(source), "main.hcl", refuseManyArguments); diags != nil {
			t.Fatalf("shifted by %d: %v", shift, diags[0])
		}
	}
}

func TestOnlyTheStartOfAWrongFileIsParsed(t *testing.T) {
	var arguments strings.Builder
	for i := range 20_000 {
		fmt.Fprintf(&arguments, "a%d = 1\n", i)
	}
	for _, source := range []string{
		arguments.String(),
		strings.Repeat("}\n", 200_000),
		"locals {\nb c\n" + arguments.String() + "}\n",
		"a = [1 2" + strings.Repeat(", 3", 200_000) + "]\n",
		strings.Repeat("a = 1\n", 200_000),
		strings.Repeat("1,2\n", 200_000),
		strings.Repeat("@", 200_000),
		"locals {\n" + strings.Repeat("a = @\n", 200_000) + "}\n",
	} {
		file, diags := parseUntilWrong([]byte(source), "main.hcl", refuseManyArguments)
		if len(file.Bytes) > pieceBytes || len(diags) == 0 || len(diags) > 2*diag.MaxShown {
			t.Errorf("%.20q: %d bytes were parsed, with %d errors", source, len(file.Bytes), len(diags))
		}
	}
}
