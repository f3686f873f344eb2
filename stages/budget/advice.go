package budget

import (
	"math"
	"slices"
)

// A Source is something that more could be had of: an input's data, or replications.
type Source struct {
	// Input is the source's index among the [Sources], or -1 for replications.
	Input int
	// Size is the number of observations, periods or replications that there are now.
	Size float64
	// Doubled is the half-width with twice as many.
	Doubled float64
	// Alone is the size at which this source alone would bring the half-width to the target,
	// or NaN if none would. Planned is its size in the cheapest way to get there.
	Alone, Planned float64
}

// Advise returns what each uncertain input, and then replications, would do
// toward a target half-width. It takes each variance to fall in proportion as
// its data grow, and the estimates to stay where they are.
//
// cost returns the cost of doubling a source. The cheapest plan grows each source by a factor
// proportional to sqrt(variance / cost) (Neyman 1934), but shrinks none.
func (in *Interval) Advise(target float64, cost func(Source) float64) (sources []Source) {
	variances := append(in.variances(nil), in.errors.SE*in.errors.SE)
	weights := make([]float64, len(variances))
	var indices []int // of each of sources, among variances
	for i, variance := range variances {
		s := Source{Input: -1, Size: float64(in.errors.N)}
		if i < len(in.sources) {
			if in.sources[i].Exact() {
				continue
			}
			s = Source{Input: i, Size: float64(in.sources[i].Observations)}
		}
		growAlone := func(factor float64) []float64 {
			growth := in.noGrowth()
			growth[i] = factor
			return growth
		}
		s.Doubled = in.halfWidth(growAlone(2))
		s.Alone = roundUp(s.Size * in.leastFactor(target, growAlone))
		weights[i] = math.Sqrt(variance / cost(s))
		sources = append(sources, s)
		indices = append(indices, i)
	}
	growth := in.plan(target, weights, len(sources))
	for j, i := range indices {
		sources[j].Planned = roundUp(sources[j].Size * growth[i])
	}
	return sources
}

// plan returns the least growth in proportion to weights that meets the target, or NaNs if none does.
// count is the number of sources that can grow.
func (in *Interval) plan(target float64, weights []float64, count int) []float64 {
	// A source that has grown this much leaves about a tenth of the target's variance. Without
	// such a limit, a cheap source would grow without end in place of a costly one that is needed.
	limit := 10 * float64(count) * math.Pow(in.HalfWidth()/target, 2)
	growTogether := func(factor float64) []float64 {
		growth := in.noGrowth()
		for i, weight := range weights {
			if weight > 0 {
				growth[i] = max(1, min(factor*weight/slices.Max(weights), limit))
			}
		}
		return growth
	}
	factor := in.leastFactor(target, growTogether)
	if math.IsNaN(factor) {
		return slices.Repeat([]float64{factor}, len(weights))
	}
	return growTogether(factor)
}

// leastFactor returns the least factor, from 1 to 10^15, at which growth meets the target half-width, or NaN.
func (in *Interval) leastFactor(target float64, growth func(factor float64) []float64) float64 {
	low, high := 1.0, 1e15
	switch {
	case in.halfWidth(growth(low)) <= target:
		return low
	case in.halfWidth(growth(high)) > target:
		return math.NaN()
	}
	for high > low*(1+1e-7) {
		middle := math.Sqrt(low * high)
		if in.halfWidth(growth(middle)) > target {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// roundUp rounds a size up, unless only a rounding error puts it above a whole number.
func roundUp(size float64) float64 { return math.Ceil(size * (1 - 1e-12)) }
