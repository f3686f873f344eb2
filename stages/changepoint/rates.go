package changepoint

import (
	"slices"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/dispersion"
)

// Edges returns the bounds of the intervals when the rate changes before each
// of the bins in cuts, and wherever observation starts or stops.
func Edges(log models.Log, cuts []int) (edges []float64) {
	bins := slices.Concat([]int{0, len(log.Edges) - 1}, cuts, openings(log.Exposure(log.Windows)))
	slices.Sort(bins)
	for _, bin := range slices.Compact(bins) {
		edges = append(edges, log.Edges[bin])
	}
	return edges
}

// Rates returns the arrival process that is constant between the edges, which
// must be some that [models.Log.Rebin] takes. A rate is its interval's count
// over its exposure, or 0 if it has none. For Poisson days, its variance is the
// rate over the exposure.
func Rates(log models.Log, edges []float64, days dispersion.Model) (models.Input, error) {
	coarse := log.Rebin(edges)
	input := models.Input{Family: models.PiecewiseConstant, Edges: edges, Unit: log.Unit, Estimator: models.MaximumLikelihood}
	input.Parameters, input.Exposure = coarse.Pooled()
	for i, time := range input.Exposure {
		if time > 0 {
			input.Parameters[i] /= time
		}
	}
	input.Covariance = input.PoissonCovariance()
	if days != dispersion.Poisson {
		// A resample needs each day's total as well as each interval's.
		input.Log = new(log.Rebin(slices.Compact(slices.Sorted(slices.Values(slices.Concat(edges, log.DayEdges()))))))
	}
	return days.Apply(input, log, func() (influence [][]float64) {
		for _, day := range coarse.Periods() {
			part := coarse.Exposure(day.Windows)
			for i, time := range part {
				if time > 0 {
					part[i] = (day.Counts[i] - input.Parameters[i]*time) / input.Exposure[i]
				}
			}
			influence = append(influence, part)
		}
		return influence
	})
}
