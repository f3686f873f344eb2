// Package bias estimates how far a simulation's expected response is off, on
// average, because its inputs were estimated from finite data. Every method runs
// under common random numbers.
package bias

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/fit"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/space"
	"github.com/plumbsim/plumb/stages/spline"
)

// An Estimate is a Monte Carlo figure with its standard error.
type Estimate struct {
	Mean, SE float64
}

// meanOf returns the mean of the estimates that each replication gives.
func meanOf(replications []float64) Estimate {
	m := stat.Describe(replications)
	return Estimate{m.Mean, m.SE()}
}

// A Result is a bias. All after Runs is set by [Taylor] only.
type Result struct {
	Bias Estimate
	// Runs counts the replications at all points.
	Runs int

	// Curvature and Estimator are the two terms of the bias, and Inputs each input's part of it.
	Curvature, Estimator Estimate
	Inputs               []Estimate
	Axes                 int
	// Gap is the largest change in the curvature term along one direction when the
	// step is halved. Rough says that it is too large for a quadratic to be trusted.
	Gap   Estimate
	Rough bool
	// Held labels parameters that are left out, being within three standard deviations
	// of a bound. Shortened says that a step was, so as not to cross one.
	Held      []string
	Shortened bool
}

// Taylor returns the bias to the order of one over the observations:
//
//	trace(Omega H) / 2 + g'b
//
// Omega is the covariance of the estimates, b their own bias, and g and H the
// response's gradient and Hessian. Along the axes of Omega the trace is a sum of
// second differences, so it takes 2k + 1 points. g comes from the same ones, since
// the errors of the two terms then partly cancel. A step of sqrt(3) standard
// deviations would be exact for a quartic along each axis.
//
// Up to eight more points check the quadratic.
func Taylor(ctx context.Context, r models.Response, step float64, replications int) (result Result, err error) {
	inputs := r.Model.Inputs()
	if !(step > 0) || replications < 2 {
		return result, errors.New("differences need a positive step, and two replications for a standard error")
	}
	if err := space.Require(inputs, `use method = "bootstrap" or "jackknife"`); err != nil {
		return result, err
	}
	d := &design{response: r, space: space.New(inputs), replications: replications}
	free, held := d.space.Free()
	axes, err := d.space.Axes(free)
	if result.Held, result.Axes, result.Inputs = held, len(axes), make([]Estimate, len(inputs)); err != nil || len(axes) == 0 {
		return result, err
	}
	own, err := estimatorBias(inputs)
	if err != nil {
		return result, err
	}

	zeros := func() []float64 { return make([]float64, replications) }
	curvature, estimator, byInput := zeros(), zeros(), make([][]float64, len(inputs))
	for i := range byInput {
		byInput[i] = zeros()
	}
	lines, steepest := make([]line, len(axes)), make([]float64, len(own))
	for a, axis := range axes {
		lines[a] = line{direction: axis.Step, step: d.space.Reach(d.space.Center, axis.Step, step)}
		result.Shortened = result.Shortened || lines[a].step < step
	}
	var variance float64
	err = d.run(ctx, lines, func(a int, slope, bend []float64) {
		offset := floats.Dot(axes[a].Dual, own) // of the estimates along this axis, in standard deviations
		floats.Add(curvature, bend)
		floats.AddScaled(estimator, offset, slope)
		floats.Add(byInput[axes[a].Input], floats.AddScaledTo(zeros(), bend, offset, slope))
		mean := meanOf(slope).Mean
		floats.AddScaled(steepest, mean, axes[a].Step)
		variance, lines[a].bend = variance+mean*mean, meanOf(bend).Mean
	})
	if err != nil {
		return result, err
	}
	result.Bias, result.Curvature, result.Estimator = meanOf(floats.AddTo(zeros(), curvature, estimator)), meanOf(curvature), meanOf(estimator)
	for i, part := range byInput {
		result.Inputs[i] = meanOf(part)
	}

	// A response that bends with the load bends most where all the inputs move
	// it together, and a check of the axes alone would miss that.
	slices.SortStableFunc(lines, func(a, b line) int { return cmp.Compare(math.Abs(b.bend), math.Abs(a.bend)) })
	lines = lines[:min(2, len(lines))]
	if sd := math.Sqrt(variance); sd > 0 && len(axes) > 1 {
		floats.Scale(1/sd, steepest)
		lines = append(lines, line{direction: steepest, step: d.space.Reach(d.space.Center, steepest, step)})
	}
	result.Gap, result.Rough, err = d.check(ctx, lines, max(math.Abs(result.Bias.Mean)/4, math.Sqrt(variance)/10))
	result.Runs = d.points * replications
	return result, err
}

// estimatorBias returns that of each joint parameter. A rate that is a count over
// its exposure has none, nor to this order has a linear one; a spline has that of its smoothing.
func estimatorBias(inputs models.Inputs) (joint []float64, err error) {
	for _, input := range inputs {
		of := fit.Bias
		if input.IsProcess() {
			of = spline.Bias
		}
		own, err := of(input.Input)
		if err != nil {
			return nil, fmt.Errorf("the bias in the estimates of %s: %w", input.Name, err)
		}
		joint = append(joint, own...)
	}
	return joint, nil
}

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
		switch y, point = stat.Complete(y), point-first; {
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
