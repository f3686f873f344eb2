package config

import (
	"bytes"
	"iter"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// The limits on an experiment's source, far above real use. docs/language.md states them.
const (
	maxFiles   = 10_000    // in one folder
	maxBytes   = 8 << 20   // of all files together
	maxTokens  = 1_000_000 // as [countTokens] counts them
	maxBlocks  = 100_000   // with each local, and each instance that for_each or a module makes, as one
	maxNesting = 500       // of brackets and operators
)

// A sourceSize is the size of the source that has been read so far.
type sourceSize struct{ bytes, tokens, blocks int }

func (s *sourceSize) exceeded() bool {
	return s.bytes > maxBytes || s.tokens > maxTokens || s.blocks > maxBlocks
}

// add counts more source, and refuses it if it would take the parser too long or too much memory.
func (s *sourceSize) add(source []byte, name string) hcl.Diagnostics {
	const remedy = "Data belong in a file that an ingest stage reads"
	s.bytes += len(source)
	if s.bytes > maxBytes {
		return diag.Errorf(diag.Nowhere, "File too large",
			"With %s, the experiment is over %d MiB, which is the limit. %s", name, maxBytes>>20, remedy)
	}
	s.tokens += countTokens(source)
	if s.tokens > maxTokens {
		return diag.Errorf(diag.Nowhere, "File too large",
			"With %s, the experiment has over %s words and symbols, which is the limit. %s",
			name, text.Int(maxTokens), remedy)
	}
	return s.addTokens(tokensOf(source, name))
}

// countTokens counts words, and the other bytes except spaces. That is about as many as the
// lexer would find, which cannot be stopped and takes a hundred bytes for each.
func countTokens(source []byte) int {
	count := 0
	inWord := false
	for _, c := range source {
		isLetter := 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || c == '_'
		if c != ' ' && (!isLetter || !inWord) {
			count++
		}
		inWord = isLetter
	}
	return count
}

// addTokens counts the blocks and the locals, and checks the numbers and the nesting.
func (s *sourceSize) addTokens(tokens iter.Seq[hclsyntax.Token]) hcl.Diagnostics {
	const notInLocals = -1
	braces := 0                 // that are open
	localsBraces := notInLocals // that are open just inside the current locals block
	var previous hclsyntax.Token
	levels := nesting{open: []bracket{{isBrace: true}}}
	for token := range tokens {
		if diags := levels.add(token); diags != nil {
			return diags
		}
		switch token.Type {
		case hclsyntax.TokenOBrace:
			braces++
			if string(previous.Bytes) == "locals" {
				localsBraces = braces
			} else if previous.Type == hclsyntax.TokenCQuote || previous.Type == hclsyntax.TokenIdent {
				s.blocks++
			}
		case hclsyntax.TokenCBrace:
			braces--
			if braces < localsBraces {
				localsBraces = notInLocals
			}
		case hclsyntax.TokenEqual:
			if braces == localsBraces {
				s.blocks++
			}
		case hclsyntax.TokenNumberLit:
			if diags := eval.CheckNumeral(string(token.Bytes), token.Range); diags != nil {
				return diags
			}
		}
		if s.blocks > maxBlocks {
			return tooManyBlocks(token.Range)
		}
		previous = token
	}
	return nil
}

func tooManyBlocks(at hcl.Range) hcl.Diagnostics {
	return diag.Errorf(at, "Too many blocks",
		"An experiment may have at most %s blocks and locals. Make blocks that are alike the cases of a study",
		text.Int(maxBlocks))
}

// A nesting follows how deep the tokens so far are nested. Each open bracket adds a level,
// and so does each operator until its expression ends.
type nesting struct {
	open  []bracket // the first stands for the file
	depth int
}

type bracket struct {
	depth   int // just inside the bracket
	isBrace bool
}

// add refuses a token that would overflow the stack of the parser or the evaluator, which Go cannot recover from.
func (n *nesting) add(token hclsyntax.Token) hcl.Diagnostics {
	innermost := n.open[len(n.open)-1]
	switch token.Type {
	case hclsyntax.TokenOBrace, hclsyntax.TokenOBrack, hclsyntax.TokenOParen,
		hclsyntax.TokenTemplateInterp, hclsyntax.TokenTemplateControl:
		n.depth++
		n.open = append(n.open, bracket{depth: n.depth, isBrace: token.Type == hclsyntax.TokenOBrace})
	case hclsyntax.TokenCBrace, hclsyntax.TokenCBrack, hclsyntax.TokenCParen, hclsyntax.TokenTemplateSeqEnd:
		n.depth = innermost.depth
		n.open = n.open[:max(1, len(n.open)-1)]
	case hclsyntax.TokenComma:
		n.depth = innermost.depth
	case hclsyntax.TokenNewline, hclsyntax.TokenComment:
		if innermost.isBrace && bytes.HasSuffix(token.Bytes, []byte("\n")) {
			n.depth = innermost.depth
		}
	case hclsyntax.TokenQuotedLit, hclsyntax.TokenStringLit:
	default:
		if len(token.Bytes) > 0 && strings.IndexByte("+-*/%!?<>=&|", token.Bytes[0]) >= 0 {
			n.depth++
		}
	}
	if n.depth > maxNesting {
		return diag.Errorf(token.Range, "Nested too deeply",
			"An expression may have at most %d levels of brackets and operators. Split it into locals", maxNesting)
	}
	return nil
}
