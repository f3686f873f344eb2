// Package bootstrap estimates the bias of a response from resamples of its inputs.
package bootstrap

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/resample"
)

// A Result is the mean response over the resamples, minus the mean response at the estimates.
type Result struct {
	Bias, SE float64
	// Across describes the resamples' mean responses.
	Across stat.Moments
	// Negative says whether the response was negative in any replication.
	Negative bool
}

// Bias returns the bootstrap estimate of a response's bias, from B resamples of the inputs drawn from a stream:
//
//	bias = (1/B) sum_b mean(y_b) - mean(center)
//
// y_b has the replications at resample b. center has the replications at the estimates, at address 0 and without NaNs.
// With common random numbers the resamples take address 0 too, and otherwise the addresses from 1.
func Bias(
	ctx context.Context, r models.Response, center []float64, resamples int, common bool, stream models.Stream,
) (Result, error) {
	pointAt := func(b int, drawn resample.Point) observe.Point {
		point := observe.Point{Parameters: drawn.Parameters, Samples: drawn.Empirical, Replace: drawn.Replace}
		if !common {
			point.Address = b + 1
		}
		return point
	}
	var result Result
	var means []float64
	biasByReplication := floats.ScaleTo(make([]float64, len(center)), -1, center)
	drawer := &resample.Drawer{Inputs: r.Model.Inputs()}
	err := Each(ctx, r, drawer, resamples, len(center), stream, pointAt, func(y []float64) {
		result.Negative = result.Negative || slices.ContainsFunc(y, func(x float64) bool { return x < 0 })
		means = append(means, stat.Describe(y).Mean)
		floats.AddScaled(biasByReplication, 1/float64(resamples), stat.Complete(y))
	})
	atCenter := stat.Describe(center)
	result.Across = stat.Describe(means)
	result.Bias = result.Across.Mean - atCenter.Mean
	result.SE = result.Across.SE()

	// Besides the spread between resamples there is noise that they all share: the noise of
	// the center, or under common random numbers the noise of the replications that were chosen.
	shared := atCenter
	if common {
		shared = stat.Describe(biasByReplication)
	}
	if shared.N > 1 {
		result.SE = math.Hypot(result.SE, shared.SE())
	}
	return result, err
}

// Each draws resamples, simulates at the point that pointAt gives for each,
// and passes each resample's replications to use, in order.
func Each(
	ctx context.Context, r models.Response, drawer *resample.Drawer, resamples, replications int, stream models.Stream,
	pointAt func(b int, drawn resample.Point) observe.Point, use func(y []float64),
) error {
	const atOnce = 64 // resamples of a large data set are large too
	r = observe.Probe(r, "the effect of resampled data on")
	for first := 0; first < resamples; first += atOnce {
		var points []observe.Point
		for b := first; b < min(first+atOnce, resamples) && ctx.Err() == nil; b++ {
			drawn, err := drawer.Draw(stream.Sub(b))
			if err != nil {
				return fmt.Errorf("resample %d of %w; a bootstrap needs more data than this", b+1, err)
			}
			points = append(points, pointAt(b, drawn))
		}
		if err := observe.Each(ctx, r, points, replications, func(_ int, y []float64) { use(y) }); err != nil {
			return err
		}
	}
	return ctx.Err()
}
