package ingest

import (
	"slices"
	"strings"

	"github.com/plumbsim/plumb/stages/internal/ingest/internal/celltext"
)

// A labelKind says how strongly a label suggests that its row holds totals. The kinds are in rising order.
type labelKind uint8

const (
	noLabel        labelKind = iota
	statisticLabel           // "Average", which counts only beside a line of totals
	weakLabel                // "Monday total", or "Total" after other text, which count only if the row adds up
	prefixLabel              // "Total calls"
	exactLabel               // "Total"
	subtotalLabel            // "Subtotal", which nothing else is called
)

// namesTotal reports whether a label holds a word for totals.
func (k labelKind) namesTotal() bool { return k > statisticLabel }

var statisticWords = []string{
	"average", "avg", "mean", "median", "min", "minimum", "max", "maximum", "count", "std", "stdev", "std dev",
}

// labelCells is the number of filled cells at the start of a row among which a label may stand.
const labelCells = 3

// A labeledRow is a row with a label that suggests totals.
type labeledRow struct {
	row   int // counted from 0
	line  int
	cell  int    // the index of the label
	label string // in lower case
	kind  labelKind
}

// A labelScanner finds the label in a row.
type labelScanner struct {
	words     []string // for totals
	hasNumber bool     // whether any word is all digits
	// mayStart and mayEnd say, by pairIndex, which two bytes a label
	// can start and end with. They spare most cells a closer look.
	mayStart, mayEnd [1 << 10]bool
}

func newLabelScanner(words []string) *labelScanner {
	l := &labelScanner{words: slices.DeleteFunc(slices.Clone(words), func(word string) bool { return word == "" })}
	l.hasNumber = slices.ContainsFunc(l.words, celltext.IsDigits)
	for _, word := range l.words {
		for _, cased := range []string{strings.ToLower(word), strings.ToUpper(word)} {
			l.mayStart[pairIndex(cased, 0)] = true
			l.mayEnd[pairIndex(cased, len(cased)-2)] = true
		}
		if len(word) == 1 { // which may pair with any byte
			for i := range l.mayStart {
				l.mayStart[i] = true
			}
		}
	}
	for _, word := range append([]string{"sub"}, statisticWords...) {
		l.mayStart[pairIndex(word, 0)] = true
	}
	return l
}

// pairIndex hashes the two bytes of s from an offset on to 10 bits, ignoring the case of ASCII letters.
func pairIndex(s string, at int) int {
	if len(s) < 2 {
		return 0
	}
	return int(s[at]&31)<<5 | int(s[at+1]&31)
}

// scan returns the index and the kind of the label among a row's cells, or noLabel.
func (l *labelScanner) scan(cells []string) (int, labelKind) {
	filledBefore := 0
	for i := 0; i < len(cells) && filledBefore < labelCells; i++ {
		cell := cells[i]
		if celltext.MayHavePadding(cell) {
			cell = celltext.Trim(cell)
		}
		cell = celltext.Bare(cell)
		if cell == "" {
			continue
		}
		mayBeLabel := l.mayStart[pairIndex(cell, 0)] || l.mayEnd[pairIndex(cell, len(cell)-2)]
		if mayBeLabel && (l.hasNumber || !celltext.IsDigits(cell)) {
			kind := l.classify(cell)
			textBefore := kind != noLabel && slices.ContainsFunc(cells[:i], holdsText)
			switch {
			case kind == exactLabel && textBefore, kind == prefixLabel && filledBefore > 0:
				kind = weakLabel
			case kind == statisticLabel && textBefore:
				kind = noLabel
			}
			if kind != noLabel {
				return i, kind
			}
		}
		filledBefore++
	}
	return 0, noLabel
}

// holdsText reports whether a cell is neither empty nor an index, which is all digits.
func holdsText(cell string) bool {
	cell = celltext.Bare(celltext.Trim(cell))
	return cell != "" && !celltext.IsDigits(cell)
}

// classify returns the kind of label that a cell would be at the start of a row.
func (l *labelScanner) classify(cell string) labelKind {
	cell = strings.TrimRight(cell, ": ")
	kind := noLabel
	for _, word := range l.words {
		match := matchLabel(cell, word)
		if match >= exactLabel {
			return match
		}
		kind = max(kind, match)
	}
	isCell := func(word string) bool { return len(word) == len(cell) && strings.EqualFold(word, cell) }
	if kind == noLabel && slices.ContainsFunc(statisticWords, isCell) {
		return statisticLabel
	}
	return kind
}

// matchLabel returns the kind of label that a cell is by one word for totals.
func matchLabel(cell, word string) labelKind {
	const sub = "sub"
	extra := len(cell) - len(word)
	switch {
	case extra < 0:
		return noLabel
	case extra == 0 && strings.EqualFold(cell, word):
		return exactLabel
	case startsWithWord(cell, word, " :"):
		return prefixLabel
	case strings.EqualFold(cell[extra:], word):
		before := cell[:extra]
		if strings.EqualFold(strings.TrimRight(before, " -"), sub) {
			return subtotalLabel
		}
		if strings.HasSuffix(before, " ") {
			return weakLabel
		}
	case extra > len(sub) && strings.EqualFold(cell[:len(sub)], sub) && startsWithWord(cell[len(sub):], word, " "):
		return subtotalLabel
	}
	return noLabel
}

// startsWithWord reports whether s starts with a word, in any letter case, and then one of the separators.
func startsWithWord(s, word, separators string) bool {
	n := len(word)
	return len(s) > n && strings.IndexByte(separators, s[n]) >= 0 && strings.EqualFold(s[:n], word)
}
