package iu

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/gradient"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/space"
)

// Options tune [Taylor]. The zero value is right for a model that gives re-estimates.
type Options struct {
	// Plain gives the papers' estimators: the regression is on the re-estimates as they are,
	// and the noise in the squared slopes is not subtracted.
	Plain bool
	// Differences takes the gradient from new runs even if there are re-estimates.
	Differences bool
	// Step, in standard deviations, and Replications at each point apply to a gradient by differences.
	Step         float64
	Replications int
}

// Taylor returns the first-order input variance of Cheng and Holland (1997), as Morgan (2018,
// sections 3.3.1 and 3.3.3) extends it to arrival processes, with a correction for noise:
//
//	g' Omega g - trace(Omega Var(g))
//
// Omega is the covariance of the estimates. The gradient g comes from
// regressing the response on the re-estimates in nominal, the replications at
// the estimates; if there are none, from central differences. An external simulator's
// re-estimates are checked against a few differences, and used only if they pass.
//
// The trace is subtracted because a noisy slope has too large a square. The result
// can then be negative, and is left so: clipping would bring the bias back.
func Taylor(ctx context.Context, r models.Response, nominal models.Rows, o Options) (Result, error) {
	inputs := r.Model.Inputs()
	if err := space.Require(inputs, `use method = "bootstrap" or "mean_variance"`); err != nil {
		return Result{}, err
	}
	if _, err := observe.Column(r.Model, nominal, r.Name); err != nil {
		return Result{}, err
	}
	if o.Differences {
		nominal.Estimates = nil
	}
	s := space.New(inputs)
	differences := gradient.Differences{
		Response:     r,
		Space:        s,
		Parameters:   s.Uncertain(),
		Step:         o.Step,
		Replications: o.Replications,
	}
	g, err := differences.OrRegress(ctx, observe.Point{Parameters: s.Center}, nominal, o.Plain, 1)
	if err != nil {
		return Result{}, err
	}
	result := decompose(inputs, s, g, o.Plain)
	result.Differences = g.Differences
	result.Unreported = g.Unreported
	result.Shortened = g.Shortened
	return result, nil
}

// decompose returns g' Omega g and its parts. Parameter i has the part g_i (Omega g)_i,
// minus (Omega Var(g))_ii unless plain is set. Monte Carlo errors are by the delta method in g.
func decompose(inputs models.Inputs, s *space.Space, g gradient.Estimate, plain bool) Result {
	k := len(s.Center)
	variances := make([]float64, k)
	omegaG := make([]float64, k)
	for i, row := range s.Covariance {
		omegaG[i] = floats.Dot(row, g.Slopes)
		variances[i] = g.Slopes[i] * omegaG[i]
		if !plain {
			variances[i] -= floats.Dot(row, g.Noise[i])
		}
	}
	total := floats.Sum(variances)
	totalDerivative := floats.ScaleTo(make([]float64, k), 2, omegaG)
	totalNoise := bilinear(totalDerivative, g.Covariance, totalDerivative)

	// partOf adds up the parameters in [from, to).
	partOf := func(name string, from, to int) Part {
		derivative := make([]float64, k)
		for i := from; i < to; i++ {
			derivative[i] += omegaG[i]
			floats.AddScaled(derivative, g.Slopes[i], s.Covariance[i])
		}
		noise := bilinear(derivative, g.Covariance, derivative)
		p := Part{
			Name:     name,
			Variance: floats.Sum(variances[from:to]),
			SE:       math.Sqrt(max(0, noise)),
			Share:    math.NaN(),
			ShareSE:  math.NaN(),
		}
		if total > 0 {
			covarianceWithTotal := bilinear(derivative, g.Covariance, totalDerivative)
			p.Share = p.Variance / total
			p.ShareSE = math.Sqrt(max(0, noise-2*p.Share*covarianceWithTotal+p.Share*p.Share*totalNoise)) / total
		}
		return p
	}

	r := Result{
		Total:      partOf("", 0, k),
		Estimates:  s.Center,
		SD:         s.SD,
		Gradient:   g.Slopes,
		Parametric: slices.Equal(s.Labels, inputs.Labels()),
		Unseen:     g.Unseen,
	}
	if r.Parametric && total > 2*r.Total.SE {
		r.Steepest = floats.ScaleTo(make([]float64, k), 1/math.Sqrt(total), omegaG)
	}
	for i, input := range inputs {
		from, _ := slices.BinarySearch(s.Input, i)
		to, _ := slices.BinarySearch(s.Input, i+1)
		r.Inputs = append(r.Inputs, partOf(input.Name, from, to))
	}
	for i, label := range s.Labels {
		r.Parameters = append(r.Parameters, partOf(label, i, i+1))
		r.GradientSE = append(r.GradientSE, math.Sqrt(max(0, g.Covariance[i][i])))
	}
	return r
}

// bilinear returns a' M b.
func bilinear(a []float64, m [][]float64, b []float64) float64 {
	sum := 0.0
	for i, x := range a {
		if x != 0 {
			sum += x * floats.Dot(m[i], b)
		}
	}
	return sum
}
