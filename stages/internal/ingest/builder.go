package ingest

import (
	"math"

	"golang.org/x/text/unicode/norm"

	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// A columnBuilder makes a typed column. A row is added only once all its cells have been parsed.
type columnBuilder struct {
	Reading
	parse  celltext.Parser
	reader cellReader
	cells  []string       // of the current block
	value  celltext.Value // of the current row

	floats  []float64
	ints    []int64
	strings []string
	null    []bool
	// offsets and noOffset are empty until a time stamp states an offset.
	offsets  []int64
	noOffset []bool
	// interned holds the first distinct texts, so that a label is stored once however often it comes.
	interned map[string]string
	arena    celltext.Arena // for all texts
}

const maxInterned = 1 << 12

// newColumnBuilders returns a builder for each reading, with room for the given number of rows.
func newColumnBuilders(readings []Reading, rows int) []*columnBuilder {
	var builders []*columnBuilder
	for _, r := range readings {
		b := &columnBuilder{Reading: r, parse: r.parser()}
		switch r.Kind {
		case results.Number, results.Duration:
			b.floats = make([]float64, 0, rows)
		case results.String:
			b.strings = make([]string, 0, rows)
			b.null = make([]bool, 0, rows)
			b.interned = map[string]string{}
		default:
			b.ints = make([]int64, 0, rows)
			b.null = make([]bool, 0, rows)
		}
		builders = append(builders, b)
	}
	return builders
}

// add adds the cell that has just been parsed into b.value.
func (b *columnBuilder) add(cell string) {
	if cell == "" {
		b.value = celltext.Value{Float: math.NaN()}
	}
	if b.value.HasOffset || len(b.offsets) > 0 {
		b.padOffsets()
		b.offsets = append(b.offsets, int64(b.value.Offset))
		b.noOffset = append(b.noOffset, !b.value.HasOffset)
	}
	switch {
	case b.floats != nil:
		b.floats = append(b.floats, b.value.Float)
	case b.strings != nil:
		b.strings = append(b.strings, b.intern(cell))
		b.null = append(b.null, cell == "")
	default:
		b.ints = append(b.ints, b.value.Int)
		b.null = append(b.null, cell == "")
	}
}

// addAll adds all the rows of another builder of the same column.
func (b *columnBuilder) addAll(other *columnBuilder) {
	if len(other.offsets) > 0 {
		b.padOffsets()
		b.offsets = append(b.offsets, other.offsets...)
		b.noOffset = append(b.noOffset, other.noOffset...)
	}
	b.floats = append(b.floats, other.floats...)
	b.ints = append(b.ints, other.ints...)
	b.strings = append(b.strings, other.strings...)
	b.null = append(b.null, other.null...)
	if len(b.offsets) > 0 {
		b.padOffsets()
	}
}

// padOffsets gives a null offset to each of the last rows that has none.
func (b *columnBuilder) padOffsets() {
	if b.offsets == nil {
		b.offsets = make([]int64, 0, cap(b.ints))
		b.noOffset = make([]bool, 0, cap(b.ints))
	}
	for len(b.offsets) < len(b.ints) {
		b.offsets = append(b.offsets, 0)
		b.noOffset = append(b.noOffset, true)
	}
}

// intern returns a copy of a cell with its accents composed, as they are in an experiment's strings.
func (b *columnBuilder) intern(cell string) string {
	text, ok := b.interned[cell]
	if !ok {
		text = b.arena.Join(norm.NFC.String(celltext.Bare(cell)))
		if len(b.interned) < maxInterned {
			b.interned[b.arena.Join(cell)] = text
		}
	}
	return text
}

// reset empties the builder. It reuses the memory of the column that it has made, which becomes invalid.
func (b *columnBuilder) reset() {
	b.floats = b.floats[:0]
	b.ints = b.ints[:0]
	b.strings = b.strings[:0]
	b.null = b.null[:0]
	b.offsets = b.offsets[:0]
	b.noOffset = b.noOffset[:0]
}

func (b *columnBuilder) column() results.Column {
	name := b.Spec.Name
	switch b.Kind {
	case results.Number:
		return results.Numbers(name, b.floats)
	case results.Duration:
		return results.Durations(name, b.floats)
	case results.Integer:
		return results.Integers(name, b.ints).WithNulls(b.null)
	case results.Datetime:
		return results.Datetimes(name, b.ints).WithNulls(b.null)
	case results.String:
		return results.Strings(name, b.strings).WithNulls(b.null)
	}
	bools := make([]bool, len(b.ints))
	for i, n := range b.ints {
		bools[i] = n != 0
	}
	return results.Bools(name, bools).WithNulls(b.null)
}
