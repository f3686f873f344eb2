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

// fitTriangular alternates between the best ends for a mode and the best mode for
// the ends, which is one of the values (Oliver 1972). The likelihood has many small
// peaks, so it starts from every value of a small sample, and from a few of a large
// one, whose ends hardly depend on the mode. If all values are equal, so are the parameters.
func fitTriangular(ties []tie) (best []float64) {
	n := len(ties)
	if n == 1 {
		return slices.Repeat([]float64{ties[0].x}, 3)
	}
	greatest := math.Inf(-1)
	tried := map[int]bool{}
	starts := min(n, max(3, 3000/n))
	for s := range starts {
		mode := (2*s + 1) * n / (2 * starts)
		for !tried[mode] {
			tried[mode] = true
			low, high := bestEnds(ties, mode)
			var logLikelihood float64
			mode, logLikelihood = bestMode(ties, low, high)
			if logLikelihood > greatest {
				best = []float64{low, ties[mode].x, high}
				greatest = logLikelihood
			}
		}
	}
	return best
}

// bestEnds solves, on each side of the mode in turn, for the distance d from the mode to the end:
//
//	sum over that side of (1 / (d - |x - mode|) - 1 / d) = n / (high - low)
func bestEnds(ties []tie, mode int) (low, high float64) {
	m := ties[mode].x
	n := totalCount(ties)
	smallest, largest := ties[0].x, ties[len(ties)-1].x
	sides := [2][]tie{ties[:mode], ties[mode+1:]}
	reach := [2]float64{m - smallest, largest - m} // from the mode to the furthest value
	width := reach[0] + reach[1]
	beyond := [2]float64{width / n, width / n} // from the furthest value to the end
	for range 100 {
		for i, side := range sides {
			if len(side) == 0 {
				beyond[i] = 0
				continue
			}
			otherSide := width - reach[i] + beyond[1-i]
			beyond[i] = positiveRoot(beyond[i], func(e float64) (value, slope float64) {
				d := reach[i] + e
				for _, t := range side {
					inverse := 1 / (e + (reach[i] - math.Abs(t.x-m)))
					value -= t.count * (inverse - 1/d)
					slope += t.count * (inverse*inverse - 1/(d*d))
				}
				return value + n/(d+otherSide), slope - n/((d+otherSide)*(d+otherSide))
			})
		}
		previous := high - low
		low, high = smallest-beyond[0], largest+beyond[1]
		if math.Abs(high-low-previous) < 1e-9*width {
			break
		}
	}
	return low, high
}

// bestMode returns the index of the likeliest mode between the ends, and the log-likelihood there.
func bestMode(ties []tie, low, high float64) (mode int, greatest float64) {
	// falling[i] is the log-likelihood of the values above the i-th, if the i-th is the mode.
	falling := make([]float64, len(ties))
	var sum, count float64
	for i, t := range slices.Backward(ties) {
		fall := math.Log(high - t.x)
		if count > 0 {
			falling[i] = sum - count*fall
		}
		sum += t.count * fall
		count += t.count
	}
	sum, count = 0, 0
	greatest = math.Inf(-1)
	for i, t := range ties {
		rise := math.Log(t.x - low)
		value := falling[i]
		if count > 0 {
			value += sum - count*rise
		}
		sum += t.count * rise
		count += t.count
		if value > greatest {
			mode = i
			greatest = value
		}
	}
	return mode, greatest + count*math.Log(2/(high-low))
}
