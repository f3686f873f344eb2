package recalibrate

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/stages/internal/space"
)

// step returns the point nearest origin at which the response has risen by rise, if it is
// linear around current with slopes g (Morgan, Rhodes-Leader and Barton 2022, equation 8):
//
//	origin + M g (rise - g'(origin - current)) / (g'M g)
//
// M is the metric, which step overwrites. A parameter that crosses a bound is fixed on it, and
// the others make up the difference (Algorithm 1). Two parameters that cross each other are tied in the
// same way. next is nil if the others cannot make up the difference.
func step(
	origin, current, g []float64, metric [][]float64, rise float64, lower, upper []float64, orders ...space.Order,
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
		for k := 0; k < len(orders) && !crossed; k++ {
			crossed = tie(next, metric, orders[k])
			if crossed { // each order is tied at most once, whatever rounding leaves of it
				orders = slices.Concat(orders[:k], orders[k+1:])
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

// tie reports whether a point breaks an order. If so, it moves the point to the nearest that keeps the order, and
// conditions the metric M on staying there. With a'x as the order's slack, M becomes M - M a a'M / (a'M a).
func tie(at []float64, metric [][]float64, order space.Order) bool {
	if order.Slack(at) >= 0 {
		return false
	}
	direction := floats.SubTo(make([]float64, len(at)), metric[order.High], metric[order.Low])
	opening := -order.Closing(direction)
	if !(opening > 0) {
		return false
	}
	floats.AddScaled(at, -order.Slack(at)/opening, direction)
	for i, row := range metric {
		floats.AddScaled(row, -direction[i]/opening, direction)
	}
	return true
}
