package report

import (
	"strings"
	"unicode/utf8"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// Limits on what a page shows of a table.
const (
	maxOpenRows       = 12 // a longer table starts folded
	maxColumns        = 30
	maxCellLength     = 200 // in characters
	maxHeaderLength   = 50
	significantDigits = 4
)

// The widths in characters up to which a table fits on a phone, and on anything
// larger. In a wider table, each row becomes a card.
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

// grids leaves out empty tables, and opens the first short one.
func grids(tables []Table) (all []grid) {
	opened := false
	for _, t := range tables {
		if t.Rows == 0 {
			continue
		}
		g := newGrid(t)
		if !opened && t.Rows <= maxOpenRows {
			g.Open = true
			opened = true
		}
		all = append(all, g)
	}
	return all
}

// allowBreaks puts a zero-width space where a column's name may be broken.
var allowBreaks = strings.NewReplacer("_", "_\u200b", ".", ".\u200b").Replace

func newGrid(t Table) grid {
	lines, numeric := t.Head.Cells(significantDigits)
	names, rows := lines[0], lines[1:]
	g := grid{Name: t.Name, Size: describeSize(len(rows), t.Rows, len(names)), Rows: make([][]cell, len(rows))}
	width := 0 // in characters, with every cell wrapped as far as it can be
	for j := range min(len(names), maxColumns) {
		header := text.Truncate(names[j], maxHeaderLength)
		if column, ok := t.Head.Column(names[j]); ok && column.Kind() == results.Duration {
			header += " (minutes)"
		}
		header = allowBreaks(header)
		g.Header = append(g.Header, cell{Text: header, Numeric: numeric[j]})
		columnWidth := longestWord(header)
		for i, row := range rows {
			content := strings.Replace(text.Truncate(row[j], maxCellLength), "± ", "±\u00a0", 1)
			g.Rows[i] = append(g.Rows[i], cell{Column: header, Text: content, Numeric: numeric[j]})
			columnWidth = max(columnWidth, longestWord(content))
		}
		width += columnWidth + 1
	}
	if width > pageWidth {
		g.Class = "cards"
	} else if width > phoneWidth {
		g.Class = "cards-on-phones"
	}
	return g
}

// describeSize says how much of a table is shown.
func describeSize(shownRows, rows, columns int) string {
	size := text.Count(rows, "row")
	if shownRows < rows {
		size = "the first " + text.Int(shownRows) + " of " + size
	}
	if columns > maxColumns {
		size += ", and " + text.Int(maxColumns) + " of " + text.Count(columns, "column")
	}
	return size
}

func longestWord(s string) (longest int) {
	for word := range strings.FieldsFuncSeq(s, func(r rune) bool { return r == ' ' || r == '\u200b' }) {
		longest = max(longest, utf8.RuneCountInString(word))
	}
	return longest
}
