// Package rundesign divides a budget of observations into replications, warm-up
// and run length, with the least mean squared error (Turnquist and Sussman 1977).
package rundesign

import "math"

// A Process is an AR(1) stand-in for a simulation's output.
type Process struct {
	// Autocorrelation is the correlation of successive observations, and lies inside (-1, 1).
	Autocorrelation float64
	// Offset is the start minus the steady-state mean, and Variance is the steady-state variance.
	Offset, Variance float64
}

// A Design is a number of replications, each of which discards Warmup
// observations and keeps Length, with the bias and the variance of their mean.
type Design struct {
	Replications, Warmup, Length int
	Bias, Variance               float64
}

// MSE returns the mean squared error.
func (d Design) MSE() float64 { return d.Bias*d.Bias + d.Variance }

// Evaluate returns a design's error (Turnquist and Sussman 1977, equations 9, 10 and 12). With
// a the autocorrelation, A the mean of a^t over t = 1 to length, and V the variance of the
// mean of a run without a warm-up,
//
//	bias     = offset * a^warmup * A
//	variance = (V + Variance * (1 - a^(2 warmup)) * A^2) / replications
//
// replications and length must be at least 1.
func (p Process) Evaluate(replications, warmup, length int) Design {
	meanPower, coldVariance := p.coldRun(length)
	runVariance := coldVariance + p.Variance*p.oneMinusPower(2*warmup)*meanPower*meanPower
	return Design{
		Replications: replications,
		Warmup:       warmup,
		Length:       length,
		Bias:         p.Offset * math.Pow(p.Autocorrelation, float64(warmup)) * meanPower,
		Variance:     runVariance / float64(replications),
	}
}

// oneMinusPower returns 1 - a^n for the autocorrelation a, without cancellation where a is near 1.
func (p Process) oneMinusPower(n int) float64 {
	a := p.Autocorrelation
	switch {
	case n == 0:
		return 0
	case a < 0 && n%2 == 1:
		return 1 + math.Pow(-a, float64(n))
	default:
		return -math.Expm1(float64(n) * math.Log(math.Abs(a)))
	}
}

// coldRun returns A and V of [Process.Evaluate], for a run that has no warm-up.
func (p Process) coldRun(length int) (meanPower, variance float64) {
	a := p.Autocorrelation
	n := float64(length)
	powers := a * p.oneMinusPower(length) / (1 - a)                       // the sum of a^t
	squares := n - 2*powers + a*a*p.oneMinusPower(2*length)/((1-a)*(1+a)) // the sum of (1 - a^t)^2
	rate := -math.Log(a)
	if rate*n < 2e-3 { // the closed form cancels, so use its series in the rate
		sumT2 := n * (n + 1) * (2*n + 1) / 6
		sumT3 := n * n * (n + 1) * (n + 1) / 4
		squares = rate * rate * (sumT2 - rate*sumT3 + 7.0/12*rate*rate*sumT2*(3*n*n+3*n-1)/5)
	}
	return powers / n, p.Variance * (1 + a) / (1 - a) * squares / (n * n)
}
