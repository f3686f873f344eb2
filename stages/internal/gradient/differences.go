package gradient

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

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
// and the estimate is the mean of the g_j. See [space.Axis] for Step and Dual. At a bound, the
// difference is one-sided, and still exact for a quadratic: 4 y(theta + h) - y(theta + 2 h) - 3 y(theta), over 2 h.
type Differences struct {
	Response   models.Response
	Space      *space.Space
	Parameters []int
	// Step is the distance to either side, in standard deviations. It is
	// shortened where it would cross a bound.
	Step         float64
	Replications int
}

// OrRegress returns the gradient at a point from [Regress], if the replications there have all the
// re-estimates, and otherwise from differences. The re-estimates of a model that is [observe.Opaque]
// must first pass a check against differences.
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
	g, err := Regress(inputs, y, rows.Estimates, plain, batch)
	if err != nil || !observe.Opaque(d.Response.Model) {
		return g, err
	}
	// A caller who expects a regression need not have sized the differences.
	d.Step = cmp.Or(d.Step, 0.5)
	d.Replications = cmp.Or(d.Replications, len(y))
	unreported, err := d.findUnreported(ctx, at, inputs, y, rows.Estimates)
	if err != nil || unreported == "" {
		return g, err
	}
	g, err = d.At(ctx, at)
	g.Unreported = unreported
	return g, err
}

// At returns the gradient at a point. Each replication gives an estimate of
// its own, so their spread measures the noise.
func (d Differences) At(ctx context.Context, at observe.Point) (Estimate, error) {
	g := newEstimate(len(at.Parameters))
	g.Differences = true
	if len(d.Parameters) == 0 {
		return g, nil
	}
	if !(d.Step > 0) || d.Replications < 1 {
		return g, errors.New("differences need a positive step and at least one replication")
	}
	d.Response = observe.Probe(d.Response, "the slopes of")
	axes, err := d.axes(at)
	if err != nil {
		return g, err
	}
	slopes := make([][]float64, len(at.Parameters)) // by parameter and replication
	for _, i := range d.Parameters {
		slopes[i] = make([]float64, d.Replications)
	}
	err = d.along(ctx, at, axes, func(axis space.Axis, found difference) {
		g.Shortened = g.Shortened || found.stencil.Shortened
		rises := found.rises()
		for _, i := range d.Parameters {
			floats.AddScaled(slopes[i], axis.Dual[i]/(2*found.stencil.Step), rises)
		}
	})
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

// axes returns the axes of the parameters. If bounds block one of them both ways, as where several
// correlated rates are 0, it returns an axis for each parameter alone, which is always free on one side.
func (d Differences) axes(at observe.Point) ([]space.Axis, error) {
	axes, err := d.Space.Axes(d.Parameters)
	blocked := func(axis space.Axis) bool { return d.Space.Stencil(at.Parameters, axis.Step, d.Step).Step == 0 }
	if err != nil || !slices.ContainsFunc(axes, blocked) {
		return axes, err
	}
	axes = nil
	for _, i := range d.Parameters {
		own, err := d.Space.Axes([]int{i})
		if err != nil {
			return nil, err
		}
		axes = append(axes, own...)
	}
	return axes, nil
}

// A difference has the replications at the points of a stencil. center is needed only if that is one-sided.
type difference struct {
	stencil               space.Stencil
	center, first, second []float64
}

// rises returns each replication's estimate of the slope, times twice the stencil's step.
func (d difference) rises() []float64 {
	first, second := stat.Complete(d.first), stat.Complete(d.second)
	rises := floats.SubTo(make([]float64, len(first)), first, second)
	if d.stencil.OneSided {
		for j, center := range stat.Complete(d.center) {
			rises[j] += 3 * (first[j] - center)
		}
	}
	return rises
}

// along simulates a stencil around a point along each axis, and passes each difference to use, in order.
func (d Differences) along(
	ctx context.Context, at observe.Point, axes []space.Axis, use func(space.Axis, difference),
) error {
	var points []observe.Point // two for each axis
	stencils := make([]space.Stencil, len(axes))
	for a, axis := range axes {
		stencils[a] = d.Space.Stencil(at.Parameters, axis.Step, d.Step)
		for _, distance := range stencils[a].Distances() {
			point := observe.Along(at.Parameters, axis.Step, distance)
			point.Address = at.Address
			points = append(points, point)
		}
	}
	var center, first []float64
	if slices.ContainsFunc(stencils, func(s space.Stencil) bool { return s.OneSided }) {
		keep := func(_ int, y []float64) { center = y }
		if err := observe.Each(ctx, d.Response, []observe.Point{at}, d.Replications, keep); err != nil {
			return err
		}
	}
	return observe.Each(ctx, d.Response, points, d.Replications, func(point int, y []float64) {
		if point%2 == 0 {
			first = y
			return
		}
		a := point / 2
		use(axes[a], difference{stencil: stencils[a], center: center, first: first, second: y})
	})
}
