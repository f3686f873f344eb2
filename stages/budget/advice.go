package budget

import (
	"math"
	"slices"
)

// A Source is something that more could be had of: an input's data, or replications.
type Source struct {
	// Input is its index among the [Sources], or -1 for replications.
	Input int
	// Size is the observations, periods or replications that there are now.
	Size float64
	// Doubled is the half-width with twice as many.
	Doubled float64
	// Alone is the size at which it alone would bring the half-width to the target,
	// or NaN if none would. Planned is its size in the cheapest way to get there.
	Alone, Planned float64
}

// HalfWidth returns half the length of the interval, before any cut at 0.
func (in *Interval) HalfWidth() float64 { return in.halfWidth(nil) }

// halfWidth takes a factor for each input and then one for replications, or nil.
func (in *Interval) halfWidth(factors []float64) float64 {
	if factors == nil {
		factors = slices.Repeat([]float64{1}, len(in.inputs)+1)
	}
	below, above := in.reach(factors[:len(in.inputs)], factors[len(in.inputs)])
	return (below + above) / 2
}

// Advise returns what each uncertain input, and then replications, would do
// toward a target half-width. It takes each variance to fall in proportion as
// its data grow, and the estimates to stay where they are.
//
// cost gives that of doubling a source. The cheapest plan grows each in proportion
// to the square root of its variance over that cost (Neyman 1934), but shrinks none.
func (in *Interval) Advise(target float64, cost func(Source) float64) (sources []Source) {
	n := len(in.inputs)
	variances, weights := append(in.variances(nil), in.errors.SE*in.errors.SE), make([]float64, n+1)
	var indices []int
	for i, variance := range variances {
		s := Source{Input: -1, Size: float64(in.errors.N)}
		if i < n && in.inputs[i].Exact() {
			continue
		} else if i < n {
			s = Source{Input: i, Size: float64(in.inputs[i].Observations)}
		}
		alone := func(factor float64) []float64 {
			factors := slices.Repeat([]float64{1}, n+1)
			factors[i] = factor
			return factors
		}
		s.Doubled, s.Alone = in.halfWidth(alone(2)), roundUp(s.Size*in.solve(target, alone))
		sources, indices, weights[i] = append(sources, s), append(indices, i), math.Sqrt(variance/cost(s))
	}
	// A source that has grown this much leaves about a tenth of the target's variance. Without
	// such a limit, a cheap one would grow without end in place of a dear one that is needed.
	enough := 10 * float64(len(sources)) * math.Pow(in.HalfWidth()/target, 2)
	together := func(factor float64) []float64 {
		factors := make([]float64, n+1)
		for i, weight := range weights {
			factors[i] = 1
			if weight > 0 {
				factors[i] = max(1, min(factor*weight/slices.Max(weights), enough))
			}
		}
		return factors
	}
	factor := in.solve(target, together)
	for j, i := range indices {
		sources[j].Planned = roundUp(sources[j].Size * together(factor)[i])
		if math.IsNaN(factor) {
			sources[j].Planned = factor
		}
	}
	return sources
}

// solve returns the least factor, from 1 to 10^15, at which the half-width meets the target, or NaN.
func (in *Interval) solve(target float64, factors func(float64) []float64) float64 {
	low, high := 1.0, 1e15
	switch {
	case in.halfWidth(factors(low)) <= target:
		return low
	case in.halfWidth(factors(high)) > target:
		return math.NaN()
	}
	for high > low*(1+1e-7) {
		if middle := math.Sqrt(low * high); in.halfWidth(factors(middle)) > target {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

func roundUp(size float64) float64 { return math.Ceil(size * (1 - 1e-12)) }
