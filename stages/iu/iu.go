// Package iu measures input uncertainty: the variance that a simulation's
// expected response has because its inputs were estimated from finite data.
package iu

// A Result is the input variance, and where it comes from.
type Result struct {
	Total Part
	// Inputs and Parameters each add up to the total. A parameter's part is
	// g_i (Omega g)_i, which is negative where correlated errors offset each other.
	Inputs, Parameters []Part
	// For each of Parameters: its estimate and standard deviation, and the response's slope with its standard error.
	Estimates, SD, Gradient, GradientSE []float64
	// Parametric says that Parameters are the model's own parameters, and not moments of its data.
	Parametric bool
	// Steepest is Omega g / sd: the most likely step in the parameters that raises the response by its standard
	// deviation sd. It is nil unless the result is Parametric, and nil if the slopes are lost in noise.
	Steepest []float64
	// Resampled, from a method that resamples, has the sorted mean responses, shrunk
	// toward their own mean until the simulation's noise is out of their variance.
	Resampled []float64
	// Differences says whether the gradient came from differences, and Shortened
	// whether one of their steps was shortened so as not to cross a bound.
	Differences, Shortened bool
	// Unseen labels uncertain parameters that no replication drew from, and
	// whose part is therefore taken as 0.
	Unseen []string
	// Days is set by [ByDays], which gives no parts of parameters.
	Days *Jackknife `plumb:"days,hidden,omitzero"`
	// Unreported, if not empty, names an input that moves the response in a way that an external
	// simulator's re-estimates do not account for. The gradient then came from differences.
	Unreported string `plumb:"unreported,hidden,omitzero"`
}

// A Part is a contribution to the input variance, with its Monte Carlo error.
type Part struct {
	Name         string
	Variance, SE float64
	// Share is Variance over the total variance. It is NaN unless the total is positive.
	Share, ShareSE float64
}
