package ingest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/plumbsim/plumb/internal/ambiguity"
)

// checkHeaderGuess returns a fault if the header that was found may as well be
// a title or a row. A wrong guess would silently drop the rows above it.
func (o Options) checkHeaderGuess(head []record, at int, score headerScore) error {
	if o.HeaderLine != nil || score.names > 0 {
		return nil
	}
	if o.looksLikeRow(head, at) {
		return noHeaderFault(head[at].Line)
	}
	looksLikeTitle := score.rows == 0 && head[at].CountFilled() == 1
	firstWide := slices.IndexFunc(head, fillsSeveralCells)
	if looksLikeTitle && firstWide > at && endsInEvenTable(head) {
		return ambiguousHeaderFault(head[at].Line, head[firstWide].Line)
	}
	for above := range at {
		if o.mayBeHeader(head, above, at) {
			return ambiguousHeaderFault(head[above].Line, head[at].Line)
		}
	}
	return nil
}

// looksLikeRow reports whether a record has values like the values below it, and no word above a column of values.
func (o Options) looksLikeRow(head []record, at int) bool {
	if at+1 == len(head) || o.hasWordAboveValues(head, at) || namesPeriods(head, at) {
		return false
	}
	for i, cell := range head[at].Cells {
		below := head[at+1].Cell(i)
		if isValue(cell) && isValue(below) && (!isPeriod(cell) || isPeriod(below)) {
			return true
		}
	}
	return false
}

// mayBeHeader reports whether a record above the header that was found
// would also do as the header, which would make the found one a row.
func (o Options) mayBeHeader(head []record, above, found int) bool {
	rival := head[above]
	rivalWidth := rival.CountFilled()
	foundWidth := head[found].CountFilled()
	setApart := followsBlankLine(head, found)
	switch {
	case holdsValue(rival):
		return false
	case foundWidth == 1: // a title is set apart, or is a phrase above a shorter name
		rivalWords := len(strings.Fields(rival.FirstFilled()))
		foundWords := len(strings.Fields(head[found].FirstFilled()))
		isPhrase := rivalWidth > 1 || strings.ContainsAny(rival.FirstFilled(), ",:") || rivalWords > max(2, foundWords)
		isTitle := o.hasWordAboveValues(head, found) && (isPhrase || setApart)
		return above == 0 && !isTitle
	case o.hasWordAboveValues(head, found) || namesPeriods(head, found): // a clear header, unless a table began above
		allFit := !slices.ContainsFunc(head[above+1:], func(row record) bool { return !fitsUnder(row, rival) })
		return above+2 < found && rivalWidth == foundWidth && allFit
	case len(rival.Cells) == 1: // one name above rows such as "Doe, Jane"
		return found == 1 && foundWidth == 2 && !setApart
	}
	wideEnough := rivalWidth > 1 && 2*rivalWidth > foundWidth
	isShortTitle := rivalWidth <= 2 && setApart && len(rival.Cells) != len(head[found].Cells)
	return wideEnough && !isShortTitle
}

// endsInEvenTable reports whether the records in the second half of
// the head all have one width, and most of them fill several cells.
func endsInEvenTable(head []record) bool {
	rows := head[len(head)/2:]
	wide := 0
	for _, r := range rows {
		if len(r.Cells) != len(rows[0].Cells) {
			return false
		}
		if fillsSeveralCells(r) {
			wide++
		}
	}
	return len(head) > 2 && 2*wide > len(rows)
}

func noHeaderFault(line int) error {
	fault := &Fault{
		Line:   line,
		Reason: "it holds values, and not the names of columns",
		Remedy: fmt.Sprintf("Set header_line = 0 if the file has no header, or header_line = %d if this is it", line),
	}
	return &ambiguity.Error{Err: fault, Argument: "header_line", Values: []string{"0", strconv.Itoa(line)}}
}

func ambiguousHeaderFault(upperLine, lowerLine int) error {
	const remedy = "Set header_line = %d or header_line = %d, or whichever line names the columns"
	fault := &Fault{
		Line:   upperLine,
		Reason: fmt.Sprintf("this may be the header, or a title above a header on line %d", lowerLine),
		Remedy: fmt.Sprintf(remedy, upperLine, lowerLine),
	}
	lines := []string{strconv.Itoa(upperLine), strconv.Itoa(lowerLine)}
	return &ambiguity.Error{Err: fault, Argument: "header_line", Values: lines}
}
