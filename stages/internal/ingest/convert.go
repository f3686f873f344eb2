package ingest

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"

	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// A Part is what one file adds to a dataset.
type Part struct {
	Rows *results.Table
	// Lines has one column, with the line on which each row starts.
	Lines *results.Table
	// Offsets has a column for each column of time stamps in which any states an offset.
	Offsets *results.Table
	// Skipped lists the rows that were set aside, in the order of their lines.
	Skipped []Fault
	// Emptied lists the cells that could not be read and were taken as empty, in the order of their lines.
	Emptied []Fault
}

// A Filter is given some rows, and returns a test of each. first says
// that they are the first rows of the sheet. Several threads may call it at once.
type Filter func(rows Part, first bool) (keep func(row int) (bool, error), err error)

// Filter drops the rows that fail a test on the given columns. It comes before
// the other columns are surveyed, so that a row that it drops cannot fail them
// or change their kinds. It should be called once.
func (s *Sheet) Filter(readings []Reading, filter Filter) error {
	filterBlock := func(c *converter, b *block) error {
		if err := c.convertBlock(b, allowTotals); err != nil {
			return err
		}
		keep, err := filter(newPart(c.columns, c.lines), b == s.blocks[0])
		if err != nil {
			return err
		}
		return c.dropRows(b, keep)
	}
	merge := func(c *converter, _ *block) { s.takeFaults(c) }
	return eachBlock(s, func() *converter { return s.newConverter(readings) }, filterBlock, merge)
}

// Convert returns the rows that are left. An empty cell is null, and any other cell
// that cannot be read is a fault of its row. The sheet cannot be used afterward.
func (s *Sheet) Convert(readings []Reading) (Part, error) {
	rows := s.countKeptRows()
	var columns []*columnValues
	for _, r := range readings {
		columns = append(columns, newColumnValues(r, rows))
	}
	lines := make([]int64, 0, rows)
	convert := func(c *converter, b *block) error { return c.convertBlock(b, rejectTotals) }
	merge := func(c *converter, b *block) {
		for i, column := range columns {
			column.add(c.columns[i])
		}
		lines = append(lines, c.lines...)
		s.takeFaults(c)
		*b = block{} // frees the text
	}
	if err := eachBlock(s, func() *converter { return s.newConverter(readings) }, convert, merge); err != nil {
		return Part{}, err
	}
	if s.Rows > 1e6 {
		runtime.GC() // or the heap would grow to twice the text and the table together before the text is freed
	}
	byLine := func(a, b Fault) int { return cmp.Compare(a.Line, b.Line) }
	byCell := func(a, b Fault) int { return cmp.Or(byLine(a, b), cmp.Compare(a.From, b.From)) }
	part := newPart(columns, lines)
	part.Skipped = slices.SortedFunc(slices.Values(s.skipped), byLine)
	// A column that a filter tests has been read twice.
	slices.SortFunc(s.emptied, byCell)
	part.Emptied = slices.CompactFunc(s.emptied, func(a, b Fault) bool { return byCell(a, b) == 0 })
	return part, nil
}

func (s *Sheet) countKeptRows() int {
	rows := 0
	for _, b := range s.blocks {
		rows += b.rows - b.droppedRows
	}
	return rows
}

// A totalsPolicy says whether a line of totals is a fault. It is none before filtering, so that a filter may drop it.
type totalsPolicy bool

const (
	allowTotals  totalsPolicy = false
	rejectTotals totalsPolicy = true
)

func newPart(values []*columnValues, lines []int64) Part {
	var columns, offsets []results.Column
	for _, v := range values {
		columns = append(columns, v.column())
		if len(v.offsets) > 0 {
			offsets = append(offsets, results.Integers(v.Spec.Name, v.offsets).WithNulls(v.noOffset))
		}
	}
	return Part{
		Rows:    results.NewTable(columns...),
		Lines:   results.NewTable(results.Integers("line", lines)),
		Offsets: results.NewTable(offsets...),
	}
}

// A converter makes typed columns of one block at a time. Of the sheet it changes only that block.
type converter struct {
	sheet    *Sheet
	builders []*columnBuilder

	// The other fields hold the outcome for the last block.
	columns          []*columnValues // which the builders fill
	rows             []int           // the block's rows that the columns hold
	lines            []int64         // on which those rows start
	skipped, emptied []Fault
}

func (s *Sheet) newConverter(readings []Reading) *converter {
	c := &converter{sheet: s}
	for _, r := range readings {
		builder := newColumnBuilder(r, min(s.storedRows, s.blockRows))
		c.builders = append(c.builders, builder)
		c.columns = append(c.columns, builder.columnValues)
	}
	return c
}

// takeFaults adds the faults of a converter's last block to the sheet's.
func (s *Sheet) takeFaults(c *converter) {
	s.skipped = append(s.skipped, c.skipped...)
	s.emptied = append(s.emptied, c.emptied...)
}

// convertBlock makes the columns of a block's rows. It drops the rows that it sets aside.
func (c *converter) convertBlock(b *block, totals totalsPolicy) error {
	c.skipped = c.skipped[:0]
	c.emptied = c.emptied[:0]
	c.buildColumns(b)
	mayHaveTotals := totals == rejectTotals && c.sheet.totalsLines != nil
	hasUnreadable := func(builder *columnBuilder) bool { return len(builder.unreadable) > 0 }
	if !mayHaveTotals && !slices.ContainsFunc(c.builders, hasUnreadable) {
		return nil
	}
	for i, row := range c.rows {
		fault := c.checkCells(row, int(c.lines[i]))
		if mayHaveTotals && c.sheet.isTotals(c.lines[i]) {
			fault = &Fault{
				Line:   int(c.lines[i]),
				Reason: "this looks like a line of totals, or belongs to one",
				Remedy: "Remove it, set totals = [] if it is data",
			}
		}
		if fault == nil {
			continue
		}
		if err := c.sheet.badRowError(*fault); err != nil {
			return err
		}
		c.skipped = append(c.skipped, *fault)
		b.drop(row)
	}
	if len(c.skipped) > 0 {
		c.buildColumns(b)
	}
	return nil
}

// buildColumns makes the columns of the rows that a block keeps, with null for a cell that cannot be read.
func (c *converter) buildColumns(b *block) {
	rows, lines := c.rows[:0], c.lines[:0]
	for row := range b.rows {
		if b.keeps(row) {
			rows = append(rows, row)
			lines = append(lines, b.line(row))
		}
	}
	c.rows = rows
	c.lines = lines
	for _, builder := range c.builders {
		builder.build(c.sheet, b, rows)
	}
}

// checkCells returns the fault of a row's first cell that cannot be read, unless the options take such cells as empty.
func (c *converter) checkCells(row, line int) *Fault {
	for _, b := range c.builders {
		if _, unreadable := slices.BinarySearch(b.unreadable, row); !unreadable {
			continue
		}
		cell := b.cells[row]
		f := b.Spec.cellFault(line, fmt.Sprintf("%.80q %s", celltext.Bare(cell), b.whyUnreadable(cell)))
		f.Cell = fmt.Sprintf("%.80s", celltext.Bare(cell))
		if c.sheet.options.Empty {
			if !c.sheet.isTotals(int64(line)) {
				c.emptied = append(c.emptied, f)
			}
			continue
		}
		f.Remedy = "Correct it, list it in missing if it means no value"
		if b.Spec.Kind == "" {
			f.Remedy += ", declare the column's type"
		}
		f.Remedy += `, keep the row with bad_cells = "empty"`
		return &f
	}
	return nil
}

// dropRows drops the rows of a block that fail a test. The test numbers the rows as the columns do.
func (c *converter) dropRows(b *block, keep func(row int) (bool, error)) error {
	for i, row := range c.rows {
		kept, err := keep(i)
		if err != nil {
			fault := Fault{Line: int(c.lines[i]), Reason: err.Error(), InFilter: true}
			if !c.sheet.options.Skip {
				return &fault
			}
			c.skipped = append(c.skipped, fault)
		}
		if !kept {
			b.drop(row)
		}
	}
	return nil
}
