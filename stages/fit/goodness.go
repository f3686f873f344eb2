package fit

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// A tie is a value and how often it occurs. Logs round their times, so there are far fewer ties than rows.
type tie struct{ x, count float64 }

// tally returns the ties of a sample, in order.
func tally(data []float64) (ties []tie) {
	sorted := slices.Clone(data)
	slices.Sort(sorted)
	for i, x := range sorted {
		if i == 0 || x != sorted[i-1] {
			ties = append(ties, tie{x: x})
		}
		ties[len(ties)-1].count++
	}
	return ties
}

func total(ties []tie) (n float64) {
	for _, t := range ties {
		n += t.count
	}
	return n
}

func logLikelihood(law models.Distribution, complete, censored []tie) (sum float64) {
	for _, t := range complete {
		sum += t.count * law.LogDensity(t.x)
	}
	for _, t := range censored {
		sum += t.count * math.Log(law.Survival(t.x))
	}
	return sum
}

// distance returns [Result.Distance] and [Result.Poor]. Without censoring, a gap
// is beyond chance at 1.36 / sqrt(n), the 5% point for known parameters, which
// fitted ones seldom reach. With it, that widens with Greenwood's standard error.
func distance(law models.Distribution, complete, censored []tie) (largest float64, poor bool) {
	atRisk := total(complete) + total(censored)
	least, survival, greenwood := 0.5/math.Sqrt(atRisk), 1.0, 0.0
	for _, t := range complete {
		for ; len(censored) > 0 && censored[0].x < t.x; censored = censored[1:] {
			atRisk -= censored[0].count
		}
		fitted := 1 - law.CDF(t.x)
		before := fitted
		if !law.Regular() { // it may have a jump of its own here
			before = 1 - law.CDF(math.Nextafter(t.x, math.Inf(-1)))
		}
		gap, se := math.Abs(survival-before), survival*math.Sqrt(greenwood+t.count/(atRisk*atRisk))
		survival, greenwood = survival*(1-t.count/atRisk), greenwood+t.count/(atRisk*(atRisk-t.count))
		gap, atRisk = max(gap, math.Abs(survival-fitted)), atRisk-t.count
		largest, poor = max(largest, gap), poor || gap > max(0.02, 2.72*least, 2.72*se)
	}
	return largest, poor
}
