// Package bias estimates how far a simulation's expected response is off, on
// average, because its inputs were estimated from finite data. Every method runs
// under common random numbers, and gives a bias of 0 if all inputs are exact.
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

// meanOf returns the mean of independent values, with its standard error.
func meanOf(values []float64) Estimate {
	m := stat.Describe(values)
	return Estimate{Mean: m.Mean, SE: m.SE()}
}

// leastMagnitude returns the estimate's absolute value minus three standard errors.
func (e Estimate) leastMagnitude() float64 { return math.Abs(e.Mean) - 3*e.SE }

// A Result is an estimate of the bias. Only [Taylor] sets the fields after Runs.
type Result struct {
	Bias Estimate
	// Runs counts the replications at all points.
	Runs int

	// Curvature and Estimator are the two terms of the bias: trace(Omega H) / 2 and g'b.
	Curvature, Estimator Estimate
	// Inputs has each input's part of the bias.
	Inputs []Estimate
	// Axes is the number of independent directions in which the estimates were moved.
	Axes int
	// Gap is the largest change in the curvature term along one direction when the
	// step is halved. Rough says that Gap is too large for a quadratic to be trusted.
	Gap   Estimate
	Rough bool
	// Held labels the parameters that are left out: those within three standard deviations
	// of a bound, and those of the same distribution that are correlated with them. Partial
	// says that the response depends on held parameters too much for Bias to stand for the whole.
	Held    []string
	Partial bool
	// Shortened says that a step was shortened so as not to cross a bound.
	Shortened bool
}

// Taylor returns the bias to the order of one over the number of observations:
//
//	trace(Omega H) / 2 + g'b
//
// Omega is the covariance of the estimates, b their own bias, and g and H the response's
// gradient and Hessian. The first term is that of Morgan (2018, chapter 4), who omits the second.
//
// Along the k axes of Omega the trace is a sum of second differences, so it takes 2k + 1
// points. g comes from the same points, since the errors of the two terms then partly
// cancel. step is in standard deviations; sqrt(3) would be exact for a quartic along each axis.
// Up to eight more points check the quadratic, and one for each input checks its held parameters.
//
// Taylor fails with fewer than two replications, or if an uncertain input has no covariance.
// Parameters that rest on too little data to be moved are listed in [Result.Held].
func Taylor(ctx context.Context, r models.Response, step float64, replications int) (result Result, err error) {
	inputs := r.Model.Inputs()
	if !(step > 0) || replications < 2 {
		return result, errors.New("differences need a positive step, and two replications for a standard error")
	}
	if err := space.Require(inputs, `use method = "bootstrap" or "jackknife"`); err != nil {
		return result, err
	}
	r = observe.Probe(r, "the curvature of")
	d := &differences{response: r, space: space.New(inputs), replications: replications}
	free, held := partitionParameters(d.space, inputs)
	for _, i := range held {
		result.Held = append(result.Held, d.space.Labels[i])
	}
	axes, err := d.space.Axes(free)
	result.Axes = len(axes)
	result.Inputs = make([]Estimate, len(inputs))
	if err != nil || len(axes)+len(held) == 0 {
		return result, err
	}
	parameterBias, err := estimatorBias(inputs)
	if err != nil {
		return result, err
	}

	lines := make([]line, len(axes))
	for a, axis := range axes {
		lines[a] = d.lineAlong(axis.Step, step)
		result.Shortened = result.Shortened || lines[a].Shortened
	}
	if err := d.simulate(ctx, lines); err != nil {
		return result, err
	}
	result.sumTerms(axes, lines, parameterBias, replications)

	steepest, inputSD := steepestDirection(lines, len(parameterBias))
	checked := mostCurved(lines, 2)
	// A response that curves with the load curves most where all the inputs move
	// it together, and a check of the axes alone would miss that.
	if inputSD > 0 && len(axes) > 1 {
		checked = append(checked, d.lineAlong(steepest, step))
	}
	if len(checked) > 0 {
		tolerance := max(math.Abs(result.Bias.Mean)/4, inputSD/10)
		result.Gap, result.Rough, err = d.checkQuadratic(ctx, checked, tolerance)
	}
	if err == nil {
		result.Partial, err = d.dependsOnHeld(ctx, held, inputSD/2)
	}
	result.Runs = d.points * replications
	return result, err
}

// sumTerms sets the bias, its two terms and each input's part, from the simulated line along each axis.
func (r *Result) sumTerms(axes []space.Axis, lines []line, parameterBias []float64, replications int) {
	zeros := func() []float64 { return make([]float64, replications) }
	curvature, estimator := zeros(), zeros()
	byInput := make([][]float64, len(r.Inputs))
	for i := range byInput {
		byInput[i] = zeros()
	}
	for a, axis := range axes {
		offset := floats.Dot(axis.Dual, parameterBias) // the estimates' bias along this axis, in standard deviations
		l := lines[a]
		floats.Add(curvature, l.curvatures)
		floats.AddScaled(estimator, offset, l.slopes)
		floats.Add(byInput[axis.Input], floats.AddScaledTo(zeros(), l.curvatures, offset, l.slopes))
	}
	r.Bias = meanOf(floats.AddTo(zeros(), curvature, estimator))
	r.Curvature = meanOf(curvature)
	r.Estimator = meanOf(estimator)
	for i, part := range byInput {
		r.Inputs[i] = meanOf(part)
	}
}

// steepestDirection returns Omega g / sd, and the standard deviation sd = sqrt(g' Omega g)
// that the inputs give the response. lines are the simulated axes.
func steepestDirection(lines []line, parameters int) (direction []float64, sd float64) {
	direction = make([]float64, parameters)
	var variance float64
	for _, l := range lines {
		slope := meanOf(l.slopes).Mean
		floats.AddScaled(direction, slope, l.direction)
		variance += slope * slope
	}
	sd = math.Sqrt(variance)
	floats.Scale(1/sd, direction)
	return direction, sd
}

// mostCurved sorts simulated lines by the size of their curvature, and returns up to n of the largest.
func mostCurved(lines []line, n int) []line {
	size := func(l line) float64 { return math.Abs(l.meanCurvature) }
	slices.SortStableFunc(lines, func(a, b line) int { return cmp.Compare(size(b), size(a)) })
	return lines[:min(n, len(lines))]
}

// partitionParameters returns the uncertain parameters that move, and those that are held.
// A distribution's errors offset each other, as a gamma's shape and scale do in its
// mean, so moving one without the other would find a bias that is not there.
func partitionParameters(s *space.Space, inputs models.Inputs) (free, held []int) {
	movable, _ := s.Free()
	nearBound := func(i int) bool { return !slices.Contains(movable, i) }
	uncertain := s.Uncertain()
	for _, i := range uncertain {
		holdsBack := func(j int) bool { return s.Covariance[i][j] != 0 && nearBound(j) }
		isDistribution := !inputs[s.Input[i]].IsProcess()
		if nearBound(i) || isDistribution && slices.ContainsFunc(uncertain, holdsBack) {
			held = append(held, i)
		} else {
			free = append(free, i)
		}
	}
	return free, held
}

// estimatorBias returns the bias of each estimate in the joint parameter vector. A rate that
// is a count over its exposure has none, nor to this order has a piecewise-linear rate. A
// spline has the bias of its smoothing.
func estimatorBias(inputs models.Inputs) (joint []float64, err error) {
	for _, input := range inputs {
		biasOf := fit.Bias
		if input.IsProcess() {
			biasOf = spline.Bias
		}
		bias, err := biasOf(input.Input)
		if err != nil {
			return nil, fmt.Errorf("the bias in the estimates of %s: %w", input.Name, err)
		}
		joint = append(joint, bias...)
	}
	return joint, nil
}
