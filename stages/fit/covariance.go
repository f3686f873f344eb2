package fit

import (
	"slices"

	"gonum.org/v1/gonum/mat"
	gonumstat "gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
)

// Covariance returns the covariance of a distribution's estimates from its Data, or if
// it has none, from as many draws as it has Observations. The covariance is
//
//   - the inverse of the observed information, for maximum likelihood;
//   - from the delta method, for moments;
//   - from a bootstrap, for a uniform or a triangular;
//   - the sample's variance over its size for a constant, which is NaN with fewer than two values;
//   - nil for an empirical distribution.
func Covariance(input models.Input) ([][]float64, error) {
	law, err := input.Distribution()
	n := float64(input.Observations)
	switch {
	case err != nil || input.Family == models.Empirical:
		return nil, err
	case input.Family == models.Constant:
		return [][]float64{{stat.Describe(input.Data).Variance / n}}, nil
	case !law.Regular():
		return bootstrapCovariance(input)
	case len(input.Censored) > 0:
		_, covariance, err := fitCensored(input, input.Data, input.Censored)
		return covariance, err
	case input.Estimator == models.Moments:
		return momentCovariance(input, input.Data), nil
	case input.Family == models.Weibull && input.Data != nil:
		return weibullCovariance(input.Parameters[0], input.Parameters[1], input.Data), nil
	default: // the observed information equals the expected
		return law.Covariance(n), nil
	}
}

// bootstrapEstimates refits a uniform or a triangular to resamples. It always
// uses the same random numbers, so that a fit depends on no seed.
func bootstrapEstimates(input models.Input) (estimates [][]float64, err error) {
	// 100 to 400 resamples leave an error of 7% to 4% in a standard error.
	resamples := min(max(2_000_000/input.Observations, 100), 400)
	for b := range resamples {
		data, _, err := Resample(input, models.Stream(0).Sub(b))
		if err != nil {
			return nil, err
		}
		estimates = append(estimates, fitBounded(input.Family, data))
	}
	return estimates, nil
}

// bootstrapCovariance returns the sample covariance of the estimates from resamples (Efron 1982).
func bootstrapCovariance(input models.Input) ([][]float64, error) {
	estimates, err := bootstrapEstimates(input)
	if err != nil {
		return nil, err
	}
	k := len(input.Parameters)
	var covariance mat.SymDense
	gonumstat.CovarianceMatrix(&covariance, mat.NewDense(len(estimates), k, slices.Concat(estimates...)), nil)
	rows := make([][]float64, k)
	for i := range rows {
		rows[i] = mat.Row(nil, i, &covariance)
		if rows[i][i] < 1e-24*input.Parameters[i]*input.Parameters[i] {
			rows[i][i] = 0 // rounding, where every resample agrees
		}
	}
	return rows, nil
}
