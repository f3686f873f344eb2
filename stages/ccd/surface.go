package ccd

import (
	"context"
	"errors"
	"math"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/observe"
)

// A Surface is the quadratic fitted to a design's points.
type Surface struct {
	// For each point: the replications with a value, their mean and variance,
	// and the quadratic there. The last CenterPoints are the center.
	Counts, Means, Variances, Fitted []float64
	CenterPoints                     int

	// The quadratic at the estimates, with derivatives in the order of the factors.
	Intercept float64
	Gradient  []float64
	Hessian   [][]float64

	// Bias is trace(Omega * Hessian) / 2, and SE its Monte Carlo error.
	Bias, SE float64
	// Uneven says that the points were clearly noisier than the nominal run, so
	// that SE comes from their own variances and not from equation 4.3.6.
	Uneven bool
}

// rounding is the relative size below which a difference of responses is taken
// for floating-point error. It matters only to a response without noise.
const rounding = 1e-12

// Run simulates every point with independent random numbers, and fits the quadratic.
func (d *Design) Run(ctx context.Context, r models.Response) (Surface, error) {
	points := make([]observe.Point, len(d.Points))
	for i, parameters := range d.Points {
		points[i] = observe.Point{Parameters: parameters, Address: i}
	}
	s := Surface{CenterPoints: d.options.CenterPoints}
	err := observe.Each(ctx, r, points, d.options.Replications, func(_ int, y []float64) {
		m := stat.Describe(y)
		s.Counts, s.Means, s.Variances = append(s.Counts, float64(m.N)), append(s.Means, m.Mean), append(s.Variances, m.Variance)
	})
	if err != nil {
		return Surface{}, err
	}
	weights := d.fit(&s)
	s.SE = d.standardError(d.options.NoiseVariance)
	own, freedom := s.ownError(weights)
	doubt := 1 / (2 * freedom) // the variance of the ratio of the two errors
	if d.options.NoiseFreedom > 0 {
		doubt += 1 / float64(2*d.options.NoiseFreedom)
	}
	if own > s.SE*(1.05+3*math.Sqrt(doubt)) {
		s.SE, s.Uneven = own, true
	}
	if math.Abs(s.Bias) <= rounding*s.scale() {
		s.Bias = 0
	}
	return s, nil
}

// fit is least squares. The design makes the terms orthogonal once they are
// centered, so each coefficient is a projection of its own. It returns the
// weight that each point's mean has in the bias.
func (d *Design) fit(s *Surface) (weights []float64) {
	k, n := len(d.free), float64(len(d.coded))
	mean := stat.Describe(s.Means).Mean
	s.Intercept, s.Gradient, s.Hessian = mean, make([]float64, k), make([][]float64, k)
	s.Fitted = make([]float64, len(d.coded))
	for j := range s.Fitted {
		s.Fitted[j] = mean
	}
	weights = make([]float64, len(d.coded))
	project := func(squares, inBias float64, term func(u []float64) float64) (coefficient float64) {
		for j, u := range d.coded {
			coefficient += term(u) * (s.Means[j] - mean) / squares
		}
		for j, u := range d.coded {
			s.Fitted[j] += coefficient * term(u)
			weights[j] += inBias * term(u) / squares
		}
		s.Bias += inBias * coefficient
		return coefficient
	}

	linearSquares := float64(d.corners) + 2*d.axial*d.axial
	for f := range k {
		s.Gradient[f] = project(linearSquares, 0, func(u []float64) float64 { return u[f] }) / d.unit(f)
		s.Hessian[f] = make([]float64, k)
		for g := range f {
			b := project(d.squares(f, g), d.weight(f, g), func(u []float64) float64 { return u[f] * u[g] })
			s.Hessian[f][g] = b / (d.unit(f) * d.unit(g))
			s.Hessian[g][f] = s.Hessian[f][g]
		}
		b := project(d.squares(f, f), d.weight(f, f), func(u []float64) float64 { return u[f]*u[f] - linearSquares/n })
		s.Hessian[f][f] = 2 * b / (d.unit(f) * d.unit(f))
		s.Intercept -= b * linearSquares / n
	}
	return weights
}

// ownError returns the standard error of a weighted sum of the points' means,
// from each point's own variance, with its degrees of freedom (Satterthwaite
// 1946). Both are NaN if a point was not replicated.
func (s Surface) ownError(weights []float64) (se, freedom float64) {
	var variance, spread float64
	for j, weight := range weights {
		part := weight * weight * s.Variances[j] / s.Counts[j]
		variance, spread = variance+part, spread+part*part/(s.Counts[j]-1)
	}
	return math.Sqrt(variance), variance * variance / spread
}

func (s Surface) scale() float64 {
	largest := 0.0
	for _, mean := range s.Means {
		largest = max(largest, math.Abs(mean))
	}
	return largest
}

// center returns the index of the first center point, and the count and mean of them all.
func (s Surface) center() (first int, count, mean float64) {
	first = len(s.Means) - s.CenterPoints
	for j := first; j < len(s.Means); j++ {
		count += s.Counts[j]
		mean += s.Counts[j] / count * (s.Means[j] - mean)
	}
	return first, count, mean
}

// pureError returns the sum of squares within distinct points, and its degrees of freedom.
func (s Surface) pureError() (squares, freedom float64) {
	first, _, center := s.center()
	for j, count := range s.Counts {
		freedom += count
		if count > 1 {
			squares += (count - 1) * s.Variances[j]
		}
		if j >= first {
			squares += count * (s.Means[j] - center) * (s.Means[j] - center)
		}
	}
	return squares, freedom - float64(first+1)
}

// A Test is the outcome of a test of significance.
type Test struct {
	// Statistic is infinite if there is an effect and no noise.
	Statistic, PValue float64
	// Freedom holds an F test's two degrees of freedom.
	Freedom [2]int
}

// BiasTest tests, on both sides, that there is no bias (section 4.3.2).
func (s Surface) BiasTest() Test {
	z := stat.Ratio(s.Bias, s.SE)
	return Test{Statistic: z, PValue: stat.TwoSided(z)}
}

// LackOfFit compares the quadratic with a mean for each distinct point, by an
// F test (section 4.3.3). It fails if no point was replicated.
func (s Surface) LackOfFit() (Test, error) {
	first, count, center := s.center()
	k := len(s.Gradient)
	misfitFreedom := float64(first + 1 - (k+1)*(k+2)/2)
	pure, pureFreedom := s.pureError()
	if pureFreedom < 1 {
		return Test{}, errors.New("no point of the design was replicated, so its noise is unknown; raise replications or center_points on the ccd stage")
	}
	misfit, least := 0.0, rounding*s.scale()
	add := func(count, residual float64) {
		if math.Abs(residual) > least {
			misfit += count * residual * residual
		}
	}
	for j := range first {
		add(s.Counts[j], s.Means[j]-s.Fitted[j])
	}
	add(count, center-s.Fitted[first])
	f := stat.Ratio(misfit/misfitFreedom, pure/pureFreedom)
	return Test{f, stat.FTail(f, misfitFreedom, pureFreedom), [2]int{int(misfitFreedom), int(pureFreedom)}}, nil
}
