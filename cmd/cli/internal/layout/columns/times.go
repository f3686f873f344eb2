package columns

import (
	"cmp"
	"math"
	"regexp"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/clock"
)

// An EventTime says when something happened to each row: in one term, or in a time of day and its day.
type EventTime struct {
	Term
	// Day is nil unless the term is a time of day. Its values are minutes if Dated, and otherwise number the days.
	Day *Term
	// Dated says that the days are calendar dates.
	Dated bool
	// IsTimeOfDay says that the term is a time of day, with or without a Day.
	IsTimeOfDay bool
	// Aliases has the words of each other column that gives the same time.
	Aliases []string
}

// String returns what a note calls the time, together with its day.
func (e EventTime) String() string {
	if e.Day != nil {
		return e.Day.Label + " with " + e.Label
	}
	return e.Label
}

// HasNameWith reports whether the time's name, or one of its aliases, matches all of some hints.
func (e EventTime) HasNameWith(hints ...*regexp.Regexp) bool {
	matchesAll := func(words string) bool {
		return !slices.ContainsFunc(hints, func(h *regexp.Regexp) bool { return !h.MatchString(words) })
	}
	return matchesAll(e.Words) || slices.ContainsFunc(e.Aliases, matchesAll)
}

// Absolute returns the time as one term, which counts from a midnight.
func (e EventTime) Absolute() Term {
	switch {
	case e.Day == nil:
		return e.Term
	case e.Dated:
		return e.Rewrite(Expr(e.Day.Bare(), " + ", e.Term), e.Day.Values.Plus(e.Values))
	}
	minutes := e.Day.Values.Zip(e.Values, func(day, t float64) float64 { return day*clock.Day + t })
	return e.Rewrite(Expr(*e.Day, ` * "24h" + `, e.Term), minutes)
}

// Since returns the span from an earlier time. A time of day that has no day of its own may lie past midnight.
func (e EventTime) Since(start EventTime) Term {
	if e.IsTimeOfDay && start.IsTimeOfDay && e.Day == start.Day {
		return wrapPastMidnight(e.Minus(start.Term))
	}
	span := e.Absolute().Minus(start.Absolute())
	if e.IsTimeOfDay && !start.IsTimeOfDay {
		return wrapPastMidnight(span)
	}
	return span
}

// Coincides reports whether two columns give one time. In a queue that is nearly always empty,
// the arrival and the start are equal in most rows too, so nearly all rows must agree.
func (e EventTime) Coincides(other EventTime) bool {
	return e.Since(other).Values.Share(series.Within(series.Skew)) >= 0.985
}

// wrapPastMidnight adds a day to the spans that are negative because they end after midnight.
func wrapPastMidnight(span Term) Term {
	const halfDay = clock.Day / 2
	if span.Values.Count(series.Between(-clock.Day, -halfDay)) == 0 {
		return span
	}
	if span.Values.Count(series.Between(-halfDay, 0)) > span.Values.Count(series.Between(-halfDay, -6*60)) {
		// Some spans are a little below zero, and must stay so.
		wrapped := span.Values.Map(func(x float64) float64 { return math.Mod(x+1.5*clock.Day, clock.Day) - halfDay })
		return span.Rewrite(Expr("(", span.Bare(), ` + "36h") % "24h" - "12h"`), wrapped)
	}
	wrapped := span.Values.Map(func(x float64) float64 { return math.Mod(x+clock.Day, clock.Day) })
	return span.Rewrite(Expr("(", span.Bare(), ` + "24h") % "24h"`), wrapped)
}

// FindTimes returns the columns that say when something happened, and marks them as used.
// A date counts on its own only where nothing gives a time of day.
func (f *File) FindTimes() []EventTime {
	stamps, dates := f.findStamps()
	timesOfDay := f.findTimesOfDay(stamps, len(dates) > 0)
	times := slices.Concat(stamps, f.attachDays(timesOfDay, stamps, dates))
	if len(times) == 0 {
		times = f.findRunningTimes(len(dates) > 0)
	}
	if len(times) > 0 {
		return times
	}
	for _, date := range dates {
		times = append(times, EventTime{Term: *date, Dated: true})
	}
	if len(times) > 0 {
		return times
	}
	return f.findNumberedDays()
}

// findStamps returns the time stamps, and the dates that have no time of day.
func (f *File) findStamps() (stamps []EventTime, dates []*Term) {
	var all []Term
	if joined, ok := f.stampFromParts(); ok {
		all = append(all, joined)
	}
	for _, field := range f.Unused() {
		if stamp, ok := field.asStamp(); ok {
			field.Used = true
			all = append(all, stamp)
		}
	}
	actual := slices.DeleteFunc(slices.Clone(all), func(t Term) bool { return t.Named(hint.Planned) })
	if len(actual) > 0 {
		all = actual
	}
	isMidnight := func(minutes float64) bool { return series.IsWhole(minutes / clock.Day) }
	for _, stamp := range all {
		if stamp.Values.Mostly(isMidnight) {
			dates = append(dates, new(fillDown(stamp)))
		} else {
			stamps = append(stamps, EventTime{Term: stamp, Dated: true})
		}
	}
	return stamps, dates
}

// fillDown gives each row the date above it, if a date stands only in the first row of its day.
func fillDown(date Term) Term {
	written := date.Values.Present()
	sparse := 2*len(written) <= len(date.Values)
	repeats := written.Steps().Count(series.IsZero) > 0
	if date.Spec() == nil || math.IsNaN(date.Values[0]) || !sparse || repeats {
		return date
	}
	date.Spec().FillDown = true
	date.Values = slices.Clone(date.Values)
	for row, t := range date.Values {
		if math.IsNaN(t) {
			date.Values[row] = date.Values[row-1]
		}
	}
	return date
}

// epochs lists the ranges in which plain numbers count from a known date.
var epochs = []struct {
	unit, description string
	low, high         float64
}{
	{unit: "s", description: "seconds since 1970, so the days are those of UTC", low: 6e8, high: 4e9},
	{unit: "ms", description: "milliseconds since 1970, so the days are those of UTC", low: 6e11, high: 4e12},
	{unit: "d", description: "a spreadsheet's serial dates", low: 33000, high: 55000},
}

// findRunningTimes reads numbers that run on from one day to the next.
// In a file that has dates, the numbers must count from one of the epochs.
func (f *File) findRunningTimes(hasDates bool) []EventTime {
	var times []EventTime
	for _, field := range f.Unused() {
		if !field.IsNumeric() || field.IsRowNumber() || field.Named(hint.Length, hint.Gap, hint.Count, hint.Unrelated) {
			continue
		}
		if len(times) > 0 && field.repeatsMoreThan(times[0].Values) {
			continue
		}
		if t, ok := f.asRunningTime(field, hasDates); ok {
			field.Used = true
			times = append(times, EventTime{Term: t})
		}
	}
	return times
}

func (f *File) asRunningTime(field *Field, hasDates bool) (Term, bool) {
	t, ok := field.sinceEpoch()
	if ok && !field.namesEvent() && !field.Named(hint.Time, hint.Day) { // it could be a telephone number
		ok = t.Values.Range() > 60 && (field.Values.MostlyRises() || f.anotherMovesWith(field))
	}
	if ok {
		return t, true
	}
	rising := field.Values.Steps().Share(series.AtLeast(0)) > 0.7 && field.Values.Mostly(series.AtLeast(0))
	if hasDates || !field.namesEvent() || !rising {
		return Term{}, false
	}
	unit := cmp.Or(hint.Unit(field.Words), clock.Minute)
	t = field.inUnit(unit)
	t.Caveat = "The numbers are taken as " + UnitName(unit) + " since the first midnight; unit could say otherwise."
	return t, true
}

func (t Term) namesEvent() bool { return t.Named(hint.Arrival, hint.Start, hint.End) }

// repeatsMoreThan reports whether the field's values repeat far more than some times do,
// as an identifier that is made from a time does.
func (f *Field) repeatsMoreThan(times series.Series) bool {
	return f.Values.NumPresent() == f.Cells.Len() && 3*len(f.Values.Distinct()) < 2*len(times.Distinct())
}

// anotherMovesWith reports whether another column of numbers moves together with a field.
func (f *File) anotherMovesWith(field *Field) bool {
	return slices.ContainsFunc(f.Fields, func(other *Field) bool {
		return other != field && other.IsNumeric() && moveTogether(field.Values, other.Values)
	})
}

// moveTogether reports whether two columns of times stay close, as two times in one visit do.
func moveTogether(a, b series.Series) bool { return a.Minus(b).IQR() < min(a.IQR(), b.IQR())/2 }

// sinceEpoch reads numbers that lie in the range of one of the epochs.
func (f *Field) sinceEpoch() (Term, bool) {
	stated := hint.Unit(f.Words)
	for _, epoch := range epochs {
		if (stated == "" || stated == epoch.unit) && f.Values.Mostly(series.Between(epoch.low, epoch.high)) {
			t := f.inUnit(epoch.unit)
			t.Caveat = "The numbers are taken as " + epoch.description + "."
			return t, true
		}
	}
	return Term{}, false
}
