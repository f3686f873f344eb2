package ingest

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Sheet holds some of a file's columns as text, without the padding around it.
type Sheet struct {
	Layout
	options     Options
	interrupted func() error

	header  []string
	columns []*column // those that are kept
	blocks  []*block
	lines   []int64 // of the rows that are in no block yet
	skipped []Fault
	emptied []Fault
	// runnerUp is the line below a header that was guessed. If it is a bad row, it may be the true header.
	runnerUp int
	// footer is the line from which only totals and notes follow, if any do. subtotals has the lines of other totals.
	footer    int
	subtotals map[int]bool
}

// A column is one of the file's.
type column struct {
	index   int // in a record
	unnamed bool
	// filled and worded say whether any cell holds something, and something other than digits.
	filled, worded bool
	packed         []byte // the cells that are in no block yet
}

// A block is some successive rows. Each column is one string, in which a cell
// follows its length, so that millions of cells cost little more than their text.
type block struct {
	lines   []int64
	columns []string
	dropped []bool // by a filter; may be nil
}

const blockRows = 1 << 13

// typed starts a cell that its file holds as a number or a time, and not as
// text. It is written as Go would, whatever the habits of the text around it.
// All text is in UTF-8, which has no such byte.
const typed = "\xff"

func bare(cell string) string { return strings.TrimPrefix(cell, typed) }

func trim(cell string) string {
	plain := func(c byte) bool { return c > ' ' && c < utf8.RuneSelf }
	if cell == "" || plain(cell[0]) && plain(cell[len(cell)-1]) {
		return cell
	}
	// Besides spaces: the filler of fixed widths, the end mark of DOS, and two that take no room.
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("\x00\x1a\ufeff\u200b", r) })
}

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
	c.packed = make([]byte, len(s.lines)) // empty in the rows so far
	s.columns = append(s.columns, c)
	return true
}

func (s *Sheet) addRow(line int, cells []string) error {
	s.Rows++
	s.lines = append(s.lines, int64(line))
	for _, c := range s.columns {
		cell := ""
		if c.index < len(cells) {
			cell = trim(cells[c.index])
		}
		if slices.Contains(s.options.Missing, bare(cell)) {
			cell = ""
		}
		if c.unnamed && cell != "" {
			c.filled, c.worded = true, c.worded || !isDigits(bare(cell))
		}
		c.packed = append(binary.AppendUvarint(c.packed, uint64(len(cell))), cell...)
	}
	if len(s.lines) < blockRows {
		return nil
	}
	s.closeBlock()
	return s.interrupted()
}

func (s *Sheet) closeBlock() {
	if len(s.lines) == 0 {
		return
	}
	b := &block{lines: slices.Clone(s.lines)}
	for _, c := range s.columns {
		b.columns, c.packed = append(b.columns, string(c.packed)), c.packed[:0]
	}
	s.blocks, s.lines = append(s.blocks, b), s.lines[:0]
}

// reject deals with a row that cannot be read: it is set aside, or else it is the error.
func (s *Sheet) reject(f Fault) error {
	if s.options.Skip {
		s.skipped = append(s.skipped, f)
		return nil
	}
	if f.Line == s.runnerUp {
		f.Remedy += fmt.Sprintf(", set header_line = %d if it is the header", f.Line)
	}
	f.Remedy += `, or set such rows aside with bad_rows = "skip"`
	return &f
}

// rejectRecord is reject for a row that cannot even be split into cells.
func (s *Sheet) rejectRecord(line int, reason, remedy string) error {
	s.Rows++
	return s.reject(Fault{Line: line, Reason: reason, Remedy: remedy})
}

func (s *Sheet) finish() error {
	if s.header == nil && s.Rows == 0 { // an empty file lacks no column
		return nil
	}
	s.closeBlock()
	for i, c := range s.columns {
		name := s.header[c.index]
		// An index is the first column that holds anything, and has a gap above it in the header.
		if first := s.Columns == nil && !s.Index && s.HeaderLine > 0; c.unnamed && s.options.All && (!c.filled || first && !c.worded && i+1 < len(s.columns)) {
			s.Index = s.Index || c.filled
		} else {
			s.Columns = append(s.Columns, name)
		}
	}
	return s.checkHeader()
}

// cells appends the text of a column in a block to dst. Where it comes from
// several of the file's, their cells are joined by spaces.
func (s *Sheet) cells(dst []string, b *block, from []string) []string {
	parts, size := make([]string, len(from)), 0
	for i, name := range from {
		index := Find(s.header, name)
		if at := slices.IndexFunc(s.columns, func(c *column) bool { return c.index == index }); at < len(b.columns) {
			parts[i], size = b.columns[at], size+len(b.columns[at])
		}
	}
	var joined strings.Builder
	if len(parts) > 1 {
		joined.Grow(size)
	}
	for range b.lines {
		cell := take(&parts[0])
		if len(parts) > 1 {
			start := joined.Len()
			joined.WriteString(cell)
			for i := range parts[1:] {
				joined.WriteByte(' ')
				joined.WriteString(bare(take(&parts[1+i])))
			}
			cell = joined.String()[start:]
			if len(cell) < len(parts) { // only the spaces between them
				cell = ""
			}
		}
		dst = append(dst, cell)
	}
	return dst
}

// take returns the next cell of a packed column. One that began after the block has only empty cells.
func take(packed *string) (cell string) {
	length, n := binary.Uvarint([]byte((*packed)[:min(len(*packed), binary.MaxVarintLen32)]))
	cell, *packed = (*packed)[n:n+int(length)], (*packed)[n+int(length):]
	return cell
}
