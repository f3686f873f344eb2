package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// positiveRoot returns the positive root of f, starting from x. f must be negative
// below the root and positive above it, and return its value and roughly its slope.
// positiveRoot takes Newton's steps while they stay inside the bracket found so far,
// and halves the bracket otherwise, so it always converges.
func positiveRoot(x float64, f func(float64) (value, slope float64)) float64 {
	low, high := 0.0, math.Inf(1)
	for range 200 {
		value, slope := f(x)
		if value < 0 {
			low = x
		} else {
			high = x
		}
		next := min(max(x-value/slope, x/4), 4*x)
		if math.Abs(next-x) <= 1e-13*x || high-low <= 1e-13*x {
			break
		}
		if !(low < next && next < high) {
			next = (low + min(high, 4*x)) / 2
		}
		x = next
	}
	return x
}

// minimize is Newton's method from 0, with derivatives by differences, for a function
// of n variables that all have a scale near 1. Where f is not convex, it goes
// downhill. It returns the minimum, and the inverse of the Hessian there.
func minimize(n int, f func([]float64) float64) (z []float64, inverse *mat.SymDense, ok bool) {
	z = make([]float64, n)
	inverse = mat.NewSymDense(n, nil)
	settings := &fd.Settings{Formula: fd.Central, Step: 1e-4}
	for range 200 {
		step := fd.Gradient(nil, f, z, settings)
		hessian := mat.NewSymDense(n, nil)
		fd.Hessian(hessian, f, z, settings)
		var cholesky mat.Cholesky
		convex := cholesky.Factorize(hessian) && cholesky.InverseTo(inverse) == nil
		if convex {
			mat.NewVecDense(n, step).MulVec(inverse, mat.NewVecDense(n, slices.Clone(step)))
		}
		length := floats.Norm(step, 2)
		if convex && length < 1e-6 {
			floats.Sub(z, step)
			return z, inverse, true
		}
		if !convex || length > 1 {
			floats.Scale(1/length, step)
		}
		z, ok = backtrack(f, z, step)
		if !ok {
			break
		}
	}
	return nil, nil, false
}

// backtrack returns z - step, after halving the step until f is no higher there than at z.
func backtrack(f func([]float64) float64, z, step []float64) (next []float64, ok bool) {
	const maxHalvings = 40
	current := f(z)
	next = make([]float64, len(z))
	for range maxHalvings + 1 {
		floats.SubTo(next, z, step)
		if f(next) <= current+1e-13 {
			return next, true
		}
		floats.Scale(0.5, step)
	}
	return nil, false
}
