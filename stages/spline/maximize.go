package spline

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var errStalled = errors.New("the fit does not settle; give the curve fewer pieces")

// maximize returns the nonnegative coefficients with the greatest penalized log-likelihood.
// That function is concave, so Newton's method finds the same maximum as the trust region
// of Morgan (2018). The rate at start must be positive at every arrival.
func (l *likelihood) maximize(penalty float64, start []float64) ([]float64, error) {
	objective := func(c []float64) float64 { return l.value(c) - penalty/2*floats.Dot(c, l.roughnessTimes(c)) }
	c := slices.Clone(start)
	for range 200 {
		gradient, information := l.derivatives(c)
		floats.AddScaled(gradient, -penalty, l.roughnessTimes(c))
		next, ok := boundedNewton(l.curvature(information, penalty), gradient, c)
		if !ok {
			break
		}
		predictedGain := floats.Dot(gradient, floats.SubTo(make([]float64, len(c)), next, c))
		if predictedGain < 1e-7 {
			return next, nil
		}
		// Once the predicted gain is small, a whole step is safe (Boyd and Vandenberghe 2004,
		// section 9.6.4). Until then, halve the step until it achieves a tenth of that gain.
		if predictedGain > 0.05 {
			current := objective(c)
			for predictedGain > 1e-9 && !(objective(next) >= current+predictedGain/10) {
				floats.Add(next, c)
				floats.Scale(0.5, next)
				predictedGain /= 2
			}
		}
		c = next
	}
	return nil, errStalled
}

// curvature returns J, the negative Hessian of the penalized log-likelihood. A tiny
// ridge is added to its diagonal, for coefficients of which the data say nothing.
func (l *likelihood) curvature(information *mat.Dense, penalty float64) *mat.SymDense {
	n := len(l.exposure)
	typicalInformation := floats.Sum(l.exposure) / float64(n) / l.meanRate
	entries := make([]float64, n*n)
	floats.AddScaledTo(entries, information.RawMatrix().Data, penalty, l.roughness.RawMatrix().Data)
	j := mat.NewSymDense(n, entries)
	for i := range n {
		j.SetSym(i, i, j.At(i, i)*(1+1e-14)+1e-11*typicalInformation)
	}
	return j
}

// boundedNewton returns the x >= 0 that maximizes
// gradient'(x - c) - (x - c)'J (x - c) / 2, by the method of active sets.
func boundedNewton(j *mat.SymDense, gradient, c []float64) (x []float64, ok bool) {
	x = slices.Clone(c)
	free := positiveIndices(c)
	for range 10 * (len(c) + 1) {
		slope := slices.Clone(gradient)
		for k := range x {
			if x[k] == c[k] {
				continue
			}
			for i := range slope {
				slope[i] -= j.At(i, k) * (x[k] - c[k])
			}
		}
		step, ok := solveSubset(j, free, slope)
		if !ok {
			return nil, false
		}
		blocking := stepUntilBound(x, free, step)
		if blocking >= 0 {
			x[free[blocking]] = 0 // it is within rounding of 0 already
			free = slices.Delete(free, blocking, blocking+1)
			continue
		}
		// Of the coefficients at 0, free the one that gains most by rising.
		best := -1
		bestGain := 1e-7
		for i := range x {
			if x[i] > 0 || slices.Contains(free, i) {
				continue
			}
			for a, k := range free {
				slope[i] -= j.At(i, k) * step[a]
			}
			gain := slope[i] / math.Sqrt(j.At(i, i))
			if gain > bestGain {
				best = i
				bestGain = gain
			}
		}
		if best < 0 {
			return x, true
		}
		free = append(free, best)
	}
	return nil, false
}

// stepUntilBound adds step to the free entries of x, but stops where the first of them reaches 0.
// It returns that entry's position in free, or -1 if it took the whole step.
func stepUntilBound(x []float64, free []int, step []float64) (blocking int) {
	blocking = -1
	length := 1.0
	for a, i := range free {
		if x[i]+length*step[a] < 0 {
			length = -x[i] / step[a]
			blocking = a
		}
	}
	for a, i := range free {
		x[i] = max(0, x[i]+length*step[a])
	}
	return blocking
}

func positiveIndices(c []float64) (indices []int) {
	for i, x := range c {
		if x > 0 {
			indices = append(indices, i)
		}
	}
	return indices
}

// solveSubset returns J^-1 b, for the rows and columns in free.
func solveSubset(j *mat.SymDense, free []int, b []float64) ([]float64, bool) {
	if len(free) == 0 {
		return nil, true
	}
	factor, ok := factorSubset(j, free)
	if !ok {
		return nil, false
	}
	x := make([]float64, len(free))
	for a, i := range free {
		x[a] = b[i]
	}
	v := blas64.Vector{N: len(x), Data: x, Inc: 1}
	blas64.Trsv(blas.NoTrans, factor, v)
	blas64.Trsv(blas.Trans, factor, v)
	return x, true
}

// factorSubset returns the lower Cholesky factor of the rows and columns of J that are in free.
// It skips the zeros with which each row starts, since the factor has them too. J is a band,
// except for the corners of a cyclic curve, so that leaves a small part of the work.
func factorSubset(j *mat.SymDense, free []int) (factor blas64.Triangular, ok bool) {
	n := len(free)
	factor = blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: n, Stride: n, Data: make([]float64, n*n)}
	for a, i := range free {
		row := factor.Data[a*n:][:a+1]
		start := 0
		for start < a && j.At(i, free[start]) == 0 {
			start++
		}
		for b := start; b <= a; b++ {
			above := factor.Data[b*n:][:b+1]
			rest := j.At(i, free[b]) - floats.Dot(row[start:b], above[start:b])
			switch {
			case b < a:
				row[b] = rest / above[b]
			case rest > 0:
				row[b] = math.Sqrt(rest)
			default:
				return factor, false
			}
		}
	}
	return factor, true
}
