package ingest

import (
	"cmp"
	"slices"

	"github.com/plumbsim/plumb/results"
)

const (
	headRecords  = 200 // that the dialect and the header are told from
	titleRecords = 30  // that may stand above a header which is to be found
)

// A record is a line of text or a row of a worksheet, cut into cells.
type record struct {
	line  int
	cells []string
	// stray says that text follows a closing quote, and swallows that a quoted value seems to hold rows.
	stray, swallows bool
	// unmarked says that no cell holds a comma or two points, if that was plain from the whole line.
	unmarked bool
}

// label returns the first cell that holds anything.
func (r record) label() string {
	for _, cell := range r.cells {
		cell = trim(cell)
		if cell != "" {
			return cell
		}
	}
	return ""
}

// readHead returns the first records that are not blank, with their cells trimmed.
func readHead(next func() (record, error)) (head []record, err error) {
	for cells := 0; len(head) < headRecords && cells < 1<<18; {
		r, err := next()
		if err != nil {
			return head, ignoreEOF(err)
		}
		if r.label() != "" {
			r.cells = slices.Clone(r.cells)
			for i, cell := range r.cells {
				r.cells[i] = trim(cell)
			}
			head, cells = append(head, r), cells+len(r.cells)
		}
	}
	return head, nil
}

// A merit says how well a record would do as the header: first by the wanted
// columns that it names, then by the rows that fit under it, and last by those
// of a single column of values.
type merit struct {
	names, rows, lone int
}

func (m merit) exceeds(other merit) bool {
	return cmp.Or(cmp.Compare(m.names, other.names), cmp.Compare(m.rows, other.rows), cmp.Compare(m.lone, other.lone)) > 0
}

// findHeader returns the index of the first record of the highest merit. One
// that holds a value can be the header only if it is the first, names all that is
// wanted, or names periods.
func (o Options) findHeader(head []record) (best int, most merit) {
	first, last := 0, min(len(head), titleRecords)
	if o.HeaderLine != nil {
		last = min(last, 1)
	} else if i := o.loneHeader(head); i > 0 && o.Wanted == nil {
		return i, merit{lone: len(head) - i - 1}
	} else if i := slices.IndexFunc(head, holdsValue) - 1; i > 0 && i < last && o.Wanted == nil &&
		apart(head, i) && head[i+1].fits(head[i]) && o.standsOut(head, i) && !recursAbove(head, i) {
		// Words between a blank line and the first values are the header, even if the title is as wide.
		first, best = i, i
	}
	for i := first; i < last; i++ {
		var m merit
		for _, name := range o.Wanted {
			if Find(head[i].cells, name) >= 0 {
				m.names++
			}
		}
		if i > 0 && (m.names == 0 || m.names < len(o.Wanted)) && (holdsValue(head[i]) && !namesPeriods(head, i) || o.lacksValue(head[i])) {
			continue
		}
		for _, r := range head[i+1:] {
			if len(head[i].cells) > 1 && r.fits(head[i]) { // under a single name any line would
				m.rows++
			}
		}
		if m.exceeds(most) {
			best, most = i, m
		}
	}
	return best, most
}

// fits reports whether a record has a cell under each of a header's names, and
// nothing under no name but an index before the first.
func (r record) fits(header record) bool {
	index := slices.IndexFunc(header.cells, func(name string) bool { return name != "" }) - 1
	for i := range max(len(r.cells), len(header.cells)) {
		if named := i < len(header.cells) && header.cells[i] != ""; named && i >= len(r.cells) ||
			!named && i != index && i < len(r.cells) && r.cells[i] != "" {
			return false
		}
	}
	return true
}

func holdsValue(r record) bool { return slices.ContainsFunc(r.cells, isValue) }

func (o Options) lacksValue(r record) bool {
	return slices.ContainsFunc(r.cells, func(cell string) bool { return cell != "" && slices.Contains(o.Missing, cell) })
}

// isValue reports whether a cell is more likely a value than a name.
func isValue(cell string) bool {
	return slices.ContainsFunc(inferred, func(kind results.Kind) bool { return Looks(kind, cell) })
}
