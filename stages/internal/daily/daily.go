// Package daily asks whether the days of a log are alike, as an interval from their spread assumes.
package daily

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"
	gonumstat "gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
)

// A Day is the count of one period of a log, and what the mean rate gives for the part of it that was observed.
type Day struct {
	Count, Expected float64
}

// Counts returns the days of a log.
func Counts(log models.Log) []Day {
	rates, exposure := log.Pooled()
	for bin, time := range exposure {
		if time > 0 {
			rates[bin] /= time
		}
	}
	var days []Day
	for _, period := range log.Periods() {
		days = append(days, Day{Count: floats.Sum(period.Counts), Expected: floats.Dot(rates, log.Exposure(period.Windows))})
	}
	return days
}

// A Kind is a way in which days are not alike.
type Kind int

// The kinds.
const (
	Alike     Kind = iota
	Trend          // the level rises or falls steadily
	Shift          // the level changes at one point
	Dependent      // busy days follow each other
)

// A Pattern is the clearest way in which a series of days is not alike.
type Pattern struct {
	Kind   Kind
	PValue float64
	// For a trend or a shift, Before and After are the levels at the start and at the end.
	// For a shift, At is the first day at the later level.
	Before, After float64
	At            int
	// Correlation is that between each day and the next.
	Correlation float64
}

// leastDays is the shortest series in which a pattern is looked for.
const leastDays = 6

// The sizes of the tests. That of dependence is large: the test has little power in a month
// of days, and dependence that goes unnoticed makes an interval far too narrow.
const (
	changeSize     = 0.01
	dependenceSize = 0.15
	// spreadSize is that of a test which comes first: days that differ no more than Poisson
	// counts do have no levels of their own that could depend on each other.
	spreadSize = 0.15
)

// Examine looks for a pattern in the counts of a log's days. names may be nil; if they are dates,
// what a day owes to its day of the week is no part of a pattern.
func Examine(days []Day, names []string) Pattern {
	var levels, expected []float64
	var weekdays, places []int
	longest := 0.0
	for _, day := range days {
		longest = max(longest, day.Expected)
	}
	for i, day := range days {
		if day.Expected > longest/2 { // the level of a short part of a day is too noisy
			levels = append(levels, day.Count/day.Expected)
			expected = append(expected, day.Expected)
			weekdays = append(weekdays, weekdayOf(names, i))
			places = append(places, i)
		}
	}
	if len(levels) < leastDays {
		return Pattern{}
	}
	freedom := len(levels) - 1 - removeWeekdays(levels, weekdays)
	pattern := Change(levels, changeSize)
	pattern.At = places[pattern.At]

	poisson := 0.0
	for i, level := range levels {
		poisson += (level - 1) * (level - 1) * expected[i]
	}
	correlation, pValue := serialCorrelation(levels)
	if pattern.Kind == Alike && pValue < dependenceSize && stat.ChiSquareTail(poisson, freedom) < spreadSize {
		pattern = Pattern{Kind: Dependent, PValue: pValue}
	}
	pattern.Correlation = correlation
	return pattern
}

// weekdayOf returns the day of the week of day i, or 0 for all if their names are not dates.
func weekdayOf(names []string, i int) int {
	if i >= len(names) {
		return 0
	}
	date, err := time.Parse(time.DateOnly, names[i])
	if err != nil {
		return 0
	}
	return int(date.Weekday())
}

// removeWeekdays takes each day of the week's own mean out of the levels, if those clearly differ.
// It returns the degrees of freedom that this has used.
func removeWeekdays(levels []float64, weekdays []int) int {
	var groups [7]stat.Running
	for i, level := range levels {
		groups[weekdays[i]].Add(level)
	}
	mean := stat.Describe(levels).Mean
	var between, within float64
	used := -1
	for _, group := range groups {
		if m := group.Moments(); m.N > 0 {
			used++
			between += float64(m.N) * (m.Mean - mean) * (m.Mean - mean)
		}
	}
	for i, level := range levels {
		deviation := level - groups[weekdays[i]].Moments().Mean
		within += deviation * deviation
	}
	left := len(levels) - 1 - used
	if used < 1 || left < leastDays-1 {
		return 0
	}
	f := between / float64(used) / (within / float64(left))
	if !(stat.FTail(f, float64(used), float64(left)) < changeSize) {
		return 0
	}
	for i := range levels {
		levels[i] += mean - groups[weekdays[i]].Moments().Mean
	}
	return used
}

// Change returns a trend or a shift in a series, whichever is clearer, if a test of the given size finds either.
func Change(series []float64, size float64) Pattern {
	if len(series) < leastDays {
		return Pattern{}
	}
	best := trend(series)
	if other := shift(series); other.PValue < best.PValue {
		best = other
	}
	if !(best.PValue < size) {
		return Pattern{}
	}
	return best
}

// trend tests the slope of a straight line through a series.
func trend(series []float64) Pattern {
	n := float64(len(series))
	places := floats.Span(make([]float64, len(series)), 0, n-1)
	intercept, slope := gonumstat.LinearRegression(places, series, nil, false)
	explained := gonumstat.RSquared(places, series, nil, intercept, slope)
	return Pattern{Kind: Trend, PValue: explainedTail(explained, n), Before: intercept, After: intercept + slope*(n-1)}
}

// shift tests the point at which the means before and after differ most, with Bonferroni's bound for the choice.
func shift(series []float64) Pattern {
	const shortest = 3 // days on either side
	n, all := float64(len(series)), stat.Describe(series)
	best, most := Pattern{Kind: Shift}, 0.0
	for at := shortest; at <= len(series)-shortest; at++ {
		before, after := stat.Describe(series[:at]).Mean, stat.Describe(series[at:]).Mean
		squares := float64(at) * (n - float64(at)) / n * (after - before) * (after - before)
		if squares > most {
			most = squares
			best.At, best.Before, best.After = at, before, after
		}
	}
	choices := n - 2*shortest + 1
	best.PValue = min(1, choices*explainedTail(most/(all.Variance*(n-1)), n))
	return best
}

// explainedTail returns the chance that one regressor explains so large a share of the variance of n independent values.
func explainedTail(explained, n float64) float64 {
	switch {
	case math.IsNaN(explained) || explained <= 0:
		return 1
	case explained >= 1:
		return 0
	}
	return stat.FTail(explained/(1-explained)*(n-2), 1, n-2)
}

// serialCorrelation returns the correlation between successive values, from their mean square
// difference, and the chance of so high a one among independent values (von Neumann 1941).
func serialCorrelation(series []float64) (correlation, pValue float64) {
	n, variance := float64(len(series)), stat.Describe(series).Variance
	if variance == 0 {
		return 0, 1
	}
	squares := 0.0
	for i, x := range series[1:] {
		squares += (x - series[i]) * (x - series[i])
	}
	correlation = 1 - squares/(2*(n-1)*variance)
	z := correlation / math.Sqrt((n-2)/(n*n-1))
	return correlation, math.Erfc(z/math.Sqrt2) / 2
}
