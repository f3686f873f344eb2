package bias

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/bootstrap"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/resample"
)

var errTooFew = errors.New("a standard error needs at least two resamples and two replications")

// splitStream returns the response on a stream for simulation, and an independent stream for resampling.
func splitStream(r models.Response) (models.Response, models.Stream) {
	resampling := r.Stream.Sub(1)
	r.Stream = r.Stream.Sub(0)
	return observe.Probe(r, "the effect of resampled data on"), resampling
}

// simulateCenter returns the replications at the estimates.
func simulateCenter(ctx context.Context, r models.Response, replications int) (center []float64, err error) {
	points := []observe.Point{{Parameters: r.Model.Inputs().Parameters()}}
	err = observe.Each(ctx, r, points, replications, func(_ int, y []float64) { center = stat.Complete(y) })
	return center, err
}

// Bootstrap estimates the bias from B resamples of the data, each refitted (Efron 1982):
//
//	sum over resamples of the response at the refitted inputs / B - the response at the estimates
//
// It assumes nothing of the response's shape, but its standard error is at least the
// standard deviation that the inputs give the response, over sqrt(B). It fails with
// fewer than two resamples or replications.
func Bootstrap(ctx context.Context, r models.Response, resamples, replications int) (Result, error) {
	if min(resamples, replications) < 2 {
		return Result{}, errTooFew
	}
	if r.Model.Inputs().Exact() {
		return Result{}, nil
	}
	r, resampling := splitStream(r)
	center, err := simulateCenter(ctx, r, replications)
	if err != nil {
		return Result{}, err
	}
	found, err := bootstrap.Bias(ctx, r, center, resamples, true, resampling)
	return Result{Bias: Estimate{Mean: found.Bias, SE: found.SE}, Runs: (resamples + 1) * replications}, err
}

// maxGroups keeps the jackknife's steps at half a standard deviation.
// Leaving out single observations would magnify the simulation's noise.
const maxGroups = 5

// Jackknife partitions the data at random into g groups, and estimates the bias as (Quenouille 1956)
//
//	(g - 1) * (sum over groups of the response without the group / g - the response with all data)
//
// It averages this over new partitions, at least two, until about the given number of
// resamples are run. What is linear in the data cancels, so it is far less noisy than the
// bootstrap, but it needs a smooth estimator. It fails with fewer than two resamples or
// replications, or if too little data are left to refit an input without a group.
func Jackknife(ctx context.Context, r models.Response, resamples, replications int) (Result, error) {
	inputs := r.Model.Inputs()
	if min(resamples, replications) < 2 {
		return Result{}, errTooFew
	}
	if inputs.Exact() {
		return Result{}, nil
	}
	r, resampling := splitStream(r)
	center, err := simulateCenter(ctx, r, replications)
	if err != nil {
		return Result{}, err
	}
	groups := resample.Groups(inputs, maxGroups)
	partitions := max(2, (resamples+groups-1)/groups)
	runs := replications
	byPartition := make([]float64, partitions)
	byReplication := make([]float64, replications)
	for p := range partitions {
		estimates, points, err := jackknifePartition(ctx, r, center, groups, resampling.Sub(p))
		if err != nil {
			return Result{}, err
		}
		runs += points * replications
		byPartition[p] = meanOf(estimates).Mean
		floats.AddScaled(byReplication, 1/float64(partitions), estimates)
	}
	bias := meanOf(byPartition)
	bias.SE = math.Hypot(bias.SE, meanOf(byReplication).SE)
	return Result{Bias: bias, Runs: runs}, nil
}

// jackknifePartition returns each replication's estimate of the bias from one random
// partition of the data, and the number of points that it simulated.
func jackknifePartition(
	ctx context.Context, r models.Response, center []float64, groups int, stream models.Stream,
) (estimates []float64, simulated int, err error) {
	inputs := r.Model.Inputs()
	refits, err := resample.Jackknife(inputs, groups, stream)
	if err != nil {
		return nil, 0, fmt.Errorf("leaving out part of %w; a jackknife needs more data than this", err)
	}
	points := make([]observe.Point, len(refits))
	for i, refit := range refits {
		points[i] = observe.Point{Parameters: refit.Parameters, Samples: refit.Empirical}
	}
	g := float64(groups)
	estimates = make([]float64, len(center))
	// The first point has all the data. If it is at the estimates, it has been simulated already.
	reuseCenter := slices.Equal(points[0].Parameters, inputs.Parameters())
	if reuseCenter {
		floats.AddScaled(estimates, 1-g, center)
		points = points[1:]
	}
	err = observe.Each(ctx, r, points, len(center), func(i int, y []float64) {
		weight := (g - 1) / g
		if i == 0 && !reuseCenter {
			weight = 1 - g
		}
		floats.AddScaled(estimates, weight, stat.Complete(y))
	})
	return estimates, len(points), err
}
