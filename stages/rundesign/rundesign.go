// Package rundesign divides a budget of observations into replications, warm-up
// and run length, with the least mean squared error (Turnquist and Sussman 1977).
package rundesign

import (
	"context"
	"errors"
	"math"
	"slices"
)

// A Process is an AR(1) stand-in for a simulation's output.
type Process struct {
	// Autocorrelation is that of successive observations, and lies inside (-1, 1).
	Autocorrelation float64
	// Offset is the start less the steady state's mean, and Variance the steady state's.
	Offset, Variance float64
}

// A Design is a number of replications, each of which discards Warmup
// observations and keeps Length, with the error of their mean.
type Design struct {
	Replications, Warmup, Length int
	Bias, Variance               float64
}

// MSE returns the mean squared error.
func (d Design) MSE() float64 { return d.Bias*d.Bias + d.Variance }

// Evaluate returns a design's error: equations 9, 10 and 12 of the paper. With a
// the autocorrelation, and A the mean of a^t over t = 1 to length,
//
//	bias     = offset * a^warmup * A
//	variance = (that of a run without warm-up + variance * (1 - a^(2 warmup)) * A^2) / replications
func (p Process) Evaluate(replications, warmup, length int) Design {
	memory, cold := p.run(length)
	faded := math.Pow(p.Autocorrelation, float64(warmup))
	return Design{replications, warmup, length, p.Offset * faded * memory, (cold + p.Variance*p.gone(2*warmup)*memory*memory) / float64(replications)}
}

// gone returns 1 - a^n, without cancellation where a is near 1.
func (p Process) gone(n int) float64 {
	switch a := p.Autocorrelation; {
	case n == 0:
		return 0
	case a < 0 && n%2 == 1:
		return 1 + math.Pow(-a, float64(n))
	default:
		return -math.Expm1(float64(n) * math.Log(math.Abs(a)))
	}
}

// run returns A, and the variance of the mean of a run that has no warm-up.
func (p Process) run(length int) (memory, cold float64) {
	a, n := p.Autocorrelation, float64(length)
	powers := a * p.gone(length) / (1 - a)
	squares := n - 2*powers + a*a*p.gone(2*length)/((1-a)*(1+a)) // of 1 - a^t
	if rate := -math.Log(a); rate*n < 2e-3 {                     // that cancels, and its series does not
		second, third := n*(n+1)*(2*n+1)/6, n*n*(n+1)*(n+1)/4
		squares = rate * rate * (second - rate*third + 7.0/12*rate*rate*second*(3*n*n+3*n-1)/5)
	}
	return powers / n, p.Variance * (1 + a) / (1 - a) * squares / (n * n)
}

// A Budget is what all replications together may cost, in observations.
type Budget struct {
	Total float64
	// Setup is what each replication costs besides its observations.
	Setup float64
}

// whole rounds down, but not for a rounding error.
func whole(x float64) int { return int(math.Floor(x * (1 + 1e-14))) }

// Each returns how many observations each of so many replications can have.
func (b Budget) Each(replications int) int { return whole(b.Total/float64(replications) - b.Setup) }

// Most returns how many replications of so many observations it allows.
func (b Budget) Most(observations int) int {
	n := whole(b.Total / (float64(observations) + b.Setup))
	for n > 0 && b.Each(n) < observations {
		n--
	}
	return n
}

// Optimize returns the design with the least mean squared error, to twelve digits,
// among those with at least so many replications. Of equals it takes the fewest.
//
// More replications of the same run are never worse, so only the most that each
// number of observations allows need be tried: about twice the root of the budget.
func (p Process) Optimize(ctx context.Context, b Budget, fewest int) (best Design, err error) {
	if !(math.Abs(p.Autocorrelation) < 1 && p.Variance >= 0 && b.Setup >= 0) || fewest < 1 || b.Each(fewest) < 1 {
		return best, errors.New("a design needs an autocorrelation inside (-1, 1), no negative variance or cost, and an observation for each replication")
	}
	best = p.Split(b, fewest)
	for n := fewest; b.Each(n) > 0 && ctx.Err() == nil; n++ {
		n = max(n, b.Most(b.Each(n)))
		best = p.improve(best, n, b.Each(n))
	}
	return best, ctx.Err()
}

// Split returns the best design with so many replications, which the budget must allow.
func (p Process) Split(b Budget, replications int) Design {
	each := b.Each(replications)
	return p.improve(p.Evaluate(replications, 0, each), replications, each)
}

// improve returns the best design with n replications of up to so many
// observations, if that is better than the one given.
//
// The error is that of a stationary run, plus a^(2 warmup) A^2 (offset^2 - variance / n).
// So a warm-up takes all that the length leaves if that last factor is positive, and
// is otherwise 0. The length is found by branch and bound.
func (p Process) improve(best Design, n, observations int) Design {
	excess := p.Offset*p.Offset - p.Variance/float64(n)
	consider := func(length int) {
		warmup := 0
		if excess > 0 {
			warmup = observations - length
		}
		if d := p.Evaluate(n, warmup, length); d.MSE() < best.MSE()*(1-1e-12) {
			best = d
		}
	}
	// Among lengths of one parity, A^2 and the stationary variance both fall, and
	// the variance without a warm-up falls no faster than 1 / length^2.
	bound := func(from, to int) float64 {
		memory, cold := p.run(to)
		if excess > 0 {
			return (cold+p.Variance*memory*memory)/float64(n) + excess*memory*memory*math.Pow(p.Autocorrelation, 2*float64(observations-from))
		}
		_, cold = p.run(from)
		return p.Offset*p.Offset*memory*memory + cold*math.Pow(float64(from)/float64(to), 2)/float64(n)
	}
	var search func(from, to int)
	search = func(from, to int) {
		if to-from < 4 || bound(from, to) >= best.MSE()*(1-1e-12) {
			return
		}
		middle := from + (to-from)/4*2
		consider(middle)
		search(middle, to)
		search(from, middle)
	}
	for from := 1; from <= min(2, observations); from++ {
		to := observations - (observations-from)%2
		consider(to)
		consider(from)
		search(from, to)
	}
	return best
}

// Splits returns the best design for each of up to 1,000 numbers of replications:
// all if there are no more, and otherwise the first 500, that of optimum, and others in even ratios.
func (p Process) Splits(b Budget, optimum Design) (designs []Design) {
	const rows = 1000
	most, counts := b.Most(1), []int{optimum.Replications}
	for i := 1; i <= min(most, rows); i++ {
		if beyond := float64(i-rows/2) / (rows/2 - 1); most <= rows || beyond <= 0 {
			counts = append(counts, i)
		} else if i < rows {
			counts = append(counts, int(math.Round(rows/2*math.Pow(float64(most)/(rows/2), beyond))))
		}
	}
	slices.Sort(counts)
	for _, n := range slices.Compact(counts) {
		designs = append(designs, optimum)
		if n != optimum.Replications {
			designs[len(designs)-1] = p.Split(b, n)
		}
	}
	return designs
}
