package fit

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"
	gonumstat "gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
)

// Covariance returns that of a distribution's estimates from its Data, or if it
// has none from as many draws as it has Observations.
func Covariance(input models.Input) ([][]float64, error) {
	law, err := input.Distribution()
	switch n := float64(input.Observations); {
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
	case input.Family == models.Weibull && input.Data != nil: // for the others, observed and expected information agree
		return weibullCovariance(input.Parameters[0], input.Parameters[1], input.Data), nil
	default:
		return law.Covariance(n), nil
	}
}

// bootstrapEstimates always uses the same random numbers, so that a fit depends on no seed.
func bootstrapEstimates(input models.Input) (estimates [][]float64, err error) {
	for b := range min(max(2_000_000/input.Observations, 100), 400) { // which leave an error of 7% to 4% in a standard error
		data, _, err := Resample(input, models.Stream(0).Sub(b))
		if err != nil {
			return nil, err
		}
		estimates = append(estimates, fitBounded(input.Family, data))
	}
	return estimates, nil
}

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

// Resample returns a sample that other luck might have given: a distribution's
// own observations drawn with replacement, or if it has none as many new draws.
func Resample(input models.Input, stream models.Stream) (data, censored []float64, err error) {
	if input.Observations < 1 {
		return nil, nil, errors.New("there are no observations to resample")
	}
	if len(input.Data) == 0 {
		law, err := input.Distribution()
		if err != nil {
			return nil, nil, err
		}
		data = make([]float64, input.Observations)
		law.Sampler().Fill(data, stream, 0)
		return data, nil, nil
	}
	data = make([]float64, 0, input.Observations)
	for n := range input.Observations {
		if i := stream.Index(n, len(input.Data)+len(input.Censored)); i < len(input.Data) {
			data = append(data, input.Data[i])
		} else {
			censored = append(censored, input.Censored[i-len(input.Data)])
		}
	}
	return data, censored, nil
}
