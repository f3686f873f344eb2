package fit

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/plumbsim/plumb/models"
)

// Bias returns the estimator's own bias, E[estimate] - parameter, for each parameter of
// a fitted distribution, to the order of 1 / n for n observations.
//
//   - For plain maximum likelihood it is the formula of Cox and Snell (1968). For an
//     exponential's rate it is exactly rate / (n - 1), which is infinite for n = 1.
//   - For a uniform or a triangular it comes from refitting new draws.
//   - With moments, held parameters or censoring it comes from the jackknife, which fails
//     if the sample is too small to refit with an observation left out.
//   - For a mean, and for an input without a covariance, it is 0.
func Bias(input models.Input) ([]float64, error) {
	p := input.Parameters
	n := float64(input.Observations)
	held := slices.ContainsFunc(input.Covariance, func(row []float64) bool { return floats.Norm(row, 1) == 0 })
	matchesVariance := input.Estimator == models.Moments && len(p) > 1
	switch {
	case input.Covariance == nil || input.Family == models.Constant:
		return make([]float64, len(p)), nil
	case !Regular(input.Family):
		return parametricBootstrapBias(input)
	case held || input.Censored != nil || matchesVariance:
		return jackknifeBias(input)
	case input.ByMean:
		return []float64{0}, nil
	case input.Family == models.Exponential:
		return []float64{p[0] / (n - 1)}, nil
	case input.Family == models.Gamma:
		return gammaBias(p[0], p[1], n), nil
	case input.Family == models.Weibull:
		shape, scale := p[0], p[1]
		return []float64{1.3795307 * shape / n, (0.5543325/shape - 0.3698145) * scale / (shape * n)}, nil
	default: // a normal or a lognormal
		return []float64{0, -0.75 * p[1] / n}, nil
	}
}

// gammaBias is the formula of Cox and Snell (1968) for a gamma's shape and scale.
func gammaBias(shape, scale, n float64) []float64 {
	if shape > 1e4 { // the differences below cancel, and these are their limits
		return []float64{3 * shape / n, -scale / n}
	}
	trigamma := mathext.Zeta(2, shape)
	tetragamma := -2 * mathext.Zeta(3, shape)
	d := 2 * n * (shape*trigamma - 1) * (shape*trigamma - 1)
	return []float64{(shape*(trigamma-shape*tetragamma) - 2) / d, scale * (trigamma + shape*tetragamma) / d}
}

// parametricBootstrapBias returns the mean estimate from samples of the fitted distribution, minus its parameters.
func parametricBootstrapBias(input models.Input) ([]float64, error) {
	input.Data = nil // resampling the data would never go beyond their ends
	estimates, err := bootstrapEstimates(input)
	bias := floats.ScaleTo(make([]float64, len(input.Parameters)), -1, input.Parameters)
	for _, estimate := range estimates {
		floats.AddScaled(bias, 1/float64(len(estimates)), estimate)
	}
	return bias, err
}

// jackknifeBias leaves out each observation in turn, or each of 200 groups of them (Quenouille 1956):
//
//	sum over groups of the share of observations kept * (the estimate from those - the estimate from all)
//
// The share allows for groups of unequal size (Busing, Meijer and van der Leeden 1999).
func jackknifeBias(input models.Input) (bias []float64, err error) {
	if input.Data == nil {
		input.Data, _, err = Resample(input, 0)
		if err != nil {
			return nil, err
		}
	}
	whole, err := Refit(input, input.Data, input.Censored...)
	if err != nil {
		return nil, err
	}
	bias = make([]float64, len(whole))
	groups := min(200, input.Observations)
	groupOf := Groups(input.Observations, groups, 0)
	for g := range groups {
		data, censored := Without(input, groupOf, g)
		part, err := Refit(input, data, censored...)
		if err != nil {
			return nil, err
		}
		share := float64(len(data)+len(censored)) / float64(input.Observations)
		floats.AddScaled(bias, share, floats.SubTo(part, part, whole))
	}
	return bias, nil
}
