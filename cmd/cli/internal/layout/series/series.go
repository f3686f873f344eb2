// Package series does arithmetic on columns of numbers in which NaN stands for a missing value.
package series

import (
	"cmp"
	"math"
	"slices"

	gonumstat "gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/stat"
)

const (
	// Most is the share of the rows that must fit an interpretation of a column.
	Most = 0.9
	// Second is one second, in minutes.
	Second = 1.0 / 60
	// Skew is how far two clocks may differ on one event, in minutes.
	Skew = 2.5 * Second
)

// A Series has a number for each row, or NaN where it is missing. Times and durations are in minutes.
// No method changes its receiver.
type Series []float64

// Missing returns a series of n missing values.
func Missing(n int) Series { return slices.Repeat(Series{math.NaN()}, n) }

// A Test is a condition on one value.
type Test func(x float64) bool

// IsPresent reports whether x is not NaN.
func IsPresent(x float64) bool { return !math.IsNaN(x) }

// IsZero reports whether x == 0.
func IsZero(x float64) bool { return x == 0 }

// IsPositive reports whether x > 0.
func IsPositive(x float64) bool { return x > 0 }

// IsWhole reports whether x has no fraction.
func IsWhole(x float64) bool { return x == math.Trunc(x) }

// Between returns the test low <= x < high.
func Between(low, high float64) Test {
	return func(x float64) bool { return x >= low && x < high }
}

// AtLeast returns the test that x is finite and x >= low.
func AtLeast(low float64) Test { return Between(low, math.Inf(1)) }

// Below returns the test x < high.
func Below(high float64) Test { return Between(math.Inf(-1), high) }

// Within returns the test |x| <= tolerance.
func Within(tolerance float64) Test {
	return func(x float64) bool { return math.Abs(x) <= tolerance }
}

// Filter returns the values that pass a test.
func (s Series) Filter(test Test) Series {
	return slices.DeleteFunc(slices.Clone(s), func(x float64) bool { return !test(x) })
}

// Present returns the values that are not missing.
func (s Series) Present() Series { return s.Filter(IsPresent) }

// Positive returns the values above zero.
func (s Series) Positive() Series { return s.Filter(IsPositive) }

// Count returns the number of values that are present and pass a test.
func (s Series) Count(test Test) int {
	n := 0
	for _, x := range s {
		if !math.IsNaN(x) && test(x) {
			n++
		}
	}
	return n
}

// NumPresent returns the number of values that are not missing.
func (s Series) NumPresent() int { return s.Count(IsPresent) }

// Share returns the share of the present values that pass a test, or NaN if no value is present.
func (s Series) Share(test Test) float64 { return float64(s.Count(test)) / float64(s.NumPresent()) }

// Mostly reports whether some values are present, and the share [Most] of them pass a test.
func (s Series) Mostly(test Test) bool { return s.Share(test) >= Most }

// MostlyRises reports whether most values are at least as large as the value before.
func (s Series) MostlyRises() bool { return s.Steps().Mostly(AtLeast(0)) }

// Map returns f of each value, including the missing ones.
func (s Series) Map(f func(float64) float64) Series {
	mapped := make(Series, len(s))
	for i, x := range s {
		mapped[i] = f(x)
	}
	return mapped
}

// MissingWhere returns the series with NaN in place of the values that pass a test.
func (s Series) MissingWhere(test Test) Series {
	return s.Map(func(x float64) float64 {
		if test(x) {
			return math.NaN()
		}
		return x
	})
}

// Zip returns f of each pair of values, for as many rows as the shorter series has.
func (s Series) Zip(other Series, f func(a, b float64) float64) Series {
	zipped := make(Series, min(len(s), len(other)))
	for i := range zipped {
		zipped[i] = f(s[i], other[i])
	}
	return zipped
}

// Plus returns the sum in each row.
func (s Series) Plus(other Series) Series {
	return s.Zip(other, func(a, b float64) float64 { return a + b })
}

// Minus returns the difference in each row.
func (s Series) Minus(other Series) Series {
	return s.Zip(other, func(a, b float64) float64 { return a - b })
}

// Coalesce returns the series with each missing value replaced by the fallback's value in that row.
func (s Series) Coalesce(fallback Series) Series {
	return s.Zip(fallback, func(a, b float64) float64 {
		if math.IsNaN(a) {
			return b
		}
		return a
	})
}

// TimesOfDay returns the minutes from the last midnight to each time.
func (s Series) TimesOfDay() Series {
	return s.Map(func(t float64) float64 { return math.Mod(t, clock.Day) })
}

// Steps returns how far each value lies above the one before.
func (s Series) Steps() Series {
	if len(s) == 0 {
		return nil
	}
	return s[1:].Minus(s)
}

// At returns the values of some rows.
func (s Series) At(rows []int) Series {
	values := make(Series, len(rows))
	for i, row := range rows {
		values[i] = s[row]
	}
	return values
}

// Rows returns the rows whose values pass a test.
func (s Series) Rows(test Test) []int {
	var rows []int
	for row, x := range s {
		if test(x) {
			rows = append(rows, row)
		}
	}
	return rows
}

// Order returns the rows that have a value, from the least value to the greatest. Ties keep their order.
func (s Series) Order() []int {
	rows := s.Rows(IsPresent)
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(s[a], s[b]) })
	return rows
}

// Sorted returns the present values in ascending order.
func (s Series) Sorted() Series {
	sorted := s.Present()
	slices.Sort(sorted)
	return sorted
}

// Distinct returns each present value once, in ascending order.
func (s Series) Distinct() Series { return slices.Compact(s.Sorted()) }

// Quantile returns the value at index floor(p n) of the n sorted present values, or NaN if n is 0.
func (s Series) Quantile(p float64) float64 {
	sorted := s.Sorted()
	if len(sorted) == 0 {
		return math.NaN()
	}
	return sorted[min(len(sorted)-1, int(p*float64(len(sorted))))]
}

// Median returns the quantile at 0.5.
func (s Series) Median() float64 { return s.Quantile(0.5) }

// IQR returns the distance between the quartiles.
func (s Series) IQR() float64 { return s.Quantile(0.75) - s.Quantile(0.25) }

// Mean returns the mean, as [stat.Describe] computes it.
func (s Series) Mean() float64 { return stat.Describe(s).Mean }

// Range returns the greatest value minus the least, or 0 if no value is present.
func (s Series) Range() float64 {
	present := s.Present()
	if len(present) == 0 {
		return 0
	}
	return slices.Max(present) - slices.Min(present)
}

// Autocorrelation returns the correlation at lag 1 of the indicator that a value is above the median.
// It is 0 for fewer than three values.
func (s Series) Autocorrelation() float64 {
	median := s.Median()
	above := s.Present().Map(func(x float64) float64 {
		if x > median {
			return 1
		}
		return 0
	})
	if len(above) < 3 {
		return 0
	}
	return gonumstat.Correlation(above[1:], above[:len(above)-1], nil)
}

// Resolution returns the step in minutes to which times or durations are rounded, or 0 if it is under a second.
func (s Series) Resolution() float64 {
	for _, step := range []float64{clock.Day, 60, 1, 0.1, Second} {
		offStep := func(x float64) bool { return math.Abs(x-step*math.Round(x/step)) > 1e-4 }
		if !slices.ContainsFunc(s, offStep) {
			return step
		}
	}
	return 0
}

// ZerosAreRounded reports whether the zeros among some durations are no more than their rounding would give.
func (s Series) ZerosAreRounded() bool {
	const steps = 10
	step := s.Resolution()
	inFirstStep := float64(s.Count(Between(step/2, 1.5*step)))
	perStep := float64(s.Count(Between(step/2, (steps+0.5)*step))) / steps
	expected := 2 * max(inFirstStep, perStep)
	return float64(s.Count(IsZero)) <= expected+2*math.Sqrt(expected)
}
