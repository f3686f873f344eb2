package layout

import (
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/results"
)

// A Column says how an ingest stage is to read one of the file's columns, or several that it joins.
type Column struct {
	From         []string
	Kind         results.Kind
	Format, Unit string
	FillDown     bool
	// Pick, if not empty, makes it instead a column of a cases stage: the first
	// value of this expression, or with Last the last. From then only suggests a name.
	Pick string
	Last bool
}

// A Term is a quantity that every row has: a column, or an expression over columns.
type Term struct {
	// parts are pieces of code, as strings, and the columns between them.
	parts []any
	// compound says that it needs parentheses inside another term.
	compound bool

	// label is what a note calls it, and words are those of its name.
	label, words string
	// values are in minutes, or else are plain numbers. NaN stands for none.
	values []float64
	// doubt, if not empty, says what this reading has to assume.
	doubt string
}

// Columns returns those that the term reads.
func (t Term) Columns() (columns []*Column) {
	for _, part := range t.parts {
		if column, ok := part.(*Column); ok && !slices.Contains(columns, column) {
			columns = append(columns, column)
		}
	}
	return columns
}

// Lone returns the column that the term is, or nil if it is an expression.
func (t Term) Lone() *Column {
	column, _ := t.parts[0].(*Column)
	if len(t.parts) > 1 {
		return nil
	}
	return column
}

// Code returns the term as HCL, given the name of each column.
func (t Term) Code(names map[*Column]string) string {
	var code strings.Builder
	for _, part := range t.parts {
		switch part := part.(type) {
		case string:
			code.WriteString(part)
		case *Column:
			code.WriteString("row." + names[part])
		}
	}
	return code.String()
}

// exists is false for the zero Term, which stands for none.
func (t Term) exists() bool { return t.parts != nil }

// named reports whether the term's name has any of some kinds of word.
func (t Term) named(kinds ...*regexp.Regexp) bool {
	return slices.ContainsFunc(kinds, func(words *regexp.Regexp) bool { return words.MatchString(t.words) })
}

// expression returns a term without values. Each piece is code or a term; a compound term is put in parentheses.
func expression(pieces ...any) Term {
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

// call returns a call of a function, without values. Each argument is code or a term.
func call(function string, arguments ...any) Term {
	pieces := []any{function + "("}
	for i, argument := range arguments {
		if i > 0 {
			pieces = append(pieces, ", ")
		}
		if term, isTerm := argument.(Term); isTerm {
			argument = term.bare()
		}
		pieces = append(pieces, argument)
	}
	t := expression(append(pieces, ")")...)
	return t.bare()
}

// bare returns the term for a place where it needs no parentheses.
func (t Term) bare() Term {
	t.compound = false
	return t
}

// recoded returns the term with other code and other values, under the same name.
func (t Term) recoded(code Term, values []float64) Term {
	t.parts, t.compound, t.values = code.parts, code.compound, values
	return t
}

func (t Term) minus(other Term) Term {
	difference := expression(t, " - ", other)
	difference.label = t.label + " minus " + other.label
	difference.values = zip(t.values, other.values, func(a, b float64) float64 { return a - b })
	return difference
}

func (t Term) plus(other Term) Term {
	sum := expression(t.bare(), " + ", other)
	if strings.Contains(t.Code(nil), "?") {
		sum = expression(t, " + ", other)
	}
	sum.label = t.label + " plus " + other.label
	sum.values = zip(t.values, other.values, func(a, b float64) float64 { return a + b })
	return sum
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
