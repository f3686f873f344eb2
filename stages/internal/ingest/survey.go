package ingest

import (
	"strings"

	"github.com/plumbsim/plumb/results"
)

// A Survey counts the ways in which a column of one file could be read. The
// rows that a filter keeps bear on its kind, and all rows on its style.
type Survey struct {
	// Filled counts the kept cells that are not empty.
	Filled int
	// Codes says that a kept cell looks like an identifier.
	Codes bool
	// Tallies has one for each kind that the column may have.
	Tallies []Tally
}

// A Tally is the part of a survey about one kind.
type Tally struct {
	// Kept counts the kept cells that are of the kind in some style.
	Kept int
	// For each style, Fits counts the cells that it reads, and Fractions says
	// whether it reads a kept one as anything but an integer.
	Fits      []int
	Fractions []bool
	Commas    bool
	// For each style, Clashes has the first cell that an earlier style reads
	// differently, and Spans covers the dates that do not start with a full year.
	Clashes []Clash
	Spans   []Span
}

// A Clash is a cell that two styles read differently.
type Clash struct {
	Cell string
	Line int
}

// Survey looks at every cell of the columns of which something is left to decide.
func (s *Sheet) Survey(specs []Spec) []Survey {
	surveys := make([]Survey, len(specs))
	for i, spec := range specs {
		surveys[i] = s.survey(spec)
	}
	return surveys
}

func (s *Sheet) survey(spec Spec) (survey Survey) {
	kinds := spec.kinds()
	parsers := make([][]parser, len(kinds))
	for k, kind := range kinds {
		for _, style := range spec.styles(kind) {
			parsers[k] = append(parsers[k], Reading{Spec: spec, Kind: kind, Style: style}.parser())
		}
		n := len(parsers[k])
		survey.Tallies = append(survey.Tallies, Tally{Fits: make([]int, n), Fractions: make([]bool, n), Clashes: make([]Clash, n), Spans: make([]Span, n)})
	}
	if len(kinds) == 1 && len(parsers[0]) == 1 {
		return survey
	}
	var cells []string
	for _, b := range s.blocks {
		cells = s.cells(cells[:0], b, spec.From)
		for row, cell := range cells {
			if cell == "" {
				continue
			}
			kept := b.keeps(row) && !s.isTotals(b.lines[row])
			if kept {
				survey.Filled++
			}
			for k, kind := range kinds {
				if survey.Tallies[k].count(kind, parsers[k], cell, int(b.lines[row]), kept) {
					survey.Codes = survey.Codes || kept && kind == results.Number && isCode(cell)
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

// count tries a cell in each style, and reports whether any reads it.
func (t *Tally) count(kind results.Kind, parsers []parser, cell string, line int, kept bool) (fits bool) {
	var first, v value
	var ok bool
	varies := styled(kind, cell)
	for i, parse := range parsers {
		if i == 0 || varies {
			v, ok = parse(cell)
		}
		if !ok {
			continue
		}
		t.Fits[i]++
		t.Fractions[i] = t.Fractions[i] || kept && !v.integral
		if !fits {
			first, fits = v, true
		} else if v != first && t.Clashes[i].Cell == "" {
			t.Clashes[i] = Clash{strings.Clone(cell), line}
		}
		if varies && kind == results.Datetime {
			t.Spans[i] = t.Spans[i].join(Span{1, v.whole, v.whole})
		}
	}
	if fits && kept {
		t.Kept++
	}
	t.Commas = t.Commas || fits && varies && strings.Contains(cell, Comma)
	return fits
}
