package recalibrate

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
)

// step returns the point nearest origin at which the response has risen by rise, if it is
// linear around current with slopes g (Morgan, Rhodes-Leader and Barton 2022, equation 8):
//
//	origin + M g (rise - g'(origin - current)) / (g'M g)
//
// M is the metric, which step overwrites. A parameter that crosses a bound is fixed on it, and
// the others make up the difference (Algorithm 1). next is nil if they cannot.
func step(
	origin, current, g []float64, metric [][]float64, rise float64, lower, upper []float64,
) (next []float64, bounded bool) {
	next = slices.Clone(origin)
	clamped := func(i int) float64 { return min(max(next[i], lower[i]), upper[i]) }
	direction := make([]float64, len(g))
	var firstSlope float64
	for {
		for i, row := range metric {
			direction[i] = floats.Dot(row, g)
		}
		slope := floats.Dot(direction, g)
		firstSlope = cmp.Or(firstSlope, slope)
		if !(slope > 1e-20*firstSlope) {
			return nil, bounded
		}
		shortfall := rise - floats.Dot(g, floats.SubTo(make([]float64, len(g)), next, current))
		floats.AddScaled(next, shortfall/slope, direction)
		crossed := false
		for i := range next {
			inside := clamped(i)
			if metric[i][i] > 0 && inside != next[i] {
				floats.AddScaled(next, (inside-next[i])/metric[i][i], metric[i]) // correlated parameters follow
				next[i] = inside
				stat.Condition(metric, i)
				crossed = true
			}
		}
		if !crossed {
			break
		}
		bounded = true
	}
	// A singular metric can tie a parameter to others that are on their bounds, and so pull it past its own.
	for i := range next {
		if next[i] != origin[i] {
			next[i] = clamped(i)
		}
	}
	return next, bounded
}
