package ingest

import (
	"hash/maphash"
	"math"
	"math/bits"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// A columnValues holds the values of a typed column. Its kind says which of floats, ints and strings has them.
type columnValues struct {
	Reading
	floats  []float64
	ints    []int64
	strings []string
	// null is empty until a row is null, and offsets and noOffset until a time stamp states an offset.
	null     []bool
	offsets  []int64
	noOffset []bool
}

// newColumnValues returns an empty column with room for the given number of rows.
func newColumnValues(r Reading, rows int) *columnValues {
	v := &columnValues{Reading: r}
	switch r.Kind {
	case results.Number, results.Duration:
		v.floats = make([]float64, 0, rows)
	case results.String:
		v.strings = make([]string, 0, rows)
	default:
		v.ints = make([]int64, 0, rows)
	}
	return v
}

// resize gives the column a number of rows, whose values are yet to be set.
// It reuses the memory of the column that it has made, which becomes invalid.
func (v *columnValues) resize(rows int) {
	switch {
	case v.floats != nil:
		v.floats = v.floats[:rows]
	case v.strings != nil:
		v.strings = v.strings[:rows]
	default:
		v.ints = v.ints[:rows]
	}
	v.null = v.null[:0]
	v.offsets = v.offsets[:0]
	v.noOffset = v.noOffset[:0]
}

func (v *columnValues) setNull(row int) {
	if v.floats != nil {
		v.floats[row] = math.NaN()
		return
	}
	if v.strings != nil {
		v.strings[row] = ""
	} else {
		v.ints[row] = 0
	}
	v.null = padded(v.null, len(v.ints)+len(v.strings), false)
	v.null[row] = true
}

func (v *columnValues) setOffset(row int, seconds int32) {
	v.offsets = padded(v.offsets, len(v.ints), 0)
	v.noOffset = padded(v.noOffset, len(v.ints), true)
	v.offsets[row] = int64(seconds)
	v.noOffset[row] = false
}

// add adds all the rows of another part of the same column.
func (v *columnValues) add(next *columnValues) {
	before := len(v.ints) + len(v.strings)
	v.floats = append(v.floats, next.floats...)
	v.ints = append(v.ints, next.ints...)
	v.strings = append(v.strings, next.strings...)
	after := len(v.ints) + len(v.strings)
	room := cap(v.ints) + cap(v.strings)
	v.null = joinSparse(v.null, next.null, before, after, room, false)
	v.offsets = joinSparse(v.offsets, next.offsets, before, after, room, 0)
	v.noOffset = joinSparse(v.noOffset, next.noOffset, before, after, room, true)
}

// joinSparse appends next to first, either of which is empty if all its rows have the usual value. first stands
// for the given number of rows before, and the result for that number after. room is the most that it will hold.
func joinSparse[T any](first, next []T, before, after, room int, usual T) []T {
	if len(first) == 0 && len(next) == 0 {
		return first
	}
	first = padded(slices.Grow(first, room-len(first)), before, usual)
	return padded(append(first, next...), after, usual)
}

// padded extends a slice to a length, with copies of one value.
func padded[T any](s []T, length int, value T) []T {
	for len(s) < length {
		s = append(s, value)
	}
	return s
}

func (v *columnValues) column() results.Column {
	name := v.Spec.Name
	var null []bool
	if len(v.null) > 0 {
		null = v.null
	}
	switch v.Kind {
	case results.Number:
		return results.Numbers(name, v.floats)
	case results.Duration:
		return results.Durations(name, v.floats)
	case results.Integer:
		return results.Integers(name, v.ints).WithNulls(null)
	case results.Datetime:
		return results.Datetimes(name, v.ints).WithNulls(null)
	case results.String:
		return results.Strings(name, v.strings).WithNulls(null)
	}
	bools := make([]bool, len(v.ints))
	for i, n := range v.ints {
		bools[i] = n != 0
	}
	return results.Bools(name, bools).WithNulls(null)
}

// A columnBuilder makes a typed column from one block at a time.
type columnBuilder struct {
	*columnValues
	parse  celltext.Parser
	reader cellReader
	texts  textCache

	cells      []string // of all the block's rows
	unreadable []int    // the block's rows whose cells were taken as empty, in order
}

func newColumnBuilder(r Reading, rows int) *columnBuilder {
	b := &columnBuilder{columnValues: newColumnValues(r, rows), parse: r.parser()}
	if r.Kind == results.String {
		b.texts = newTextCache(rows)
	}
	return b
}

// build sets the column to some rows of a block.
func (b *columnBuilder) build(s *Sheet, from *block, rows []int) {
	b.cells = b.reader.read(s, from, b.Spec.From)
	b.unreadable = b.unreadable[:0]
	b.resize(len(rows))
	for i, row := range rows {
		if b.cells[row] == "" {
			b.setNull(i)
			continue
		}
		if b.strings != nil {
			b.strings[i] = b.texts.textOf(b.cells[row])
			continue
		}
		value, ok := b.parse(b.cells[row])
		switch {
		case !ok:
			b.setNull(i)
			b.unreadable = append(b.unreadable, row)
		case b.floats != nil:
			b.floats[i] = value.Float
		default:
			b.ints[i] = value.Int
			if value.HasOffset {
				b.setOffset(i, value.Offset)
			}
		}
	}
}

// A textCache makes the values of a column of text, so that a label is mostly stored once however often it comes.
type textCache struct {
	recent []cachedText // by a hash of the cell; the length is a power of two
	arena  celltext.Arena
}

type cachedText struct{ cell, text string }

// newTextCache returns a cache that suits blocks of the given number of rows.
func newTextCache(rows int) textCache {
	return textCache{recent: make([]cachedText, 1<<bits.Len(uint(rows/4)))}
}

var textSeed = maphash.MakeSeed()

// textOf returns a copy of a cell with its accents composed, as they are in an experiment's strings.
func (c *textCache) textOf(cell string) string {
	entry := &c.recent[maphash.String(textSeed, cell)&uint64(len(c.recent)-1)]
	if entry.cell != cell {
		entry.cell = c.arena.Join(cell)
		entry.text = norm.NFC.String(celltext.Bare(entry.cell))
	}
	return entry.text
}
