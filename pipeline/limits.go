package pipeline

import (
	"bytes"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/text"
)

// The limits on an experiment, far above real use. docs/limits.md states them.
const (
	maxFiles    = 10_000
	maxFileSize = 8 << 20   // of all its files together
	maxTokens   = 1_000_000 // as [countTokens] counts them
	maxBlocks   = 100_000   // with each local as one
	maxNesting  = 500
	maxName     = 200 // bytes, which leaves room below the 255 of most file systems

	maxSteps    = 1_000_000 // see [meter]
	maxDepth    = 32        // of lists and objects in a value
	maxDigits   = 1000      // in a number as it is written, and in its power of ten
	maxProblems = 100       // that are shown

	maxCases    = 100_000
	maxRows     = 50_000_000  // repeats in all
	maxRecorded = 250_000_000 // those times the columns of their table
)

// A bulk is the size of the source that has been read so far.
type bulk struct{ bytes, tokens, blocks int }

// admit refuses source that would take the parser too long or too much memory.
func (b *bulk) admit(source []byte, name string) hcl.Diagnostics {
	b.bytes += len(source)
	if b.bytes > maxFileSize {
		return hcl.Diagnostics{mistake(hcl.Range{}, "File too large",
			"With %s, the experiment is over %d MiB, which is the limit. Data belong in a file that an ingest stage reads", name, maxFileSize>>20)}
	}
	b.tokens += countTokens(source)
	if b.tokens > maxTokens {
		return hcl.Diagnostics{mistake(hcl.Range{}, "File too large",
			"With %s, the experiment has over %s words and signs, which is the limit. Data belong in a file that an ingest stage reads", name, text.Int(maxTokens))}
	}
	tokens, diags := hclsyntax.LexConfig(source, name, hcl.InitialPos)
	if len(diags) > maxProblems { // the parser reports fewer again, with its own
		return diags
	}
	if diags := checkNesting(tokens); diags != nil {
		return diags
	}
	return b.checkTokens(tokens)
}

func (b *bulk) exceeded() bool {
	return b.bytes > maxFileSize || b.tokens > maxTokens || b.blocks > maxBlocks
}

// countTokens counts words, and the other bytes but spaces. That is about as many as the
// lexer would find, which cannot be stopped and takes a hundred bytes for each.
func countTokens(source []byte) (n int) {
	inWord := false
	for _, c := range source {
		letter := c == '_' || '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z'
		if c != ' ' && (!letter || !inWord) {
			n++
		}
		inWord = letter
	}
	return n
}

// checkTokens counts the blocks, and checks the numbers.
func (b *bulk) checkTokens(tokens hclsyntax.Tokens) hcl.Diagnostics {
	braces, locals := 0, -1 // how many are open, and how many were just inside a locals block
	var before hclsyntax.Token
	for _, token := range tokens {
		switch token.Type {
		case hclsyntax.TokenOBrace:
			braces++
			if string(before.Bytes) == "locals" {
				locals = braces
			} else if before.Type == hclsyntax.TokenCQuote || before.Type == hclsyntax.TokenIdent {
				b.blocks++
			}
		case hclsyntax.TokenCBrace:
			braces--
			if braces < locals {
				locals = -1
			}
		case hclsyntax.TokenEqual:
			if braces == locals {
				b.blocks++
			}
		case hclsyntax.TokenNumberLit:
			if isVastNumeral(string(token.Bytes)) {
				return hcl.Diagnostics{vastNumber(token.Range)}
			}
		}
		before = token
		if b.blocks > maxBlocks {
			return hcl.Diagnostics{mistake(token.Range, "Too many blocks",
				"An experiment may have at most %s blocks and locals. Make blocks that are alike the cases of a study", text.Int(maxBlocks))}
		}
	}
	return nil
}

// isVast reports whether a number's power of ten is past the limit. HCL would
// write out every digit, to compare it or to make it text.
func isVast(number cty.Value) bool {
	exponent := number.AsBigFloat().MantExp(nil)
	return max(exponent, -exponent) > maxDigits*3322/1000 // times log2(10)
}

// isVastNumeral is [isVast] for text, which need not be a number.
func isVastNumeral(s string) bool {
	if len(s) > maxDigits {
		return strings.Trim(s[:maxDigits], "+-.0123456789eEpP") == ""
	}
	if !strings.ContainsAny(s, "eEpP") {
		return false
	}
	number, err := cty.ParseNumberVal(s)
	return err == nil && (isVast(number) || number.AsBigFloat().IsInf())
}

func vastNumber(at hcl.Range) *hcl.Diagnostic {
	return mistake(at, "Number out of range", "A number may have at most %s digits, and a size from 1e-%d to 1e%[2]d. Use another unit, or its logarithm",
		text.Int(maxDigits), maxDigits)
}

// checkNesting refuses source that would overflow the stack of the parser or
// the evaluator, which Go cannot recover from. Each open bracket adds a level,
// and so does each operator until its expression ends.
func checkNesting(tokens hclsyntax.Tokens) hcl.Diagnostics {
	type bracket struct {
		depth int // just inside it
		brace bool
	}
	open, depth := []bracket{{brace: true}}, 0
	for _, token := range tokens {
		inner := open[len(open)-1]
		switch token.Type {
		case hclsyntax.TokenOBrace, hclsyntax.TokenOBrack, hclsyntax.TokenOParen, hclsyntax.TokenTemplateInterp, hclsyntax.TokenTemplateControl:
			depth++
			open = append(open, bracket{depth, token.Type == hclsyntax.TokenOBrace})
		case hclsyntax.TokenCBrace, hclsyntax.TokenCBrack, hclsyntax.TokenCParen, hclsyntax.TokenTemplateSeqEnd:
			depth, open = inner.depth, open[:max(1, len(open)-1)]
		case hclsyntax.TokenComma:
			depth = inner.depth
		case hclsyntax.TokenNewline, hclsyntax.TokenComment:
			if inner.brace && bytes.HasSuffix(token.Bytes, []byte("\n")) {
				depth = inner.depth
			}
		default:
			if token.Type != hclsyntax.TokenQuotedLit && token.Type != hclsyntax.TokenStringLit && strings.ContainsAny(string(token.Bytes[:min(1, len(token.Bytes))]), "+-*/%!?<>=&|") {
				depth++
			}
		}
		if depth > maxNesting {
			return hcl.Diagnostics{mistake(token.Range, "Nested too deeply",
				"An expression may have at most %d levels of brackets and operators. Split it into locals", maxNesting)}
		}
	}
	return nil
}

// fewProblems cuts a long list short, since showing each takes a pass over its file, and long lines too.
func (e *Experiment) fewProblems(diags hcl.Diagnostics) Problems {
	const longestLine = 2000
	most := min(maxProblems, max(1, maxFileSize/max(1, e.bulk.bytes)))
	shown := e.problems(diags[:min(most, len(diags))])
	for i, p := range shown {
		lines := strings.Split(p.text, "\n")
		for j, line := range lines {
			if len(line) > longestLine {
				lines[j] = strings.ToValidUTF8(line[:longestLine], "") + " ..."
			}
		}
		shown[i].text = strings.Join(lines, "\n")
	}
	if len(diags) > most {
		shown = append(shown, e.problems(hcl.Diagnostics{mistake(hcl.Range{}, "Too many mistakes", "Only the first %d are shown. Correct those", most)})...)
	}
	return shown
}
