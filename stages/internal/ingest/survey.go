package ingest

import (
	"cmp"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// A Survey counts the ways in which a column of one file could be read. The
// rows that a filter keeps bear on the column's kind, and all rows on its style.
// If the kind is declared, the cells that all styles read alike decide nothing, and are not counted.
type Survey struct {
	// Filled counts the kept cells that are not empty.
	Filled int
	// Codes says that a kept cell looks like an identifier.
	Codes bool
	// Serials says that the column is declared to hold time stamps, and has a spreadsheet's serial date.
	Serials bool
	// Tallies has a tally for each kind that the column may have.
	Tallies []Tally
}

// A Tally is the part of a survey about one kind. Its slices have an element for each style.
type Tally struct {
	// Kept counts the kept cells that are of the kind in some style.
	Kept int
	// Fits counts the cells that each style reads.
	Fits []int
	// Fractions says whether each style reads a kept cell as anything but an integer.
	Fractions []bool
	// Commas says that a cell which some style reads holds a comma.
	Commas bool
	// Clashes has the first cell that each style reads differently from an earlier style.
	Clashes []Clash
	// Spans covers the dates that each style reads, except dates that start with a full year.
	Spans []Span
}

// A Clash is a cell that two styles read differently.
type Clash struct {
	Cell string
	Line int
}

// Survey returns a survey for each spec. It looks at every cell of a column, unless its spec leaves nothing to decide.
func (s *Sheet) Survey(specs []Spec) ([]Survey, error) {
	surveys := newSurveyor(specs).surveys
	survey := func(w *surveyor, b *block) error {
		for i := range specs {
			w.surveys[i].reset()
			w.surveyColumn(s, b, i)
		}
		return nil
	}
	merge := func(w *surveyor, _ *block) {
		for i := range surveys {
			surveys[i].add(w.surveys[i])
		}
	}
	return surveys, eachBlock(s, func() *surveyor { return newSurveyor(specs) }, survey, merge)
}

// A surveyor surveys some columns in one block at a time.
type surveyor struct {
	specs   []Spec
	parsers [][][]celltext.Parser // by column, kind and style
	surveys []Survey
	reader  cellReader
}

func newSurveyor(specs []Spec) *surveyor {
	w := &surveyor{specs: specs, surveys: make([]Survey, len(specs))}
	for i, spec := range specs {
		parsers := make([][]celltext.Parser, len(spec.kinds()))
		for k, kind := range spec.kinds() {
			for _, style := range spec.styles(kind) {
				parsers[k] = append(parsers[k], Reading{Spec: spec, Kind: kind, Style: style}.parser())
			}
			w.surveys[i].Tallies = append(w.surveys[i].Tallies, newTally(len(parsers[k])))
		}
		w.parsers = append(w.parsers, parsers)
	}
	return w
}

// surveyColumn counts a block's cells in the column of the given index.
func (w *surveyor) surveyColumn(s *Sheet, b *block, index int) {
	spec := w.specs[index]
	parsers := w.parsers[index]
	survey := &w.surveys[index]
	kinds := spec.kinds()
	mayHaveSerials := spec.Kind == results.Datetime && spec.Format == ""
	isDecided := len(kinds) == 1 && len(parsers[0]) == 1
	if isDecided && !mayHaveSerials {
		return
	}
	cells := w.reader.read(s, b, spec.From)
	survey.Serials = mayHaveSerials && slices.ContainsFunc(cells, s.isSerialDate)
	if isDecided {
		return
	}
	for row, cell := range cells {
		if cell == "" || spec.Kind != "" && !dependsOnStyle(spec.Kind, cell) {
			continue
		}
		line := b.line(row)
		kept := b.keeps(row) && !s.isTotals(line)
		if kept {
			survey.Filled++
		}
		for k := firstPossibleKind(kinds, cell); k < len(kinds); k++ {
			kind := kinds[k]
			fits := survey.Tallies[k].count(kind, parsers[k], cell, int(line), kept)
			if fits {
				survey.Codes = survey.Codes || kept && kind == results.Number && celltext.IsIdentifier(cell)
				break
			}
			if kind == results.Datetime && spec.Order != "" && kept && Looks(kind, cell) {
				survey.Tallies[k].Kept++ // a date in another order is a bad row, and not text
				break
			}
		}
	}
}

// firstPossibleKind returns the number of kinds at the start of a list that a cell cannot
// have in any style, as its first bytes show. That spares most cells all attempts that would fail.
func firstPossibleKind(kinds []results.Kind, cell string) int {
	if letter := cell[0] | ('a' - 'A'); letter >= 'a' && letter <= 'z' {
		if letter == 't' || letter == 'f' || clock.StartsWithName(cell) {
			return 0
		}
		return len(kinds)
	}
	digits := celltext.LeadingDigits(cell)
	if len(kinds) == 1 || digits == 0 || digits == len(cell) {
		return 0
	}
	switch cell[digits] {
	case '-', '/', ':':
		return firstTimeKind
	}
	return 0
}

func (s *Sheet) isSerialDate(cell string) bool {
	_, ok := celltext.ParseSerialDate(cell, s.From1904)
	return ok
}

// reset makes the survey one of no cells, and keeps its memory.
func (s *Survey) reset() {
	*s = Survey{Tallies: s.Tallies}
	for k := range s.Tallies {
		t := &s.Tallies[k]
		t.Kept = 0
		t.Commas = false
		clear(t.Fits)
		clear(t.Fractions)
		clear(t.Clashes)
		clear(t.Spans)
	}
}

// add extends the survey by a survey of the rows that follow.
func (s *Survey) add(next Survey) {
	s.Filled += next.Filled
	s.Codes = s.Codes || next.Codes
	s.Serials = s.Serials || next.Serials
	for k, other := range next.Tallies {
		t := &s.Tallies[k]
		t.Kept += other.Kept
		t.Commas = t.Commas || other.Commas
		for i := range t.Fits {
			t.Fits[i] += other.Fits[i]
			t.Fractions[i] = t.Fractions[i] || other.Fractions[i]
			t.Clashes[i] = cmp.Or(t.Clashes[i], other.Clashes[i])
			t.Spans[i] = t.Spans[i].join(other.Spans[i])
		}
	}
}

func newTally(styles int) Tally {
	return Tally{
		Fits:      make([]int, styles),
		Fractions: make([]bool, styles),
		Clashes:   make([]Clash, styles),
		Spans:     make([]Span, styles),
	}
}

// count tries a cell in each style, and reports whether any reads it.
func (t *Tally) count(kind results.Kind, parsers []celltext.Parser, cell string, line int, kept bool) (fits bool) {
	if dependsOnStyle(kind, cell) {
		fits = t.countInEachStyle(kind, parsers, cell, line, kept)
	} else if v, ok := parsers[0](cell); ok {
		fits = true
		for i := range t.Fits {
			t.countFit(i, v, kept)
		}
	}
	if fits && kept {
		t.Kept++
	}
	return fits
}

// countInEachStyle is count for a cell that the styles may read differently. It leaves Kept as it is.
func (t *Tally) countInEachStyle(
	kind results.Kind, parsers []celltext.Parser, cell string, line int, kept bool,
) (fits bool) {
	var first celltext.Value
	for i, parse := range parsers {
		v, ok := parse(cell)
		if !ok {
			continue
		}
		t.countFit(i, v, kept)
		if !fits {
			first = v
			fits = true
		} else if v != first && t.Clashes[i].Cell == "" {
			t.Clashes[i] = Clash{Cell: strings.Clone(cell), Line: line}
		}
		if kind == results.Datetime {
			t.Spans[i] = t.Spans[i].join(Span{Dates: 1, First: v.Int, Last: v.Int})
		}
	}
	if fits && !t.Commas {
		t.Commas = strings.Contains(cell, celltext.Comma)
	}
	return fits
}

// countFit counts a cell that a style reads.
func (t *Tally) countFit(style int, v celltext.Value, kept bool) {
	t.Fits[style]++
	if kept && !v.IsInteger {
		t.Fractions[style] = true
	}
}

// dependsOnStyle reports whether a cell might be read differently in another style. Most cannot, and are read once.
func dependsOnStyle(kind results.Kind, cell string) bool {
	if kind == results.Datetime {
		return celltext.LeadingDigits(celltext.Bare(cell)) < 4
	}
	for i := range len(cell) { // most cells are so short that a loop is faster than a call
		if cell[i] == '.' || cell[i] == ',' {
			return true
		}
	}
	return false
}
