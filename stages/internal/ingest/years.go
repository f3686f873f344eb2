package ingest

import (
	"regexp"
	"slices"
)

// The indexes of the orders of a date among its styles, and their number.
const (
	dayFirst = iota
	monthFirst
	yearFirst
	dateOrders
)

// farShorter is how many times shorter a span of dates must be than another to be the likelier reading.
const farShorter = 4

const microsecondsPerDay = 86_400e6

// A Span is the time that some dates cover, in microseconds.
type Span struct {
	Dates       int
	First, Last int64
}

func (s Span) length() int64 { return s.Last - s.First }

func (s Span) join(other Span) Span {
	switch {
	case s.Dates == 0:
		return other
	case other.Dates == 0:
		return s
	}
	return Span{Dates: s.Dates + other.Dates, First: min(s.First, other.First), Last: max(s.Last, other.Last)}
}

func (s Span) farShorterThan(other Span) bool {
	// A span may be short only because its style cannot read the other dates, as with 03/12/26 and 03/13/26.
	if s.Dates < other.Dates && s.length() < microsecondsPerDay {
		return false
	}
	return farShorter*s.length() < other.length()
}

// hasAsManyDates reports whether a span holds as many dates as another, except for a few strays.
func (s Span) hasAsManyDates(other Span) bool {
	strays := other.Dates - s.Dates
	return s.Dates > 0 && strays <= s.Dates && strays <= 2+s.Dates/10
}

var hyphenatedDate = regexp.MustCompile(`\d-\d+-\d`)

// weighYearFirst adjusts the tallies of a column of dates, one for each file, for years of two digits.
//
// Most dates such as 31/03/26 can be read with the year first or last, so that counting fits would let one typo decide.
// But read the wrong way, a month's days spread over 30 years. So where a file can be read both ways, the year first
// gets as many fits as the year last if it may be meant, which makes the column ambiguous, and otherwise none.
func weighYearFirst(files []Tally) []Tally {
	// A file may hold a single day, so that only all files together have a span.
	var allYearFirst, allYearLast Span
	proven := false // some file can only be read with the year first
	for _, t := range files {
		first, last := t.Spans[yearFirst], t.Spans[t.bestYearLast()]
		if !first.hasAsManyDates(last) {
			continue
		}
		onlyYearFirst := !last.hasAsManyDates(first)
		if onlyYearFirst || t.Clashes[yearFirst].Cell != "" {
			allYearFirst = allYearFirst.join(first)
			allYearLast = allYearLast.join(last)
			proven = proven || onlyYearFirst
		}
	}
	weighed := slices.Clone(files)
	for i, t := range files {
		first, last := t.Spans[yearFirst], t.Spans[t.bestYearLast()]
		clash := t.Clashes[yearFirst].Cell
		if clash == "" || !first.hasAsManyDates(last) || !last.hasAsManyDates(first) {
			continue
		}
		shorter := first.farShorterThan(last) || allYearFirst.farShorterThan(allYearLast)
		// Hyphens suggest the year first, as in ISO 8601, unless the year last gives a far shorter span.
		likeISO := hyphenatedDate.MatchString(clash) && !allYearLast.farShorterThan(allYearFirst)
		fits := 0
		if proven || shorter || likeISO {
			fits = t.Fits[t.bestYearLast()]
		}
		weighed[i].Fits = []int{t.Fits[dayFirst], t.Fits[monthFirst], fits}
	}
	return weighed
}

// bestYearLast returns the better of the two orders that end in the year.
func (t Tally) bestYearLast() int {
	if t.Fits[monthFirst] > t.Fits[dayFirst] {
		return monthFirst
	}
	return dayFirst
}
