// Package daily tests whether the days of a log are independent and alike,
// as a confidence interval from their spread assumes.
package daily

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"
	gonumstat "gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
)

// A Day is one period of a log.
type Day struct {
	Count float64
	// Expected is the count that the log's mean rates give for the observed part of the period.
	Expected float64
}

// Counts returns the days of a log.
func Counts(log models.Log) []Day {
	rates, exposure := log.Pooled()
	for bin, observed := range exposure {
		if observed > 0 {
			rates[bin] /= observed
		}
	}
	var days []Day
	for _, period := range log.Periods() {
		expected := floats.Dot(rates, log.Exposure(period.Windows))
		days = append(days, Day{Count: floats.Sum(period.Counts), Expected: expected})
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
	// Before and After are, for a trend or a shift, the levels at the start and at the end.
	Before, After float64
	// At is, for a shift, the first day at the later level.
	At int
	// Correlation is the correlation between each day's level and the next day's.
	Correlation float64
}

// minDays is the shortest series in which a pattern is looked for.
const minDays = 6

// The sizes of the tests.
const (
	// changeSize is the size of the tests for a trend, a shift and an effect of the day of the week.
	changeSize = 0.01
	// dependenceSize is large, because the test for dependence has little power in a month
	// of days, and dependence that goes unnoticed makes an interval far too narrow.
	dependenceSize = 0.15
	// dispersionSize is the size of a test that dependence must pass too: days that differ no more
	// than Poisson counts do have no levels of their own that could depend on each other.
	dispersionSize = 0.15
)

// Examine looks for a pattern in the levels of a log's days, each the day's count over its expected count.
// names has the days' names, and may be nil. If they are dates, an effect of the day of the week is not a pattern.
func Examine(days []Day, names []string) Pattern {
	var levels, expected []float64
	var weekdays, indexes []int
	mostExpected := 0.0
	for _, day := range days {
		mostExpected = max(mostExpected, day.Expected)
	}
	for i, day := range days {
		if day.Expected > mostExpected/2 { // the level of a short part of a day is too noisy
			levels = append(levels, day.Count/day.Expected)
			expected = append(expected, day.Expected)
			weekdays = append(weekdays, weekdayOf(names, i))
			indexes = append(indexes, i)
		}
	}
	if len(levels) < minDays {
		return Pattern{}
	}
	usedFreedom := removeWeekdayEffects(levels, weekdays)
	pattern := Change(levels, changeSize)
	pattern.At = indexes[pattern.At]

	chiSquare := 0.0 // Pearson's, for Poisson counts
	for i, level := range levels {
		chiSquare += (level - 1) * (level - 1) * expected[i]
	}
	overdispersed := stat.ChiSquareTail(chiSquare, len(levels)-1-usedFreedom) < dispersionSize
	correlation, pValue := serialCorrelation(levels)
	if pattern.Kind == Alike && pValue < dependenceSize && overdispersed {
		pattern = Pattern{Kind: Dependent, PValue: pValue}
	}
	pattern.Correlation = correlation
	return pattern
}

// weekdayOf returns the day of the week of day i, or 0 if its name is not a date.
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

// removeWeekdayEffects moves the levels so that every day of the week has the same mean, if a one-way
// analysis of variance finds that the means differ. It returns the degrees of freedom that this has used.
func removeWeekdayEffects(levels []float64, weekdays []int) int {
	var groups [7]stat.Running
	for i, level := range levels {
		groups[weekdays[i]].Add(level)
	}
	mean := stat.Describe(levels).Mean
	var between, within float64 // sums of squares
	betweenFreedom := -1
	for _, group := range groups {
		if m := group.Moments(); m.N > 0 {
			betweenFreedom++
			between += float64(m.N) * (m.Mean - mean) * (m.Mean - mean)
		}
	}
	for i, level := range levels {
		deviation := level - groups[weekdays[i]].Moments().Mean
		within += deviation * deviation
	}
	withinFreedom := len(levels) - 1 - betweenFreedom
	if betweenFreedom < 1 || withinFreedom < minDays-1 {
		return 0
	}
	f := between / float64(betweenFreedom) / (within / float64(withinFreedom))
	differ := stat.FTail(f, float64(betweenFreedom), float64(withinFreedom)) < changeSize
	if !differ {
		return 0
	}
	for i := range levels {
		levels[i] += mean - groups[weekdays[i]].Moments().Mean
	}
	return betweenFreedom
}

// Change returns a trend or a shift in a series, whichever is clearer, if a test of the given size finds either.
func Change(series []float64, size float64) Pattern {
	if len(series) < minDays {
		return Pattern{}
	}
	best := fitTrend(series)
	if other := fitShift(series); other.PValue < best.PValue {
		best = other
	}
	if !(best.PValue < size) {
		return Pattern{}
	}
	return best
}

// fitTrend fits a straight line to a series by least squares, and tests its slope.
func fitTrend(series []float64) Pattern {
	n := float64(len(series))
	indexes := floats.Span(make([]float64, len(series)), 0, n-1)
	intercept, slope := gonumstat.LinearRegression(indexes, series, nil, false)
	rSquared := gonumstat.RSquared(indexes, series, nil, intercept, slope)
	return Pattern{Kind: Trend, PValue: rSquaredPValue(rSquared, n), Before: intercept, After: intercept + slope*(n-1)}
}

// fitShift finds the point at which two means, before and after, explain the most variance.
// Its p-value has Bonferroni's correction for the choice of the point.
func fitShift(series []float64) Pattern {
	const minSide = 3 // days on either side
	n := float64(len(series))
	best := Pattern{Kind: Shift}
	mostSquares := 0.0
	for at := minSide; at <= len(series)-minSide; at++ {
		before := stat.Describe(series[:at]).Mean
		after := stat.Describe(series[at:]).Mean
		squares := float64(at) * (n - float64(at)) / n * (after - before) * (after - before)
		if squares > mostSquares {
			mostSquares = squares
			best = Pattern{Kind: Shift, Before: before, After: after, At: at}
		}
	}
	rSquared := mostSquares / (stat.Describe(series).Variance * (n - 1))
	choices := n - 2*minSide + 1
	best.PValue = min(1, choices*rSquaredPValue(rSquared, n))
	return best
}

// rSquaredPValue returns the chance that one regressor explains a share R^2 or more of the variance of n
// independent normal values. (n - 2) R^2 / (1 - R^2) then has the F distribution with 1 and n - 2 degrees of freedom.
func rSquaredPValue(rSquared, n float64) float64 {
	switch {
	case math.IsNaN(rSquared) || rSquared <= 0:
		return 1
	case rSquared >= 1:
		return 0
	}
	return stat.FTail(rSquared/(1-rSquared)*(n-2), 1, n-2)
}

// serialCorrelation returns the correlation between successive values, from their mean square difference
// (von Neumann 1941), and the chance of so high a correlation among independent values:
//
//	r = 1 - sum (x[i+1] - x[i])^2 / (2 sum (x[i] - mean)^2)
//
// Among independent values r is about normal, with the mean 0 and the variance (n - 2) / (n^2 - 1).
func serialCorrelation(series []float64) (correlation, pValue float64) {
	n := float64(len(series))
	variance := stat.Describe(series).Variance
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
