package fit

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
)

// fitBounded fits a constant by the mean, and a uniform or a triangular by maximum likelihood.
func fitBounded(family string, data []float64) []float64 {
	switch family {
	case models.Constant:
		return []float64{stat.Describe(data).Mean}
	case models.Uniform:
		return []float64{slices.Min(data), slices.Max(data)}
	}
	return fitTriangular(tally(data))
}

// fitTriangular takes turns between the best ends for a mode and the best mode
// for the ends, which is one of the values (Oliver 1972). The likelihood has
// many small peaks, so it starts from every value of a small sample, and from a
// few of a large one, whose ends hardly depend on the mode.
func fitTriangular(ties []tie) (best []float64) {
	n, greatest, tried := len(ties), math.Inf(-1), map[int]bool{}
	if n == 1 {
		return slices.Repeat([]float64{ties[0].x}, 3)
	}
	starts := min(n, max(3, 3000/n))
	for s := range starts {
		for mode := (2*s + 1) * n / (2 * starts); !tried[mode]; {
			tried[mode] = true
			low, high := bestEnds(ties, mode)
			var value float64
			mode, value = bestMode(ties, low, high)
			if value > greatest {
				best, greatest = []float64{low, ties[mode].x, high}, value
			}
		}
	}
	return best
}

// bestEnds solves, on each side of the mode, for the distance d to the end:
//
//	sum over that side of 1 / (d - |x - mode|) - 1 / d = n / (high - low)
func bestEnds(ties []tie, mode int) (low, high float64) {
	m, n := ties[mode].x, total(ties)
	sides := [2][]tie{ties[:mode], ties[mode+1:]}
	reach := [2]float64{m - ties[0].x, ties[len(ties)-1].x - m}
	width := reach[0] + reach[1]
	beyond := [2]float64{width / n, width / n} // how far past the furthest value each end lies
	for range 100 {
		for i, side := range sides {
			if len(side) == 0 {
				beyond[i] = 0
				continue
			}
			others := width - reach[i] + beyond[1-i]
			beyond[i] = solve(beyond[i], func(e float64) (value, slope float64) {
				d := reach[i] + e
				for _, t := range side {
					near := 1 / (e + (reach[i] - math.Abs(t.x-m)))
					value, slope = value-t.count*(near-1/d), slope+t.count*(near*near-1/(d*d))
				}
				return value + n/(d+others), slope - n/((d+others)*(d+others))
			})
		}
		was := high - low
		low, high = ties[0].x-beyond[0], ties[len(ties)-1].x+beyond[1]
		if math.Abs(high-low-was) < 1e-9*width {
			break
		}
	}
	return low, high
}

// bestMode returns the index of the likeliest mode between the ends, and the log-likelihood there.
func bestMode(ties []tie, low, high float64) (mode int, greatest float64) {
	// falling[i] is the log-likelihood of the values above the i-th, if that is the mode.
	falling, sum, count := make([]float64, len(ties)), 0.0, 0.0
	for i, t := range slices.Backward(ties) {
		fall := math.Log(high - t.x)
		if count > 0 {
			falling[i] = sum - count*fall
		}
		sum, count = sum+t.count*fall, count+t.count
	}
	n := count
	sum, count, greatest = 0, 0, math.Inf(-1)
	for i, t := range ties {
		rise, value := math.Log(t.x-low), falling[i]
		if count > 0 {
			value += sum - count*rise
		}
		sum, count = sum+t.count*rise, count+t.count
		if value > greatest {
			mode, greatest = i, value
		}
	}
	return mode, greatest + n*math.Log(2/(high-low))
}
