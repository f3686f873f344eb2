package spline

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var errStalled = errors.New("the fit does not settle; give the curve fewer pieces")

// maximize returns the coefficients, none negative, with the greatest penalized
// log-likelihood. That is concave, so Newton's method finds the same ones as the
// thesis's trust region. The rate at start must be positive at every arrival.
func (l *likelihood) maximize(penalty float64, start []float64) ([]float64, error) {
	objective := func(c []float64) float64 { return l.value(c) - penalty/2*floats.Dot(c, l.bend(c)) }
	c := slices.Clone(start)
	for range 200 {
		gradient, information := l.derivatives(c)
		floats.AddScaled(gradient, -penalty, l.bend(c))
		goal, ok := boundedNewton(l.curvature(information, penalty), gradient, c)
		if !ok {
			break
		}
		// Once a step promises little, a whole one is safe (Boyd and Vandenberghe 2004, section 9.6.4).
		promise := floats.Dot(gradient, floats.SubTo(make([]float64, len(c)), goal, c))
		if promise < 1e-7 {
			return goal, nil
		}
		if promise > 0.05 {
			for here := objective(c); promise > 1e-9 && !(objective(goal) >= here+promise/10); promise /= 2 {
				floats.Add(goal, c)
				floats.Scale(0.5, goal)
			}
		}
		c = goal
	}
	return nil, errStalled
}

// curvature returns J, the negative Hessian of the penalized log-likelihood. A
// trace is added to its diagonal, for coefficients of which the data say nothing.
func (l *likelihood) curvature(information *mat.Dense, penalty float64) *mat.SymDense {
	n := len(l.exposure)
	usual := floats.Sum(l.exposure) / float64(n) / l.level
	j := mat.NewSymDense(n, floats.AddScaledTo(make([]float64, n*n), information.RawMatrix().Data, penalty, l.roughness.RawMatrix().Data))
	for i := range n {
		j.SetSym(i, i, j.At(i, i)*(1+1e-14)+1e-11*usual)
	}
	return j
}

// boundedNewton returns the x, none negative, that maximizes
// gradient'(x - c) - (x - c)'J (x - c) / 2, by the method of active sets.
func boundedNewton(j *mat.SymDense, gradient, c []float64) (x []float64, ok bool) {
	x, free := slices.Clone(c), positive(c)
	for range 10 * (len(c) + 1) {
		slope := slices.Clone(gradient)
		for i := range slope {
			for k := range x {
				slope[i] -= j.At(i, k) * (x[k] - c[k])
			}
		}
		step, ok := solve(j, free, slope)
		if !ok {
			return nil, false
		}
		length, blocking := 1.0, -1
		for a, i := range free {
			if x[i]+length*step[a] < 0 {
				length, blocking = -x[i]/step[a], a
			}
		}
		for a, i := range free {
			x[i] = max(0, x[i]+length*step[a])
		}
		if blocking >= 0 {
			x[free[blocking]], free = 0, slices.Delete(free, blocking, blocking+1)
			continue
		}
		// Of the coefficients at 0, free the one that gains most by rising.
		best, gain := -1, 1e-7
		for i := range x {
			if x[i] > 0 || slices.Contains(free, i) {
				continue
			}
			for a, k := range free {
				slope[i] -= j.At(i, k) * step[a]
			}
			if g := slope[i] / math.Sqrt(j.At(i, i)); g > gain {
				best, gain = i, g
			}
		}
		if best < 0 {
			return x, true
		}
		free = append(free, best)
	}
	return nil, false
}

func positive(c []float64) (indices []int) {
	for i, x := range c {
		if x > 0 {
			indices = append(indices, i)
		}
	}
	return indices
}

// solve returns J^-1 b, for the rows and columns in free.
func solve(j *mat.SymDense, free []int, b []float64) ([]float64, bool) {
	if len(free) == 0 {
		return nil, true
	}
	var part mat.SymDense
	var cholesky mat.Cholesky
	part.SubsetSym(j, free)
	if !cholesky.Factorize(&part) {
		return nil, false
	}
	x := make([]float64, len(free))
	for a, i := range free {
		x[a] = b[i]
	}
	v := mat.NewVecDense(len(x), x)
	_ = cholesky.SolveVecTo(v, v) // it only warns of the condition, which the scale of a night rate makes large
	return x, true
}
