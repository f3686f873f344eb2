package ingest

import (
	"regexp"
	"slices"
)

// The places of the orders of a date among its styles.
const (
	dayFirst = iota
	monthFirst
	yearFirst
)

// farShorter is how many times shorter a span of dates must be than another to be the likelier reading.
const farShorter = 4

const day = 86_400e6 // microseconds

// A Span is the time that some dates cover, in microseconds.
type Span struct {
	Dates       int
	First, Last int64
}

func (s Span) join(other Span) Span {
	switch {
	case s.Dates == 0:
		return other
	case other.Dates == 0:
		return s
	}
	return Span{s.Dates + other.Dates, min(s.First, other.First), max(s.Last, other.Last)}
}

func (s Span) farShorterThan(other Span) bool {
	if s.Dates < other.Dates && s.Last-s.First < day { // short only for the dates that it cannot read, as with 03/12/26 and 03/13/26
		return false
	}
	return farShorter*(s.Last-s.First) < other.Last-other.First
}

// rivals reports whether a style reads as many dates as another, but for a few strays.
func (s Span) rivals(other Span) bool {
	strays := other.Dates - s.Dates
	return s.Dates > 0 && strays <= s.Dates && strays <= 2+s.Dates/10
}

var hyphenated = regexp.MustCompile(`\d-\d+-\d`)

// weighYears returns the tallies of a column of dates in several files, with the
// fits of the year first made those of the year last if it may be meant, and 0 if
// not. Most dates such as 31/03/26 can be read both ways, so that counts would let
// one slip decide. But read the wrong way, a month's days spread over 30 years.
func weighYears(files []Tally) []Tally {
	// A file may hold a single day, so that only all together have a span.
	var allFirst, allLast Span
	attested := false
	for _, t := range files {
		if first, last := t.Spans[yearFirst], t.Spans[t.yearLast()]; first.rivals(last) && (t.Clashes[yearFirst].Cell != "" || !last.rivals(first)) {
			allFirst, allLast, attested = allFirst.join(first), allLast.join(last), attested || !last.rivals(first)
		}
	}
	weighed := slices.Clone(files)
	for i, t := range files {
		first, last, clash := t.Spans[yearFirst], t.Spans[t.yearLast()], t.Clashes[yearFirst].Cell
		if clash == "" || !first.rivals(last) || !last.rivals(first) {
			continue
		}
		fits := 0
		if attested || first.farShorterThan(last) || allFirst.farShorterThan(allLast) ||
			hyphenated.MatchString(clash) && !allLast.farShorterThan(allFirst) {
			fits = t.Fits[t.yearLast()]
		}
		weighed[i].Fits = []int{t.Fits[dayFirst], t.Fits[monthFirst], fits}
	}
	return weighed
}

// yearLast returns the better of the orders that end in the year.
func (t Tally) yearLast() int {
	if t.Fits[monthFirst] > t.Fits[dayFirst] {
		return monthFirst
	}
	return dayFirst
}
