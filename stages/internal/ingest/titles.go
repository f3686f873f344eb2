package ingest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/plumbsim/plumb/results"
)

// filled counts the cells that hold anything.
func (r record) filled() (n int) {
	for _, cell := range r.cells {
		if cell != "" {
			n++
		}
	}
	return n
}

// cell returns the one at an index, or "" if the record is shorter.
func (r record) cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// apart reports whether a blank line stands above a record that is not the first.
func apart(head []record, at int) bool { return head[at].line > head[at-1].line+1 }

// standsOut reports whether a record has a word above a column of values, as a header does and few rows do.
func (o Options) standsOut(head []record, at int) bool {
	for i, name := range head[at].cells {
		if name == "" || isValue(name) || isFiller(name) {
			continue
		}
		values, words := 0, 0
		for _, r := range head[at+1:] {
			if cell := r.cell(i); isValue(cell) {
				values++
			} else if cell == name && !slices.Equal(r.cells, head[at].cells) {
				words = len(head)
			} else if cell != "" && !slices.Contains(o.Missing, cell) {
				words++
			}
		}
		if values > words {
			return true
		}
	}
	return false
}

// recursAbove reports whether a record shares a cell with one above it, as rows do.
func recursAbove(head []record, at int) bool {
	for i, cell := range head[at].cells {
		if cell != "" && slices.ContainsFunc(head[:at], func(r record) bool { return r.cell(i) == cell }) {
			return true
		}
	}
	return false
}

// isFiller reports whether a word is one that people write where a value is lacking.
func isFiller(cell string) bool {
	return strings.Trim(cell, "-–—?.") == "" ||
		slices.Contains([]string{"na", "n/a", "nan", "null", "none", "inf", "missing", "unknown"}, strings.ToLower(cell))
}

// namesPeriods reports whether the values in a record are several years or dates that head columns of something else.
func namesPeriods(head []record, at int) bool {
	periods := 0
	for i, cell := range head[at].cells {
		if !isValue(cell) {
			continue
		}
		periods++
		if !isPeriod(cell) || at+1 == len(head) || isPeriod(head[at+1].cell(i)) {
			return false
		}
	}
	return periods > 1
}

func isPeriod(cell string) bool {
	year, err := strconv.Atoi(bare(cell))
	return err == nil && year >= 1900 && year <= 2100 || Looks(results.Datetime, cell)
}

// loneHeader returns the index of the last word above a single column of values, or -1 if there is no such column.
func (o Options) loneHeader(head []record) int {
	at, values := len(head), 0
	for i := len(head) - 1; i >= 0 && head[i].filled() == 1; i-- {
		if isValue(head[i].label()) {
			at, values = i, values+1
		}
	}
	if 2*values <= len(head)-at || values == 0 {
		return -1
	}
	for at--; at > 0 && (isFiller(head[at].label()) || slices.Contains(o.Missing, head[at].label())); {
		at--
	}
	if at < 0 || at >= titleRecords || head[at].filled() > 1 || slices.ContainsFunc(head[at:], func(r record) bool { return r.filled() > 1 }) {
		return -1
	}
	return at
}

// checkGuess returns a fault if the header that was found may as well be a title
// or a row. A wrong guess would drop the rows above it without a word.
func (o Options) checkGuess(head []record, at int, m merit) error {
	if o.HeaderLine != nil || m.names > 0 {
		return nil
	}
	if o.isRow(head, at) {
		return noHeader(head[at].line)
	}
	if wide := slices.IndexFunc(head, func(r record) bool { return r.filled() > 1 }); m.rows == 0 && head[at].filled() == 1 && wide > at && isWide(head) {
		return doubt(head[at], head[wide])
	}
	for i, r := range head[:at] {
		if o.mayBeHeader(head, i, at) {
			return doubt(r, head[at])
		}
	}
	return nil
}

// isRow reports whether a record has values like those below it, and no word where they have values.
func (o Options) isRow(head []record, at int) bool {
	if at+1 == len(head) || o.standsOut(head, at) || namesPeriods(head, at) {
		return false
	}
	for i, cell := range head[at].cells {
		if below := head[at+1].cell(i); isValue(cell) && isValue(below) && (!isPeriod(cell) || isPeriod(below)) {
			return true
		}
	}
	return false
}

// mayBeHeader reports whether a record would also do as the header, with the one that was found as a row.
func (o Options) mayBeHeader(head []record, i, found int) bool {
	r, width := head[i], head[found].filled()
	switch {
	case holdsValue(r):
		return false
	case width == 1: // a title is set apart, or is a phrase above a shorter name
		words := len(strings.Fields(r.label()))
		phrase := r.filled() > 1 || strings.ContainsAny(r.label(), ",:") || words > max(2, len(strings.Fields(head[found].label())))
		return i == 0 && (!o.standsOut(head, found) || !phrase && !apart(head, found))
	case o.standsOut(head, found) || namesPeriods(head, found): // unless a table has begun above it
		return i+2 < found && r.filled() == width && !slices.ContainsFunc(head[i+1:], func(row record) bool { return !row.fits(r) })
	case len(r.cells) == 1: // above names such as Doe, Jane
		return found == 1 && width == 2 && !apart(head, found)
	}
	return r.filled() > 1 && 2*r.filled() > width && (r.filled() > 2 || !apart(head, found) || len(r.cells) == len(head[found].cells))
}

// isWide reports whether the later half of the records are all of one width, and most have several cells.
func isWide(head []record) bool {
	rows, wide := head[len(head)/2:], 0
	for _, r := range rows {
		if len(r.cells) != len(rows[0].cells) {
			return false
		} else if r.filled() > 1 {
			wide++
		}
	}
	return len(head) > 2 && 2*wide > len(rows)
}

func noHeader(line int) error {
	return &Fault{Line: line, Reason: "it holds values, and not the names of columns",
		Remedy: fmt.Sprintf("Set header_line = 0 if the file has no header, or header_line = %d if this is it", line)}
}

func doubt(upper, lower record) error {
	return &Fault{Line: upper.line, Reason: fmt.Sprintf("this may be the header, or a title above a header on line %d", lower.line),
		Remedy: fmt.Sprintf("Set header_line = %d or header_line = %d, or whichever line names the columns", upper.line, lower.line)}
}
