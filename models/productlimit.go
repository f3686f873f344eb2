package models

import (
	"math"
	"sort"
)

// productLimitSize is the number of equally likely values that stand for a censored sample.
const productLimitSize = 4096

// Values returns the equally likely values that an input of the family [Empirical] draws from, in order.
// They are its data, or if some are censored, quantiles of the estimate of Kaplan and Meier (1958).
func (in Input) Values() []float64 {
	if len(in.Censored) == 0 {
		return in.Data
	}
	times, survival := productLimit(in.Data, in.Censored)

	// Beyond the longest observation, the tail is the exponential that has the same
	// probability of getting that far (Brown, Hollander and Korwar 1974).
	longest := max(in.Data[len(in.Data)-1], in.Censored[len(in.Censored)-1])
	beyond := survival[len(survival)-1]

	quantiles := make([]float64, productLimitSize)
	step := 0
	for i := range quantiles {
		above := 1 - (float64(i)+0.5)/productLimitSize
		for step < len(times) && survival[step] > above {
			step++
		}
		if step < len(times) {
			quantiles[i] = times[step]
		} else {
			quantiles[i] = longest * math.Log(above) / math.Log(beyond)
		}
	}
	return quantiles
}

// productLimit returns each distinct complete value, and the probability of exceeding it. Both samples are sorted.
//
// Values are rounded, so one that is censored at a time was at risk for only part of that
// time, and counts as a half, as in a life table. One that is censored at 0 was never at
// risk: a caller who is answered at once has had no chance to hang up.
func productLimit(complete, censored []float64) (times, survival []float64) {
	surviving := 1.0
	for first := 0; first < len(complete); {
		time := complete[first]
		end := firstAbove(complete, time)
		censoredLater := len(censored) - firstAbove(censored, time)
		atRisk := float64(len(complete) - first + censoredLater)
		if time > 0 {
			censoredThen := firstAbove(censored, time) - sort.SearchFloat64s(censored, time)
			atRisk += float64(censoredThen) / 2
		}
		surviving *= 1 - float64(end-first)/atRisk
		times = append(times, time)
		survival = append(survival, surviving)
		first = end
	}
	return times, survival
}

// firstAbove returns the index of the first sorted value that exceeds x.
func firstAbove(sorted []float64, x float64) int {
	return sort.Search(len(sorted), func(i int) bool { return sorted[i] > x })
}
