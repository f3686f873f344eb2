package fit

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/plumbsim/plumb/models"
)

var errNoMaximum = errors.New("the censored likelihood has no maximum that can be found; use a simpler family, or more values that are not censored")

// fitCensored maximizes the sum of the log densities of the data and the log
// chances of exceeding each censored value. It returns the estimates and the
// inverse of the observed information.
func fitCensored(input models.Input, data, censored []float64) (parameters []float64, covariance [][]float64, err error) {
	start, err := maximumLikelihood(input, slices.DeleteFunc(slices.Concat(data, censored), func(x float64) bool { return x <= 0 && input.Family != models.Normal }))
	if err != nil {
		return nil, nil, err
	}
	// z is 0 at the start, and moves a scale by its logarithm and a location by that scale.
	at := func(z []float64) (p, slopes []float64) {
		for i := range z {
			if x := start[i] * math.Exp(z[i]); input.Lower(i) == 0 {
				p, slopes = append(p, x), append(slopes, x)
			} else {
				p, slopes = append(p, start[i]+start[1]*z[i]), append(slopes, start[1])
			}
		}
		return p, slopes
	}
	complete, bounds := tally(data), tally(censored)
	z, inverse, ok := minimize(len(start), func(z []float64) float64 {
		input.Parameters, _ = at(z)
		law, err := input.Distribution()
		if err != nil {
			return math.Inf(1)
		}
		return -logLikelihood(law, complete, bounds) / float64(len(data))
	})
	if !ok {
		return nil, nil, errNoMaximum
	}
	parameters, slopes := at(z)
	for i := range z {
		covariance = append(covariance, make([]float64, len(z)))
		for j := range z {
			covariance[i][j] = inverse.At(i, j) * (slopes[i] * slopes[j]) / float64(len(data))
		}
	}
	return parameters, covariance, nil
}

// minimize is Newton's method from 0, with derivatives by differences, for a
// function of n variables that all have a scale near 1. Where that is not convex,
// it goes downhill. It returns the minimum, and the inverse of the Hessian there.
func minimize(n int, f func([]float64) float64) (z []float64, inverse *mat.SymDense, ok bool) {
	z, inverse = make([]float64, n), mat.NewSymDense(n, nil)
	settings := &fd.Settings{Formula: fd.Central, Step: 1e-4}
	for range 200 {
		step, hessian := fd.Gradient(nil, f, z, settings), mat.NewSymDense(n, nil)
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
		here, next := f(z), make([]float64, n)
		for halvings := 0; !(f(floats.SubTo(next, z, step)) <= here+1e-13); halvings++ {
			floats.Scale(0.5, step)
			if halvings == 40 {
				return nil, nil, false
			}
		}
		z = next
	}
	return nil, nil, false
}
