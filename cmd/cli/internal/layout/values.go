package layout

import (
	"cmp"
	"math"
	"slices"

	gonumstat "gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
)

// most is the share of the rows that must fit a reading.
const most = 0.9

// second is one in minutes, and skew is how far two clocks may differ on one event.
const (
	second = 1.0 / 60
	skew   = 2.5 * second
)

func keep(values []float64, wanted func(float64) bool) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return !wanted(x) })
}

func present(values []float64) []float64 {
	return keep(values, func(x float64) bool { return !math.IsNaN(x) })
}

func positive(values []float64) []float64 { return keep(values, isPositive) }

func isPositive(x float64) bool { return x > 0 }

func isWhole(x float64) bool { return x == math.Trunc(x) }

func between(low, high float64) func(float64) bool {
	return func(x float64) bool { return x >= low && x < high }
}

func atLeast(low float64) func(float64) bool { return between(low, math.Inf(1)) }

func within(reach float64) func(float64) bool {
	return func(x float64) bool { return math.Abs(x) <= reach }
}

// count returns the number of values that pass a test.
func count(values []float64, test func(float64) bool) (n int) {
	for _, x := range values {
		if !math.IsNaN(x) && test(x) {
			n++
		}
	}
	return n
}

func countPresent(values []float64) int { return count(values, func(float64) bool { return true }) }

// share returns that of the values which pass a test, or NaN if there are none.
func share(values []float64, test func(float64) bool) float64 {
	return float64(count(values, test)) / float64(countPresent(values))
}

// mostly reports whether there are values, and most of them pass a test.
func mostly(values []float64, test func(float64) bool) bool { return share(values, test) >= most }

func apply(values []float64, f func(float64) float64) []float64 {
	results := make([]float64, len(values))
	for i, x := range values {
		results[i] = f(x)
	}
	return results
}

func zip(a, b []float64, f func(a, b float64) float64) []float64 {
	results := make([]float64, min(len(a), len(b)))
	for i := range results {
		results[i] = f(a[i], b[i])
	}
	return results
}

func differences(a, b []float64) []float64 {
	return zip(a, b, func(a, b float64) float64 { return a - b })
}

// steps returns how far each value lies above the one before.
func steps(values []float64) []float64 {
	if len(values) == 0 {
		return nil
	}
	return differences(values[1:], values)
}

// quantile returns the value that a share of them lie below, or NaN if there is none.
func quantile(values []float64, below float64) float64 {
	values = present(values)
	if len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return values[min(len(values)-1, int(below*float64(len(values))))]
}

func median(values []float64) float64 { return quantile(values, 0.5) }

func mean(values []float64) float64 { return stat.Describe(values).Mean }

// spread returns the distance between the quartiles.
func spread(values []float64) float64 { return quantile(values, 0.75) - quantile(values, 0.25) }

func extent(values []float64) float64 {
	values = present(values)
	if len(values) == 0 {
		return 0
	}
	return slices.Max(values) - slices.Min(values)
}

func distinct(values []float64) []float64 {
	values = present(values)
	slices.Sort(values)
	return slices.Compact(values)
}

// resolution returns the step in minutes to which times or durations are rounded, or 0 if it is under a second.
func resolution(values []float64) float64 {
	for _, step := range []float64{clock.Day, 60, 1, 0.1, second} {
		offStep := func(x float64) bool { return math.Abs(x-step*math.Round(x/step)) > 1e-4 }
		if !slices.ContainsFunc(values, offStep) {
			return step
		}
	}
	return 0
}

// inOrderOf returns the rows that have a time, from the earliest.
func inOrderOf(times []float64) (rows []int) {
	for row, t := range times {
		if !math.IsNaN(t) {
			rows = append(rows, row)
		}
	}
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(times[a], times[b]) })
	return rows
}

func pick(values []float64, rows []int) []float64 {
	picked := make([]float64, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}

// persistence returns the correlation of each value with the next, as being above the median or not.
func persistence(values []float64) float64 {
	middle := median(values)
	above := apply(present(values), func(x float64) float64 {
		if x > middle {
			return 1
		}
		return 0
	})
	if len(above) < 3 {
		return 0
	}
	return gonumstat.Correlation(above[1:], above[:len(above)-1], nil)
}

var unitNames = map[string]string{"ms": "milliseconds", "s": "seconds", "m": "minutes", "h": "hours", "d": "days"}

// Spoken returns some minutes to three digits, in the unit that suits them.
func Spoken(minutes float64) string {
	unit := "s"
	for _, longer := range []string{"m", "h", "d"} {
		if clock.Convert(minutes, clock.Minute, longer) >= 2 {
			unit = longer
		}
	}
	return text.Digits(clock.Convert(minutes, clock.Minute, unit), 3) + " " + unitNames[unit]
}
