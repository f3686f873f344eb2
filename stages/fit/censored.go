package fit

import (
	"errors"
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

var errNoMaximum = errors.New("the censored likelihood has no maximum that can be found; " +
	"use a simpler family, or more values that are not censored")

// fitCensored maximizes the sum of the log densities of the data and the log
// probabilities of exceeding each censored value. It returns the estimates and the
// inverse of the observed information. With too few uncensored values, it can fail to find a maximum.
func fitCensored(
	input models.Input, data, censored []float64,
) (parameters []float64, covariance [][]float64, err error) {
	// The search starts from a fit that ignores the censoring.
	outsideSupport := func(x float64) bool { return x <= 0 && input.Family != models.Normal }
	start, err := maximumLikelihood(input, slices.DeleteFunc(slices.Concat(data, censored), outsideSupport))
	if err != nil {
		return nil, nil, err
	}
	// The search variables z are 0 at the start. They move a positive parameter by its
	// logarithm, and a location by multiples of the scale. slopes are the derivatives by z.
	parametersAt := func(z []float64) (p, slopes []float64) {
		for i := range z {
			value := start[i] * math.Exp(z[i])
			slope := value
			if input.Lower(i) != 0 {
				value = start[i] + start[1]*z[i]
				slope = start[1]
			}
			p = append(p, value)
			slopes = append(slopes, slope)
		}
		return p, slopes
	}
	completeTies, censoredTies := tally(data), tally(censored)
	z, inverse, ok := minimize(len(start), func(z []float64) float64 {
		input.Parameters, _ = parametersAt(z)
		law, err := input.Distribution()
		if err != nil {
			return math.Inf(1)
		}
		return -logLikelihood(law, completeTies, censoredTies) / float64(len(data))
	})
	if !ok {
		return nil, nil, errNoMaximum
	}
	parameters, slopes := parametersAt(z)
	for i := range z {
		covariance = append(covariance, make([]float64, len(z)))
		for j := range z {
			covariance[i][j] = inverse.At(i, j) * (slopes[i] * slopes[j]) / float64(len(data))
		}
	}
	return parameters, covariance, nil
}
