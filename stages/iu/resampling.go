package iu

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/bootstrap"
	"github.com/plumbsim/plumb/stages/internal/gradient"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/resample"
)

// A Resampling sizes the methods that simulate at bootstrap resamples of the
// inputs, each with random numbers of its own.
type Resampling struct {
	Resamples, Replications int
	// Plain leaves in the simulation noise, as the papers do.
	Plain bool
}

// MeanVariance is the method of Song and Nelson (2015), as Morgan (2018, sections 3.3.2 and 3.3.3)
// extends it to arrival processes. It simulates from each resample's own values, and fits
//
//	mean response = b_0 + sum over inputs l of (b_l mean_l + c_l variance_l)
//
// A Poisson interval needs only its rate, which settles both mean and variance. The variance
// and its parts are then computed as in [Taylor], with these regressors as the parameters.
func MeanVariance(ctx context.Context, r models.Response, o Resampling) (Result, error) {
	for _, input := range r.Model.Inputs() {
		if input.Censored != nil {
			return Result{}, fmt.Errorf("the values behind %s are censored, so a model cannot draw from them; "+
				`use method = "bootstrap" or "taylor"`, input.Name)
		}
	}
	result, _, err := o.regress(ctx, r, true)
	return result, err
}

// Bootstrap returns the variance of the mean response over B refitted resamples, minus the simulation noise:
//
//	sum over b of (y_b - mean(y))^2 / (B - 1)  -  mean over b of s_b^2 / n
//
// where y_b and s_b^2 are the mean and the variance of the n replications at resample b. This is the
// between-groups component of a one-way analysis of variance, and assumes nothing of the response's
// shape. The shares do: they come from a linear fit to the resampled parameters.
func Bootstrap(ctx context.Context, r models.Response, o Resampling) (Result, error) {
	if o.Replications < 2 && !o.Plain {
		return Result{}, errors.New("taking out the simulation noise needs at least 2 replications at each resample")
	}
	result, responses, err := o.regress(ctx, r, false)
	if err != nil {
		return Result{}, err
	}

	mean := stat.Describe(responses.means).Mean
	n := float64(len(responses.means))
	terms := make([]float64, len(responses.means)) // the estimate is their mean
	for b, y := range responses.means {
		terms[b] = (y - mean) * (y - mean) * n / (n - 1)
		if !o.Plain {
			terms[b] -= responses.noise[b]
		}
	}
	total := stat.Describe(terms)
	result.Total.Variance = total.Mean
	result.Total.SE = total.SE()
	for _, parts := range [][]Part{result.Inputs, result.Parameters} {
		for i, p := range parts {
			parts[i].Variance = p.Share * total.Mean
			parts[i].SE = math.Hypot(p.ShareSE*total.Mean, p.Share*total.SE())
		}
	}
	return result, nil
}

// regress simulates at resamples, and fits a plane to the mean responses. With fromValues,
// the model draws from each resample's own values and not from a distribution refitted to them.
func (o Resampling) regress(ctx context.Context, r models.Response, fromValues bool) (Result, meanResponses, error) {
	inputs := r.Model.Inputs()
	x := newRegressors(inputs, fromValues, o.Resamples)
	responses, err := o.simulate(ctx, r, x)
	if err != nil {
		return Result{}, meanResponses{}, err
	}
	x.setMomentCovariances()
	g, err := gradient.FitAlong(x.space, x.columns, responses.means)
	if err != nil {
		return Result{}, meanResponses{}, err
	}
	result := decompose(inputs, x.space, g, o.Plain)
	result.Resampled = responses.shrunk()
	return result, responses, nil
}

// simulate returns the mean response at each resample, and records each resample's regressors in x.
func (o Resampling) simulate(ctx context.Context, r models.Response, x *regressors) (meanResponses, error) {
	axes, err := x.space.Axes(x.space.Uncertain())
	if err != nil {
		return meanResponses{}, err
	}
	if need := len(axes) + 3; o.Resamples < need || o.Replications < 1 {
		return meanResponses{}, fmt.Errorf("a regression on %d quantities needs at least %d resamples, and has %d; "+
			"raise resamples, or use the taylor method", len(axes), need, o.Resamples)
	}
	pointOf := func(b int, drawn resample.Point) observe.Point {
		x.record(drawn)
		return observe.Point{
			Parameters: drawn.Parameters,
			Samples:    x.samplesToDrawFrom(drawn),
			Replace:    drawn.Replace,
			Address:    b,
		}
	}
	resampleStream := r.Stream.Sub(1)
	r.Stream = r.Stream.Sub(0)
	var responses meanResponses
	drawer := &resample.Drawer{Inputs: r.Model.Inputs(), AllSamples: x.fromValues}
	err = bootstrap.Each(ctx, r, drawer, o.Resamples, o.Replications, resampleStream, pointOf, responses.add)
	return responses, err
}

// meanResponses has the mean response at each resample, and the variance that simulation leaves in that mean.
type meanResponses struct{ means, noise []float64 }

func (m *meanResponses) add(replications []float64) {
	moments := stat.Describe(replications)
	m.means = append(m.means, moments.Mean)
	m.noise = append(m.noise, moments.Variance/float64(moments.N))
}

// shrunk returns the sorted means, with their distances from the grand mean multiplied by
// sqrt(1 - mean(noise) / Var(means)). That takes the simulation noise out of their variance.
func (m meanResponses) shrunk() []float64 {
	across := stat.Describe(m.means)
	noiseShare := stat.Describe(m.noise).Mean / across.Variance // NaN with one replication
	factor := 1.0
	if noiseShare > 0 {
		factor = math.Sqrt(max(0, 1-noiseShare))
	}
	sorted := slices.Sorted(slices.Values(m.means))
	for i, mean := range sorted {
		sorted[i] = across.Mean + factor*(mean-across.Mean)
	}
	return sorted
}
