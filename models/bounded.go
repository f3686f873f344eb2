package models

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// The families in this file have a support that moves with their parameters, or no density.
// So they have no scores, and their quantiles need no table.

// uniform has a constant density between low and high.
type uniform struct{ low, high float64 }

func (u uniform) Quantile(p float64, upper bool) float64 {
	if upper {
		return u.high - p*(u.high-u.low)
	}
	return u.low + p*(u.high-u.low)
}

func (u uniform) LogDensity(float64) float64 { return -math.Log(u.high - u.low) }
func (u uniform) cdf(x float64) float64      { return min(max((x-u.low)/(u.high-u.low), 0), 1) }

func (u uniform) Moments() (float64, float64) {
	return (u.low + u.high) / 2, (u.high - u.low) * (u.high - u.low) / 12
}

// triangular has a density that rises in a line from low to mode, and falls to high.
type triangular struct{ low, mode, high float64 }

func (t triangular) Quantile(p float64, upper bool) float64 {
	width := t.high - t.low
	below, above := p, 1-p
	if upper {
		below, above = above, below
	}
	if below*width < t.mode-t.low {
		return t.low + math.Sqrt(below*width*(t.mode-t.low))
	}
	return t.high - math.Sqrt(above*width*(t.high-t.mode))
}

func (t triangular) LogDensity(x float64) float64 {
	height := 1.0
	if x < t.mode {
		height = (x - t.low) / (t.mode - t.low)
	} else if x > t.mode {
		height = (t.high - x) / (t.high - t.mode)
	}
	return math.Log(2 * height / (t.high - t.low))
}

func (t triangular) cdf(x float64) float64 {
	width := t.high - t.low
	switch {
	case x <= t.low:
		return 0
	case x >= t.high:
		return 1
	case x < t.mode:
		return (x - t.low) * (x - t.low) / (width * (t.mode - t.low))
	default:
		return 1 - (t.high-x)*(t.high-x)/(width*(t.high-t.mode))
	}
}

func (t triangular) Moments() (float64, float64) {
	rise, fall := t.mode-t.low, t.high-t.mode
	return (t.low + t.mode + t.high) / 3, (rise*rise + rise*fall + fall*fall) / 18
}

// empirical gives each of its sorted values an equal probability. A constant has a single value.
type empirical []float64

func (e empirical) Quantile(p float64, upper bool) float64 {
	i := int(p * float64(len(e)))
	if upper {
		i = len(e) - 1 - i
	}
	return e[i]
}

func (empirical) LogDensity(float64) float64    { return math.NaN() }
func (e empirical) Moments() (float64, float64) { return stat.PopMeanVariance(e, nil) }

func (e empirical) cdf(x float64) float64 {
	return float64(firstAbove(e, x)) / float64(len(e))
}
