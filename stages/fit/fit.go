// Package fit estimates a distribution from a sample, with the covariance of
// the estimates.
package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// Options say what to fit, and how.
type Options struct {
	// Family is exponential, gamma, lognormal, weibull or normal.
	Family string
	// ByMean estimates an exponential's mean in place of its rate.
	ByMean bool
	// Moments matches the sample's mean and variance (with divisor n), in place
	// of maximizing the likelihood.
	Moments bool
	// Hold names parameters that are estimated but then treated as known. It
	// needs maximum likelihood.
	Hold []string
}

// A Result is a fitted distribution, and how well it fits.
type Result struct {
	// Input has the inverse of the observed information as its covariance, or
	// for moments that of the delta method.
	Input         models.Input
	LogLikelihood float64
	// AIC is twice the number of parameters less twice the log-likelihood.
	AIC float64
	// Distance is that of Kolmogorov and Smirnov: the largest gap between the
	// fitted and the empirical distribution function.
	Distance float64
}

// A SupportError says that the family cannot produce some of the values.
type SupportError struct {
	Family           string
	Zeros, Negatives int
	// First is the index of the first such value.
	First int
}

func (e *SupportError) Error() string {
	return fmt.Sprintf("the %s family cannot produce the sample's %d zeros and %d negative values", e.Family, e.Zeros, e.Negatives)
}

var errConstant = errors.New("the values are all equal, or nearly so, and have no spread to fit")

// Fit fits a distribution to data, which the result keeps. It fails with fewer
// than two values, with any that is not finite, with a [*SupportError], and
// where the family needs a spread and the values have none.
func Fit(data []float64, o Options) (Result, error) {
	input := models.Input{
		Family: o.Family, ByMean: o.ByMean && o.Family == models.Exponential,
		Estimator: models.MaximumLikelihood, Observations: len(data), Data: data,
	}
	if o.Moments {
		input.Estimator = models.Moments
	}
	var err error
	if input.Parameters, err = Refit(input, data); err != nil {
		return Result{}, err
	}
	law, err := input.Distribution()
	if err != nil {
		return Result{}, err
	}
	switch {
	case o.Moments && len(o.Hold) > 0:
		return Result{}, errors.New("a parameter can be held only in a fit by maximum likelihood")
	case o.Moments:
		input.Covariance = momentCovariance(input, data)
	case o.Family == models.Weibull: // for the others, observed and expected information agree
		input.Covariance = weibullCovariance(input.Parameters[0], input.Parameters[1], data)
	default:
		input.Covariance = law.Covariance(float64(len(data)))
	}
	for _, name := range o.Hold {
		i := slices.Index(input.Names(), name)
		if i < 0 {
			return Result{}, fmt.Errorf("%s has no parameter %q to hold", o.Family, name)
		}
		condition(input.Covariance, i)
	}
	r := Result{Input: input, Distance: distance(law, data)}
	for _, x := range data {
		r.LogLikelihood += law.LogDensity(x)
	}
	r.AIC = 2*float64(len(input.Parameters)) - 2*r.LogLikelihood
	return r, nil
}

// Refit returns the parameters that an input's estimator gives for other data.
// A parameter that the input holds keeps its value.
func Refit(input models.Input, data []float64) ([]float64, error) {
	if err := checkSample(input, data); err != nil {
		return nil, err
	}
	estimate := maximumLikelihood
	if input.Estimator == models.Moments {
		estimate = matchSample
	}
	parameters, err := estimate(input, data)
	if err != nil {
		return nil, err
	}
	return restoreHeld(input, parameters, data)
}

func checkSample(input models.Input, data []float64) error {
	if input.Family == models.PiecewiseConstant || input.Names() == nil {
		return fmt.Errorf("the family %q cannot be fitted to a sample", input.Family)
	}
	if len(data) < 2 {
		return fmt.Errorf("a fit needs at least 2 values, not %d", len(data))
	}
	outside := SupportError{Family: input.Family}
	for i, x := range slices.Backward(data) {
		switch {
		case !(math.Abs(x) < 1e75): // a fourth moment must not overflow
			return fmt.Errorf("value %d is %g, which cannot be fitted", i+1, x)
		case x < 0 && input.Family != models.Normal:
			outside.Negatives, outside.First = outside.Negatives+1, i
		case x == 0 && input.Family != models.Normal && input.Family != models.Exponential:
			outside.Zeros, outside.First = outside.Zeros+1, i
		}
	}
	if outside.Zeros+outside.Negatives > 0 {
		return &outside
	}
	if !slices.ContainsFunc(data, func(x float64) bool { return x != data[0] }) && (input.Family != models.Exponential || data[0] == 0) {
		return errConstant
	}
	return nil
}

// condition turns a covariance into that given parameter h, which is the
// inverse of the information without h's row and column.
func condition(covariance [][]float64, h int) {
	held := slices.Clone(covariance[h])
	for i, row := range covariance {
		for j := range row {
			if i == h || j == h {
				row[j] = 0
			} else if held[h] > 0 {
				row[j] -= held[i] * held[j] / held[h]
			}
		}
	}
}

func distance(law models.Distribution, data []float64) float64 {
	sorted := slices.Clone(data)
	slices.Sort(sorted)
	largest, n, p := 0.0, float64(len(sorted)), 0.0
	for i, x := range sorted {
		if i == 0 || x != sorted[i-1] {
			p = law.CDF(x)
		}
		largest = max(largest, p-float64(i)/n, float64(i+1)/n-p)
	}
	return largest
}
