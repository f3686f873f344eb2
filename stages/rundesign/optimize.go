package rundesign

import (
	"context"
	"errors"
	"math"
	"slices"
)

// A Budget is what all replications together may cost, in observations.
type Budget struct {
	Total float64
	// Setup is what each replication costs besides its observations.
	Setup float64
}

// roundDown returns the whole part of x, unless x is only a rounding error below the next integer.
func roundDown(x float64) int { return int(math.Floor(x * (1 + 1e-14))) }

// Each returns how many observations each of the given number of replications can have.
func (b Budget) Each(replications int) int { return roundDown(b.Total/float64(replications) - b.Setup) }

// Most returns how many replications the budget allows, if each has the given number of observations.
func (b Budget) Most(observations int) int {
	n := roundDown(b.Total / (float64(observations) + b.Setup))
	for n > 0 && b.Each(n) < observations {
		n--
	}
	return n
}

// Optimize returns the design with the least mean squared error, to twelve digits, among
// those with at least minReplications. In a tie it takes the fewest replications. It
// fails if the budget cannot give each of minReplications an observation.
//
// More replications of the same run are never worse, so for each number of observations only the
// most replications need be tried. That leaves about twice the square root of the budget.
func (p Process) Optimize(ctx context.Context, b Budget, minReplications int) (best Design, err error) {
	valid := math.Abs(p.Autocorrelation) < 1 && p.Variance >= 0 && b.Setup >= 0
	if !valid || minReplications < 1 || b.Each(minReplications) < 1 {
		return best, errors.New("a design needs an autocorrelation inside (-1, 1), no negative variance or cost, " +
			"and an observation for each replication")
	}
	best = p.Split(b, minReplications)
	for n := minReplications; b.Each(n) > 0 && ctx.Err() == nil; n++ {
		n = max(n, b.Most(b.Each(n)))
		best = p.improve(best, n, b.Each(n))
	}
	return best, ctx.Err()
}

// Split returns the best design with the given number of replications, which the budget must allow.
func (p Process) Split(b Budget, replications int) Design {
	each := b.Each(replications)
	return p.improve(p.Evaluate(replications, 0, each), replications, each)
}

// improve returns the best design with n replications, each with up to the given number of
// observations. If no such design is better than best, it returns best.
//
// The mean squared error is a stationary run's, plus a^(2 warmup) A^2 (Offset^2 - Variance / n).
// So the warm-up takes all that the length leaves if that last factor is positive, and
// is otherwise 0. The length is found by branch and bound.
func (p Process) improve(best Design, n, observations int) Design {
	const margin = 1 - 1e-12 // a design must be better by more than rounding
	excess := p.Offset*p.Offset - p.Variance/float64(n)
	consider := func(length int) {
		warmup := 0
		if excess > 0 {
			warmup = observations - length
		}
		d := p.Evaluate(n, warmup, length)
		if d.MSE() < best.MSE()*margin {
			best = d
		}
	}
	// lowerBound bounds the error of the lengths between from and to. Among lengths of one parity, A^2
	// and the stationary variance both fall, and the variance without a warm-up falls no faster than 1 / length^2.
	lowerBound := func(from, to int) float64 {
		meanPower, coldVariance := p.coldRun(to)
		if excess > 0 {
			stationary := (coldVariance + p.Variance*meanPower*meanPower) / float64(n)
			decay := math.Pow(p.Autocorrelation, 2*float64(observations-from))
			return stationary + excess*meanPower*meanPower*decay
		}
		_, coldVariance = p.coldRun(from)
		variance := coldVariance * math.Pow(float64(from)/float64(to), 2) / float64(n)
		return p.Offset*p.Offset*meanPower*meanPower + variance
	}
	var search func(from, to int)
	search = func(from, to int) {
		if to-from < 4 || lowerBound(from, to) >= best.MSE()*margin {
			return
		}
		middle := from + (to-from)/4*2 // of the same parity
		consider(middle)
		search(middle, to)
		search(from, middle)
	}
	for from := 1; from <= min(2, observations); from++ { // odd lengths, then even ones
		to := observations - (observations-from)%2
		consider(to)
		consider(from)
		search(from, to)
	}
	return best
}

// Splits returns the best design for each of up to 1,000 numbers of replications. If the
// budget allows more, the numbers are the first 500, the optimum's, and others in equal ratios.
func (p Process) Splits(b Budget, optimum Design) (designs []Design) {
	const rows, consecutive = 1000, 500
	most := b.Most(1)
	counts := []int{optimum.Replications}
	for i := 1; i <= min(most, rows); i++ {
		if most <= rows || i <= consecutive {
			counts = append(counts, i)
		} else if i < rows { // the last row is left for the optimum
			exponent := float64(i-consecutive) / (rows - consecutive - 1)
			count := consecutive * math.Pow(float64(most)/consecutive, exponent)
			counts = append(counts, int(math.Round(count)))
		}
	}
	slices.Sort(counts)
	for _, n := range slices.Compact(counts) {
		design := optimum
		if n != optimum.Replications {
			design = p.Split(b, n)
		}
		designs = append(designs, design)
	}
	return designs
}
