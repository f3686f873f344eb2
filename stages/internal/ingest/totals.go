package ingest

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// maxNoteRows is the most rows without a label that may follow the totals at the end of a table.
const maxNoteRows = 2

// isTotals reports whether a line holds totals, or belongs to a line that does.
func (s *Sheet) isTotals(line int64) bool {
	inFooter := s.footerLine > 0 && line >= int64(s.footerLine)
	return inFooter || s.totalsLines != nil && s.totalsLines[int(line)]
}

// findTotals decides which labeled rows sum up other rows, and which are only called so. The table has rowCount rows.
func (s *Sheet) findTotals(labeled []labeledRow, rowCount int) {
	labeled = dropPersonalNames(labeled)
	if !slices.ContainsFunc(labeled, func(r labeledRow) bool { return r.kind.namesTotal() }) {
		return
	}
	uses := map[string]int{}
	for _, r := range labeled {
		uses[r.label]++
	}
	closing := firstClosingRow(labeled, rowCount)

	// Distinct, clear labels that all close the table need no arithmetic.
	var addsUp map[string]bool
	anyRepeated := len(uses) < len(labeled)
	anyWeak := slices.ContainsFunc(labeled, func(r labeledRow) bool { return r.kind == weakLabel })
	if closing > 0 || anyRepeated || anyWeak {
		addsUp = s.labelsThatAddUp(labeled, uses)
	}
	isCertain := func(r labeledRow) bool { return r.kind == subtotalLabel || addsUp[r.label] }

	// Below "Total hip" and "Total knee", a closing "Total shoulder" is data like them.
	prefixIsData := false
	for i, r := range labeled {
		if r.kind == prefixLabel && !isCertain(r) && (uses[r.label] > 1 || i < closing) {
			prefixIsData = true
		}
	}

	s.totalsLines = map[int]bool{}
	for i, r := range labeled {
		clearLabel := r.kind == exactLabel || r.kind == prefixLabel && !prefixIsData
		closesTable := i >= closing && (isCertain(r) || clearLabel && uses[r.label] == 1)
		if closesTable && s.footerLine == 0 {
			s.footerLine = r.line
		}
		if closesTable || isCertain(r) {
			s.markTotals(labeled, i)
		}
	}
}

// firstClosingRow returns the index from which the labeled rows close
// the table: they follow each other directly, and only notes come after them.
func firstClosingRow(labeled []labeledRow, rowCount int) int {
	first := len(labeled)
	nextRow := rowCount - maxNoteRows
	for first > 0 && labeled[first-1].row+1 >= nextRow {
		first--
		nextRow = labeled[first].row
	}
	return first
}

// markTotals notes labeled[i] as a line of totals, with the statistics directly above and below it.
func (s *Sheet) markTotals(labeled []labeledRow, i int) {
	s.totalsLines[labeled[i].line] = true
	for _, step := range []int{-1, 1} {
		for j := i + step; isAdjoiningStatistic(labeled, i, j); j += step {
			s.totalsLines[labeled[j].line] = true
		}
	}
}

// isAdjoiningStatistic reports whether labeled[j] is a statistic, with no unlabeled row between it and labeled[i].
func isAdjoiningStatistic(labeled []labeledRow, i, j int) bool {
	if j < 0 || j >= len(labeled) {
		return false
	}
	return labeled[j].kind == statisticLabel && labeled[j].row-labeled[i].row == j-i
}

// dropPersonalNames drops each Max or Min that has no other statistic beside it, and so may be a person.
func dropPersonalNames(labeled []labeledRow) []labeledRow {
	var rest []labeledRow
	for i, r := range labeled {
		mayBeName := r.label == "max" || r.label == "min"
		if !mayBeName || isAdjoiningStatistic(labeled, i, i-1) || isAdjoiningStatistic(labeled, i, i+1) {
			rest = append(rest, r)
		}
	}
	return rest
}

// labelsThatAddUp returns the labels for which most rows hold a sum of other rows. uses counts the rows of each label.
// To equal a single row is no proof, unless a longer sum has shown that the table has subtotals.
func (s *Sheet) labelsThatAddUp(labeled []labeledRow, uses map[string]int) map[string]bool {
	terms := make([]int, len(labeled))
	for _, c := range s.columns {
		s.matchSums(c, celltext.Point, labeled, terms)
		if s.Continental {
			s.matchSums(c, celltext.Comma, labeled, terms)
		}
	}
	matches := map[string]int{}
	addsUp := map[string]bool{}
	for i, r := range labeled {
		if terms[i] > 0 && r.kind.namesTotal() {
			matches[r.label]++
			addsUp[r.label] = 2*matches[r.label] > uses[r.label]
		}
	}
	for i, r := range labeled {
		if terms[i] > 1 && addsUp[r.label] {
			return addsUp
		}
	}
	return nil
}

// A runningSum is the sum of some cells of a column.
type runningSum struct {
	value float64
	terms int
}

func (s *runningSum) add(x float64) {
	s.value += x
	s.terms++
}

// matches reports whether x is the sum and is not 0. It allows for fractions that were rounded after they were added.
func (s runningSum) matches(x float64) bool {
	tolerance := 1e-3
	if s.value == math.Trunc(s.value) && x == math.Trunc(x) {
		tolerance = 0
	}
	return x != 0 && math.Abs(x-s.value) <= tolerance*math.Abs(x)
}

// matchSums finds the labeled rows that hold, in a column after their label, the sum of that column since the previous
// total or over the whole table. For each such row it raises terms to the number of cells in the sum.
func (s *Sheet) matchSums(c *column, decimal string, labeled []labeledRow, terms []int) {
	var group, all runningSum
	var reader cellReader
	stated := make([]float64, len(labeled))
	next := 0 // the first labeled row that has not been reached
	for _, b := range s.blocks {
		for row, cell := range reader.read(s, b, s.header[c.index:c.index+1]) {
			x, ok := parseAmount(cell, decimal)
			if next == len(labeled) || int(b.line(row)) != labeled[next].line {
				if ok {
					group.add(x)
					all.add(x)
				}
				continue
			}
			if ok && c.index > labeled[next].cell {
				stated[next] = x
				if group.matches(x) {
					terms[next] = max(terms[next], group.terms)
				}
			}
			if labeled[next].kind.namesTotal() {
				group = runningSum{}
			}
			next++
		}
	}
	for i, x := range stated {
		if all.matches(x) {
			terms[i] = max(terms[i], all.terms)
		}
	}
}

// parseAmount reads a number or a duration.
func parseAmount(cell, decimal string) (float64, bool) {
	if v, ok := celltext.ParseNumber(cell, decimal); ok {
		return v.Float, true
	}
	return clock.ParseClock(celltext.Bare(cell))
}
