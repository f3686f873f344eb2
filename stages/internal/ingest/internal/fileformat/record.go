package fileformat

import (
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// A Record is a line of text or a row of a worksheet, cut into cells.
type Record struct {
	Line  int
	Cells []string

	StrayQuote     bool // text follows a closing quote
	SwallowsRows   bool // a quoted value seems to hold other rows
	NoDecimalComma bool // the whole line shows that no cell holds a comma or two points

	Hidden bool  // the worksheet hides the row
	Merged []int // the indexes of the cells that have their value from a merged cell above
}

// UnmergedCells returns the cells without the values that they have from merged cells above.
func (r *Record) UnmergedCells() []string {
	if r.Merged == nil {
		return r.Cells
	}
	cells := slices.Clone(r.Cells)
	for _, i := range r.Merged {
		cells[i] = ""
	}
	return cells
}

// Cell returns the cell at an index, or "" if the record is shorter.
func (r *Record) Cell(i int) string {
	if i < len(r.Cells) {
		return r.Cells[i]
	}
	return ""
}

// FirstFilled returns the first cell that holds more than padding, trimmed, or "" if there is none.
func (r *Record) FirstFilled() string {
	for _, cell := range r.Cells {
		cell = celltext.Trim(cell)
		if cell != "" {
			return cell
		}
	}
	return ""
}

// IsBlank reports whether no cell holds more than padding.
func (r *Record) IsBlank() bool { return r.FirstFilled() == "" }

// CountFilled returns the number of cells that are not "". It does not trim them.
func (r *Record) CountFilled() int {
	n := 0
	for _, cell := range r.Cells {
		if cell != "" {
			n++
		}
	}
	return n
}

// Trimmed returns a copy of the record with each cell trimmed.
func (r *Record) Trimmed() Record {
	cells := make([]string, len(r.Cells))
	for i, cell := range r.Cells {
		cells[i] = celltext.Trim(cell)
	}
	trimmed := *r
	trimmed.Cells = cells
	return trimmed
}

// A Fault is something wrong on a line. Its text is written to follow the file's name.
type Fault struct {
	Line   int
	Reason string
	// Column is the column of the result that was being made, if the fault is in one.
	Column string
	// From names the file's columns, if the fault is in a cell.
	From string
	// Cell is the start of that cell's text.
	Cell string
	// InFilter says that the row could be read, and that the filter failed on it.
	InFilter bool
	// Remedy is a sentence that says what to do. It may be empty.
	Remedy string
}

func (f *Fault) Error() string {
	place := fmt.Sprintf("line %d", f.Line)
	if f.From != "" {
		place += ", column " + f.From
	}
	if f.Remedy == "" {
		return place + ": " + f.Reason
	}
	return place + ": " + f.Reason + ". " + f.Remedy
}
