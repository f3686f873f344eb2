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
	// of a bound, or in a distribution with one that is. Partial says that the response
	// depends on them too much for the rest to be taken as its bias.
	Held    []string
	Partial bool
	// Shortened says that a step was, so as not to cross a bound.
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
// Up to eight more points check the quadratic, and one for each input with held parameters checks those.
func Taylor(ctx context.Context, r models.Response, step float64, replications int) (result Result, err error) {
	inputs := r.Model.Inputs()
	if !(step > 0) || replications < 2 {
		return result, errors.New("differences need a positive step, and two replications for a standard error")
	}
	if err := space.Require(inputs, `use method = "bootstrap" or "jackknife"`); err != nil {
		return result, err
	}
	d := &design{response: r, space: space.New(inputs), replications: replications}
	free, held := divide(d.space, inputs)
	for _, i := range held {
		result.Held = append(result.Held, d.space.Labels[i])
	}
	axes, err := d.space.Axes(free)
	result.Axes, result.Inputs = len(axes), make([]Estimate, len(inputs))
	if err != nil || len(axes)+len(held) == 0 {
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
	if len(lines) > 0 {
		result.Gap, result.Rough, err = d.check(ctx, lines, max(math.Abs(result.Bias.Mean)/4, math.Sqrt(variance)/10))
	}
	if err == nil {
		result.Partial, err = d.probe(ctx, held, math.Sqrt(variance)/2)
	}
	result.Runs = d.points * replications
	return result, err
}

// divide returns the uncertain parameters that move, and those that are held. A
// distribution's errors offset each other, as a gamma's shape and scale do in its
// mean, so moving one without the other would find a bias that is not there.
func divide(s *space.Space, inputs models.Inputs) (free, held []int) {
	movable, _ := s.Free()
	stuck := func(i int) bool { return !slices.Contains(movable, i) }
	for _, i := range s.Uncertain() {
		tied := func(j int) bool { return s.Covariance[i][j] != 0 && stuck(j) }
		if stuck(i) || !inputs[s.Input[i]].IsProcess() && slices.ContainsFunc(s.Uncertain(), tied) {
			held = append(held, i)
		} else {
			free = append(free, i)
		}
	}
	return free, held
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
