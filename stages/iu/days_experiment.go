package iu

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/resample"
)

// halves has the mean response in each half of the replications.
type halves [2]float64

// An experiment simulates a model with one input changed at a time.
type experiment struct {
	response     models.Response
	inputs       models.Inputs
	replications int
	// cycle is the number of replications after which a replay has had each day once, or else 1.
	// The halves take whole cycles in turn.
	cycle int
	// atEstimates has the response of each replication at the estimates; mean and minimum describe it.
	atEstimates   []float64
	mean, minimum float64
}

// newExperiment simulates at the estimates. It rounds replications up, so that both halves have as many whole cycles.
func newExperiment(ctx context.Context, r models.Response, replications int) (*experiment, error) {
	inputs := r.Model.Inputs()
	e := &experiment{response: r, inputs: inputs, cycle: observe.Cycle(inputs)}
	twoCycles := 2 * e.cycle
	e.replications = (max(1, replications) + twoCycles - 1) / twoCycles * twoCycles
	estimates := []observe.Point{{Parameters: inputs.Parameters()}}
	err := observe.Each(ctx, r, estimates, e.replications, func(_ int, y []float64) {
		e.atEstimates = y
		e.mean = stat.Describe(y).Mean
		e.minimum = slices.Min(stat.Complete(y))
	})
	return e, err
}

// A filter reports whether a replication counts toward the mean response at a point.
type filter func(point, replication int) bool

func everyReplication(int, int) bool { return true }

// leaveOut returns the response without each fold of input i.
func (e *experiment) leaveOut(ctx context.Context, i int, folds []resample.Fold) ([]halves, error) {
	input := e.inputs[i]
	points := make([]observe.Point, len(folds))
	for f, fold := range folds {
		reduced, err := resample.Without(input.Input, fold)
		if err != nil {
			return nil, fmt.Errorf("without some of its days, %w", err)
		}
		points[f] = e.pointWith(i, reduced.Parameters)
		points[f].Replace = map[string]models.Input{input.Name: reduced}
	}
	if input.Family != models.Replayed {
		return e.simulate(ctx, points, everyReplication)
	}
	replayer, err := input.Replayer()
	if err != nil {
		return nil, err
	}

	// A replication whose own day is left out would count the next day twice.
	days := input.Days()
	keep := func(f, replication int) bool { return !folds[f][days[replayer.Own(replication)]] }
	separate, err := e.daysAreSeparate(ctx, points[0], keep)
	if err != nil {
		return nil, err
	}
	if !separate {
		return e.simulate(ctx, points, keep)
	}
	means := make([]halves, len(folds))
	for f := range folds {
		means[f] = e.halfMeans(e.atEstimates, f, keep)
	}
	return means, nil
}

// daysAreSeparate reports whether leaving the first fold out of a replay changes no response of the replications
// that are kept. Each replication then rests on its own day alone, and the other folds need not be simulated.
func (e *experiment) daysAreSeparate(ctx context.Context, withoutFirst observe.Point, keep filter) (bool, error) {
	full, err := observe.Rows(ctx, e.response, observe.Point{Parameters: withoutFirst.Parameters}, e.cycle)
	if err != nil {
		return false, err
	}
	reduced, err := observe.Rows(ctx, e.response, withoutFirst, e.cycle)
	if err != nil {
		return false, err
	}
	varies := false // only a response that differs between all days is sure to show a change
	for i, column := range full.Responses {
		for replication, before := range column.Values {
			after := reduced.Responses[i].Values[replication]
			same := before == after || math.IsNaN(before) && math.IsNaN(after)
			if keep(0, replication) && !same {
				return false, nil
			}
		}
		distinct := slices.Compact(slices.Sorted(slices.Values(column.Values)))
		varies = varies || len(distinct) == len(column.Values)
	}
	return varies, nil
}

// bootstrap returns the response at resamples of input i.
func (e *experiment) bootstrap(ctx context.Context, i, resamples int) ([]halves, error) {
	points := make([]observe.Point, max(2, resamples))
	for b := range points {
		drawn, err := resample.Draw(e.inputs[i:i+1], e.response.Stream.Sub(-1-i).Sub(b))
		if err != nil {
			return nil, fmt.Errorf("resample %d of %w; a bootstrap needs more data than this", b+1, err)
		}
		points[b] = e.pointWith(i, drawn.Parameters)
		points[b].Samples = drawn.Empirical
		points[b].Replace = drawn.Replace
	}
	return e.simulate(ctx, points, everyReplication)
}

// pointWith returns the estimates, with other parameters for input i.
func (e *experiment) pointWith(i int, parameters []float64) observe.Point {
	before, after := e.inputs[:i], e.inputs[i+1:]
	return observe.Point{Parameters: slices.Concat(before.Parameters(), parameters, after.Parameters())}
}

// simulate returns the response at each point, over the replications that are kept there.
func (e *experiment) simulate(ctx context.Context, points []observe.Point, keep filter) ([]halves, error) {
	means := make([]halves, len(points))
	err := observe.Each(ctx, e.response, points, e.replications, func(point int, y []float64) {
		means[point] = e.halfMeans(y, point, keep)
	})
	return means, err
}

// halfMeans returns the mean of the replications in y that are kept at a point, in each half.
func (e *experiment) halfMeans(y []float64, point int, keep filter) halves {
	var running [2]stat.Running
	for replication, value := range stat.Complete(y) {
		if keep(point, replication) {
			running[replication/e.cycle%2].Add(value)
		}
	}
	return halves{running[0].Moments().Mean, running[1].Moments().Mean}
}
