// Package changepoint finds where the rate of a Poisson process changes, by
// binary segmentation (Chen and Gupta 2011).
package changepoint

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// Options say when to stop splitting.
type Options struct {
	// Schwarz accepts a split whose statistic exceeds the logarithm of the
	// number of bins. Without Schwarz, a split's p-value must be below Size.
	Schwarz bool
	Size    float64
	// MaxIntervals, if not 0, limits the number of observed intervals.
	MaxIntervals int
}

// accepts reports whether the rule in the options finds a split significant.
func (o Options) accepts(s Split) bool {
	if o.Schwarz {
		return s.Statistic > math.Log(float64(s.To-s.From))
	}
	return s.PValue < o.Size
}

// A Split is the best place to cut a run of bins.
type Split struct {
	// The run is the bins from From up to but not including To. At is the first bin after the cut.
	From, At, To int
	// Statistic is twice the log-likelihood ratio of two rates to one.
	Statistic float64
	// PValue is asymptotic in the number of bins, and conservative.
	PValue float64
}

// minBins is the shortest run that either rule splits. The p-value is undefined for a shorter one.
const minBins = 3

// Segment splits a log's bins, pooled over its days, by binary segmentation (Chen
// and Gupta 2011). It cuts a run of bins at the maximum of the statistic
//
//	L = 2 [S log(S/E) + S' log(S'/E') - (S+S') log((S+S')/(E+E'))]
//
// where S and S' are the counts on either side, and E and E' the exposures. Each stretch
// that was observed starts as a run, and bins that were never observed belong to none.
// A run with fewer than three bins, or without arrivals, is not split.
//
// Among the runs whose best split is accepted, the one with the largest statistic is cut
// first. Segment returns the splits in that order, and whether only MaxIntervals stopped it.
func Segment(log models.Log, o Options) (splits []Split, more bool) {
	counts, exposure := log.Pooled()
	var accepted []Split
	consider := func(from, to int) {
		if to-from < minBins {
			return
		}
		s := bestSplit(counts, exposure, from, to)
		if o.accepts(s) {
			accepted = append(accepted, s)
		}
	}
	runs, from := 0, 0
	for _, to := range append(observationBreaks(exposure), len(counts)) {
		if exposure[from] > 0 {
			consider(from, to)
			runs++
		}
		from = to
	}
	for len(accepted) > 0 && (o.MaxIntervals == 0 || runs+len(splits) < o.MaxIntervals) {
		best := 0
		for i, s := range accepted {
			if s.Statistic > accepted[best].Statistic {
				best = i
			}
		}
		s := accepted[best]
		splits = append(splits, s)
		accepted = slices.Delete(accepted, best, best+1)
		consider(s.From, s.At)
		consider(s.At, s.To)
	}
	return splits, len(accepted) > 0
}

// bestSplit returns the split of a run of bins with the largest statistic.
func bestSplit(counts, exposure []float64, from, to int) Split {
	var totalCount, totalExposure float64
	for i := from; i < to; i++ {
		totalCount += counts[i]
		totalExposure += exposure[i]
	}
	best := Split{From: from, At: from + 1, To: to}
	var leftCount, leftExposure float64
	for at := from + 1; at < to; at++ {
		leftCount += counts[at-1]
		leftExposure += exposure[at-1]
		left := logRatio(leftCount, totalCount*leftExposure/totalExposure)
		right := logRatio(totalCount-leftCount, totalCount*(totalExposure-leftExposure)/totalExposure)
		statistic := 2 * (left + right)
		if statistic > best.Statistic {
			best.At = at
			best.Statistic = statistic
		}
	}
	best.PValue = pValue(best.Statistic, to-from)
	return best
}

// pValue returns the tail of the largest statistic among n bins, by the limit law of Darling and Erdős (1956).
func pValue(statistic float64, n int) float64 {
	u := math.Log(math.Log(float64(n)))
	x := math.Sqrt(2*u*statistic) - 2*u - math.Log(u)/2 + math.Log(math.Pi)/2
	return -math.Expm1(-2 * math.Exp(-x))
}

// logRatio returns observed * log(observed / expected), whose limit is 0 if nothing is observed.
func logRatio(observed, expected float64) float64 {
	if observed == 0 {
		return 0
	}
	return observed * math.Log(observed/expected)
}

// observationBreaks returns the bins before which observation starts or stops.
func observationBreaks(exposure []float64) (bins []int) {
	for i := 1; i < len(exposure); i++ {
		if (exposure[i] > 0) != (exposure[i-1] > 0) {
			bins = append(bins, i)
		}
	}
	return bins
}
