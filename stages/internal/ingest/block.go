package ingest

import (
	"encoding/binary"
	"slices"

	"github.com/plumbsim/plumb/internal/parallel"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// A block is some successive rows. Each column is packed into one string, in which a
// cell follows its length, so that millions of cells cost little more than their text.
type block struct {
	rows      int
	firstLine int64
	lines     []int64 // nil if each row is on the line after the one before
	columns   []string
	dropped   []bool // the rows that a filter dropped; nil if there is no filter
}

const blockRows = 1 << 13

// newBlock returns a block without columns, for the rows on the given lines.
func newBlock(lines []int64) *block {
	b := &block{rows: len(lines), firstLine: lines[0]}
	if lines[b.rows-1] != b.firstLine+int64(b.rows-1) {
		b.lines = slices.Clone(lines)
	}
	return b
}

// line returns the line on which a row starts.
func (b *block) line(row int) int64 {
	if b.lines == nil {
		return b.firstLine + int64(row)
	}
	return b.lines[row]
}

func (b *block) keeps(row int) bool { return b.dropped == nil || !b.dropped[row] }

// eachBlock calls work for the blocks side by side, and then merge for one after another.
// Both are given a W from newWorker, which is reused for later blocks.
func eachBlock[W any](s *Sheet, newWorker func() W, work func(W, *block) error, merge func(W, *block)) error {
	type task struct {
		worker W
		block  *block
	}
	rest := s.blocks
	return parallel.Sequence[*task]{
		New: func() *task { return &task{worker: newWorker()} },
		Take: func(t *task) bool {
			if len(rest) == 0 {
				return false
			}
			t.block = rest[0]
			rest = rest[1:]
			return true
		},
		Work: func(t *task) error { return work(t.worker, t.block) },
		Merge: func(t *task) error {
			merge(t.worker, t.block)
			return nil
		},
	}.Run(s.ctx)
}

// packCell appends a cell to a packed column.
func packCell(packed []byte, cell string) []byte {
	return append(binary.AppendUvarint(packed, uint64(len(cell))), cell...)
}

// cutCell returns the first cell of a packed column, or "" if there is none, and the other cells.
func cutCell(packed string) (cell, rest string) {
	length := 0
	for i := range len(packed) {
		length |= int(packed[i]&0x7f) << (7 * uint(i) & 63)
		if packed[i] < 0x80 {
			return packed[i+1:][:length], packed[i+1+length:]
		}
	}
	return "", ""
}

// skipCells returns a packed column without its first n cells.
func skipCells(packed string, n int) string {
	for range n {
		_, packed = cutCell(packed)
	}
	return packed
}

// A cellReader unpacks the cells of one block after another. The zero value is ready to use.
type cellReader struct {
	cells  []string
	joined []byte
}

// read returns a block's cells in the named columns. It joins the cells of
// several columns by spaces. The cells are valid until the next call.
func (r *cellReader) read(s *Sheet, b *block, from []string) []string {
	r.cells = slices.Grow(r.cells[:0], b.rows)[:b.rows]
	cells := r.cells
	first := s.packedColumn(b, from[0])
	if len(from) == 1 {
		for row := range cells {
			cells[row], first = cutCell(first)
		}
		return cells
	}
	others := make([]string, len(from)-1)
	size := len(first)
	for i, name := range from[1:] {
		others[i] = s.packedColumn(b, name)
		size += len(others[i])
	}
	r.joined = slices.Grow(r.joined[:0], size)
	joined := r.joined
	for row := range cells {
		start := len(joined)
		var cell string
		cell, first = cutCell(first)
		joined = append(joined, cell...)
		for i := range others {
			cell, others[i] = cutCell(others[i])
			joined = append(joined, ' ')
			joined = append(joined, celltext.Bare(cell)...)
		}
		if len(joined)-start == len(others) { // only the spaces between empty cells
			joined = joined[:start]
		}
		cells[row] = celltext.View(joined[start:])
	}
	return cells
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
