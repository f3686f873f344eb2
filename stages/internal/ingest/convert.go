package ingest

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"

	"github.com/plumbsim/plumb/results"
)

// A Part is what one file adds to a dataset.
type Part struct {
	// Lines has one column, with the line on which each row starts. Offsets has one
	// for each column of time stamps in which any states an offset.
	Rows, Lines, Offsets *results.Table
	// Skipped lists the rows that were set aside, in the order of their lines.
	Skipped []Fault
	// Emptied lists the cells that could not be read and were taken as empty, in the same order.
	Emptied []Fault
}

// A Filter is given some rows, and returns a test of each.
type Filter func(Part) (keep func(row int) (bool, error), err error)

func (b *block) keeps(row int) bool { return b.dropped == nil || !b.dropped[row] }

// Filter drops the rows that fail a test on the given columns. It comes before
// the other columns are surveyed, so that a row that it drops cannot fail them
// or change their kinds. It should be called once.
func (s *Sheet) Filter(readings []Reading, filter Filter) error {
	builders := newBuilders(readings, blockRows)
	for _, b := range s.blocks {
		b.dropped = make([]bool, len(b.lines))
		lines, err := s.convert(nil, b, builders, false)
		if err != nil {
			return err
		}
		keep, err := filter(partOf(builders, lines))
		if err != nil {
			return err
		}
		next := 0
		for row, line := range b.lines {
			if b.dropped[row] {
				continue
			}
			kept, err := keep(next)
			if err != nil && !s.options.Skip {
				return &Fault{Line: int(line), Reason: err.Error()}
			} else if err != nil {
				s.skipped = append(s.skipped, Fault{Line: int(line), Reason: err.Error()})
			}
			b.dropped[row], next = !kept, next+1
		}
		for _, builder := range builders {
			builder.reset()
		}
	}
	return nil
}

// Convert returns the rows that are left. An empty cell is null, and any other
// that cannot be read is a fault of its row. It uses the sheet up.
func (s *Sheet) Convert(readings []Reading) (Part, error) {
	rows := 0
	for _, b := range s.blocks {
		for row := range b.lines {
			if b.keeps(row) {
				rows++
			}
		}
	}
	builders, lines := newBuilders(readings, rows), make([]int64, 0, rows)
	for i, b := range s.blocks {
		var err error
		if lines, err = s.convert(lines, b, builders, true); err != nil {
			return Part{}, err
		}
		s.blocks[i] = nil
	}
	if s.Rows > 1e6 {
		runtime.GC() // or the heap would grow to twice the text and the table together before the text is freed
	}
	part := partOf(builders, lines)
	part.Skipped = slices.SortedFunc(slices.Values(s.skipped), func(a, b Fault) int { return cmp.Compare(a.Line, b.Line) })
	// A column that a filter tests has been read twice.
	slices.SortFunc(s.emptied, func(a, b Fault) int { return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.From, b.From)) })
	part.Emptied = slices.CompactFunc(s.emptied, func(a, b Fault) bool { return a.Line == b.Line && a.From == b.From })
	return part, nil
}

// convert adds a block's rows to the builders, and their lines to lines. It
// drops those that it sets aside. A line of totals is a fault only in the final pass, so that a filter may drop it.
func (s *Sheet) convert(lines []int64, b *block, builders []*builder, final bool) ([]int64, error) {
	for _, builder := range builders {
		builder.cells = s.cells(builder.cells[:0], b, builder.Spec.From)
	}
	for row, line := range b.lines {
		if !b.keeps(row) {
			continue
		}
		fault := s.readRow(builders, row, int(line))
		if fault == nil && final && s.isTotals(line) {
			fault = &Fault{Line: int(line), Reason: "this looks like a line of totals, or belongs to one", Remedy: "Remove it, set totals = [] if it is data"}
		}
		if fault != nil {
			if err := s.reject(*fault); err != nil {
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

// readRow has each builder read its cell, and returns the first fault, unless such cells are taken as empty.
func (s *Sheet) readRow(builders []*builder, row, line int) *Fault {
	for _, b := range builders {
		cell, ok := b.cells[row], true
		if cell != "" {
			b.value, ok = b.parse(cell)
		}
		if ok {
			continue
		}
		f := b.fault(line, fmt.Sprintf("%.80q %s", bare(cell), b.complaint(cell)))
		if s.options.Empty {
			b.cells[row] = ""
			if !s.isTotals(int64(line)) {
				s.emptied = append(s.emptied, f)
			}
			continue
		}
		f.Remedy = "Mend it, list it in missing if it means no value"
		if b.Spec.Kind == "" {
			f.Remedy += ", declare the column's type"
		}
		f.Remedy += `, keep the row with bad_cells = "empty"`
		return &f
	}
	return nil
}

func partOf(builders []*builder, lines []int64) Part {
	var columns, offsets []results.Column
	for _, b := range builders {
		columns = append(columns, b.column())
		if b.offsets != nil {
			offsets = append(offsets, results.Integers(b.Spec.Name, b.offsets).WithNulls(b.unzoned))
		}
	}
	return Part{Rows: results.NewTable(columns...), Lines: results.NewTable(results.Integers("line", lines)), Offsets: results.NewTable(offsets...)}
}
