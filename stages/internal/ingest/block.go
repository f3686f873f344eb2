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

	dropped     []bool // the rows that were filtered out or set aside; nil if there are none
	droppedRows int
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

// drop removes a row that is still kept.
func (b *block) drop(row int) {
	if b.dropped == nil {
		b.dropped = make([]bool, b.rows)
	}
	b.dropped[row] = true
	b.droppedRows++
}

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

// cellAt returns the cell that starts at an offset in a packed column, and the offset of the next.
func cellAt(packed string, at int) (cell string, next int) {
	length := int(packed[at])
	for shift := 7; packed[at] >= 0x80; shift += 7 {
		at++
		length += (int(packed[at]) - 1) << shift // which also takes off the mark in the byte before
	}
	next = at + 1 + length
	return packed[at+1 : next], next
}

// skipCells returns a packed column without its first n cells.
func skipCells(packed string, n int) string {
	at := 0
	for range n {
		_, at = cellAt(packed, at)
	}
	return packed[at:]
}

// A cellReader unpacks the cells of one block after another. The zero value is ready to use.
type cellReader struct {
	columns [][]string
	joined  []byte
}

// read returns a block's cells in the named columns. It joins the cells of
// several columns by spaces. The cells are valid until the next call.
func (r *cellReader) read(s *Sheet, b *block, from []string) []string {
	r.columns = padded(r.columns, len(from), nil)
	size := 0
	for i, name := range from {
		packed := s.packedColumn(b, name)
		r.columns[i] = unpack(r.columns[i], packed, b.rows)
		size += len(packed) + b.rows
	}
	cells, others := r.columns[0], r.columns[1:len(from)]
	if len(others) == 0 {
		return cells
	}
	r.joined = slices.Grow(r.joined[:0], size)
	joined := r.joined
	for row, cell := range cells {
		start := len(joined)
		joined = append(joined, cell...)
		for _, other := range others {
			joined = append(joined, ' ')
			joined = append(joined, celltext.Bare(other[row])...)
		}
		if len(joined)-start == len(others) { // only the spaces between empty cells
			joined = joined[:start]
		}
		cells[row] = celltext.View(joined[start:])
	}
	return cells
}

// unpack returns the cells of a packed column, in the memory of dst. If packed is "", all are empty.
func unpack(dst []string, packed string, rows int) []string {
	dst = slices.Grow(dst[:0], rows)[:rows]
	if packed == "" {
		clear(dst)
		return dst
	}
	at := 0
	for row := range dst {
		dst[row], at = cellAt(packed, at)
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
