// Package resample draws the estimates that other data might have given.
package resample

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/fit"
)

// Inputs returns one bootstrap resample of the joint parameter vector. A rate
// is resampled by a Poisson count, a fitted distribution from its
// observations, and one that only states their number by as many new draws.
// Exact inputs stay as they are.
func Inputs(inputs models.Inputs, stream models.Stream) ([]float64, error) {
	var joint []float64
	for i, input := range inputs {
		parameters, err := one(input.Input, stream.Sub(i))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", input.Name, err)
		}
		joint = append(joint, parameters...)
	}
	return joint, nil
}

func one(input models.Input, stream models.Stream) ([]float64, error) {
	if input.Covariance == nil {
		return input.Parameters, nil
	}
	if input.Family == models.PiecewiseConstant {
		rates := make([]float64, len(input.Parameters))
		for i, exposure := range input.Exposure {
			rates[i] = poisson(input.Parameters[i]*exposure, stream.Uniform(i)) / exposure
		}
		return rates, nil
	}
	sample := make([]float64, input.Observations)
	if len(input.Data) > 0 {
		for i := range sample {
			sample[i] = input.Data[min(len(input.Data)-1, int(stream.Uniform(i)*float64(len(input.Data))))]
		}
	} else {
		law, err := input.Distribution()
		if err != nil {
			return nil, err
		}
		law.Sampler().Fill(sample, stream, 0)
	}
	return fit.Refit(input, sample)
}

// poisson returns the least count whose distribution function reaches u. It
// starts from the Cornish-Fisher approximation, which is seldom off by more than one.
func poisson(mean, u float64) float64 {
	if mean == 0 {
		return 0
	}
	z := mathext.NormalQuantile(u)
	k := max(0, math.Round(mean+z*math.Sqrt(mean)+(z*z-1)/6))
	for mathext.GammaIncRegComp(k+1, mean) < u {
		k++
	}
	for k > 0 && mathext.GammaIncRegComp(k, mean) >= u {
		k--
	}
	return k
}
