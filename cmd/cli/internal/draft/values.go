package draft

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
)

// most is the share of a column that must fit a guess.
const most = 0.9

func keep(values []float64, wanted func(float64) bool) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return !wanted(x) })
}

func present(values []float64) []float64 {
	return keep(values, func(x float64) bool { return !math.IsNaN(x) })
}

func positive(values []float64) []float64 { return keep(values, func(x float64) bool { return x > 0 }) }

// mostly reports whether there are values, and most of them pass a test.
func mostly(values []float64, test func(float64) bool) bool {
	values = present(values)
	return len(values) > 0 && float64(len(keep(values, test))) >= most*float64(len(values))
}

func between(low, high float64) func(float64) bool {
	return func(x float64) bool { return x >= low && x < high }
}

func whole(x float64) bool { return x == math.Trunc(x) }

// median returns the upper middle value, or NaN if there is none.
func median(values []float64) float64 {
	if values = present(values); len(values) == 0 {
		return math.NaN()
	}
	slices.Sort(values)
	return values[len(values)/2]
}

func extent(values []float64) float64 {
	if values = present(values); len(values) == 0 {
		return 0
	}
	return slices.Max(values) - slices.Min(values)
}

func distinct(values []float64) []float64 {
	return slices.Compact(slices.Sorted(slices.Values(present(values))))
}

// A grid is the step in minutes, up to a day, that some times are all multiples of.
type grid struct {
	step float64 // 0 if it is under a minute
	// full says that most steps have the same number of rows, as in a table of counts.
	full bool
	// askew, if not 0, is the longer step that the rows really go in, as with weeks, or with half hours from 08:10.
	askew float64
}

func gridOf(times []float64) grid {
	rows, step := map[int64]int{}, int64(clock.Day)
	for _, at := range present(times) {
		minute := int64(math.Round(at))
		if math.Abs(at-float64(minute)) > 1e-4 {
			return grid{}
		}
		rows[minute]++
		for rest := max(minute, -minute); rest != 0; {
			step, rest = rest, step%rest
		}
	}
	followed := 0
	for minute, n := range rows {
		if rows[minute+step] == n {
			followed++
		}
	}
	g, gaps := grid{step: float64(step), full: 2*followed >= len(rows)}, gapsOf(distinct(times))
	if len(gaps) > 1 {
		if least := math.Round(slices.Min(gaps)); least > g.step && (g.step == clock.Day || math.Round(median(gaps)) == least) {
			g.askew = least
		}
	}
	return g
}

func gapsOf(sorted []float64) (gaps []float64) {
	for i := 1; i < len(sorted); i++ {
		gaps = append(gaps, sorted[i]-sorted[i-1])
	}
	return gaps
}

// ceiling returns a bound between some positive values and a few that are far beyond them all, such as a
// code 99999 for no value: in the top 2%, and past a tenfold gap. Without such values it is infinite.
func ceiling(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	for i := len(sorted) - len(sorted)/50; i < len(sorted); i++ {
		if sorted[i] > 10*sorted[i-1] {
			return math.Ceil(5 * sorted[i-1])
		}
	}
	return math.Inf(1)
}
