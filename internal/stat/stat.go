// Package stat has the small statistics that several methods share.
package stat

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Moments summarizes the values of a sample that are not NaN.
type Moments struct {
	N        int
	Mean     float64 // NaN without values
	Variance float64 // with divisor N - 1; NaN with fewer than two
}

// Describe returns the moments of values. Equal values have a variance of exactly 0.
func Describe(values []float64) Moments {
	n := 0
	var origin, sum, squares float64 // the sum is taken relative to the first value, the origin
	for _, x := range values {
		if math.IsNaN(x) {
			continue
		}
		n++
		if n == 1 {
			origin = x
		}
		sum += x - origin
	}
	mean := origin + sum/float64(n)
	for _, x := range values {
		if !math.IsNaN(x) {
			squares += (x - mean) * (x - mean)
		}
	}
	if n < 2 {
		return Moments{N: n, Mean: mean, Variance: math.NaN()}
	}
	return Moments{N: n, Mean: mean, Variance: squares / float64(n-1)}
}

// Running accumulates the moments of values one at a time (Welford 1962).
type Running struct {
	n             int
	mean, squares float64
}

// Add includes a value, unless it is NaN.
func (r *Running) Add(x float64) {
	if math.IsNaN(x) {
		return
	}
	delta := x - r.mean
	r.n++
	r.mean += delta / float64(r.n)
	r.squares += delta * (x - r.mean)
}

// Moments returns the moments of the values added so far. With fewer than two values the variance is NaN.
func (r *Running) Moments() Moments {
	return Moments{N: r.n, Mean: r.mean, Variance: r.squares / float64(max(0, r.n-1))}
}

// Complete replaces a sample that has NaNs by one that has none. If m of its n
// values are numbers, a NaN becomes the mean and x becomes mean + (x - mean) n / m.
// The result has the sample's mean, and to first order that mean's error and its
// covariance with anything else.
//
// Simply dropping the NaNs would lose the part of a change in
// the mean that comes from a change in which replications have a value.
func Complete(values []float64) []float64 {
	if !floats.HasNaN(values) {
		return values
	}
	m := Describe(values)
	complete := make([]float64, len(values))
	for i, x := range values {
		complete[i] = m.Mean
		if !math.IsNaN(x) {
			complete[i] += (x - m.Mean) * float64(len(values)) / float64(m.N)
		}
	}
	return complete
}

// SE returns the standard error of the mean.
func (m Moments) SE() float64 { return math.Sqrt(m.Variance / float64(m.N)) }

// HalfWidth returns half the length of Student's interval for the mean.
func (m Moments) HalfWidth(level float64) float64 {
	if m.N < 2 {
		return math.NaN()
	}
	return Critical(level, float64(m.N-1)) * m.SE()
}

// Critical returns the half-width, in standard errors, of Student's interval at
// a level, or of the normal one if the degrees of freedom are infinite.
func Critical(level, freedom float64) float64 {
	if freedom > 1e8 {
		return mathext.NormalQuantile((1 + level) / 2)
	}
	return distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile((1 + level) / 2)
}

// TwoSided returns the probability that a standard normal is further from 0 than z.
func TwoSided(z float64) float64 { return math.Erfc(math.Abs(z) / math.Sqrt2) }

// FTail returns the probability that an F(d1, d2) variable exceeds f. It keeps
// its precision far into the tail, where one minus the distribution function is 0.
func FTail(f, d1, d2 float64) float64 { return mathext.RegIncBeta(d2/2, d1/2, d2/(d2+d1*f)) }

// Ratio returns a test statistic x / se. If se is 0, any x except 0 is
// infinitely significant, and 0 is not significant at all.
func Ratio(x, se float64) float64 {
	if x == 0 {
		return 0
	}
	return x / se
}

// ChiSquareTail returns the probability that a chi-square variable exceeds x, or
// NaN if it has no degrees of freedom.
func ChiSquareTail(x float64, freedom int) float64 {
	if freedom < 1 {
		return math.NaN()
	}
	return mathext.GammaIncRegComp(float64(freedom)/2, x/2)
}

// Condition replaces a covariance matrix C, in place, by the covariance conditional on
// quantity h: C[i][j] - C[i][h] C[h][j] / C[h][h]. That is the inverse of the information
// matrix without h's row and column. A quantity that h determines is left with no variance.
func Condition(covariance [][]float64, h int) {
	rowH := slices.Clone(covariance[h])
	determined := make([]bool, len(covariance))
	for i, row := range covariance {
		before := row[i]
		if rowH[h] > 0 {
			floats.AddScaled(row, -rowH[i]/rowH[h], rowH)
		}
		determined[i] = i == h || row[i] < 1e-12*before
	}
	for i, row := range covariance {
		for j := range row {
			if determined[i] || determined[j] {
				row[j] = 0
			}
		}
	}
}
