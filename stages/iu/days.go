package iu

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/resample"
)

// A Jackknife says how [ByDays] measured the input variance.
type Jackknife struct {
	// Days is the number of days in the log, and Folds the number of groups in which they were left out.
	Days, Folds int
	// Inputs names the inputs that rest on those days. The other inputs were resampled by a bootstrap.
	Inputs []string
	// Scale is the scale on which the response was taken, and Slope is how far the response moves for each unit there.
	Scale Scale
	Slope float64
}

// ByDays returns the input variance with the day as the unit of evidence. It needs no model
// of how days differ, and it allows for inputs that come from the same days.
//
// It is the jackknife (Tukey 1958). Each of k folds of days in turn is left out of each input that rests on
// it, and the model is simulated under common random numbers. Let d_if be the response without fold f of
// input i, minus its mean over the folds, and let the fold's whole effect D_f be the sum of d_if over i. Then
//
//	variance        = (k - 1) / k * sum over f of D_f^2
//	part of input i = (k - 1) / k * sum over f of d_if D_f
//
// An uncertain input whose days are not known, or are not the replayed ones, is taken
// as independent of the others, and is resampled by a bootstrap.
//
// Every deviation is measured twice, in the two halves of the replications. Each product
// takes its factors from different halves, so that simulation noise does not inflate it.
//
// It starts with few replications at each point, and takes more, up to o.Replications,
// until the Monte Carlo error is small beside the variance.
func ByDays(ctx context.Context, r models.Response, o Resampling) (Result, error) {
	const (
		firstReplications = 200
		growth            = 3
		relativeError     = 0.15
	)
	r = observe.Probe(r, "the effect of leaving out days on")
	limit := o.Replications
	o.Replications = min(firstReplications, limit)
	for {
		result, err := jackknife(ctx, r, o)
		if err != nil {
			return Result{}, err
		}
		isPrecise := result.Total.SE <= relativeError*result.Total.Variance
		if isPrecise || o.Replications == limit {
			return result, nil
		}
		o.Replications = min(growth*o.Replications, limit)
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
	scale := e.chooseScale(changed)
	result := e.decompose(changed, scale, len(folds), onDays)
	result.Days = &Jackknife{
		Days:   len(days),
		Folds:  len(folds),
		Inputs: onDays,
		Scale:  scale,
		Slope:  scale.slope(e.mean),
	}
	return result, nil
}

// chooseScale returns the scale that suits the response's bounds,
// or the plain one if any mean response is not strictly inside them.
func (e *experiment) chooseScale(changed [][]halves) Scale {
	lower, upper := math.Inf(-1), math.Inf(1)
	if bounded, ok := e.response.Model.(models.Bounded); ok {
		lower, upper = bounded.Bounds(e.response.Name)
	} else if e.minimum >= 0 {
		lower = 0
	}
	outside := func(h halves) bool { return min(h[0], h[1]) <= lower || max(h[0], h[1]) >= upper }
	anyOutside := outside(halves{e.mean, e.mean}) || slices.ContainsFunc(slices.Concat(changed...), outside)
	switch {
	case lower != 0 || anyOutside:
		return Plain
	case upper == 1:
		return Logit
	}
	return Logarithmic
}

// decompose returns the variance of the response, and each input's part of it.
// onDays names the inputs that were left out in folds.
func (e *experiment) decompose(changed [][]halves, scale Scale, folds int, onDays []string) Result {
	slope := scale.slope(e.mean)
	deviations := make([][]halves, len(changed))
	foldEffects := make([]halves, folds) // the effect of each fold through all inputs
	for i, input := range e.inputs {
		deviations[i] = deviationsOf(changed[i], scale, slope)
		if !slices.Contains(onDays, input.Name) {
			continue
		}
		for f, d := range deviations[i] {
			foldEffects[f] = halves{foldEffects[f][0] + d[0], foldEffects[f][1] + d[1]}
		}
	}

	weight := float64(folds-1) / float64(folds)
	result := Result{Total: crossProducts(foldEffects, foldEffects, weight), Differences: true}
	for i, input := range e.inputs {
		var part Part
		switch {
		case input.Exact():
		case slices.Contains(onDays, input.Name):
			part = crossProducts(deviations[i], foldEffects, weight)
		default:
			part = crossProducts(deviations[i], deviations[i], 1/float64(len(deviations[i])-1))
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
		result.Inputs[i].Share = part.Variance / total
		result.Inputs[i].ShareSE = part.SE / total
	}
	return result
}

// deviationsOf puts responses on a scale, and returns their deviations from their mean there.
// It multiplies them by the slope, which brings them back to the response's unit.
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

// crossProducts returns weight times the sum of a[i] b[i], with its Monte Carlo error.
// The two factors of each product come from different halves.
func crossProducts(a, b []halves, weight float64) Part {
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
