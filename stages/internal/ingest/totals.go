package ingest

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
)

// noteRows is the most rows without a label that may follow the totals at the end of a table.
const noteRows = 2

// isTotals reports whether a line is one of totals, or belongs to one.
func (s *Sheet) isTotals(line int64) bool {
	return s.footer > 0 && line >= int64(s.footer) || s.subtotals != nil && s.subtotals[int(line)]
}

// findTotals tells the marked rows that sum up others from those that are only called so.
func (s *Sheet) findTotals(l *labeler) {
	marks := withoutNames(l.marks)
	if !slices.ContainsFunc(marks, func(m mark) bool { return m.hint > statistic }) {
		return
	}
	uses, end := map[string]int{}, len(marks) // the marks from end on close the table
	for _, m := range marks {
		uses[m.label]++
	}
	for next := l.rows - noteRows; end > 0 && marks[end-1].row+1 >= next; next = marks[end].row {
		end--
	}
	summing := map[string]bool{}
	if end > 0 || len(uses) < len(marks) || slices.ContainsFunc(marks, func(m mark) bool { return m.hint == faint }) {
		summing = s.summingLabels(marks, uses)
	}
	sure := func(m mark) bool { return m.hint == subtotal || summing[m.label] }
	// Below Total hip and Total knee, Total shoulder is a row like them.
	common := slices.ContainsFunc(marks, func(m mark) bool {
		return m.hint == leading && !sure(m) && (uses[m.label] > 1 || end == len(marks) || m.row < marks[end].row)
	})
	s.subtotals = map[int]bool{}
	for i, m := range marks {
		closes := i >= end && (sure(m) || uses[m.label] == 1 && (m.hint == outright || m.hint == leading && !common))
		if closes && s.footer == 0 {
			s.footer = m.line
		}
		if closes || sure(m) {
			s.subtotals[m.line] = true
			for _, step := range []int{-1, 1} {
				for j := i + step; j >= 0 && j < len(marks) && marks[j].hint == statistic && marks[j].row-m.row == j-i; j += step {
					s.subtotals[marks[j].line] = true
				}
			}
		}
	}
}

// withoutNames drops each Max or Min that has no other statistic beside it, and so may be a person.
func withoutNames(marks []mark) (rest []mark) {
	for i, m := range marks {
		beside := func(j int) bool {
			return j >= 0 && j < len(marks) && marks[j].hint == statistic && marks[j].row-m.row == j-i
		}
		if m.label != "max" && m.label != "min" || beside(i-1) || beside(i+1) {
			rest = append(rest, m)
		}
	}
	return rest
}

// summingLabels returns those of which most rows add up. To equal a single row
// is no proof, unless another label has shown that the table has subtotals.
func (s *Sheet) summingLabels(marks []mark, uses map[string]int) map[string]bool {
	terms := make([]int, len(marks))
	for _, c := range s.columns {
		s.addUp(c, Point, marks, terms)
		if s.Continental {
			s.addUp(c, Comma, marks, terms)
		}
	}
	hits, summing, proven := map[string]int{}, map[string]bool{}, false
	for i, m := range marks {
		if terms[i] > 0 && m.hint > statistic {
			hits[m.label]++
			if 2*hits[m.label] > uses[m.label] {
				summing[m.label] = true
			}
		}
	}
	for i, m := range marks {
		proven = proven || terms[i] > 1 && summing[m.label]
	}
	if !proven {
		return nil
	}
	return summing
}

// A sum is that of some cells of a column.
type sum struct {
	value float64
	terms int
}

func (s *sum) add(x float64) { s.value, s.terms = s.value+x, s.terms+1 }

// gives allows for fractions that were rounded after they were added.
func (s sum) gives(x float64) bool {
	slack := 1e-3
	if s.value == math.Trunc(s.value) && x == math.Trunc(x) {
		slack = 0
	}
	return x != 0 && math.Abs(x-s.value) <= slack*math.Abs(x)
}

// addUp finds the marks that hold, after their label, the sum of a column's rows
// since the mark before or of all its rows. For each it raises terms to the number of those rows.
func (s *Sheet) addUp(c *column, decimal string, marks []mark, terms []int) {
	var group, all sum
	var cells []string
	stated, next := make([]float64, len(marks)), 0
	for _, b := range s.blocks {
		cells = s.cells(cells[:0], b, s.header[c.index:c.index+1])
		for row, cell := range cells {
			x, ok := amount(cell, decimal)
			if next == len(marks) || int(b.lines[row]) != marks[next].line {
				if ok {
					group.add(x)
					all.add(x)
				}
				continue
			}
			if ok && c.index > marks[next].cell {
				stated[next] = x
				if group.gives(x) {
					terms[next] = max(terms[next], group.terms)
				}
			}
			if marks[next].hint > statistic {
				group = sum{}
			}
			next++
		}
	}
	for i, x := range stated {
		if all.gives(x) {
			terms[i] = max(terms[i], all.terms)
		}
	}
}

// amount reads a number or a duration.
func amount(cell, decimal string) (float64, bool) {
	if v, ok := parseNumber(cell, decimal); ok {
		return v.number, true
	}
	return clock.ParseClock(bare(cell))
}
