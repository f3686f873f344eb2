package resample

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/dispersion"
	"github.com/plumbsim/plumb/stages/spline"
)

// arrivals resamples a process. Its edges and its penalty stay as they are.
func arrivals(input models.Input, stream models.Stream) ([]float64, error) {
	if input.Log == nil {
		rates := make([]float64, len(input.Exposure))
		for i, exposure := range input.Exposure {
			if exposure > 0 {
				rates[i] = poisson(input.Parameters[i]*exposure, stream.Uniform(i)) / exposure
			}
		}
		return rates, nil
	}
	days := input.Log.Periods()
	others := make([]models.Period, len(days))
	for i, day := range days {
		if input.ByDays {
			others[i] = days[stream.Index(i, len(days))]
		} else {
			others[i] = poissonDay(*input.Log, day, stream.Sub(i))
		}
	}
	return refit(input, input.Log.With(others))
}

// poissonDay takes each arrival a Poisson number of times, with a mean of 1. That
// makes the count in any stretch Poisson, around the one that was seen.
func poissonDay(log models.Log, day models.Period, stream models.Stream) models.Period {
	other := models.Period{Counts: make([]float64, len(day.Counts)), Windows: day.Windows}
	for i, t := range day.Times {
		for range int(poisson(1, stream.Uniform(i))) {
			other.Times = append(other.Times, t)
			other.Counts[log.Bin(t)]++
		}
	}
	for i := 0; log.Times == nil && i < len(day.Counts); i++ {
		other.Counts[i] = poisson(day.Counts[i], stream.Uniform(i))
	}
	return other
}

// refit returns the parameters that a process would have for another log in the same bins.
func refit(input models.Input, log models.Log) (parameters []float64, err error) {
	if input.Exposure == nil {
		parameters, err = spline.Refit(input, log)
	} else {
		parameters = slices.Clone(input.Rates()) // which stand where none of these days was observed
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

// poisson returns the least count whose distribution function reaches u.
func poisson(mean, u float64) (k float64) {
	if mean < 20 {
		for p := math.Exp(-mean); u > p && p > 0; p *= mean / k {
			u, k = u-p, k+1
		}
		return k
	}
	// The Cornish-Fisher approximation is seldom off by more than one.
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
