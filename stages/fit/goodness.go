package fit

import (
	"math"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
)

// A tie is a value and how often it occurs. Logs round their times, so there are far fewer ties than rows.
type tie struct{ x, count float64 }

// tally returns the ties of a sample, in ascending order.
func tally(data []float64) (ties []tie) {
	sorted := stat.Sorted(data)
	ties = make([]tie, 0, min(len(sorted), 1<<13))
	for i, x := range sorted {
		if i == 0 || x != sorted[i-1] {
			ties = append(ties, tie{x: x})
		}
		ties[len(ties)-1].count++
	}
	return ties
}

func totalCount(ties []tie) (n float64) {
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

// distance returns [Result.Distance] and [Result.Poor]. Without censoring, a gap is beyond
// chance at 1.36 / sqrt(n), the 5% point for known parameters, which fitted ones seldom
// reach. With censoring, that limit widens with the standard error of Greenwood (1926).
//
// This is the textbook Kaplan-Meier estimate, in which a value censored at a time is still at
// risk then. [models.Input.Values] counts such a value as a half, and so differs at ties.
func distance(law models.Distribution, complete, censored []tie) (largest float64, poor bool) {
	const criticalSEs = 2.72 // 1.36 / sqrt(n), in units of uncensoredSE
	atRisk := totalCount(complete) + totalCount(censored)
	uncensoredSE := 0.5 / math.Sqrt(atRisk) // the empirical distribution's largest standard error
	survival := 1.0
	greenwoodSum := 0.0
	for _, t := range complete {
		for len(censored) > 0 && censored[0].x < t.x {
			atRisk -= censored[0].count
			censored = censored[1:]
		}
		fittedAfter := 1 - law.CDF(t.x)
		fittedBefore := fittedAfter
		if !law.Regular() { // the fitted distribution may have a jump of its own here
			fittedBefore = 1 - law.CDF(math.Nextafter(t.x, math.Inf(-1)))
		}
		gapBefore := math.Abs(survival - fittedBefore)
		se := survival * math.Sqrt(greenwoodSum+t.count/(atRisk*atRisk))

		survival *= 1 - t.count/atRisk
		greenwoodSum += t.count / (atRisk * (atRisk - t.count))
		atRisk -= t.count

		gap := max(gapBefore, math.Abs(survival-fittedAfter))
		largest = max(largest, gap)
		poor = poor || gap > max(0.02, criticalSEs*uncensoredSE, criticalSEs*se)
	}
	return largest, poor
}
