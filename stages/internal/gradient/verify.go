package gradient

import (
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

const (
	// pilotReplications is the size of the first difference in each direction of a check.
	pilotReplications = 40
	// minChanged is the number of replications that must change before the spread of the changes is believed.
	minChanged = 10
	// maxCheckedAxes is the most axes of one input that are checked one by one.
	maxCheckedAxes = 3
)

// findUnreported returns the name of the first input that moves the response in a way that its re-estimates
// do not account for, or "". A regression sees only the draws that a simulator reports, and a simulator misses
// those from a copy of an input or in another process. y and estimates are the replications at the point.
//
// An input fails if, in one of its directions,
//
//   - it changes a replication that reports no draws from it, or
//   - it changes the response although its re-estimates never vary, or
//   - the slopes by regression and by differences are over three standard errors and 2% apart.
func (d Differences) findUnreported(
	ctx context.Context, at observe.Point, inputs models.Inputs, y []float64, estimates models.Columns,
) (string, error) {
	g, err := Regress(inputs, y, estimates, false, 1) // the plain regression has a bias of its own
	if err != nil {
		return "", err
	}
	d.Response = observe.Probe(d.Response, "the simulator's re-estimates against the slopes of")
	d.Replications = len(y)
	for index, input := range inputs {
		axes, err := d.axesToCheck(at, index, g)
		if err != nil {
			return "", err
		}
		c := check{Differences: d, at: at, input: input, someUndrawn: len(undrawn(input, estimates)) > 0}
		for _, axis := range axes {
			passes, err := c.passes(ctx, axis, g)
			if err != nil || !passes {
				return input.Name, err
			}
		}
	}
	return "", nil
}

// axesToCheck returns the directions in which to move one input. The many rates of an arrival process move
// in two groups: those that the regression has a slope for, and the others.
func (d Differences) axesToCheck(at observe.Point, input int, g Estimate) ([]space.Axis, error) {
	d.Parameters = slices.DeleteFunc(slices.Clone(d.Parameters), func(i int) bool { return d.Space.Input[i] != input })
	if len(d.Parameters) <= maxCheckedAxes {
		return d.axes(at)
	}
	var axes []space.Axis
	for _, hasSlope := range []bool{true, false} {
		group := slices.DeleteFunc(slices.Clone(d.Parameters), func(i int) bool {
			return (g.Slopes[i] != 0) != hasSlope
		})
		step := make([]float64, len(at.Parameters))
		for _, i := range group {
			step[i] = d.Space.SD[i] / math.Sqrt(float64(len(group)))
		}
		if len(group) > 0 {
			axes = append(axes, space.Axis{Input: input, Step: step})
		}
	}
	return axes, nil
}

// A check compares one input's re-estimates with differences of up to Replications replications.
type check struct {
	Differences
	at          observe.Point
	input       models.NamedInput
	someUndrawn bool // whether any replication of the regression reports no draws from the input
}

// passes reports whether differences along an axis bear out the gradient g from a regression.
func (c check) passes(ctx context.Context, axis space.Axis, g Estimate) (bool, error) {
	claimed := floats.Dot(g.Slopes, axis.Step)
	variance := 0.0
	for i, row := range g.Covariance {
		variance += axis.Step[i] * floats.Dot(row, axis.Step)
	}
	claimedSE := math.Sqrt(max(0, variance))

	slope, changed, err := c.measure(ctx, axis, claimedSE/2)
	if err != nil {
		return false, err
	}
	if claimed == 0 && claimedSE == 0 {
		return len(changed) == 0, nil
	}
	tolerance := 3*math.Hypot(claimedSE, slope.SE()) + 0.02*math.Abs(slope.Mean)
	if math.Abs(claimed-slope.Mean) > tolerance {
		return false, nil
	}
	if !c.someUndrawn || len(changed) == 0 {
		return true, nil
	}
	changesUndrawn, err := c.anyUndrawn(ctx, changed)
	return !changesUndrawn, err
}

// measure returns the slope along an axis, and the replications whose response changed. A pilot tells how many
// replications give the slope about the wanted standard error. It takes them all if some may report no draws.
func (c check) measure(
	ctx context.Context, axis space.Axis, wantedSE float64,
) (slope stat.Moments, changed []int, err error) {
	run := func(replications int) error {
		d := c.Differences
		d.Replications = replications
		return d.along(ctx, c.at, []space.Axis{axis}, func(_ space.Axis, found difference) {
			slopes := found.rises()
			floats.Scale(1/(2*found.stencil.Step), slopes)
			slope = stat.Describe(slopes)
			changed = differing(found.first, found.second)
		})
	}
	needed := c.Replications
	if !c.someUndrawn && wantedSE > 0 && needed > pilotReplications {
		err := run(pilotReplications)
		if err != nil && !errors.Is(err, observe.ErrAllNull) { // a response may be too rare for the pilot
			return slope, nil, err
		}
		if len(changed) >= minChanged {
			needed = int(min(float64(needed), math.Ceil(slope.Variance/(wantedSE*wantedSE))))
		}
		if needed <= pilotReplications {
			return slope, changed, nil
		}
	}
	err = run(needed)
	return slope, changed, err
}

// anyUndrawn reports whether any of the given replications reports no draws from the input. It
// is false for a simulator that ignores its seed, whose replications change whatever the input does.
func (c check) anyUndrawn(ctx context.Context, replications []int) (bool, error) {
	rows, err := observe.Rows(ctx, c.Response, c.at, c.Replications)
	if err != nil {
		return false, err
	}
	isGiven := func(j int) bool {
		_, found := slices.BinarySearch(replications, j)
		return found
	}
	if !slices.ContainsFunc(undrawn(c.input, rows.Estimates), isGiven) {
		return false, nil
	}
	seeded := false
	err = observe.Each(ctx, c.Response, []observe.Point{c.at}, c.Replications, func(_ int, again []float64) {
		seeded = len(differing(again, models.Terms(c.Response.Model, c.Response.Name, rows.Responses))) == 0
	})
	return seeded, err
}

// differing returns the indices at which a and b differ by more than rounding error. A NaN differs from nothing.
func differing(a, b []float64) (indices []int) {
	for j := range a {
		if math.Abs(a[j]-b[j]) > 1e-12*math.Abs(a[j]) {
			indices = append(indices, j)
		}
	}
	return indices
}

// undrawn returns the replications that report no draws from an input: by
// their number of draws if they give one, and otherwise by leaving every parameter as it was.
func undrawn(input models.NamedInput, estimates models.Columns) (replications []int) {
	labels, unchanged := input.Labels(), input.Parameters
	if isComplete(estimates.Get(input.Draws())) {
		labels, unchanged = []string{input.Draws()}, []float64{0}
	}
	for i, label := range labels {
		column := estimates.Get(label)
		if i == 0 {
			for j := range column {
				replications = append(replications, j)
			}
		}
		replications = slices.DeleteFunc(replications, func(j int) bool {
			return column == nil || column[j] != unchanged[i]
		})
	}
	return replications
}
