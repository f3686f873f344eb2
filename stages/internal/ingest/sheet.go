package ingest

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// A Sheet holds some of a file's columns as trimmed text.
type Sheet struct {
	Layout
	ctx     context.Context // ends when the run is interrupted, and may lend threads
	options Options
	missing *wordSet // of the options

	header       []string       // the names of all the file's columns
	keys         map[string]int // the index in the header of each key of JSON lines
	columns      []*column      // the columns that are kept
	blocks       []*block
	blockRows    int     // the number of rows in a full block, or 0 if no blocks are made
	pendingLines []int64 // the lines of the rows that are in no block yet
	storedRows   int     // the number of rows in blocks or pending
	labeled      []labeledRow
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

func newSheet(ctx context.Context, o Options) *Sheet {
	return &Sheet{
		ctx:       ctx,
		options:   o,
		missing:   newWordSet(o.Missing),
		keys:      map[string]int{},
		blockRows: cmp.Or(o.blockRows, blockRows),
	}
}

// A wordSet holds a few words, and tells most other cells from them by the first byte.
type wordSet struct {
	words  []string
	starts [256]bool
}

func newWordSet(words []string) *wordSet {
	set := &wordSet{words: words}
	for _, word := range words {
		if word != "" {
			set.starts[word[0]] = true
		}
	}
	return set
}

// has reports whether a cell that is not empty is one of the words.
func (set *wordSet) has(cell string) bool {
	return cell != "" && set.starts[cell[0]] && slices.Contains(set.words, cell)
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
	s.keepColumn(c)
	return true
}

func (s *Sheet) keepColumn(c *column) {
	c.pending = make([]byte, len(s.pendingLines)) // an empty cell for each row so far
	s.columns = append(s.columns, c)
}

func (s *Sheet) addRow(line int, cells []string) error {
	s.Rows++
	s.storedRows++
	s.pendingLines = append(s.pendingLines, int64(line))
	for _, c := range s.columns {
		cell := ""
		if c.index < len(cells) {
			cell = cells[c.index]
		}
		if celltext.MayHavePadding(cell) {
			cell = celltext.Trim(cell)
		}
		if s.missing.has(celltext.Bare(cell)) {
			cell = ""
		}
		if c.unnamed && cell != "" {
			c.hasContent = true
			c.hasNonDigits = c.hasNonDigits || !celltext.IsDigits(celltext.Bare(cell))
		}
		c.pending = packCell(c.pending, cell)
	}
	if len(s.pendingLines) != s.blockRows {
		return nil
	}
	s.closeBlock()
	return s.ctx.Err()
}

// closeBlock moves the pending rows into a new block.
func (s *Sheet) closeBlock() {
	if len(s.pendingLines) == 0 {
		return
	}
	b := newBlock(s.pendingLines)
	for _, c := range s.columns {
		b.columns = append(b.columns, string(c.pending))
		c.pending = c.pending[:0]
	}
	s.blocks = append(s.blocks, b)
	s.pendingLines = s.pendingLines[:0]
}

// badRowError returns the fault of a row that cannot be read, or nil if the options say to set such rows aside.
func (s *Sheet) badRowError(f Fault) error {
	if s.options.Skip {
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
	s.skipped = append(s.skipped, f)
	return s.badRowError(f)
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
