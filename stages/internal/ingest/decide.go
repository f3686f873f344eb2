package ingest

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// Decide returns how to read a column in each of several files, given their
// layouts and their surveys of it. The kind is the same in all. The style is
// each file's own, but where a file leaves it open the others may settle it. If
// they do not, the error is a [Fault] in the file whose index is returned.
func Decide(spec Spec, layouts []Layout, surveys []Survey) (readings []Reading, file int, err error) {
	k, mixed := likeliest(spec, surveys)
	if k < 0 {
		return slices.Repeat([]Reading{{Spec: spec, Kind: results.String, Mixed: mixed}}, len(surveys)), 0, nil
	}
	kind := spec.kinds()[k]
	styles := spec.styles(kind)
	tallies := talliesOf(surveys, k, len(styles) > yearFirst)
	attested := map[string]bool{}
	for _, t := range tallies {
		if best := t.best(styles); len(best) == 1 {
			attested[best[0]] = true
		}
	}
	whole := spec.Kind == "" && kind == results.Number
	for file, t := range tallies {
		r := Reading{Spec: spec, Kind: kind, Commas: t.Commas}
		best := t.best(styles)
		if clash := t.clash(styles, best); clash.Cell != "" {
			best = t.settle(best, attested, layouts[file])
			if len(best) > 1 {
				return nil, file, r.ambiguity(clash, best)
			}
		}
		if len(best) < len(styles) {
			r.Style = best[0]
		}
		whole = whole && !t.Fractions[slices.Index(styles, best[0])]
		readings = append(readings, r)
	}
	for i := 0; whole && i < len(readings); i++ {
		readings[i].Kind = results.Integer
	}
	return readings, 0, nil
}

// likeliest returns the index of a column's kind among those that it may have,
// or -1 for text. A few strays, such as totals or slips, do not make it text:
// up to two in a file and a tenth of the rest, if they are no majority. With
// more, the column is mixed.
func likeliest(spec Spec, surveys []Survey) (k int, mixed bool) {
	if spec.Kind != "" {
		return 0, false
	}
	for k, kind := range inferred {
		alike, strays, codes := 0, 0, false
		for _, s := range surveys {
			alike, strays, codes = alike+s.Tallies[k].Kept, strays+s.Filled-s.Tallies[k].Kept, codes || s.Codes
		}
		if alike == 0 || strays > alike || kind == results.Number && codes {
			continue
		}
		if strays > 2*len(surveys)+alike/10 {
			return -1, true
		}
		return k, false
	}
	return -1, false
}

// talliesOf returns each file's tally of a kind. Those of dates in any order are weighed.
func talliesOf(surveys []Survey, k int, dates bool) (tallies []Tally) {
	for _, survey := range surveys {
		tallies = append(tallies, survey.Tallies[k])
	}
	if dates {
		return weighYears(tallies)
	}
	return tallies
}

// clash returns a cell on which the best styles disagree, if there is one.
func (t Tally) clash(styles, best []string) Clash {
	for _, style := range best[1:] {
		if c := t.Clashes[slices.Index(styles, style)]; c.Cell != "" {
			return c
		}
	}
	return Clash{}
}

// best returns the styles that read the most cells.
func (t Tally) best(styles []string) (best []string) {
	for i, style := range styles {
		if t.Fits[i] == slices.Max(t.Fits) {
			best = append(best, style)
		}
	}
	return best
}

// settle narrows the styles that a file leaves open, by those that other files
// attest. 1.234 is what it seems in a file with no sign of decimal commas,
// unless its fellows have them and its delimiter leaves room for them.
func (t Tally) settle(open []string, attested map[string]bool, layout Layout) []string {
	others := slices.DeleteFunc(slices.Clone(open), func(style string) bool { return !attested[style] })
	switch plain := open[0] == Point && !t.Commas && !layout.Continental; {
	case plain && (len(others) != 1 || layout.Delimiter == Comma):
		return open[:1]
	case len(others) == 1:
		return others
	}
	return open
}

// ambiguity words each reading of the cell that clashes, with the argument that chooses it.
func (r Reading) ambiguity(c Clash, styles []string) error {
	var ways []string
	for _, r.Style = range styles {
		v, ok := r.parser()(c.Cell)
		switch {
		case ok && r.Kind == results.Datetime:
			ways = append(ways, fmt.Sprintf("%s with date_order = %q", time.UnixMicro(v.whole).UTC().Format("2 January 2006"), r.Style))
		case ok:
			v, _ = parseNumber(c.Cell, r.Style) // as written, before any unit
			ways = append(ways, fmt.Sprintf("%v with decimal = %q", v.number, r.Style))
		}
	}
	f := r.fault(c.Line, fmt.Sprintf("%.80q is %s, and nothing in the column tells which", c.Cell, strings.Join(ways, " or ")))
	f.Remedy = `Set that argument, or declare the column with type = "string"`
	return &f
}

func (r Reading) fault(line int, reason string) Fault {
	return Fault{Line: line, Reason: reason, Column: r.Spec.Name, From: text.List(r.Spec.From, "and")}
}
