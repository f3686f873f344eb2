package changepoint

import (
	"slices"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/dispersion"
)

// Edges returns the bounds of the intervals when the rate changes before each
// of the bins in cuts, and wherever observation starts or stops.
func Edges(log models.Log, cuts []int) (edges []float64) {
	bins := slices.Concat([]int{0, len(log.Edges) - 1}, cuts, observationBreaks(log.Exposure(log.Windows)))
	slices.Sort(bins)
	for _, bin := range slices.Compact(bins) {
		edges = append(edges, log.Edges[bin])
	}
	return edges
}

// Rates returns the arrival process that is constant between the edges, which must be
// valid for [models.Log.Rebin]. Each rate is the maximum-likelihood estimate, its interval's
// count / exposure, or 0 if the interval was never observed. For Poisson days its variance
// is rate / exposure. For other days see [dispersion.Model.Apply], which needs two periods.
func Rates(log models.Log, edges []float64, days dispersion.Model) (models.Input, error) {
	coarse := log.Rebin(edges)
	input := models.Input{
		Family:    models.PiecewiseConstant,
		Edges:     edges,
		Unit:      log.Unit,
		Estimator: models.MaximumLikelihood,
	}
	input.Parameters, input.Exposure = coarse.Pooled()
	for i, time := range input.Exposure {
		if time > 0 {
			input.Parameters[i] /= time
		}
	}
	input.Covariance = input.PoissonCovariance()
	if days != dispersion.Poisson {
		// A resample needs each day's total as well as each interval's.
		withDays := slices.Concat(edges, log.DayEdges())
		slices.Sort(withDays)
		input.Log = new(log.Rebin(slices.Compact(withDays)))
	}
	return days.Apply(input, log, func() [][]float64 { return rateInfluence(input, coarse) })
}

// rateInfluence returns each period's part in the error of each rate: its count minus
// its expected count, over the rate's whole exposure. The log's bins are the input's intervals.
func rateInfluence(input models.Input, log models.Log) (influence [][]float64) {
	for _, period := range log.Periods() {
		part := make([]float64, len(input.Parameters))
		for i, time := range log.Exposure(period.Windows) {
			if time > 0 {
				part[i] = (period.Counts[i] - input.Parameters[i]*time) / input.Exposure[i]
			}
		}
		influence = append(influence, part)
	}
	return influence
}
