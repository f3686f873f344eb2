package ccd

import (
	"errors"
	"math"

	"github.com/plumbsim/plumb/internal/stat"
)

// A Test is the outcome of a test of significance.
type Test struct {
	// Statistic is infinite if there is an effect and no noise.
	Statistic, PValue float64
	// Freedom holds an F test's two degrees of freedom.
	Freedom [2]int
}

// BiasTest tests that there is no bias, by comparing z = Bias / SE with the standard
// normal on both sides (Morgan 2018, section 4.3.2). If SE is 0, any bias except 0 is significant.
func (s Surface) BiasTest() Test {
	z := stat.Ratio(s.Bias, s.SE)
	return Test{Statistic: z, PValue: stat.TwoSided(z)}
}

// LackOfFit compares the quadratic with a mean for each distinct point (Morgan 2018, section 4.3.3):
//
//	F = (SSL / (d - p)) / (SSP / (n - d))
//
// for n replications at d distinct points and p coefficients. SSL is the sum of squares of the
// points' means about the quadratic, and SSP of the replications about their point's mean.
// LackOfFit fails if no point was replicated.
func (s Surface) LackOfFit() (Test, error) {
	first, centerCount, centerMean := s.center()
	k := len(s.Gradient)
	misfitFreedom := float64(first + 1 - (k+1)*(k+2)/2)
	pure, pureFreedom := s.pureError()
	if pureFreedom < 1 {
		return Test{}, errors.New("no point of the design was replicated, so its noise is unknown; " +
			"raise replications or center_points on the ccd stage")
	}
	rounding := s.roundingError()
	misfit := 0.0
	add := func(count, residual float64) {
		if math.Abs(residual) > rounding {
			misfit += count * residual * residual
		}
	}
	for j := range first {
		add(s.Counts[j], s.Means[j]-s.Fitted[j])
	}
	add(centerCount, centerMean-s.Fitted[first])
	f := stat.Ratio(misfit/misfitFreedom, pure/pureFreedom)
	return Test{
		Statistic: f,
		PValue:    stat.FTail(f, misfitFreedom, pureFreedom),
		Freedom:   [2]int{int(misfitFreedom), int(pureFreedom)},
	}, nil
}

// center returns the index of the first center point, and the count and mean of the replications at the center.
func (s Surface) center() (first int, count, mean float64) {
	first = len(s.Means) - s.CenterPoints
	for j := first; j < len(s.Means); j++ {
		count += s.Counts[j]
		mean += s.Counts[j] / count * (s.Means[j] - mean)
	}
	return first, count, mean
}

// pureError returns the sum of squares within distinct points, and its degrees of freedom.
func (s Surface) pureError() (squares, freedom float64) {
	first, _, center := s.center()
	for j, count := range s.Counts {
		freedom += count
		if count > 1 {
			squares += (count - 1) * s.Variances[j]
		}
		if j >= first {
			squares += count * (s.Means[j] - center) * (s.Means[j] - center)
		}
	}
	return squares, freedom - float64(first+1)
}
