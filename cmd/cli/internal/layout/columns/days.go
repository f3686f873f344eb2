package columns

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/results"
)

// attachDays gives each time of day its day: a column of dates, or else the date of the first stamp,
// or else whatever tells the days apart.
func (f *File) attachDays(timesOfDay []Term, stamps []EventTime, dates []*Term) []EventTime {
	var sharedDay *Term
	switch {
	case len(timesOfDay) == 0 || len(dates) > 0:
	case len(stamps) > 0:
		sharedDay = new(dateOf(stamps[0].Term))
	default:
		sharedDay = f.findDay(timesOfDay[0].Values)
	}
	var times []EventTime
	for _, t := range timesOfDay {
		e := EventTime{Term: t, Day: sharedDay, Dated: len(dates)+len(stamps) > 0, IsTimeOfDay: true}
		if len(dates) > 0 {
			e.Day = slices.MaxFunc(dates, func(a, b *Term) int { return nameSimilarity(*a, t) - nameSimilarity(*b, t) })
		}
		if e.Day == nil {
			e.Caveat = "There are no dates, so all rows are taken as one day. " +
				"If they are from several, the rates are too high."
		}
		times = append(times, e)
	}
	return times
}

// dateOf returns the midnight before a time stamp.
func dateOf(stamp Term) Term {
	midnights := stamp.Values.Map(func(t float64) float64 { return math.Floor(t/clock.Day) * clock.Day })
	return stamp.Rewrite(Expr(stamp, " - ", stamp, ` % "24h"`), midnights)
}

// nameSimilarity scores how well a column of dates goes with a column of times.
func nameSimilarity(date, timeOfDay Term) int {
	score := 2 * hint.SharedWords(date.Words, timeOfDay.Words)
	if date.Named(hint.End) == timeOfDay.Named(hint.End) {
		score++
	}
	return score
}

// findDay returns what tells the days apart in a log whose times have no dates, or nil.
func (f *File) findDay(times series.Series) *Term {
	if day, ok := f.dayFromParts(); ok {
		return &day
	}
	field, days := f.findDayLabels(times)
	if field == nil && f.Sources != nil {
		return &Term{Label: "the number of the file or sheet", Values: f.Sources, parts: []any{"row." + Source}}
	}
	if field == nil {
		return nil
	}
	field.Used = true
	day := field.Term
	if field.Cells.Kind() != results.Integer {
		day.Values = series.Missing(len(times))
		for number, rows := range days.Rows {
			for _, row := range rows {
				day.Values[row] = float64(number)
			}
		}
	}
	steps := day.Values.Steps()
	recurs := steps.Count(series.IsZero) > 0 && steps.Count(series.Between(-7, 0)) > 0
	if len(days.Values) <= 7 && recurs && times.MostlyRises() {
		day.Caveat = "Its values come round again, and rows with the same one are taken as one day. " +
			"If they are from several weeks, the rates are too high: add a column of dates."
	}
	return &day
}

// findDayLabels returns the first column that is named as a day. Failing that, it returns the column with the
// fewest values among those whose every value restarts the clock, or nil.
func (f *File) findDayLabels(times series.Series) (best *Field, days Groups) {
	for _, field := range f.Unused() {
		if !field.IsCategorical() {
			continue
		}
		groups, ok := field.Group(field.Cells.Len() / 2)
		if !ok {
			continue
		}
		if field.Named(hint.Day) {
			return field, groups
		}
		if restartsClock(groups, times) && (best == nil || len(groups.Values) < len(days.Values)) {
			best, days = field, groups
		}
	}
	return best, days
}

// restartsClock reports whether each group is one run of rows, and the times go back only between groups.
func restartsClock(groups Groups, times series.Series) bool {
	goesBack := series.Between(-clock.Day, -60)
	backInside := 0
	for _, rows := range groups.Rows {
		if rows[len(rows)-1]-rows[0] != len(rows)-1 {
			return false
		}
		backInside += times.At(rows).Steps().Count(goesBack)
	}
	back := times.Steps().Count(goesBack)
	return back > 0 && float64(backInside) <= (1-series.Most)*float64(back)
}

// findNumberedDays reads a summary that has a row for each numbered day, with a count.
func (f *File) findNumberedDays() []EventTime {
	isCount := func(field *Field) bool { return field.Named(hint.Count) && field.IsWholeIn(0, math.Inf(1)) }
	numbersDays := func(field *Field) bool {
		plausible := field.Named(hint.Day) || field.Named(hint.Unrelated) && field.IsRowNumber()
		return plausible && field.IsWholeIn(0, 1e5) && len(field.Values.Distinct()) == field.Cells.Len()
	}
	fields := f.Unused()
	i := slices.IndexFunc(fields, numbersDays)
	if i < 0 || !slices.ContainsFunc(fields, isCount) {
		return nil
	}
	fields[i].Used = true
	day := fields[i].inUnit("d")
	if !day.Named(hint.Day) {
		day.Caveat = "Each row is taken as one day, though nothing says so."
	}
	return []EventTime{{Term: day}}
}
