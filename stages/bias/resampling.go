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

// start returns the replications at the estimates, and the stream for resampling.
func start(ctx context.Context, r *models.Response, replications int) (center []float64, resampling models.Stream, err error) {
	resampling, r.Stream = r.Stream.Sub(1), r.Stream.Sub(0)
	err = observe.Each(ctx, *r, []observe.Point{{Parameters: r.Model.Inputs().Parameters()}}, replications, func(_ int, y []float64) { center = stat.Complete(y) })
	return center, resampling, err
}

// Bootstrap returns the mean response over refitted resamples, less that at the
// estimates. It assumes nothing of the response's shape, but its standard error
// is at least the input's over the square root of the resamples.
func Bootstrap(ctx context.Context, r models.Response, resamples, replications int) (Result, error) {
	if min(resamples, replications) < 2 {
		return Result{}, errTooFew
	} else if r.Model.Inputs().Exact() {
		return Result{}, nil
	}
	center, resampling, err := start(ctx, &r, replications)
	if err != nil {
		return Result{}, err
	}
	found, err := bootstrap.Bias(ctx, r, center, resamples, true, resampling)
	return Result{Bias: Estimate{found.Bias, found.SE}, Runs: (resamples + 1) * replications}, err
}

// mostGroups keeps the jackknife's steps at half a standard deviation.
// Leaving out single observations would magnify the simulation's noise.
const mostGroups = 5

// Jackknife deals the data into g groups, and returns g - 1 times the mean change
// in the response when one is left out (Quenouille 1956). What is linear in the
// data cancels, so it is far less noisy than the bootstrap, but it needs a
// smooth estimator. It deals anew until it has about that many resamples.
func Jackknife(ctx context.Context, r models.Response, resamples, replications int) (Result, error) {
	inputs := r.Model.Inputs()
	if min(resamples, replications) < 2 {
		return Result{}, errTooFew
	} else if inputs.Exact() {
		return Result{}, nil
	}
	center, resampling, err := start(ctx, &r, replications)
	if err != nil {
		return Result{}, err
	}
	groups := resample.Groups(inputs, mostGroups)
	deals := max(2, (resamples+groups-1)/groups)
	result, byDeal, byReplication := Result{Runs: replications}, make([]float64, deals), make([]float64, replications)
	for deal := range deals {
		parts, err := resample.Jackknife(inputs, groups, resampling.Sub(deal))
		if err != nil {
			return Result{}, fmt.Errorf("leaving out part of %w; a jackknife needs more data than this", err)
		}
		points := make([]observe.Point, len(parts))
		for i, part := range parts {
			points[i] = observe.Point{Parameters: part.Parameters, Samples: part.Empirical}
		}
		g, estimates := float64(groups), make([]float64, replications)
		whole := slices.Equal(points[0].Parameters, inputs.Parameters())
		if whole {
			floats.AddScaled(estimates, 1-g, center)
			points = points[1:]
		}
		if err := observe.Each(ctx, r, points, replications, func(i int, y []float64) {
			weight := (g - 1) / g
			if i == 0 && !whole {
				weight = 1 - g
			}
			floats.AddScaled(estimates, weight, stat.Complete(y))
		}); err != nil {
			return Result{}, err
		}
		result.Runs, byDeal[deal] = result.Runs+len(points)*replications, meanOf(estimates).Mean
		floats.AddScaled(byReplication, 1/float64(deals), estimates)
	}
	result.Bias = Estimate{meanOf(byDeal).Mean, math.Hypot(meanOf(byDeal).SE, meanOf(byReplication).SE)}
	return result, nil
}
