package budget

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
)

// This file gives an interval's width, as it is and as it would be with more data.
// An argument dataGrowth has the factor by which each source's data grow, or is nil if none do.

// HalfWidth returns half the length of the interval, before any cut at the response's bounds.
func (in *Interval) HalfWidth() float64 { return in.halfWidth(in.noGrowth()) }

// halfWidth returns the half-width after growth, which has a factor for each source and then one for replications.
func (in *Interval) halfWidth(growth []float64) float64 {
	n := len(in.sources)
	below, above := in.lengths(growth[:n], growth[n])
	return (below + above) / 2
}

// noGrowth returns a factor of 1 for each source and for replications.
func (in *Interval) noGrowth() []float64 { return slices.Repeat([]float64{1}, len(in.sources)+1) }

// lengths returns how far the interval would go below and above the mean, if the data and the replications
// grew. An arm is interpolated linearly in the inputs' error, through 0, its half and its whole. Then
//
//	length^2 = arm^2 + (t^2 SE^2 + t_arm^2 noise of the arm) / replicationGrowth
//
// where t and t_arm are Student's quantiles for the nominal run and for the runs at the ends.
func (in *Interval) lengths(dataGrowth []float64, replicationGrowth float64) (below, above float64) {
	errorLeft := 1.0 // the share of the inputs' error that would remain
	if now := floats.Sum(in.variances(nil)); now > 0 {
		later := floats.Sum(in.variances(dataGrowth))
		// More of one input can lower the degrees of freedom, but never really hurts.
		errorLeft = min(1, math.Sqrt(later/now)*in.critical(dataGrowth)/in.Critical)
	}
	t := stat.Critical(in.level, float64(in.errors.sampleSize())*replicationGrowth-1)
	armT := stat.Critical(in.level, float64(in.replications)*replicationGrowth-1)
	nominalNoise := in.errors.SE * in.errors.SE
	length := func(a arm) float64 {
		half, whole := max(0, a.half), max(0, a.whole)
		fromInputs := 2 * errorLeft * min(half, whole)
		if errorLeft > 0.5 {
			fromInputs = whole - 2*(1-errorLeft)*max(0, whole-half)
		}
		// The noise in an arm shrinks with it.
		noise := t*t*nominalNoise + armT*armT*errorLeft*errorLeft*(a.noise-nominalNoise)
		return math.Hypot(fromInputs, math.Sqrt(noise/replicationGrowth))
	}
	return length(in.arms[0]), length(in.arms[1])
}

// critical returns Student's quantile for the input variance. For parts v_i with f_i degrees of
// freedom, the sum has (sum of v_i)^2 / (sum of v_i^2 / f_i) of them (Satterthwaite 1946).
// If all parts are 0, it takes the fewest of any source.
func (in *Interval) critical(dataGrowth []float64) float64 {
	variances := in.variances(dataGrowth)
	denominator := 0.0
	fewest := math.Inf(1)
	for i, variance := range variances {
		freedom := in.sources[i].Freedom()
		if dataGrowth != nil {
			freedom = (freedom+1)*dataGrowth[i] - 1
		}
		denominator += variance * variance / freedom
		fewest = min(fewest, freedom)
	}
	if total := floats.Sum(variances); total > 0 {
		return stat.Critical(in.level, total*total/denominator)
	}
	return stat.Critical(in.level, fewest)
}

// variances returns each source's part of the input variance, divided by its growth. A negative part counts as 0.
func (in *Interval) variances(dataGrowth []float64) []float64 {
	variances := make([]float64, len(in.sources))
	for i, part := range in.parts {
		if part.Variance > 0 {
			variances[i] = part.Variance
		}
	}
	if floats.Sum(variances) == 0 && !in.sources.Exact() {
		in.apportionAllowance(variances)
	}
	if dataGrowth != nil {
		floats.Div(variances, dataGrowth)
	}
	return variances
}

// apportionAllowance fills variances with what [Interval.widenArms] allows for where no slope shows.
// It divides that by the inputs' parts of the bias, or else equally.
func (in *Interval) apportionAllowance(variances []float64) {
	const tiny = 1e-100 // stands for 0, so that shares can be taken of it
	biases := in.errors.InputBiases
	for i, source := range in.sources {
		if !source.Exact() {
			variances[i] = tiny
		}
		if biases != nil && math.Abs(biases[i]) > tiny {
			variances[i] = math.Abs(biases[i])
		}
	}
	allowance := 3*in.errors.Bias*in.errors.Bias + in.errors.Input.Total.SE
	floats.Scale(max(tiny, allowance)/floats.Sum(variances), variances)
}
