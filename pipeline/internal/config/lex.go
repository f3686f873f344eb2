package config

import (
	"bytes"
	"cmp"
	"iter"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/plumbsim/plumb/pipeline/internal/diag"
)

// HCL's lexer and parser cannot be stopped, and take a hundred bytes and more for each token.
// So that a large file can be refused quickly, this file gives them a piece at a time.

// pieceBytes is the usual size of a piece.
const pieceBytes = 32 << 10

// tokensOf returns the tokens of source, and holds only one piece of them at a time.
func tokensOf(source []byte, name string) iter.Seq[hclsyntax.Token] {
	return func(yield func(hclsyntax.Token) bool) {
		for from := hcl.InitialPos; from.Byte < len(source); {
			for _, token := range lexPiece(source, name, from, pieceBytes) {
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

// parseUntilWrong parses a file. If the start of a large file has errors that the rest cannot explain,
// it returns only that start.
func parseUntilWrong(source []byte, name string) (*hcl.File, hcl.Diagnostics) {
	for size := pieceBytes; size < len(source)/2; size *= 4 {
		tokens := lexPiece(source, name, hcl.InitialPos, size)
		end := tokens[len(tokens)-1].Range.End.Byte
		if end == len(source) {
			break
		}
		file, diags := hclsyntax.ParseConfig(source[:end], name, hcl.InitialPos)
		// A cut inside a block causes errors of its own, but only a few, and they come last.
		if len(diags) > 2*diag.MaxShown {
			return file, diags[:diag.MaxShown+1]
		}
		if diags.HasErrors() && endsBetweenBlocks(tokens) {
			return file, diags
		}
	}
	return hclsyntax.ParseConfig(source, name, hcl.InitialPos)
}

// endsBetweenBlocks reports whether tokens end with a line, outside all brackets.
func endsBetweenBlocks(tokens hclsyntax.Tokens) bool {
	open := 0
	for _, token := range tokens {
		switch token.Type {
		case hclsyntax.TokenOBrace, hclsyntax.TokenOBrack, hclsyntax.TokenOParen:
			open++
		case hclsyntax.TokenCBrace, hclsyntax.TokenCBrack, hclsyntax.TokenCParen:
			open--
		}
	}
	return open == 0 && tokens[len(tokens)-1].Type == hclsyntax.TokenNewline
}
