package ingest

import (
	"slices"
	"strings"
)

// A hint is what a label says of its row.
type hint uint8

const (
	noHint    hint = iota
	statistic      // Average, which counts only beside a line of totals
	faint          // Monday total, or Total after another label, which count only if they add up
	leading        // Total calls
	outright       // Total
	subtotal       // Subtotal, which nothing else is called
)

var statistics = []string{"average", "avg", "mean", "median", "min", "minimum", "max", "maximum", "count", "std", "stdev", "std dev"}

// labelCells is the number of cells, from the first that holds anything, among which a label may stand.
const labelCells = 3

// A mark is a row with a label that hints at totals.
type mark struct {
	row, line int // the row counts from 0
	cell      int
	label     string // in lower case
	hint      hint
}

// A labeler marks rows as they are read.
type labeler struct {
	words []string
	// first and last hold the pairs that a label can start and end with, which spare most cells a closer look.
	first, last [1 << 10]bool
	rows        int
	marks       []mark
}

func newLabeler(words []string) *labeler {
	l := &labeler{words: slices.DeleteFunc(slices.Clone(words), func(word string) bool { return word == "" })}
	for _, word := range l.words {
		for _, word := range []string{strings.ToLower(word), strings.ToUpper(word)} {
			l.first[pair(word, 0)], l.last[pair(word, len(word)-2)] = true, true
		}
	}
	for _, word := range append([]string{"sub"}, statistics...) {
		l.first[pair(word, 0)] = true
	}
	if slices.ContainsFunc(l.words, func(word string) bool { return len(word) == 1 }) { // which may pair with anything
		for i := range l.first {
			l.first[i] = true
		}
	}
	return l
}

// pair numbers the two bytes from an index on, so that the case of ASCII letters does not matter.
func pair(s string, at int) int {
	if len(s) < 2 {
		return 0
	}
	return int(s[at]&31)<<5 | int(s[at+1]&31)
}

// watch must be given each row of the sheet.
func (l *labeler) watch(r record) {
	l.rows++
	hidden, seen := false, 0
	for i := 0; i < len(r.cells) && seen < labelCells; i++ {
		cell := bare(trim(r.cells[i]))
		if cell == "" {
			continue
		}
		if l.first[pair(cell, 0)] || l.last[pair(cell, len(cell)-2)] {
			h := l.hint(cell)
			if h > statistic && h < subtotal && (hidden || seen > 0 && h == leading) {
				h = faint
			}
			if h > statistic || h == statistic && !hidden {
				l.marks = append(l.marks, mark{l.rows - 1, r.line, i, strings.Clone(strings.ToLower(cell)), h})
				return
			}
		}
		seen++
		if !isDigits(cell) { // an index does not hide a label
			hidden = true
		}
	}
}

func (l *labeler) hint(cell string) (h hint) {
	cell = strings.TrimRight(cell, ": ")
	for _, word := range l.words {
		n := len(cell) - len(word)
		switch {
		case n < 0:
		case n == 0 && strings.EqualFold(cell, word):
			return outright
		case n > 0 && (cell[len(word)] == ' ' || cell[len(word)] == ':') && strings.EqualFold(cell[:len(word)], word):
			h = leading
		case strings.EqualFold(cell[n:], word):
			if strings.EqualFold(strings.TrimRight(cell[:n], " -"), "sub") {
				return subtotal
			} else if cell[n-1] == ' ' {
				h = max(h, faint)
			}
		case n > 3 && cell[3+len(word)] == ' ' && strings.EqualFold(cell[:3], "sub") && strings.EqualFold(cell[3:3+len(word)], word):
			return subtotal
		}
	}
	if h == noHint && slices.ContainsFunc(statistics, func(word string) bool { return len(word) == len(cell) && strings.EqualFold(word, cell) }) {
		return statistic
	}
	return h
}
