package ingest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/plumbsim/plumb/internal/ambiguity"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// Decide returns how to read a column in each of several files, given their
// layouts and their surveys of it. The kind is the same in all. The style is
// each file's own, but where a file leaves it open the others may settle it. If
// they do not, the error is a [Fault] in the file whose index is returned.
func Decide(spec Spec, layouts []Layout, surveys []Survey) (readings []Reading, file int, err error) {
	k, mixed := likeliestKind(spec, surveys)
	if k < 0 {
		asText := Reading{Spec: spec, Kind: results.String, Mixed: mixed}
		return slices.Repeat([]Reading{asText}, len(surveys)), 0, nil
	}
	kind := spec.kinds()[k]
	styles := spec.styles(kind)
	var tallies []Tally
	for _, survey := range surveys {
		tallies = append(tallies, survey.Tallies[k])
	}
	if len(styles) == dateOrders {
		tallies = weighYearFirst(tallies)
	}
	proven := provenStyles(tallies, styles)
	allIntegers := spec.Kind == "" && kind == results.Number
	for file, t := range tallies {
		best := t.bestStyles(styles)
		if clash := t.clashAmong(best, styles); clash.Cell != "" {
			best = t.narrowStyles(best, proven, layouts[file])
			if len(best) > 1 {
				return nil, file, ambiguousCellFault(spec, kind, clash, best)
			}
		}
		r := Reading{Spec: spec, Kind: kind, Commas: t.Commas}
		if surveys[file].Serials {
			r.SerialsFrom = layouts[file].firstYear()
		}
		if len(best) < len(styles) {
			r.Style = best[0]
		}
		if t.Fractions[slices.Index(styles, best[0])] {
			allIntegers = false
		}
		readings = append(readings, r)
	}
	if allIntegers {
		for i := range readings {
			readings[i].Kind = results.Integer
		}
	}
	return readings, 0, nil
}

// likeliestKind returns the index of a column's kind in spec.kinds(), or -1 for text. A few stray cells, such as
// totals or typos, do not make the column text: two for each file plus a tenth of the other cells, as long as they
// are no majority. With more strays the column is text, and mixed.
func likeliestKind(spec Spec, surveys []Survey) (k int, mixed bool) {
	if spec.Kind != "" {
		return 0, false
	}
	hasIdentifiers := slices.ContainsFunc(surveys, func(s Survey) bool { return s.Codes })
	for k, kind := range inferredKinds {
		fitting, strays := 0, 0
		for _, s := range surveys {
			fitting += s.Tallies[k].Kept
			strays += s.Filled - s.Tallies[k].Kept
		}
		if fitting == 0 || strays > fitting || kind == results.Number && hasIdentifiers {
			continue
		}
		if strays > 2*len(surveys)+fitting/10 {
			return -1, true
		}
		return k, false
	}
	return -1, false
}

// provenStyles returns the set of styles that read more cells of some file than any other style does.
func provenStyles(tallies []Tally, styles []string) map[string]bool {
	proven := map[string]bool{}
	for _, t := range tallies {
		if best := t.bestStyles(styles); len(best) == 1 {
			proven[best[0]] = true
		}
	}
	return proven
}

// bestStyles returns the styles that read the most cells.
func (t Tally) bestStyles(styles []string) []string {
	var best []string
	for i, style := range styles {
		if t.Fits[i] == slices.Max(t.Fits) {
			best = append(best, style)
		}
	}
	return best
}

// clashAmong returns a cell on which the best styles disagree, or the zero Clash.
func (t Tally) clashAmong(best, styles []string) Clash {
	for _, style := range best[1:] {
		if c := t.Clashes[slices.Index(styles, style)]; c.Cell != "" {
			return c
		}
	}
	return Clash{}
}

// narrowStyles narrows the styles that a file leaves open to one that other files prove. In a file with no sign of
// decimal commas, 1.234 has a decimal point, unless other files prove commas and this file's delimiter is no comma.
func (t Tally) narrowStyles(open []string, proven map[string]bool, layout Layout) []string {
	supported := slices.DeleteFunc(slices.Clone(open), func(style string) bool { return !proven[style] })
	noSignOfCommas := open[0] == celltext.Point && !t.Commas && !layout.Continental
	switch {
	case noSignOfCommas && (len(supported) != 1 || layout.Delimiter == celltext.Comma):
		return open[:1]
	case len(supported) == 1:
		return supported
	}
	return open
}

// ambiguousCellFault returns a fault that gives a cell's value in each style, with the argument that chooses the style.
func ambiguousCellFault(spec Spec, kind results.Kind, c Clash, styles []string) error {
	argument := "decimal"
	if kind == results.Datetime {
		argument = "date_order"
	}
	var ways, values []string
	for _, style := range styles {
		parse := Reading{Spec: spec, Kind: kind, Style: style}.parser()
		v, ok := parse(c.Cell)
		if !ok {
			continue
		}
		values = append(values, strconv.Quote(style))
		if kind == results.Datetime {
			date := time.UnixMicro(v.Int).UTC().Format("2 January 2006")
			ways = append(ways, fmt.Sprintf("%s with date_order = %q", date, style))
		} else {
			v, _ = celltext.ParseNumber(c.Cell, style) // as written, before any unit is converted
			ways = append(ways, fmt.Sprintf("%v with decimal = %q", v.Float, style))
		}
	}
	reason := fmt.Sprintf("%.80q is %s, and nothing in the column tells which", c.Cell, strings.Join(ways, " or "))
	f := spec.cellFault(c.Line, reason)
	f.Remedy = `Set that argument, or declare the column with type = "string"`
	return &ambiguity.Error{Err: &f, Argument: argument, Values: values}
}
