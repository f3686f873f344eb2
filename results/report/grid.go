package report

import (
	"strings"
	"unicode/utf8"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// Bounds on what a page shows of a table. It folds away one with more rows than maxOpen.
const (
	maxOpen    = 12
	maxColumns = 30
	maxCell    = 200 // characters
	digits     = 4
)

// The widths in characters up to which a table fits on a phone, and on anything
// larger. Beyond them, each row becomes a card.
const phoneWidth, pageWidth = 43, 76

// A grid is a table as the template takes it.
type grid struct {
	Name, Size, Class string
	Open              bool
	Header            []cell
	Rows              [][]cell
}

type cell struct {
	Column, Text string
	Numeric      bool
}

// grids leaves out the tables that are empty, and opens the first that is short.
func grids(tables []Table) (all []grid) {
	opened := false
	for _, t := range tables {
		if t.Rows > 0 {
			g := newGrid(t)
			g.Open = !opened && t.Rows <= maxOpen
			all, opened = append(all, g), opened || g.Open
		}
	}
	return all
}

func newGrid(t Table) grid {
	rows, numeric := t.Head.Cells(digits)
	g := grid{Name: t.Name, Size: text.Count(t.Rows, "row"), Rows: make([][]cell, len(rows)-1)}
	if len(g.Rows) < t.Rows {
		g.Size = "the first " + text.Int(len(g.Rows)) + " of " + g.Size
	}
	if len(numeric) > maxColumns {
		g.Size += ", and " + text.Int(maxColumns) + " of " + text.Count(len(numeric), "column")
	}
	width := 0
	for j := range min(len(numeric), maxColumns) {
		name := cut(rows[0][j], maxCell/4)
		if column, ok := t.Head.Column(rows[0][j]); ok && column.Kind() == results.Duration {
			name += " (minutes)"
		}
		breakable := strings.NewReplacer("_", "_\u200b", ".", ".\u200b").Replace(name)
		g.Header = append(g.Header, cell{Text: breakable, Numeric: numeric[j]})
		least := longestWord(breakable)
		for i, row := range rows[1:] {
			c := cell{breakable, strings.Replace(cut(row[j], maxCell), "± ", "±\u00a0", 1), numeric[j]}
			g.Rows[i], least = append(g.Rows[i], c), max(least, longestWord(c.Text))
		}
		width += least + 1
	}
	if width > pageWidth {
		g.Class = "cards"
	} else if width > phoneWidth {
		g.Class = "cards-on-phones"
	}
	return g
}

func longestWord(s string) (longest int) {
	for word := range strings.FieldsFuncSeq(s, func(r rune) bool { return r == ' ' || r == '\u200b' }) {
		longest = max(longest, utf8.RuneCountInString(word))
	}
	return longest
}

func cut(s string, most int) string {
	if runes := []rune(s); len(runes) > most {
		return string(runes[:most]) + "…"
	}
	return s
}
