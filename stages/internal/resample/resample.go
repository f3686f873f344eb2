// Package resample draws the estimates that other data might have given.
package resample

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/fit"
)

// A Point is one bootstrap resample of a model's inputs.
type Point struct {
	// Parameters is the joint vector, refitted.
	Parameters []float64
	// Samples has the values behind each distribution that was resampled, by the name of its input.
	Samples map[string][]float64
}

// Draw resamples a rate by a Poisson count, a fitted distribution from its
// observations, and one that only states their number by as many new draws.
// Exact inputs stay as they are.
func Draw(inputs models.Inputs, stream models.Stream) (Point, error) {
	p := Point{Samples: map[string][]float64{}}
	for i, input := range inputs {
		parameters, sample, err := one(input.Input, stream.Sub(i))
		if err != nil {
			return p, fmt.Errorf("%s: %w", input.Name, err)
		}
		if p.Parameters = append(p.Parameters, parameters...); sample != nil {
			p.Samples[input.Name] = sample
		}
	}
	return p, nil
}

// Inputs is [Draw] for the parameters alone.
func Inputs(inputs models.Inputs, stream models.Stream) ([]float64, error) {
	p, err := Draw(inputs, stream)
	return p.Parameters, err
}

func one(input models.Input, stream models.Stream) (parameters, sample []float64, err error) {
	if input.Covariance == nil {
		return input.Parameters, nil, nil
	}
	if input.Family == models.PiecewiseConstant {
		for i, exposure := range input.Exposure {
			parameters = append(parameters, poisson(input.Parameters[i]*exposure, stream.Uniform(i))/exposure)
		}
		return parameters, nil, nil
	}
	sample = make([]float64, input.Observations)
	if len(input.Data) > 0 {
		for i := range sample {
			sample[i] = input.Data[stream.Index(i, len(input.Data))]
		}
	} else {
		law, err := input.Distribution()
		if err != nil {
			return nil, nil, err
		}
		law.Sampler().Fill(sample, stream, 0)
	}
	parameters, err = fit.Refit(input, sample)
	return parameters, sample, err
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
