package models

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/plumbsim/plumb/internal/elementwise"
	"github.com/plumbsim/plumb/models/internal/inverse"
)

// minNormal is the least normal float64. Quantiles of positive families stay at
// or above it, so that their logarithms are finite.
const minNormal = 0x1p-1022

// scoreChunk is the number of draws whose logarithms are taken together, in an array on the stack.
const scoreChunk = 64

// exponential has the density rate * exp(-rate * x).
type exponential struct{ rate float64 }

func (e exponential) Quantile(p float64, upper bool) float64 {
	if upper {
		return -math.Log(p) / e.rate
	}
	return -math.Log1p(-p) / e.rate
}

func (e exponential) LogDensity(x float64) float64 { return math.Log(e.rate) - e.rate*x }
func (e exponential) Moments() (float64, float64)  { return 1 / e.rate, 1 / (e.rate * e.rate) }
func (e exponential) cdf(x float64) float64        { return -math.Expm1(-e.rate * max(x, 0)) }

func (e exponential) survival(x float64) float64 { return math.Exp(-e.rate * max(x, 0)) }

func (e exponential) addScores(sum, draws []float64) {
	sum[0] += float64(len(draws))/e.rate - floats.Sum(draws)
}

func (e exponential) inverseInformation() [][]float64 { return [][]float64{{e.rate * e.rate}} }

func (e exponential) standard() (inverse.Law, float64, float64) {
	return exponential{rate: 1}, 0, 1 / e.rate
}

// exponentialByMean is the exponential law with 1/rate as its parameter.
type exponentialByMean struct{ exponential }

func (e exponentialByMean) addScores(sum, draws []float64) {
	sum[0] += (floats.Sum(draws)*e.rate - float64(len(draws))) * e.rate
}

func (e exponentialByMean) inverseInformation() [][]float64 {
	return [][]float64{{1 / (e.rate * e.rate)}}
}

// gamma has a density proportional to x^(shape-1) * exp(-x/scale).
type gamma struct{ shape, scale float64 }

func (g gamma) Quantile(p float64, upper bool) float64 {
	logBelow := math.Log(p)
	if upper {
		logBelow = math.Log1p(-p)
	}
	// Near zero the distribution function is x^shape / Gamma(shape+1) times
	// 1 - x*shape/(shape+1) + O(x^2). gonum's inverse can return 0 there.
	x := math.Exp((logBelow + logGamma(g.shape+1)) / g.shape)
	switch {
	case x < 1e-7:
		x *= 1 + x/(g.shape+1)
	case upper:
		x = mathext.GammaIncRegCompInv(g.shape, p)
	default:
		x = mathext.GammaIncRegInv(g.shape, p)
	}
	return max(x, minNormal) * g.scale
}

func (g gamma) LogDensity(x float64) float64 {
	z := x / g.scale
	return (g.shape-1)*math.Log(z) - z - logGamma(g.shape) - math.Log(g.scale)
}

func (g gamma) Moments() (float64, float64) { return g.shape * g.scale, g.shape * g.scale * g.scale }
func (g gamma) cdf(x float64) float64       { return mathext.GammaIncReg(g.shape, max(x, 0)/g.scale) }

func (g gamma) survival(x float64) float64 {
	return mathext.GammaIncRegComp(g.shape, max(x, 0)/g.scale)
}

func (g gamma) addScores(sum, draws []float64) {
	n := float64(len(draws))
	sum[0] += sumOfLogs(draws) - n*(math.Log(g.scale)+mathext.Digamma(g.shape))
	sum[1] += (floats.Sum(draws)/g.scale - n*g.shape) / g.scale
}

func (g gamma) inverseInformation() [][]float64 {
	trigamma := mathext.Zeta(2, g.shape)
	d := g.shape*trigamma - 1
	if g.shape > 1e4 { // the difference above cancels; its series does not
		d = 1/(2*g.shape) + 1/(6*g.shape*g.shape)
	}
	return [][]float64{{g.shape / d, -g.scale / d}, {-g.scale / d, trigamma * g.scale * g.scale / d}}
}

func (g gamma) standard() (inverse.Law, float64, float64) {
	return gamma{shape: g.shape, scale: 1}, 0, g.scale
}

func logGamma(x float64) float64 {
	y, _ := math.Lgamma(x)
	return y
}

// sumOfLogs multiplies for as long as the product is far from the limits of a
// float64, and so takes one logarithm for hundreds of values.
func sumOfLogs(values []float64) float64 {
	sum, product := 0.0, 1.0
	moderate := func(x float64) bool { return x > 1e-150 && x < 1e150 }
	for len(values) > 0 {
		factor, n := values[0], 1
		if len(values) >= 4 { // the processor can overlap the products of groups, but not those of a chain
			first, second := values[0]*values[1], values[2]*values[3]
			if moderate(first) && moderate(second) {
				factor, n = first*second, 4
			}
		}
		values = values[n:]
		if next := product * factor; moderate(next) {
			product = next
		} else {
			sum += math.Log(product)
			product = factor
		}
	}
	return sum + math.Log(product)
}

// normal has the given mean and standard deviation.
type normal struct{ mean, sd float64 }

func (n normal) Quantile(p float64, upper bool) float64 {
	if upper {
		return n.mean - n.sd*mathext.NormalQuantile(p)
	}
	return n.mean + n.sd*mathext.NormalQuantile(p)
}

func (n normal) LogDensity(x float64) float64 {
	z := (x - n.mean) / n.sd
	return -z*z/2 - math.Log(n.sd*math.Sqrt2*math.SqrtPi)
}

func (n normal) Moments() (float64, float64) { return n.mean, n.sd * n.sd }
func (n normal) cdf(x float64) float64       { return math.Erfc((n.mean-x)/(n.sd*math.Sqrt2)) / 2 }

func (n normal) survival(x float64) float64 { return n.cdf(2*n.mean - x) }

func (n normal) addScores(sum, draws []float64) {
	var sumZ, sumSquares float64
	perSD := 1 / n.sd
	for _, x := range draws {
		z := (x - n.mean) * perSD
		sumZ += z
		sumSquares += z * z
	}
	sum[0] += sumZ / n.sd
	sum[1] += (sumSquares - float64(len(draws))) / n.sd
}

func (n normal) inverseInformation() [][]float64 {
	return [][]float64{{n.sd * n.sd, 0}, {0, n.sd * n.sd / 2}}
}

func (n normal) standard() (inverse.Law, float64, float64) {
	return normal{mean: 0, sd: 1}, n.mean, n.sd
}

// lognormal is the law of exp(X) for a normal X with this mean and sd.
type lognormal normal

func (l lognormal) Quantile(p float64, upper bool) float64 {
	return max(math.Exp(normal(l).Quantile(p, upper)), minNormal)
}

func (l lognormal) LogDensity(x float64) float64 {
	return normal(l).LogDensity(math.Log(x)) - math.Log(x)
}

func (l lognormal) Moments() (float64, float64) {
	mean := math.Exp(l.mean + l.sd*l.sd/2)
	return mean, mean * mean * math.Expm1(l.sd*l.sd)
}

func (l lognormal) cdf(x float64) float64 { return normal(l).cdf(math.Log(max(x, 0))) }

func (l lognormal) survival(x float64) float64 { return normal(l).survival(math.Log(max(x, 0))) }

func (l lognormal) addScores(sum, draws []float64) {
	var logs [scoreChunk]float64
	for chunk := range slices.Chunk(draws, scoreChunk) {
		elementwise.Log(logs[:], chunk)
		normal(l).addScores(sum, logs[:len(chunk)])
	}
}

func (l lognormal) inverseInformation() [][]float64 { return normal(l).inverseInformation() }

func (l lognormal) standard() (inverse.Law, float64, float64) {
	return lognormal{mean: 0, sd: l.sd}, 0, math.Exp(l.mean)
}

// weibull has the survival function exp(-(x/scale)^shape).
type weibull struct{ shape, scale float64 }

func (w weibull) Quantile(p float64, upper bool) float64 {
	return w.scale * max(math.Pow(exponential{rate: 1}.Quantile(p, upper), 1/w.shape), minNormal)
}

func (w weibull) LogDensity(x float64) float64 {
	logPower := w.shape * math.Log(x/w.scale)
	return math.Log(w.shape/x) + logPower - math.Exp(logPower)
}

func (w weibull) Moments() (float64, float64) {
	first, second := logGamma(1+1/w.shape), logGamma(1+2/w.shape)
	mean := w.scale * math.Exp(first)
	return mean, mean * mean * math.Expm1(second-2*first)
}

func (w weibull) cdf(x float64) float64 { return -math.Expm1(-math.Pow(max(x, 0)/w.scale, w.shape)) }

func (w weibull) survival(x float64) float64 { return math.Exp(-math.Pow(max(x, 0)/w.scale, w.shape)) }

func (w weibull) addScores(sum, draws []float64) {
	var logPowers, powers [scoreChunk]float64 // a power is (x/scale)^shape
	var sumExcess, sumProducts float64
	logScale := math.Log(w.scale)
	for chunk := range slices.Chunk(draws, scoreChunk) {
		logs := logPowers[:len(chunk)]
		elementwise.Log(logs, chunk)
		for i := range logs {
			logs[i] = w.shape * (logs[i] - logScale)
		}
		elementwise.Exp(powers[:], logs)
		for i, power := range powers[:len(logs)] {
			sumExcess += power - 1
			sumProducts += logs[i] * (power - 1)
		}
	}
	sum[0] += (float64(len(draws)) - sumProducts) / w.shape
	sum[1] += w.shape / w.scale * sumExcess
}

func (w weibull) inverseInformation() [][]float64 {
	const (
		c     = 1 - 0.57721566490153286 // 1 minus Euler's constant
		zeta2 = math.Pi * math.Pi / 6
	)
	cross := c * w.scale / zeta2
	ratio := w.scale / w.shape
	return [][]float64{{w.shape * w.shape / zeta2, cross}, {cross, (1 + c*c/zeta2) * ratio * ratio}}
}

func (w weibull) standard() (inverse.Law, float64, float64) {
	return weibull{shape: w.shape, scale: 1}, 0, w.scale
}
