package ingest

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// A Sheet holds some of a file's columns as trimmed text.
type Sheet struct {
	Layout
	options     Options
	interrupted func() error

	header       []string  // the names of all the file's columns
	columns      []*column // the columns that are kept
	blocks       []*block
	pendingLines []int64 // the lines of the rows that are in no block yet
	skipped      []Fault
	emptied      []Fault

	// belowGuessedHeader is the line below a header that was guessed. If it is a bad row, it may be the true header.
	belowGuessedHeader int
	// footerLine, if not 0, is the line from which only totals and notes follow.
	footerLine int
	// totalsLines holds the lines of totals, wherever they stand.
	totalsLines map[int]bool
}

// A column is a column of the file that is kept.
type column struct {
	index   int    // in a record
	pending []byte // the packed cells that are in no block yet

	// The other fields tell an index or an empty column from data, and are set only if the column has no name.
	unnamed      bool
	hasContent   bool
	hasNonDigits bool
}

// A block is some successive rows. Each column is packed into one string, in which a
// cell follows its length, so that millions of cells cost little more than their text.
type block struct {
	lines   []int64
	columns []string
	dropped []bool // the rows that a filter dropped; nil if there is no filter
}

const blockRows = 1 << 13

func (b *block) keeps(row int) bool { return b.dropped == nil || !b.dropped[row] }

// addColumn names the next of the file's columns, and reports whether it is kept.
func (s *Sheet) addColumn(name string) bool {
	c := &column{index: len(s.header), unnamed: name == ""}
	if c.unnamed {
		name = fmt.Sprintf("column_%d", c.index+1)
	}
	s.header = append(s.header, name)
	if !s.options.All && !s.options.wants(name) {
		return false
	}
	c.pending = make([]byte, len(s.pendingLines)) // an empty cell for each row so far
	s.columns = append(s.columns, c)
	return true
}

func (s *Sheet) addRow(line int, cells []string) error {
	s.Rows++
	s.pendingLines = append(s.pendingLines, int64(line))
	for _, c := range s.columns {
		cell := ""
		if c.index < len(cells) {
			cell = celltext.Trim(cells[c.index])
		}
		if slices.Contains(s.options.Missing, celltext.Bare(cell)) {
			cell = ""
		}
		if c.unnamed && cell != "" {
			c.hasContent = true
			c.hasNonDigits = c.hasNonDigits || !celltext.IsDigits(celltext.Bare(cell))
		}
		c.pending = binary.AppendUvarint(c.pending, uint64(len(cell)))
		c.pending = append(c.pending, cell...)
	}
	if len(s.pendingLines) < blockRows {
		return nil
	}
	s.closeBlock()
	return s.interrupted()
}

// closeBlock moves the pending rows into a new block.
func (s *Sheet) closeBlock() {
	if len(s.pendingLines) == 0 {
		return
	}
	b := &block{lines: slices.Clone(s.pendingLines)}
	for _, c := range s.columns {
		b.columns = append(b.columns, string(c.pending))
		c.pending = c.pending[:0]
	}
	s.blocks = append(s.blocks, b)
	s.pendingLines = s.pendingLines[:0]
}

// rejectRow sets aside a row that cannot be read, if the options allow that. Otherwise it returns the fault.
func (s *Sheet) rejectRow(f Fault) error {
	if s.options.Skip {
		s.skipped = append(s.skipped, f)
		return nil
	}
	if f.Line == s.belowGuessedHeader {
		f.Remedy += fmt.Sprintf(", set header_line = %d if it is the header", f.Line)
	}
	f.Remedy += `, or set such rows aside with bad_rows = "skip"`
	return &f
}

// rejectRecord counts and rejects a row that cannot even be split into cells.
func (s *Sheet) rejectRecord(f Fault) error {
	s.Rows++
	return s.rejectRow(f)
}

// finish completes the sheet and its layout after the last row.
func (s *Sheet) finish() error {
	if s.header == nil && s.Rows == 0 { // an empty file lacks no column
		return nil
	}
	s.closeBlock()
	for i, c := range s.columns {
		mayLeaveOut := c.unnamed && s.options.All
		if mayLeaveOut && !c.hasContent {
			continue
		}
		// An index is the first column that holds anything, is not the last, and has a gap above it in the header.
		isFirst := s.Columns == nil && !s.Index
		isLast := i+1 == len(s.columns)
		if mayLeaveOut && isFirst && !isLast && s.HeaderLine > 0 && !c.hasNonDigits {
			s.Index = true
			continue
		}
		s.Columns = append(s.Columns, s.header[c.index])
	}
	s.addPartition()
	return s.checkNames()
}

// appendCells appends a block's cells in the named columns to dst. It joins the cells of several columns by spaces.
func (s *Sheet) appendCells(dst []string, b *block, from []string) []string {
	packed := make([]string, len(from))
	size := 0
	for i, name := range from {
		packed[i] = s.packedColumn(b, name)
		size += len(packed[i])
	}
	if len(packed) == 1 {
		for range b.lines {
			dst = append(dst, takeCell(&packed[0]))
		}
		return dst
	}
	var joined strings.Builder
	joined.Grow(size)
	for range b.lines {
		start := joined.Len()
		joined.WriteString(takeCell(&packed[0]))
		for i := 1; i < len(packed); i++ {
			joined.WriteByte(' ')
			joined.WriteString(celltext.Bare(takeCell(&packed[i])))
		}
		cell := joined.String()[start:]
		if len(cell) < len(packed) { // only the spaces between empty cells
			cell = ""
		}
		dst = append(dst, cell)
	}
	return dst
}

// packedColumn returns a block's part of a kept column. That is "" if the column first appeared after the block.
func (s *Sheet) packedColumn(b *block, name string) string {
	index := Find(s.header, name)
	at := slices.IndexFunc(s.columns, func(c *column) bool { return c.index == index })
	if at >= len(b.columns) {
		return ""
	}
	return b.columns[at]
}

// takeCell removes the first cell from a packed column, and returns it. It returns "" if there is none.
func takeCell(packed *string) string {
	rest := *packed
	length, start := binary.Uvarint([]byte(rest[:min(len(rest), binary.MaxVarintLen32)]))
	end := start + int(length)
	*packed = rest[end:]
	return rest[start:end]
}
