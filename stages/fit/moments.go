package fit

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/models"
)

// matchSampleMoments is the method of moments, with the sample's mean and its variance with divisor n.
func matchSampleMoments(input models.Input, data []float64) ([]float64, error) {
	if input.Family == models.Exponential {
		return matchMoments(input, stat.Mean(data, nil), 0), nil
	}
	mean, variance := stat.PopMeanVariance(data, nil)
	if !(variance > 0) {
		return nil, errConstant
	}
	return matchMoments(input, mean, variance), nil
}

// matchMoments returns the parameters at which the input's family has these moments.
func matchMoments(input models.Input, mean, variance float64) []float64 {
	spread := math.Log1p(variance / (mean * mean)) // log(E[X^2] / E[X]^2)
	switch {
	case input.Family == models.Exponential && input.ByMean:
		return []float64{mean}
	case input.Family == models.Exponential:
		return []float64{1 / mean}
	case input.Family == models.Gamma:
		return []float64{mean * mean / variance, variance / mean}
	case input.Family == models.Lognormal:
		return []float64{math.Log(mean) - spread/2, math.Sqrt(spread)}
	case input.Family == models.Weibull:
		shape := positiveRoot(math.Pow(variance/(mean*mean), -0.54), func(k float64) (float64, float64) {
			return spread - weibullSpread(k), (weibullSpread(k*0.999) - weibullSpread(k*1.001)) / (0.002 * k)
		})
		return []float64{shape, mean / math.Gamma(1+1/shape)}
	}
	return []float64{mean, math.Sqrt(variance)}
}

// weibullSpread returns log(E[X^2] / E[X]^2), which falls as the shape rises.
func weibullSpread(shape float64) float64 {
	first, _ := math.Lgamma(1 + 1/shape)
	second, _ := math.Lgamma(1 + 2/shape)
	return second - 2*first
}

// momentCovariance is the delta method. With the sample's central moments Mk,
// its mean and variance have the covariance [M2, M3; M3, M4 - M2^2] / n. That
// holds whatever the true family is, so it agrees with a bootstrap.
func momentCovariance(input models.Input, data []float64) [][]float64 {
	mean, m2 := stat.PopMeanVariance(data, nil)
	m3, m4 := stat.Moment(3, data, nil), stat.Moment(4, data, nil)

	const h = 1e-5 // relative step of the central differences
	dMean, dVariance := h*math.Abs(mean), h*m2
	if input.Family == models.Normal {
		dMean += h * math.Sqrt(m2) // its mean may be 0
	}
	k := len(input.Parameters)
	// One of the two steps must be 0.
	derivatives := func(dMean, dVariance float64) []float64 {
		slopes := matchMoments(input, mean+dMean, m2+dVariance)
		for i, below := range matchMoments(input, mean-dMean, m2-dVariance) {
			slopes[i] = (slopes[i] - below) / (2 * (dMean + dVariance))
		}
		return slopes
	}
	byMean := derivatives(dMean, 0)
	byVariance := make([]float64, k)
	if k > 1 {
		byVariance = derivatives(0, dVariance)
	}
	covariance := make([][]float64, k)
	for i := range covariance {
		covariance[i] = make([]float64, k)
		for j := range k {
			sum := byMean[i] * byMean[j] * m2
			sum += (byMean[i]*byVariance[j] + byVariance[i]*byMean[j]) * m3
			sum += byVariance[i] * byVariance[j] * max(0, m4-m2*m2)
			covariance[i][j] = sum / float64(len(data))
		}
	}
	return covariance
}
