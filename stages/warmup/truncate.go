// Package warmup finds from pilot replications how long a simulation takes to
// reach its steady state, and how to start one nearer to it.
package warmup

import "gonum.org/v1/gonum/floats"

// mserBatch is the batch size of MSER-5.
const mserBatch = 5

// MSER returns the truncation point of White (1997) with batches of five (Spratt 1998).
// Of the n whole batches it discards the first d, at most half, that leave the least
//
//	sum over those kept of (batch mean - their mean)^2 / (n - d)^2
//
// In a tie it takes the least d. It also returns that statistic for each d. The
// series must have at least ten observations.
func MSER(series []float64) (truncation int, statistics []float64) {
	n := len(series) / mserBatch
	statistics = make([]float64, n/2+1)
	mean, squares := 0.0, 0.0
	for d := n - 1; d >= 0; d-- {
		z := floats.Sum(series[mserBatch*d:mserBatch*(d+1)]) / mserBatch
		kept := float64(n - d)
		step := z - mean
		mean += step / kept
		squares += step * (z - mean)
		if d < len(statistics) {
			statistics[d] = squares / (kept * kept)
		}
	}
	return mserBatch * floats.MinIdx(statistics), statistics
}

// Welch returns the moving average of Welch (1983): at each i, the mean of series[i-w] to
// series[i+w], where w = min(i, window). It stops a window short of the end, so a series
// that is no longer than the window gives no averages.
func Welch(series []float64, window int) []float64 {
	sums := floats.CumSum(make([]float64, len(series)+1), append([]float64{0}, series...))
	averages := make([]float64, max(0, len(series)-window))
	for i := range averages {
		reach := min(i, window)
		averages[i] = (sums[i+reach+1] - sums[i-reach]) / float64(2*reach+1)
	}
	return averages
}
