// Package fit estimates a distribution from a sample, with the covariance of
// the estimates.
package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
)

// Options say what to fit, and how.
type Options struct {
	// Family is any family of distribution in package models.
	Family string
	// ByMean estimates an exponential's mean in place of its rate.
	ByMean bool

	// At most one of Moments, Hold and Censored may be set. They need a [Regular]
	// family, except that an empirical distribution may be censored too.

	// Moments matches the sample's mean and variance (with divisor n), in place
	// of maximizing the likelihood.
	Moments bool
	// Hold names parameters that are estimated but then treated as known.
	Hold []string
	// Censored has further observations, each known only to exceed its value.
	Censored []float64
}

// Regular reports whether a family's support is the same for all its parameters.
func Regular(family string) bool {
	regular := []string{models.Exponential, models.Gamma, models.Lognormal, models.Weibull, models.Normal}
	return slices.Contains(regular, family)
}

// check returns an error if the options cannot be used together.
func (o Options) check() error {
	censored := len(o.Censored) > 0
	chosen := 0
	for _, set := range []bool{o.Moments, len(o.Hold) > 0, censored} {
		if set {
			chosen++
		}
	}
	supported := Regular(o.Family) || o.Family == models.Empirical && censored
	if chosen > 1 || chosen == 1 && !supported {
		return errors.New("moments, held parameters and censoring cannot be combined, " +
			"and need a family whose support is fixed")
	}
	return nil
}

// A Result is a fitted distribution, and how well it fits.
type Result struct {
	// Input is the fitted distribution, with the [Covariance] of its estimates.
	Input models.Input
	// LogLikelihood and AIC are NaN for a family without a density. For k
	// parameters, AIC is 2 k - 2 LogLikelihood (Akaike 1974).
	LogLikelihood, AIC float64
	// Distance is the Kolmogorov-Smirnov distance: the largest gap between the fitted and
	// the empirical distribution function. With censoring, the latter is the estimate of
	// Kaplan and Meier (1958). Poor says that a gap is beyond both chance and 0.02.
	Distance float64
	Poor     bool
}

// A SupportError says that the family cannot produce some of the values.
type SupportError struct {
	Family           string
	Zeros, Negatives int
	// First is the index of the first such value.
	First int
}

func (e *SupportError) Error() string {
	return fmt.Sprintf("the %s family cannot produce the sample's %d zeros and %d negative values",
		e.Family, e.Zeros, e.Negatives)
}

var errConstant = errors.New("the values are all equal, or nearly so, and have no spread to fit")

// Fit fits a distribution to data, which the result keeps. Unless the options ask for
// moments, the estimates maximize the likelihood
//
//	product over data of density(x) * product over censored values of P(X > x)
//
// A constant is the sample's mean, and an empirical distribution is the sample itself.
// Fit fails with fewer than two uncensored values, with a value that is not finite,
// with a [*SupportError], and if the family needs a spread and the values have none.
func Fit(data []float64, o Options) (Result, error) {
	r, err := estimate(data, o)
	if err != nil {
		return Result{}, err
	}
	r.Input.Covariance, err = Covariance(r.Input)
	if err != nil {
		return Result{}, err
	}
	for _, name := range o.Hold {
		i := slices.Index(r.Input.Names(), name)
		if i < 0 {
			return Result{}, fmt.Errorf("%s has no parameter %q to hold", o.Family, name)
		}
		stat.Condition(r.Input.Covariance, i)
	}
	return r, nil
}

// estimate is [Fit] without the covariance.
func estimate(data []float64, o Options) (r Result, err error) {
	if err := o.check(); err != nil {
		return r, err
	}
	input := models.Input{
		Family:       o.Family,
		ByMean:       o.ByMean && o.Family == models.Exponential,
		Estimator:    models.MaximumLikelihood,
		Observations: len(data) + len(o.Censored),
		Data:         data,
		Censored:     o.Censored,
	}
	if o.Moments || o.Family == models.Constant {
		input.Estimator = models.Moments
	}
	input.Parameters, err = Refit(input, data, o.Censored...)
	if err != nil {
		return r, err
	}
	if o.Family == models.Empirical {
		input.Data = slices.Sorted(slices.Values(data))
		input.Censored = slices.Sorted(slices.Values(o.Censored))
	}
	law, err := input.Distribution()
	if err != nil {
		return r, err
	}
	complete, censored := tally(data), tally(o.Censored)
	r = Result{Input: input, LogLikelihood: logLikelihood(law, complete, censored)}
	r.AIC = 2*float64(len(input.Parameters)) - 2*r.LogLikelihood
	r.Distance, r.Poor = distance(law, complete, censored)
	return r, nil
}

// A Candidate is one family's fit, without a covariance, or the error that prevented the fit.
type Candidate struct {
	Family string
	Result
	Err error
}

// Rank fits each of the families, ignoring o.Family, and sorts them by AIC with
// the best first. Families that cannot be fitted come last.
func Rank(data []float64, o Options, families []string) []Candidate {
	candidates := make([]Candidate, len(families))
	for i, family := range families {
		o.Family = family
		result, err := estimate(data, o)
		if err != nil {
			result = Result{LogLikelihood: math.NaN(), AIC: math.NaN(), Distance: math.NaN()}
		}
		candidates[i] = Candidate{Family: family, Result: result, Err: err}
	}
	// cmp.Compare takes NaN as least, so sorting by descending -AIC puts NaN last.
	slices.SortStableFunc(candidates, func(a, b Candidate) int { return cmp.Compare(-b.AIC, -a.AIC) })
	return candidates
}

// Refit returns the parameters that an input's estimator gives for other data.
// A parameter that the input holds keeps its value. It refuses the samples that [Fit] does.
func Refit(input models.Input, data []float64, censored ...float64) ([]float64, error) {
	if err := checkSample(input, data); err != nil {
		return nil, err
	}
	switch {
	case input.Family == models.Empirical:
		return nil, nil
	case !Regular(input.Family):
		return fitBounded(input.Family, data), nil
	case len(censored) > 0:
		parameters, _, err := fitCensored(input, data, censored)
		return parameters, err
	}
	estimator := maximumLikelihood
	if input.Estimator == models.Moments {
		estimator = matchSampleMoments
	}
	parameters, err := estimator(input, data)
	if err != nil {
		return nil, err
	}
	return restoreHeld(input, parameters, data)
}

// checkSample returns an error if the input's family cannot be fitted to the data.
func checkSample(input models.Input, data []float64) error {
	if input.IsProcess() || input.Names() == nil {
		return fmt.Errorf("the family %q cannot be fitted to a sample", input.Family)
	}
	if len(data) < 2 {
		return fmt.Errorf("a fit needs at least 2 values, not %d", len(data))
	}
	if err := checkValues(input.Family, data); err != nil {
		return err
	}
	needsSpread := len(input.Names()) > 1 || input.Family == models.Exponential && data[0] == 0
	if needsSpread && !slices.ContainsFunc(data, func(x float64) bool { return x != data[0] }) {
		return errConstant
	}
	return nil
}

// maxValue bounds the values of a sample, so that a fourth moment does not overflow.
const maxValue = 1e75

// checkValues returns an error if a value is too large, or if the family cannot produce it.
func checkValues(family string, data []float64) error {
	if allPositiveAndBounded(data) {
		return nil
	}
	outside := SupportError{Family: family}
	positive := Regular(family) && family != models.Normal
	for i, x := range slices.Backward(data) {
		switch {
		case !(math.Abs(x) < maxValue):
			return fmt.Errorf("value %d is %g, which cannot be fitted", i+1, x)
		case x < 0 && positive:
			outside.Negatives++
			outside.First = i
		case x == 0 && positive && family != models.Exponential:
			outside.Zeros++
			outside.First = i
		}
	}
	if outside.Zeros+outside.Negatives > 0 {
		return &outside
	}
	return nil
}

// allPositiveAndBounded is the quick test that nearly every bootstrap sample passes. The bits of
// positive floats are ordered as integers, and 0 wraps around, so one comparison tests both ends.
func allPositiveAndBounded(data []float64) bool {
	limit := math.Float64bits(maxValue) - 1
	for _, x := range data {
		if math.Float64bits(x)-1 >= limit {
			return false
		}
	}
	return true
}
