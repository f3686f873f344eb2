package ccd

import (
	"context"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/observe"
)

// A Surface is the quadratic fitted to a design's points.
type Surface struct {
	// For each point: the replications with a value, their mean and variance,
	// and the quadratic's value. The last CenterPoints points are at the center.
	Counts, Means, Variances, Fitted []float64
	CenterPoints                     int

	// The quadratic at the estimates, with derivatives in the order of the factors.
	Intercept float64
	Gradient  []float64
	Hessian   [][]float64

	// Bias is trace(Omega * Hessian) / 2, and SE its Monte Carlo error.
	Bias, SE float64
	// Uneven says that the points were clearly noisier than the nominal run, so
	// that SE comes from their own variances and not from the noise variance in [Options].
	Uneven bool
}

// Run simulates every point with independent random numbers, and fits the quadratic by
// least squares. The bias is trace(Omega * Hessian) / 2 (Morgan 2018, chapter 4), where
// Omega is the covariance of the estimates. Run fails if the response has no value at a point.
func (d *Design) Run(ctx context.Context, r models.Response) (Surface, error) {
	points := make([]observe.Point, len(d.Points))
	for i, parameters := range d.Points {
		points[i] = observe.Point{Parameters: parameters, Address: i}
	}
	s := Surface{CenterPoints: d.options.CenterPoints}
	r = observe.Probe(r, "the design points for")
	err := observe.Each(ctx, r, points, d.options.Replications, func(_ int, y []float64) {
		m := stat.Describe(y)
		s.Counts = append(s.Counts, float64(m.N))
		s.Means = append(s.Means, m.Mean)
		s.Variances = append(s.Variances, m.Variance)
	})
	if err != nil {
		return Surface{}, err
	}
	weights := d.fit(&s)
	s.SE = d.standardError()
	observedSE, freedom := s.observedError(weights)
	ratioVariance := 1 / (2 * freedom) // the variance of observedSE / s.SE, if the noise is even
	if d.options.NoiseFreedom > 0 {
		ratioVariance += 1 / float64(2*d.options.NoiseFreedom)
	}
	if observedSE > s.SE*(1.05+3*math.Sqrt(ratioVariance)) {
		s.SE = observedSE
		s.Uneven = true
	}
	if math.Abs(s.Bias) <= s.roundingError() {
		s.Bias = 0
	}
	return s, nil
}

// fit sets the quadratic and the bias by least squares. The design makes the terms
// orthogonal once they are centered, so each coefficient is a projection of its own.
// fit returns the weight that each point's mean has in the bias.
func (d *Design) fit(s *Surface) (weights []float64) {
	k := len(d.free)
	n := float64(len(d.coded))
	mean := stat.Describe(s.Means).Mean
	s.Intercept = mean
	s.Gradient = make([]float64, k)
	s.Hessian = make([][]float64, k)
	s.Fitted = slices.Repeat([]float64{mean}, len(d.coded))
	weights = make([]float64, len(d.coded))
	project := func(sumOfSquares, weightInBias float64, term func(u []float64) float64) (coefficient float64) {
		for j, u := range d.coded {
			coefficient += term(u) * (s.Means[j] - mean) / sumOfSquares
		}
		for j, u := range d.coded {
			s.Fitted[j] += coefficient * term(u)
			weights[j] += weightInBias * term(u) / sumOfSquares
		}
		s.Bias += weightInBias * coefficient
		return coefficient
	}

	linearSquares := float64(d.corners) + 2*d.axial*d.axial
	for f := range k {
		linear := func(u []float64) float64 { return u[f] }
		s.Gradient[f] = project(linearSquares, 0, linear) / d.unit(f)
		s.Hessian[f] = make([]float64, k)
		for g := range f {
			interaction := func(u []float64) float64 { return u[f] * u[g] }
			b := project(d.sumOfSquares(f, g), d.weight(f, g), interaction)
			s.Hessian[f][g] = b / (d.unit(f) * d.unit(g))
			s.Hessian[g][f] = s.Hessian[f][g]
		}
		centeredSquare := func(u []float64) float64 { return u[f]*u[f] - linearSquares/n }
		b := project(d.sumOfSquares(f, f), d.weight(f, f), centeredSquare)
		s.Hessian[f][f] = 2 * b / (d.unit(f) * d.unit(f))
		s.Intercept -= b * linearSquares / n
	}
	return weights
}

// observedError returns the standard error of a weighted sum of the points' means,
// from each point's own variance, with its degrees of freedom (Satterthwaite
// 1946). Both are NaN if a point was not replicated.
func (s Surface) observedError(weights []float64) (se, freedom float64) {
	var variance, denominator float64
	for j, weight := range weights {
		part := weight * weight * s.Variances[j] / s.Counts[j]
		variance += part
		denominator += part * part / (s.Counts[j] - 1)
	}
	return math.Sqrt(variance), variance * variance / denominator
}

// roundingError returns the size up to which a difference of responses is taken for
// floating-point error. It matters only to a response without noise.
func (s Surface) roundingError() float64 {
	largest := 0.0
	for _, mean := range s.Means {
		largest = max(largest, math.Abs(mean))
	}
	return 1e-12 * largest
}
