package config

import (
	"bytes"
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/plumbsim/plumb/pipeline/internal/diag"
)

// HCL's lexer and parser cannot be stopped, and take a hundred bytes and more for each token.
// So that a large file can be refused quickly, this file gives them a piece at a time.

// The usual sizes of a piece. The lexer grows its list of tokens in small steps, so short pieces leave less garbage.
const (
	lexedBytes = 1 << 10
	pieceBytes = 32 << 10 // for the parser
)

// tokensOf returns the tokens of source, and holds only one piece of them at a time.
func tokensOf(source []byte, name string) iter.Seq[hclsyntax.Token] {
	return func(yield func(hclsyntax.Token) bool) {
		for from := hcl.InitialPos; from.Byte < len(source); {
			for _, token := range lexPiece(source, name, from, lexedBytes) {
				if !yield(token) || token.Type == hclsyntax.TokenEOF {
					return
				}
				from = token.Range.End
			}
		}
	}
}

// lexPiece returns the tokens in about size bytes from a position, or in more if there is no place to stop before.
func lexPiece(source []byte, name string, from hcl.Pos, size int) hclsyntax.Tokens {
	for ; ; size *= 2 {
		end := min(from.Byte+size, len(source))
		tokens, _ := hclsyntax.LexConfig(source[from.Byte:end], name, from) // the parser reports the same errors
		if end == len(source) {
			return tokens
		}
		if count := countComplete(tokens); count > 0 {
			return tokens[:count]
		}
	}
}

// countComplete returns how many of a piece's tokens come before a place where the lexer can start afresh.
// That is outside all text and comments: after the last line, or else well before the end.
func countComplete(tokens hclsyntax.Tokens) int {
	const margin = 8 // tokens at the end, which may be the parts of a longer one such as <<-END
	afterLine, afterToken, openTexts := 0, 0, 0
	for i, token := range tokens[:max(0, len(tokens)-margin)] {
		switch token.Type {
		case hclsyntax.TokenOQuote, hclsyntax.TokenOHeredoc:
			openTexts++
		case hclsyntax.TokenCQuote, hclsyntax.TokenCHeredoc:
			openTexts--
		case hclsyntax.TokenSlash:
			if bytes.HasPrefix(tokens[i+1].Bytes, []byte("*")) { // a comment that ends after the piece
				return cmp.Or(afterLine, afterToken)
			}
		}
		if openTexts == 0 {
			afterToken = i + 1
		}
		if openTexts == 0 && token.Type == hclsyntax.TokenNewline {
			afterLine = i + 1
		}
	}
	return cmp.Or(afterLine, afterToken)
}

// A startCheck finds errors in the start of a large file whose syntax is right so far.
type startCheck func(start *hclsyntax.Body) hcl.Diagnostics

// parseUntilWrong parses a file. If the start of a large file has errors that the rest cannot explain,
// it returns only that start. checkStart may be nil.
func parseUntilWrong(source []byte, name string, checkStart startCheck) (*hcl.File, hcl.Diagnostics) {
	for size := pieceBytes; size < len(source)/2; size *= 4 {
		tokens := lexPiece(source, name, hcl.InitialPos, size)
		end := tokens[len(tokens)-1].Range.End.Byte
		if end == len(source) {
			break
		}
		file, diags := hclsyntax.ParseConfig(slices.Concat(source[:end], closers(tokens)), name, hcl.InitialPos)
		file.Bytes = source[:end]
		if diags == nil && checkStart != nil {
			diags = checkStart(file.Body.(*hclsyntax.Body))
		}
		// With its brackets closed, the cut causes its first error near itself. Any later errors may follow from that.
		isNearCut := func(d *hcl.Diagnostic) bool {
			return d.Subject == nil || max(d.Subject.End.Byte, cmp.Or(d.Context, d.Subject).End.Byte) > end/2
		}
		if first := slices.IndexFunc(diags, isNearCut); first >= 0 && len(diags) <= 2*diag.MaxShown {
			diags = diags[:first]
		}
		if len(diags) > 0 {
			return file, diags[:min(len(diags), diag.MaxShown+1)]
		}
	}
	return hclsyntax.ParseConfig(source, name, hcl.InitialPos)
}

// closers returns the text that closes the brackets which tokens leave open.
func closers(tokens hclsyntax.Tokens) []byte {
	var open []string
	for _, token := range tokens {
		switch token.Type {
		case hclsyntax.TokenOBrace:
			open = append(open, "\n}")
		case hclsyntax.TokenOBrack:
			open = append(open, "]")
		case hclsyntax.TokenOParen:
			open = append(open, ")")
		case hclsyntax.TokenCBrace, hclsyntax.TokenCBrack, hclsyntax.TokenCParen:
			open = open[:max(0, len(open)-1)]
		}
	}
	slices.Reverse(open)
	return []byte(strings.Join(open, "") + "\n")
}
