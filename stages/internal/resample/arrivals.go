package resample

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/dispersion"
	"github.com/plumbsim/plumb/stages/spline"
)

// drawProcess returns the parameters of an arrival process, refitted to resampled counts or days.
// The edges and the penalty stay as they are.
func drawProcess(input models.Input, stream models.Stream) ([]float64, error) {
	if input.Log == nil {
		rates := make([]float64, len(input.Exposure))
		for i, exposure := range input.Exposure {
			if exposure > 0 {
				rates[i] = poissonQuantile(input.Parameters[i]*exposure, stream.Uniform(i)) / exposure
			}
		}
		return rates, nil
	}
	days := input.Log.Periods()
	drawn := make([]models.Period, len(days))
	for i, day := range days {
		if input.ByDays {
			drawn[i] = days[stream.Index(i, len(days))]
		} else {
			drawn[i] = poissonDay(*input.Log, day, stream.Sub(i))
		}
	}
	return refitProcess(input, input.Log.With(drawn))
}

// poissonDay takes each arrival a Poisson number of times, with a mean of 1. That
// makes the count in any stretch Poisson, around the one that was seen.
func poissonDay(log models.Log, day models.Period, stream models.Stream) models.Period {
	drawn := models.Period{Counts: make([]float64, len(day.Counts)), Windows: day.Windows}
	for i, t := range day.Times {
		for range int(poissonQuantile(1, stream.Uniform(i))) {
			drawn.Times = append(drawn.Times, t)
			drawn.Counts[log.Bin(t)]++
		}
	}
	if log.Times == nil {
		for i, count := range day.Counts {
			drawn.Counts[i] = poissonQuantile(count, stream.Uniform(i))
		}
	}
	return drawn
}

// refitProcess returns the parameters that a process would have for another log in the same bins.
func refitProcess(input models.Input, log models.Log) (parameters []float64, err error) {
	if input.Exposure == nil {
		parameters, err = spline.Refit(input, log)
	} else {
		parameters = slices.Clone(input.Rates()) // kept for an interval that none of these days observed
		counts, exposure := log.Rebin(input.Edges).Pooled()
		for i, time := range exposure {
			if time > 0 {
				parameters[i] = counts[i] / time
			}
		}
	}
	if input.Busy {
		variance, _ := dispersion.Busyness(log)
		parameters = append(parameters, variance)
	}
	return parameters, err
}

// poissonQuantile returns the least count at which the Poisson distribution function reaches u.
func poissonQuantile(mean, u float64) (k float64) {
	if mean < 20 {
		p := math.Exp(-mean) // the probability of k
		for u > p && p > 0 {
			u -= p
			k++
			p *= mean / k
		}
		return k
	}
	// The Cornish-Fisher approximation is seldom off by more than one.
	// The distribution function at k is the regularized upper incomplete gamma function Q(k + 1, mean).
	z := mathext.NormalQuantile(u)
	k = max(0, math.Round(mean+z*math.Sqrt(mean)+(z*z-1)/6))
	for mathext.GammaIncRegComp(k+1, mean) < u {
		k++
	}
	for k > 0 && mathext.GammaIncRegComp(k, mean) >= u {
		k--
	}
	return k
}
