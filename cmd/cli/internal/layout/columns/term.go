// Package columns reads the columns of a log as times, durations and labels, and builds expressions from them.
//
// Each result is a [Term], which holds both its values and the HCL that computes them. The package decides how a
// column is written. What the column means for a queue is left to package layout.
package columns

import (
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/results"
)

// A Spec says how an ingest stage is to read one of the file's columns, or several that it joins.
type Spec struct {
	From         []string
	Kind         results.Kind
	Format, Unit string
	FillDown     bool
	// Pick, if not empty, makes this a column of a cases stage instead: the first value of
	// the expression Pick, or with Last its last value. From then only suggests a name.
	Pick string
	Last bool
}

// A Term is a quantity that every row has: a column, or an expression over columns. The zero Term stands for none.
type Term struct {
	// Label is what a note calls the term.
	Label string
	// Words holds the words of the column's name, for matching with package hint.
	Words string
	// Values are minutes, or else plain numbers.
	Values series.Series
	// Caveat, if not empty, is a sentence that says what had to be assumed to read the term.
	Caveat string

	// parts has pieces of code, as strings, and the columns between them, as *Spec.
	parts []any
	// compound says that the term needs parentheses inside another term.
	compound bool
}

// NewTerm returns the term that is one column.
func NewTerm(spec Spec, label, words string, values series.Series) Term {
	return Term{Label: label, Words: words, Values: values, parts: []any{&spec}}
}

// Expr returns a term without values. Each piece is code or a Term; a compound term is put in parentheses.
func Expr(pieces ...any) Term {
	t := Term{compound: true}
	for _, piece := range pieces {
		inner, isTerm := piece.(Term)
		switch {
		case !isTerm:
			t.parts = append(t.parts, piece)
		case inner.compound:
			t.parts = slices.Concat(t.parts, []any{"("}, inner.parts, []any{")"})
		default:
			t.parts = append(t.parts, inner.parts...)
		}
	}
	return t
}

// Exists reports whether t is not the zero Term.
func (t Term) Exists() bool { return t.parts != nil }

// Named reports whether the term's name matches any of some hints.
func (t Term) Named(hints ...*regexp.Regexp) bool {
	return slices.ContainsFunc(hints, func(h *regexp.Regexp) bool { return h.MatchString(t.Words) })
}

// Specs returns the columns that the term reads.
func (t Term) Specs() []*Spec {
	var specs []*Spec
	for _, part := range t.parts {
		if spec, ok := part.(*Spec); ok && !slices.Contains(specs, spec) {
			specs = append(specs, spec)
		}
	}
	return specs
}

// Spec returns the column that the term is, or nil if the term is an expression.
func (t Term) Spec() *Spec {
	if len(t.parts) > 1 {
		return nil
	}
	spec, _ := t.parts[0].(*Spec)
	return spec
}

// Code returns the term as HCL, given the name of each column.
func (t Term) Code(names map[*Spec]string) string {
	var code strings.Builder
	for _, part := range t.parts {
		switch part := part.(type) {
		case string:
			code.WriteString(part)
		case *Spec:
			code.WriteString("row." + names[part])
		}
	}
	return code.String()
}

// Bare returns the term for a place where it needs no parentheses.
func (t Term) Bare() Term {
	t.compound = false
	return t
}

// Rewrite returns a term with other code and other values, but with the label, words and caveat of t.
func (t Term) Rewrite(code Term, values series.Series) Term {
	t.parts = code.parts
	t.compound = code.compound
	t.Values = values
	return t
}

// Minus returns the term t - other.
func (t Term) Minus(other Term) Term {
	difference := Expr(t, " - ", other)
	difference.Label = t.Label + " minus " + other.Label
	difference.Values = t.Values.Minus(other.Values)
	return difference
}

// Plus returns the term t + other.
func (t Term) Plus(other Term) Term {
	if !strings.Contains(t.Code(nil), "?") { // only a conditional needs parentheses here
		t = t.Bare()
	}
	sum := Expr(t, " + ", other)
	sum.Label = t.Label + " plus " + other.Label
	sum.Values = t.Values.Plus(other.Values)
	return sum
}

// AtLeastZero returns the term max(t, 0), under the name of t.
func (t Term) AtLeastZero() Term {
	code := Expr("max(", t.Bare(), ", 0)").Bare()
	return t.Rewrite(code, t.Values.Map(func(x float64) float64 { return max(x, 0) }))
}

// Coalesce returns the term coalesce(t, fallback), under the name of t.
func (t Term) Coalesce(fallback Term) Term {
	code := Expr("coalesce(", t.Bare(), ", ", fallback.Bare(), ")").Bare()
	return t.Rewrite(code, t.Values.Coalesce(fallback.Values))
}

// OrZero returns the term coalesce(t, 0), under the name of t.
func (t Term) OrZero() Term {
	return t.Coalesce(Term{Values: make(series.Series, len(t.Values)), parts: []any{"0"}})
}

// Quote returns text as an HCL string.
func Quote(s string) string { return string(hclwrite.TokensForValue(cty.StringVal(s)).Bytes()) }

// QuoteAll returns texts as an HCL list.
func QuoteAll(items []string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = Quote(item)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}
