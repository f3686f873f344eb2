// Package iu measures input uncertainty: the variance that a simulation's
// expected response has because its inputs were estimated from finite data.
package iu

import (
	"cmp"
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
	// Plain gives the papers' estimators, without the two corrections.
	Plain bool
	// Differences takes the gradient from new runs even if there are re-estimates.
	Differences bool
	// Step, in standard deviations, and Replications at each point serve differences.
	Step         float64
	Replications int
}

// A Result is the input variance, and where it comes from.
type Result struct {
	Total Part
	// Inputs and Parameters each add up to the total. A parameter's part is
	// g_i (Omega g)_i, which is negative where correlated errors offset each other.
	Inputs, Parameters []Part
	// For each of Parameters: its estimate and standard deviation, and the response's slope.
	Estimates, SD, Gradient, GradientSE []float64
	// Parametric says that those are the model's own parameters, and not moments of its
	// data. Steepest is then the step in them that raises the response by its standard
	// deviation with the least surprise, Omega g / sd, or nil if the slopes are lost in noise.
	Parametric bool
	Steepest   []float64
	// Resampled, from a method that resamples, has the mean responses in order, drawn
	// toward their own mean until the simulation's noise is out of their variance.
	Resampled []float64
	// Differences says whether the gradient came from differences, and Shortened
	// whether one of their steps was shortened so as not to cross a bound.
	Differences, Shortened bool
	// Unseen labels uncertain parameters that no replication drew from, and
	// whose part is therefore taken as 0.
	Unseen []string
	// Days is set by [ByDays], which gives no parts of parameters.
	Days *Jackknife `plumb:"days,hidden,omitzero"`
}

// A Part is a contribution to the input variance, with its Monte Carlo error.
type Part struct {
	Name         string
	Variance, SE float64
	// Share is NaN unless the total is positive.
	Share, ShareSE float64
}

// Taylor returns g' Omega g, the first-order input variance of Cheng and
// Holland (1997) as extended to arrival processes by Morgan (2018, chapter 3).
// Omega is the covariance of the estimates. The gradient g comes from
// regressing the response on the re-estimates in nominal, the replications at
// the estimates; if there are none, from central differences.
//
// A noisy slope has too large a square, so trace(Omega Var(g)) is subtracted.
// The result can then be negative, and is left so: clipping would bring the
// bias back.
func Taylor(ctx context.Context, r models.Response, nominal models.Rows, o Options) (Result, error) {
	inputs := r.Model.Inputs()
	s := space.New(inputs)
	y, err := observe.Column(r.Model, nominal, r.Name)
	if err = cmp.Or(space.Require(inputs, `use method = "bootstrap" or "mean_variance"`), err); err != nil {
		return Result{}, err
	}
	var g gradient.Estimate
	differences := o.Differences || !gradient.CanRegress(s, nominal.Estimates)
	if differences {
		d := gradient.Differences{Response: r, Space: s, Parameters: s.Uncertain(), Step: o.Step, Replications: o.Replications}
		g, err = d.At(ctx, observe.Point{Parameters: s.Center})
	} else {
		g, err = gradient.Regress(inputs, y, nominal.Estimates, o.Plain, 1)
	}
	if err != nil {
		return Result{}, err
	}
	result := split(inputs, s, g, o.Plain)
	result.Differences, result.Shortened = differences, g.Shortened
	return result, nil
}

func split(inputs models.Inputs, s *space.Space, g gradient.Estimate, plain bool) Result {
	k := len(s.Center)
	parts, pull := make([]float64, k), make([]float64, k) // pull is Omega g
	for i, row := range s.Covariance {
		pull[i] = floats.Dot(row, g.Slopes)
		parts[i] = g.Slopes[i] * pull[i]
		if !plain {
			parts[i] -= floats.Dot(row, g.Noise[i])
		}
	}
	total := floats.Sum(parts)
	totalBySlope := floats.ScaleTo(make([]float64, k), 2, pull)
	totalError := form(totalBySlope, g.Covariance, totalBySlope)

	// part adds up parameters from to to. Its errors are by the delta method.
	part := func(name string, from, to int) Part {
		bySlope := make([]float64, k)
		for i := from; i < to; i++ {
			bySlope[i] += pull[i]
			floats.AddScaled(bySlope, g.Slopes[i], s.Covariance[i])
		}
		own, shared := form(bySlope, g.Covariance, bySlope), form(bySlope, g.Covariance, totalBySlope)
		p := Part{name, floats.Sum(parts[from:to]), math.Sqrt(max(0, own)), math.NaN(), math.NaN()}
		if total > 0 {
			p.Share = p.Variance / total
			p.ShareSE = math.Sqrt(max(0, own-2*p.Share*shared+p.Share*p.Share*totalError)) / total
		}
		return p
	}

	r := Result{Total: part("", 0, k), Estimates: s.Center, SD: s.SD, Gradient: g.Slopes, Unseen: g.Unseen}
	r.Parametric = slices.Equal(s.Labels, inputs.Labels())
	if r.Parametric && total > 2*r.Total.SE {
		r.Steepest = floats.ScaleTo(make([]float64, k), 1/math.Sqrt(total), pull)
	}
	for i, input := range inputs {
		from, _ := slices.BinarySearch(s.Input, i)
		to, _ := slices.BinarySearch(s.Input, i+1)
		r.Inputs = append(r.Inputs, part(input.Name, from, to))
	}
	for i, label := range s.Labels {
		r.Parameters, r.GradientSE = append(r.Parameters, part(label, i, i+1)), append(r.GradientSE, math.Sqrt(max(0, g.Covariance[i][i])))
	}
	return r
}

// form returns a' M b.
func form(a []float64, m [][]float64, b []float64) float64 {
	sum := 0.0
	for i, x := range a {
		if x != 0 {
			sum += x * floats.Dot(m[i], b)
		}
	}
	return sum
}
