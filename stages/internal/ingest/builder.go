package ingest

import (
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// A columnBuilder makes a typed column. A row is added only once all its cells have been parsed.
type columnBuilder struct {
	Reading
	parse celltext.Parser
	cells []string       // of the current block
	value celltext.Value // of the current row

	floats  []float64
	ints    []int64
	strings []string
	null    []bool
	// offsets and noOffset are nil until a time stamp states an offset.
	offsets  []int64
	noOffset []bool
	// interned holds the first distinct texts, so that a label is stored once however often it comes.
	interned map[string]string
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
	if b.value.HasOffset && b.offsets == nil {
		b.offsets = make([]int64, len(b.ints), cap(b.ints))
		b.noOffset = slices.Repeat([]bool{true}, len(b.ints))
	}
	if b.offsets != nil {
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

// intern returns a copy of a cell with its accents composed, as they are in an experiment's strings.
func (b *columnBuilder) intern(cell string) string {
	text, ok := b.interned[cell]
	if !ok {
		text = strings.Clone(norm.NFC.String(celltext.Bare(cell)))
		if len(b.interned) < maxInterned {
			b.interned[strings.Clone(cell)] = text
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
	b.offsets = nil
	b.noOffset = nil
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
