package ingest

import (
	"strings"

	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// A Survey counts the ways in which a column of one file could be read. The
// rows that a filter keeps bear on the column's kind, and all rows on its style.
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
func (s *Sheet) Survey(specs []Spec) []Survey {
	surveys := make([]Survey, len(specs))
	for i, spec := range specs {
		surveys[i] = s.surveyColumn(spec)
	}
	return surveys
}

func (s *Sheet) surveyColumn(spec Spec) Survey {
	survey := Survey{Serials: spec.Kind == results.Datetime && spec.Format == "" && s.hasSerialDate(spec)}
	kinds := spec.kinds()
	parsers := make([][]celltext.Parser, len(kinds)) // by kind and style
	for k, kind := range kinds {
		for _, style := range spec.styles(kind) {
			parsers[k] = append(parsers[k], Reading{Spec: spec, Kind: kind, Style: style}.parser())
		}
		survey.Tallies = append(survey.Tallies, newTally(len(parsers[k])))
	}
	if len(kinds) == 1 && len(parsers[0]) == 1 {
		return survey
	}
	var cells []string
	for _, b := range s.blocks {
		cells = s.appendCells(cells[:0], b, spec.From)
		for row, cell := range cells {
			if cell == "" {
				continue
			}
			line := b.lines[row]
			kept := b.keeps(row) && !s.isTotals(line)
			if kept {
				survey.Filled++
			}
			for k, kind := range kinds {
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
	return survey
}

func (s *Sheet) hasSerialDate(spec Spec) bool {
	var cells []string
	for _, b := range s.blocks {
		cells = s.appendCells(cells[:0], b, spec.From)
		for _, cell := range cells {
			if _, ok := celltext.ParseSerialDate(cell, s.From1904); ok {
				return true
			}
		}
	}
	return false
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
	var first, v celltext.Value
	var ok bool
	varies := dependsOnStyle(kind, cell)
	for i, parse := range parsers {
		if i == 0 || varies {
			v, ok = parse(cell)
		}
		if !ok {
			continue
		}
		t.Fits[i]++
		if kept && !v.IsInteger {
			t.Fractions[i] = true
		}
		if !fits {
			first = v
			fits = true
		} else if v != first && t.Clashes[i].Cell == "" {
			t.Clashes[i] = Clash{Cell: strings.Clone(cell), Line: line}
		}
		if varies && kind == results.Datetime {
			t.Spans[i] = t.Spans[i].join(Span{Dates: 1, First: v.Int, Last: v.Int})
		}
	}
	if fits && kept {
		t.Kept++
	}
	if fits && varies && !t.Commas {
		t.Commas = strings.Contains(cell, celltext.Comma)
	}
	return fits
}

// dependsOnStyle reports whether a cell might be read differently in another style. Most cannot, and are read once.
func dependsOnStyle(kind results.Kind, cell string) bool {
	if kind == results.Datetime {
		return celltext.LeadingDigits(celltext.Bare(cell)) < 4
	}
	return strings.IndexByte(cell, '.') >= 0 || strings.IndexByte(cell, ',') >= 0
}
