package gradient

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/space"
)

// Differences estimates a gradient by central differences along the axes of
// the given parameters, all under common random numbers. With a step h_a along axis a, replication j gives
//
//	g_j = sum_a Dual_a (y_j(theta + h_a Step_a) - y_j(theta - h_a Step_a)) / (2 h_a)
//
// and the estimate is the mean of the g_j. See [space.Axis] for Step and Dual.
type Differences struct {
	Response   models.Response
	Space      *space.Space
	Parameters []int
	// Step is the distance to either side, in standard deviations. It is
	// shortened where it would cross a bound.
	Step         float64
	Replications int
}

// OrRegress returns the gradient at a point from [Regress], if the replications
// there have all the re-estimates, and otherwise from differences.
func (d Differences) OrRegress(
	ctx context.Context, at observe.Point, rows models.Rows, plain bool, batch int,
) (Estimate, error) {
	if !CanRegress(d.Space, rows.Estimates) {
		return d.At(ctx, at)
	}
	inputs, err := d.Response.Model.Inputs().At(at.Parameters)
	if err != nil {
		return Estimate{}, err
	}
	y := models.Terms(d.Response.Model, d.Response.Name, rows.Responses)
	return Regress(inputs, y, rows.Estimates, plain, batch)
}

// At returns the gradient at a point. Each replication gives an estimate of
// its own, so their spread measures the noise.
func (d Differences) At(ctx context.Context, at observe.Point) (Estimate, error) {
	g := newEstimate(len(at.Parameters))
	if len(d.Parameters) == 0 {
		return g, nil
	}
	if !(d.Step > 0) || d.Replications < 1 {
		return g, errors.New("differences need a positive step and at least one replication")
	}
	axes, err := d.Space.Axes(d.Parameters)
	if err != nil {
		return g, err
	}
	steps := make([]float64, len(axes))
	for a, axis := range axes {
		steps[a] = d.Space.Reach(at.Parameters, axis.Step, d.Step)
		g.Shortened = g.Shortened || steps[a] < d.Step
	}
	slopes, err := d.slopesByReplication(ctx, at, axes, steps)
	if err != nil {
		return g, err
	}

	deviations := make([][]float64, len(slopes))
	for _, i := range d.Parameters {
		var moments stat.Moments
		deviations[i], moments = centered(slopes[i])
		g.Slopes[i] = moments.Mean
	}
	n := float64(d.Replications)
	for _, i := range d.Parameters {
		for _, j := range d.Parameters {
			g.Noise[i][j] = floats.Dot(deviations[i], deviations[j]) / (n * math.Max(n-1, 1))
		}
	}
	g.Covariance = g.Noise
	return g, nil
}

// slopesByReplication simulates one step to either side of a point, along each axis.
// Element [i][j] of the result is replication j's estimate of the slope in parameter i.
func (d Differences) slopesByReplication(
	ctx context.Context, at observe.Point, axes []space.Axis, steps []float64,
) ([][]float64, error) {
	var points []observe.Point // above and below, for each axis
	for a, axis := range axes {
		for _, distance := range []float64{steps[a], -steps[a]} {
			point := observe.Along(at.Parameters, axis.Step, distance)
			point.Address = at.Address
			points = append(points, point)
		}
	}
	slopes := make([][]float64, len(at.Parameters))
	for _, i := range d.Parameters {
		slopes[i] = make([]float64, d.Replications)
	}
	var above []float64
	err := observe.Each(ctx, d.Response, points, d.Replications, func(point int, y []float64) {
		y = stat.Complete(y)
		if point%2 == 0 {
			above = y
			return
		}
		a := point / 2
		rise := floats.SubTo(make([]float64, len(y)), above, y)
		for _, i := range d.Parameters {
			floats.AddScaled(slopes[i], axes[a].Dual[i]/(2*steps[a]), rise)
		}
	})
	return slopes, err
}
