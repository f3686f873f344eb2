package ingest

import (
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/plumbsim/plumb/results"
)

// A builder makes a column. A row is added only once all its cells have been read.
type builder struct {
	Reading
	parse parser
	cells []string // of the block in hand
	value value    // of the row in hand

	floats  []float64
	ints    []int64
	strings []string
	null    []bool
	// offsets and unzoned are nil until a time stamp states an offset.
	offsets []int64
	unzoned []bool
	// known holds the first distinct texts, so that a label is stored once however often it comes.
	known map[string]string
}

const maxKnown = 1 << 12

func newBuilders(readings []Reading, rows int) (builders []*builder) {
	for _, r := range readings {
		b := &builder{Reading: r, parse: r.parser()}
		switch r.Kind {
		case results.Number, results.Duration:
			b.floats = make([]float64, 0, rows)
		case results.String:
			b.strings, b.null, b.known = make([]string, 0, rows), make([]bool, 0, rows), map[string]string{}
		default:
			b.ints, b.null = make([]int64, 0, rows), make([]bool, 0, rows)
		}
		builders = append(builders, b)
	}
	return builders
}

// add adds the cell that has just been read.
func (b *builder) add(cell string) {
	if cell == "" {
		b.value = value{number: math.NaN()}
	}
	if b.value.zoned && b.offsets == nil {
		b.offsets, b.unzoned = make([]int64, len(b.ints), cap(b.ints)), slices.Repeat([]bool{true}, len(b.ints))
	}
	if b.offsets != nil {
		b.offsets, b.unzoned = append(b.offsets, int64(b.value.offset)), append(b.unzoned, !b.value.zoned)
	}
	switch {
	case b.floats != nil:
		b.floats = append(b.floats, b.value.number)
	case b.strings != nil:
		b.strings, b.null = append(b.strings, b.text(cell)), append(b.null, cell == "")
	default:
		b.ints, b.null = append(b.ints, b.value.whole), append(b.null, cell == "")
	}
}

// text returns a copy of a cell with its accents composed, as those in an experiment's strings are.
func (b *builder) text(cell string) string {
	text, ok := b.known[cell]
	if !ok {
		text = strings.Clone(norm.NFC.String(bare(cell)))
		if len(b.known) < maxKnown {
			b.known[strings.Clone(cell)] = text
		}
	}
	return text
}

// reset empties the builder, and spoils the column that it has made.
func (b *builder) reset() {
	b.floats, b.ints, b.strings, b.null, b.offsets, b.unzoned = b.floats[:0], b.ints[:0], b.strings[:0], b.null[:0], nil, nil
}

func (b *builder) column() results.Column {
	switch name := b.Spec.Name; b.Kind {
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
	truths := make([]bool, len(b.ints))
	for i, n := range b.ints {
		truths[i] = n != 0
	}
	return results.Bools(b.Spec.Name, truths).WithNulls(b.null)
}
