package ingest

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/fileformat"
)

// The head of a file is its first records that are not blank. The delimiter and the header are told from it.
const (
	maxHeadRecords = 200
	maxHeadCells   = 1 << 18
	// headerCandidates is the number of records at the top of the head among which the header is looked for.
	headerCandidates = 30
)

// readHead returns the head of a file, with its cells trimmed.
func readHead(next func() (*record, error)) ([]record, error) {
	var head []record
	cells := 0
	for len(head) < maxHeadRecords && cells < maxHeadCells {
		r, err := next()
		if err != nil {
			return head, fileformat.IgnoreEOF(err)
		}
		if !r.IsBlank() {
			head = append(head, r.Trimmed())
			cells += len(r.Cells)
		}
	}
	return head, nil
}

// splitHead returns the header and the records below it. If the options say that there is none, the header is blank.
func (o Options) splitHead(head []record) (header record, rows []record, err error) {
	if o.HeaderLine != nil && *o.HeaderLine == 0 {
		return record{Cells: make([]string, len(head[0].Cells))}, head, nil
	}
	at, score := o.findHeader(head)
	return head[at], head[at+1:], o.checkHeaderGuess(head, at, score)
}

// A headerScore says how well a record would do as the header. Scores are compared field by field, in order.
type headerScore struct {
	names            int // wanted columns that the record names
	rows             int // records below that fit under it
	singleColumnRows int // records below, if they are a single column of values
}

func (s headerScore) exceeds(other headerScore) bool {
	return cmp.Or(
		cmp.Compare(s.names, other.names),
		cmp.Compare(s.rows, other.rows),
		cmp.Compare(s.singleColumnRows, other.singleColumnRows),
	) > 0
}

// findHeader returns the index of the first record with the highest score, and that score.
func (o Options) findHeader(head []record) (best int, bestScore headerScore) {
	first, end := 0, min(len(head), headerCandidates)
	if o.HeaderLine != nil {
		end = min(end, 1)
	} else if o.Wanted == nil {
		if at := o.singleColumnHeader(head); at > 0 {
			return at, headerScore{singleColumnRows: len(head) - at - 1}
		}
		first = o.skipTitle(head)
	}
	best = first
	for at := first; at < end; at++ {
		score := o.scoreHeader(head, at)
		if score.exceeds(bestScore) {
			best = at
			bestScore = score
		}
	}
	return best, bestScore
}

// skipTitle returns the index of a record of words between a blank line and the
// first values, or 0 if there is none. What stands above it is a title, even if it is as wide.
func (o Options) skipTitle(head []record) int {
	at := slices.IndexFunc(head, holdsValue) - 1
	if at <= 0 || at >= headerCandidates || !followsBlankLine(head, at) {
		return 0
	}
	if fitsUnder(head[at+1], head[at]) && o.hasWordAboveValues(head, at) && !repeatsCellAbove(head, at) {
		return at
	}
	return 0
}

// scoreHeader returns the score of a record as the header. A record that holds a value, or a mark of a missing one,
// scores zero unless it is the first or names all the wanted columns. Values that name periods do not count.
func (o Options) scoreHeader(head []record, at int) headerScore {
	candidate := head[at]
	var score headerScore
	var names []string
	for _, cell := range candidate.Cells {
		names = append(names, cleanName(cell))
	}
	for _, name := range o.Wanted {
		if Find(names, name) >= 0 {
			score.names++
		}
	}
	namesAllWanted := score.names > 0 && score.names == len(o.Wanted)
	if at > 0 && !namesAllWanted {
		holdsData := holdsValue(candidate) && !namesPeriods(head, at)
		if holdsData || slices.ContainsFunc(candidate.Cells, o.isMissing) {
			return headerScore{}
		}
	}
	if len(candidate.Cells) > 1 { // any line would fit under a single name
		for _, r := range head[at+1:] {
			if fitsUnder(r, candidate) {
				score.rows++
			}
		}
	}
	return score
}

// singleColumnHeader returns the index of the last word above a single column of values, or -1 if there is none.
func (o Options) singleColumnHeader(head []record) int {
	firstValue := len(head)
	values := 0
	for i := len(head) - 1; i >= 0 && head[i].CountFilled() == 1; i-- {
		if isValue(head[i].FirstFilled()) {
			firstValue = i
			values++
		}
	}
	if 2*values <= len(head)-firstValue {
		return -1
	}
	at := firstValue - 1
	for at > 0 && (isPlaceholder(head[at].FirstFilled()) || o.isMissing(head[at].FirstFilled())) {
		at--
	}
	if at < 0 || at >= headerCandidates || slices.ContainsFunc(head[at:], fillsSeveralCells) {
		return -1
	}
	return at
}

// fitsUnder reports whether a row has a cell under each name of a header, and nothing
// where the header has no name. The exception is an index just before the first name.
func fitsUnder(row, header record) bool {
	index := slices.IndexFunc(header.Cells, func(name string) bool { return name != "" }) - 1
	for i := range max(len(row.Cells), len(header.Cells)) {
		named := header.Cell(i) != ""
		if named && i >= len(row.Cells) {
			return false
		}
		if !named && i != index && row.Cell(i) != "" {
			return false
		}
	}
	return true
}

// followsBlankLine reports whether a blank line stands above a record, which must not be the first.
func followsBlankLine(head []record, at int) bool { return head[at].Line > head[at-1].Line+1 }

// hasWordAboveValues reports whether a record has a word above a column of values, as a header does and few rows do.
func (o Options) hasWordAboveValues(head []record, at int) bool {
	for i, name := range head[at].Cells {
		if name == "" || isValue(name) || isPlaceholder(name) {
			continue
		}
		values, words := 0, 0
		for _, r := range head[at+1:] {
			cell := r.Cell(i)
			switch {
			case isValue(cell):
				values++
			case cell == name && !slices.Equal(r.Cells, head[at].Cells):
				words = len(head) // a word that recurs in its column is data, however many values there are
			case cell != "" && !o.isMissing(cell):
				words++
			}
		}
		if values > words {
			return true
		}
	}
	return false
}

// repeatsCellAbove reports whether a record shares a cell with a record above it, as rows do.
func repeatsCellAbove(head []record, at int) bool {
	for i, cell := range head[at].Cells {
		if cell != "" && slices.ContainsFunc(head[:at], func(r record) bool { return r.Cell(i) == cell }) {
			return true
		}
	}
	return false
}

// namesPeriods reports whether the values in a record are several years or dates that head columns of something else.
func namesPeriods(head []record, at int) bool {
	periods := 0
	for i, cell := range head[at].Cells {
		if !isValue(cell) {
			continue
		}
		if !isPeriod(cell) || at+1 == len(head) || isPeriod(head[at+1].Cell(i)) {
			return false
		}
		periods++
	}
	return periods > 1
}

func fillsSeveralCells(r record) bool { return r.CountFilled() > 1 }

func holdsValue(r record) bool { return slices.ContainsFunc(r.Cells, isValue) }

// isValue reports whether a cell is more likely a value than a name.
func isValue(cell string) bool {
	return slices.ContainsFunc(inferredKinds, func(kind results.Kind) bool { return Looks(kind, cell) })
}

// isPeriod reports whether a cell is a year or a date.
func isPeriod(cell string) bool {
	year, err := strconv.Atoi(celltext.Bare(cell))
	isYear := err == nil && year >= 1900 && year <= 2100
	return isYear || Looks(results.Datetime, cell)
}

var placeholderWords = []string{"na", "n/a", "nan", "null", "none", "inf", "missing", "unknown"}

// isPlaceholder reports whether a cell is empty, or holds what people write where a value is lacking.
func isPlaceholder(cell string) bool {
	return strings.Trim(cell, "-–—?.") == "" || slices.Contains(placeholderWords, strings.ToLower(cell))
}

// isMissing reports whether a cell holds one of the marks that the options list for a missing value.
func (o Options) isMissing(cell string) bool { return cell != "" && slices.Contains(o.Missing, cell) }
