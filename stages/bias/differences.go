package bias

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/space"
)

// differences takes differences of a response around the estimates.
type differences struct {
	response     models.Response
	space        *space.Space
	replications int
	center       []float64 // the replications at the estimates
	points       int       // the number of points simulated so far
}

// A line runs through the estimates, and has two more points: one to either side, unless a bound is in the way.
type line struct {
	direction     []float64 // one standard deviation along the line
	space.Stencil           // in standard deviations

	// Once the line is simulated, slopes and curvatures have each replication's first
	// derivative and half its second derivative, per standard deviation.
	slopes, curvatures []float64
	meanCurvature      float64
}

// lineAlong returns the line in a direction, with points that cross no bound.
func (d *differences) lineAlong(direction []float64, step float64) line {
	return line{direction: direction, Stencil: d.space.Stencil(d.space.Center, direction, step)}
}

// simulate runs both points of each line, and sets the line's derivatives. The first call also runs the center.
func (d *differences) simulate(ctx context.Context, lines []line) error {
	var points []observe.Point
	if d.center == nil {
		points = append(points, observe.Point{Parameters: d.space.Center})
	}
	first := len(points)
	for _, l := range lines {
		for _, distance := range l.Distances() {
			points = append(points, observe.Along(d.space.Center, l.direction, distance))
		}
	}
	d.points += len(points)
	var atStep []float64
	return observe.Each(ctx, d.response, points, d.replications, func(point int, y []float64) {
		y = stat.Complete(y)
		point -= first
		switch {
		case point < 0:
			d.center = y
		case point%2 == 0:
			atStep = y
		default:
			lines[point/2].differentiate(d.center, atStep, y)
		}
	})
}

// differentiate sets the line's derivatives from the replications at its three points.
func (l *line) differentiate(center, first, second []float64) {
	below, middle, above := second, center, first
	if l.OneSided {
		below, middle, above = center, first, second
	}
	l.slopes = make([]float64, len(center))
	l.curvatures = make([]float64, len(center))
	for j := range center {
		l.slopes[j] = (above[j] - below[j]) / (2 * l.Step)
		l.curvatures[j] = (above[j] - middle[j] + (below[j] - middle[j])) / (2 * l.Step * l.Step)
		if l.OneSided { // the slope so far is at the middle point
			l.slopes[j] -= 2 * l.Step * l.curvatures[j]
		}
	}
	l.meanCurvature = meanOf(l.curvatures).Mean
}

// checkQuadratic compares each line's curvature with its curvature at half the step. It returns
// the worst gap, and whether that exceeds the tolerance. The last line need not be simulated yet.
func (d *differences) checkQuadratic(
	ctx context.Context, lines []line, tolerance float64,
) (worst Estimate, rough bool, err error) {
	if last := len(lines) - 1; lines[last].curvatures == nil {
		if err := d.simulate(ctx, lines[last:]); err != nil {
			return worst, false, err
		}
	}
	var halves []line
	for _, l := range lines {
		half := space.Stencil{Step: l.Step / 2, OneSided: l.OneSided}
		halves = append(halves, line{direction: l.direction, Stencil: half})
	}
	if err := d.simulate(ctx, halves); err != nil {
		return worst, false, err
	}
	for i, half := range halves {
		gap := meanDifference(lines[i].curvatures, half.curvatures)
		if i == 0 || gap.leastMagnitude() > worst.leastMagnitude() {
			worst = gap
		}
	}
	return worst, d.exceeds(worst, tolerance), nil
}

// dependsOnHeld raises each input's held parameters by a standard deviation, and reports
// whether that changes the response by more than the tolerance for any input.
func (d *differences) dependsOnHeld(ctx context.Context, held []int, tolerance float64) (depends bool, err error) {
	var points []observe.Point
	for n, i := range held {
		if n == 0 || d.space.Input[i] != d.space.Input[held[n-1]] {
			points = append(points, observe.Point{Parameters: slices.Clone(d.space.Center)})
		}
		points[len(points)-1].Parameters[i] += d.space.SD[i]
	}
	d.points += len(points)
	err = observe.Each(ctx, d.response, points, d.replications, func(_ int, y []float64) {
		change := meanDifference(stat.Complete(y), d.center)
		depends = depends || d.exceeds(change, tolerance)
	})
	return depends, err
}

// exceeds reports whether a change in the response is beyond both the tolerance
// and rounding error, by three standard errors.
func (d *differences) exceeds(change Estimate, tolerance float64) bool {
	rounding := 1e-9 * math.Abs(meanOf(d.center).Mean)
	return change.leastMagnitude() > max(tolerance, rounding)
}

// meanDifference returns the mean of a[i] - b[i].
func meanDifference(a, b []float64) Estimate {
	return meanOf(floats.SubTo(make([]float64, len(a)), a, b))
}
