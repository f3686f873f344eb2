package iu

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/resample"
)

// A Jackknife says how [ByDays] measured the input variance.
type Jackknife struct {
	// Days is their number in the log, and Folds that of the groups in which they were left out.
	Days, Folds int
	// Inputs names the inputs that rest on those days. The others were resampled by a bootstrap.
	Inputs []string
	// Scale is that on which the response was taken, and Slope how far it moves for each unit there.
	Scale Scale
	Slope float64
}

// ByDays returns the input variance with the day as the unit of evidence. It needs no model
// of how days differ, and it allows for inputs that come from the same days.
//
// It is the jackknife (Tukey 1958). Each day in turn is left out of each input that rests on
// it, and the model is simulated under common random numbers. The changes that one day makes
// through the several inputs add up to its whole effect, and an input's part of the variance is
// the covariance of its changes with that. An uncertain input whose days are not known, or are not
// the replayed ones, is taken as independent of the others, and is resampled by a bootstrap.
//
// Every change is measured twice, in the two halves of the replications. A variance is the
// covariance of the two measurements, which simulation noise does not inflate.
//
// It starts with few replications at each point, and takes more, up to those of the options,
// until the Monte Carlo error is small beside the variance.
func ByDays(ctx context.Context, r models.Response, o Resampling) (Result, error) {
	const fewest, growth, precision = 200, 3, 0.15
	most := o.Replications
	for o.Replications = min(fewest, most); ; o.Replications = min(growth*o.Replications, most) {
		result, err := jackknife(ctx, r, o)
		if err != nil || result.Total.SE <= precision*result.Total.Variance || o.Replications == most {
			return result, err
		}
	}
}

// jackknife is [ByDays] with a fixed number of replications.
func jackknife(ctx context.Context, r models.Response, o Resampling) (Result, error) {
	inputs := r.Model.Inputs()
	var days, onDays []string
	for _, input := range resample.OnDays(inputs) {
		days = input.Days()
		onDays = append(onDays, input.Name)
	}
	if len(days) < 2 {
		return Result{}, errors.New("the spread between days needs inputs that rest on at least 2 days")
	}
	folds := resample.Folds(days)
	e, err := newExperiment(ctx, r, o.Replications)
	if err != nil {
		return Result{}, err
	}
	changed := make([][]halves, len(inputs)) // the response at each fold or resample of each input
	for i, input := range inputs {
		switch {
		case input.Exact():
		case slices.Contains(onDays, input.Name):
			changed[i], err = e.leaveOut(ctx, i, folds)
		default:
			changed[i], err = e.bootstrap(ctx, i, o.Resamples)
		}
		if err != nil {
			return Result{}, fmt.Errorf("%s: %w", input.Name, err)
		}
	}
	scale := e.scale(changed)
	result := e.divide(changed, scale, len(folds), onDays)
	result.Days = &Jackknife{
		Days:   len(days),
		Folds:  len(folds),
		Inputs: onDays,
		Scale:  scale,
		Slope:  scale.slope(e.mean),
	}
	return result, nil
}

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
	// At the estimates: the mean response, and the least replication.
	mean, least float64
	atEstimates []float64 // by replication
}

func newExperiment(ctx context.Context, r models.Response, replications int) (*experiment, error) {
	e := &experiment{response: r, inputs: r.Model.Inputs(), cycle: observe.Cycle(r.Model.Inputs())}
	pair := 2 * e.cycle
	e.replications = (max(1, replications) + pair - 1) / pair * pair
	estimates := []observe.Point{{Parameters: e.inputs.Parameters()}}
	err := observe.Each(ctx, r, estimates, e.replications, func(_ int, y []float64) {
		e.atEstimates = y
		e.mean = stat.Describe(y).Mean
		e.least = slices.Min(stat.Complete(y))
	})
	return e, err
}

// leaveOut returns the response without each fold of input i.
func (e *experiment) leaveOut(ctx context.Context, i int, folds []resample.Fold) ([]halves, error) {
	input := e.inputs[i]
	points := make([]observe.Point, len(folds))
	for f, fold := range folds {
		smaller, err := resample.Without(input.Input, fold)
		if err != nil {
			return nil, fmt.Errorf("without some of its days, %w", err)
		}
		points[f] = e.point(i, smaller.Parameters)
		points[f].Replace = map[string]models.Input{input.Name: smaller}
	}
	if input.Family != models.Replayed {
		return e.observe(ctx, points, everyReplication)
	}
	replayer, err := input.Replayer()
	if err != nil {
		return nil, err
	}

	// A replication whose own day is left out would count the next day twice.
	counts := func(f, replication int) bool { return !folds[f][input.Days()[replayer.Own(replication)]] }
	separate, err := e.daysAreSeparate(ctx, points[0], func(replication int) bool { return counts(0, replication) })
	if err != nil {
		return nil, err
	}
	if !separate {
		return e.observe(ctx, points, counts)
	}
	means := make([]halves, len(folds))
	for f := range folds {
		means[f] = e.meansOf(e.atEstimates, func(replication int) bool { return counts(f, replication) })
	}
	return means, nil
}

// daysAreSeparate reports whether leaving a fold out of a replay changes no response of the replications
// that count. Each then rests on its own day alone, and the other folds need not be simulated.
func (e *experiment) daysAreSeparate(ctx context.Context, without observe.Point, counts func(replication int) bool) (bool, error) {
	var rows [2]models.Rows
	for i, point := range []observe.Point{{Parameters: without.Parameters}, without} {
		var err error
		if rows[i], err = observe.Rows(ctx, e.response, point, e.cycle); err != nil {
			return false, err
		}
	}
	varies := false // only a response that differs between all days is sure to show a change
	for i, column := range rows[0].Responses {
		with, less := column.Values, rows[1].Responses[i].Values
		for replication := range with {
			if counts(replication) && !floats.Same(with[replication:replication+1], less[replication:replication+1]) {
				return false, nil
			}
		}
		varies = varies || len(slices.Compact(slices.Sorted(slices.Values(with)))) == len(with)
	}
	return varies, nil
}

func everyReplication(int, int) bool { return true }

// bootstrap returns the response at resamples of input i.
func (e *experiment) bootstrap(ctx context.Context, i, resamples int) ([]halves, error) {
	points := make([]observe.Point, max(2, resamples))
	for b := range points {
		drawn, err := resample.Draw(e.inputs[i:i+1], e.response.Stream.Sub(-1-i).Sub(b))
		if err != nil {
			return nil, fmt.Errorf("resample %d of %w; a bootstrap needs more data than this", b+1, err)
		}
		points[b] = e.point(i, drawn.Parameters)
		points[b].Samples, points[b].Replace = drawn.Empirical, drawn.Replace
	}
	return e.observe(ctx, points, everyReplication)
}

// point returns the estimates, with other parameters for input i.
func (e *experiment) point(i int, parameters []float64) observe.Point {
	return observe.Point{Parameters: slices.Concat(e.inputs[:i].Parameters(), parameters, e.inputs[i+1:].Parameters())}
}

// observe returns the response at each point, over the replications that count there.
func (e *experiment) observe(ctx context.Context, points []observe.Point, counts func(point, replication int) bool) ([]halves, error) {
	means := make([]halves, len(points))
	err := observe.Each(ctx, e.response, points, e.replications, func(point int, y []float64) {
		means[point] = e.meansOf(y, func(replication int) bool { return counts(point, replication) })
	})
	return means, err
}

// meansOf returns the mean of the replications that count, in each half.
func (e *experiment) meansOf(y []float64, counts func(replication int) bool) halves {
	var running [2]stat.Running
	for replication, value := range stat.Complete(y) {
		if counts(replication) {
			running[replication/e.cycle%2].Add(value)
		}
	}
	return halves{running[0].Moments().Mean, running[1].Moments().Mean}
}

// scale returns the one that suits what the response can be, if it holds every response that was seen.
func (e *experiment) scale(changed [][]halves) Scale {
	least, greatest := math.Inf(-1), math.Inf(1)
	if bounded, ok := e.response.Model.(models.Bounded); ok {
		least, greatest = bounded.Bounds(e.response.Name)
	} else if e.least >= 0 {
		least = 0
	}
	outside := func(h halves) bool { return min(h[0], h[1]) <= least || max(h[0], h[1]) >= greatest }
	switch {
	case least != 0 || slices.ContainsFunc(slices.Concat(changed...), outside) || outside(halves{e.mean, e.mean}):
		return Plain
	case greatest == 1:
		return Logit
	}
	return Logarithmic
}

// divide returns the variance of the response, and each input's part of it. onDays names the inputs that were left out in folds.
func (e *experiment) divide(changed [][]halves, scale Scale, folds int, onDays []string) Result {
	slope := scale.slope(e.mean)
	deviations := make([][]halves, len(changed))
	ofDays := make([]halves, folds) // the effect of each fold through all inputs
	for i, input := range e.inputs {
		deviations[i] = deviationsOf(changed[i], scale, slope)
		if !slices.Contains(onDays, input.Name) {
			continue
		}
		for f, d := range deviations[i] {
			ofDays[f] = halves{ofDays[f][0] + d[0], ofDays[f][1] + d[1]}
		}
	}

	weight := float64(folds-1) / float64(folds)
	result := Result{Total: covary(ofDays, ofDays, weight), Differences: true}
	for i, input := range e.inputs {
		var part Part
		switch {
		case input.Exact():
		case slices.Contains(onDays, input.Name):
			part = covary(deviations[i], ofDays, weight)
		default:
			part = covary(deviations[i], deviations[i], 1/float64(len(deviations[i])-1))
			result.Total.Variance += part.Variance
			result.Total.SE = math.Hypot(result.Total.SE, part.SE)
		}
		part.Name = input.Name
		result.Inputs = append(result.Inputs, part)
	}
	total := result.Total.Variance
	if !(total > 0) {
		total = math.NaN()
	}
	for i, part := range result.Inputs {
		result.Inputs[i].Share, result.Inputs[i].ShareSE = part.Variance/total, part.SE/total
	}
	return result
}

// deviationsOf takes responses on a scale and from their mean there. Multiplied by the slope, they are in the response's unit.
func deviationsOf(responses []halves, scale Scale, slope float64) []halves {
	deviations := make([]halves, len(responses))
	for half := range 2 {
		var running stat.Running
		for _, response := range responses {
			running.Add(scale.To(response[half]))
		}
		for i, response := range responses {
			deviations[i][half] = slope * (scale.To(response[half]) - running.Moments().Mean)
		}
	}
	return deviations
}

// covary returns a weighted sum of the products of a and b, each from another half, with its Monte Carlo error.
func covary(a, b []halves, weight float64) Part {
	var sum, noise float64
	for i := range a {
		sum += (a[i][0]*b[i][1] + a[i][1]*b[i][0]) / 2
		// To first order, the error of a product is each factor times the error of the other.
		meanA, errorA := (a[i][0]+a[i][1])/2, (a[i][0]-a[i][1])/2
		meanB, errorB := (b[i][0]+b[i][1])/2, (b[i][0]-b[i][1])/2
		productError := meanA*errorB + meanB*errorA
		noise += productError * productError
	}
	return Part{Variance: weight * sum, SE: weight * math.Sqrt(noise)}
}
