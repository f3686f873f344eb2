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

// A design is the points of one estimate so far.
type design struct {
	response     models.Response
	space        *space.Space
	replications int
	center       []float64
	points       int
}

// A line runs through the estimates.
type line struct {
	direction []float64 // one standard deviation along it
	step      float64
	bend      float64
	bends     []float64 // by replication, if it has been run
}

// run simulates to both sides on each line. It passes to use each replication's
// slope and half its second derivative, for a standard deviation.
func (d *design) run(ctx context.Context, lines []line, use func(i int, slope, bend []float64)) error {
	var points []observe.Point
	if d.center == nil {
		points = append(points, observe.Point{Parameters: d.space.Center})
	}
	first := len(points)
	for _, l := range lines {
		points = append(points, observe.Along(d.space.Center, l.direction, l.step), observe.Along(d.space.Center, l.direction, -l.step))
	}
	d.points += len(points)
	var above []float64
	return observe.Each(ctx, d.response, points, d.replications, func(point int, y []float64) {
		y, point = stat.Complete(y), point-first
		switch {
		case point < 0:
			d.center = y
		case point%2 == 0:
			above = y
		default:
			l := &lines[point/2]
			slope := make([]float64, len(y))
			l.bends = make([]float64, len(y))
			for j := range y {
				slope[j], l.bends[j] = (above[j]-y[j])/(2*l.step), (above[j]-d.center[j]+(y[j]-d.center[j]))/(2*l.step*l.step)
			}
			use(point/2, slope, l.bends)
		}
	})
}

// check compares each line's curvature with that at half its step. A gap is
// rough if it exceeds what matters by three standard errors.
func (d *design) check(ctx context.Context, lines []line, matters float64) (worst Estimate, rough bool, err error) {
	var halves []line
	for _, l := range lines {
		halves = append(halves, line{direction: l.direction, step: l.step / 2})
	}
	if last := len(lines) - 1; lines[last].bends == nil {
		err = d.run(ctx, lines[last:], func(int, []float64, []float64) {})
	}
	if err != nil {
		return worst, false, err
	}
	surely := func(gap Estimate) float64 { return math.Abs(gap.Mean) - 3*gap.SE }
	err = d.run(ctx, halves, func(i int, _, bend []float64) {
		if gap := meanOf(floats.SubTo(bend, lines[i].bends, bend)); i == 0 || surely(gap) > surely(worst) {
			worst = gap
		}
	})
	rounding := 1e-9 * math.Abs(meanOf(d.center).Mean)
	return worst, surely(worst) > max(matters, rounding), err
}

// probe raises each input's held parameters by a standard deviation, and reports
// whether that moves the response by three standard errors more than matters.
func (d *design) probe(ctx context.Context, held []int, matters float64) (partial bool, err error) {
	var points []observe.Point
	for n, i := range held {
		if n == 0 || d.space.Input[i] != d.space.Input[held[n-1]] {
			points = append(points, observe.Point{Parameters: slices.Clone(d.space.Center)})
		}
		points[len(points)-1].Parameters[i] += d.space.SD[i]
	}
	d.points += len(points)
	err = observe.Each(ctx, d.response, points, d.replications, func(_ int, y []float64) {
		change := meanOf(floats.SubTo(make([]float64, len(y)), stat.Complete(y), d.center))
		partial = partial || math.Abs(change.Mean)-3*change.SE > max(matters, 1e-9*math.Abs(meanOf(d.center).Mean))
	})
	return partial, err
}
