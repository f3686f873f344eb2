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

// A Filter is given some rows, and returns a test of each.
type Filter func(Part) (keep func(row int) (bool, error), err error)

// Filter drops the rows that fail a test on the given columns. It comes before
// the other columns are surveyed, so that a row that it drops cannot fail them
// or change their kinds. It should be called once.
func (s *Sheet) Filter(readings []Reading, filter Filter) error {
	builders := newColumnBuilders(readings, blockRows)
	for _, b := range s.blocks {
		b.dropped = make([]bool, len(b.lines))
		lines, err := s.convertBlock(nil, b, builders, allowTotals)
		if err != nil {
			return err
		}
		keep, err := filter(newPart(builders, lines))
		if err != nil {
			return err
		}
		if err := s.dropRows(b, keep); err != nil {
			return err
		}
		for _, builder := range builders {
			builder.reset()
		}
	}
	return nil
}

// dropRows drops the rows of a block that fail a test. The test numbers only the rows that were not dropped before.
func (s *Sheet) dropRows(b *block, keep func(row int) (bool, error)) error {
	tested := 0
	for row, line := range b.lines {
		if b.dropped[row] {
			continue
		}
		kept, err := keep(tested)
		if err != nil {
			fault := Fault{Line: int(line), Reason: err.Error(), InFilter: true}
			if !s.options.Skip {
				return &fault
			}
			s.skipped = append(s.skipped, fault)
		}
		b.dropped[row] = !kept
		tested++
	}
	return nil
}

// Convert returns the rows that are left. An empty cell is null, and any other cell
// that cannot be read is a fault of its row. The sheet cannot be used afterward.
func (s *Sheet) Convert(readings []Reading) (Part, error) {
	rows := s.countKeptRows()
	builders := newColumnBuilders(readings, rows)
	lines := make([]int64, 0, rows)
	for i, b := range s.blocks {
		var err error
		lines, err = s.convertBlock(lines, b, builders, rejectTotals)
		if err != nil {
			return Part{}, err
		}
		s.blocks[i] = nil
	}
	if s.Rows > 1e6 {
		runtime.GC() // or the heap would grow to twice the text and the table together before the text is freed
	}
	byLine := func(a, b Fault) int { return cmp.Compare(a.Line, b.Line) }
	byCell := func(a, b Fault) int { return cmp.Or(byLine(a, b), cmp.Compare(a.From, b.From)) }
	part := newPart(builders, lines)
	part.Skipped = slices.SortedFunc(slices.Values(s.skipped), byLine)
	// A column that a filter tests has been read twice.
	slices.SortFunc(s.emptied, byCell)
	part.Emptied = slices.CompactFunc(s.emptied, func(a, b Fault) bool { return byCell(a, b) == 0 })
	return part, nil
}

func (s *Sheet) countKeptRows() int {
	rows := 0
	for _, b := range s.blocks {
		for row := range b.lines {
			if b.keeps(row) {
				rows++
			}
		}
	}
	return rows
}

// A totalsPolicy says whether a line of totals is a fault. It is none before filtering, so that a filter may drop it.
type totalsPolicy bool

const (
	allowTotals  totalsPolicy = false
	rejectTotals totalsPolicy = true
)

// convertBlock adds a block's rows to the builders, and appends their line numbers to lines.
// It drops the rows that it sets aside.
func (s *Sheet) convertBlock(lines []int64, b *block, builders []*columnBuilder, totals totalsPolicy) ([]int64, error) {
	for _, builder := range builders {
		builder.cells = s.appendCells(builder.cells[:0], b, builder.Spec.From)
	}
	for row, line := range b.lines {
		if !b.keeps(row) {
			continue
		}
		fault := s.parseRow(builders, row, int(line))
		if totals == rejectTotals && s.isTotals(line) {
			fault = &Fault{
				Line:   int(line),
				Reason: "this looks like a line of totals, or belongs to one",
				Remedy: "Remove it, set totals = [] if it is data",
			}
		}
		if fault != nil {
			if err := s.rejectRow(*fault); err != nil {
				return nil, err
			}
			if b.dropped != nil {
				b.dropped[row] = true
			}
			continue
		}
		for _, builder := range builders {
			builder.add(builder.cells[row])
		}
		lines = append(lines, line)
	}
	return lines, s.interrupted()
}

// parseRow has each builder parse its cell. It returns the fault of the
// first cell that cannot be read, unless the options take such cells as empty.
func (s *Sheet) parseRow(builders []*columnBuilder, row, line int) *Fault {
	for _, b := range builders {
		cell := b.cells[row]
		if cell == "" {
			continue
		}
		var ok bool
		b.value, ok = b.parse(cell)
		if ok {
			continue
		}
		f := b.Spec.cellFault(line, fmt.Sprintf("%.80q %s", celltext.Bare(cell), b.whyUnreadable(cell)))
		f.Cell = fmt.Sprintf("%.80s", celltext.Bare(cell))
		if s.options.Empty {
			b.cells[row] = ""
			if !s.isTotals(int64(line)) {
				s.emptied = append(s.emptied, f)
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

func newPart(builders []*columnBuilder, lines []int64) Part {
	var columns, offsets []results.Column
	for _, b := range builders {
		columns = append(columns, b.column())
		if b.offsets != nil {
			offsets = append(offsets, results.Integers(b.Spec.Name, b.offsets).WithNulls(b.noOffset))
		}
	}
	return Part{
		Rows:    results.NewTable(columns...),
		Lines:   results.NewTable(results.Integers("line", lines)),
		Offsets: results.NewTable(offsets...),
	}
}
