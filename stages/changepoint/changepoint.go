// Package changepoint finds where the rate of a Poisson process changes, by
// binary segmentation (Chen and Gupta 2011).
package changepoint

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// bins are the arrivals of a log, pooled over its days.
type bins struct{ counts, exposure []float64 }

// Options say when to stop splitting.
type Options struct {
	// Schwarz accepts a split whose statistic exceeds the logarithm of the
	// number of bins. Otherwise its p-value must be below Size.
	Schwarz bool
	Size    float64
	// MaxIntervals, if not 0, limits the number of observed intervals.
	MaxIntervals int
}

// A Split is the best place to cut a run of bins.
type Split struct {
	// From and To are the run, and At the first bin after the cut.
	From, At, To int
	// Statistic is twice the log-likelihood ratio of two rates to one.
	Statistic float64
	// PValue is asymptotic in the number of bins, and conservative.
	PValue float64
}

// fewestBins is the shortest run that is split by either rule. The test is undefined below it.
const fewestBins = 3

// Segment returns the splits in the order made. Among the runs whose best
// split is accepted, the one with the largest statistic goes first. more
// reports whether only MaxIntervals kept it from going on. Each stretch that
// was observed is a run from the start, and bins that never were belong to none.
func Segment(log models.Log, o Options) (splits []Split, more bool) {
	var bins bins
	bins.counts, bins.exposure = log.Pooled()
	var accepted []Split
	consider := func(from, to int) {
		if to-from < fewestBins {
			return
		}
		s := bestSplit(bins, from, to)
		if o.Schwarz && s.Statistic > math.Log(float64(to-from)) || !o.Schwarz && s.PValue < o.Size {
			accepted = append(accepted, s)
		}
	}
	runs, from := 0, 0
	for _, to := range append(openings(bins.exposure), len(bins.counts)) {
		if bins.exposure[from] > 0 {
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
		splits, accepted = append(splits, s), slices.Delete(accepted, best, best+1)
		consider(s.From, s.At)
		consider(s.At, s.To)
	}
	return splits, len(accepted) > 0
}

// bestSplit maximizes 2 [S log(S/E) + S' log(S'/E') - M log(M/(E+E'))], where S
// and S' are the counts on either side, M their sum, and E and E' the exposures.
func bestSplit(bins bins, from, to int) Split {
	count, exposure := bins.total(from, to)
	best := Split{From: from, At: from + 1, To: to}
	var left, leftExposure float64
	for at := from + 1; at < to; at++ {
		left, leftExposure = left+bins.counts[at-1], leftExposure+bins.exposure[at-1]
		statistic := 2 * (logRatio(left, count*leftExposure/exposure) + logRatio(count-left, count*(exposure-leftExposure)/exposure))
		if statistic > best.Statistic {
			best.At, best.Statistic = at, statistic
		}
	}
	// The limit law of Darling and Erdős, with u = log log n.
	u := math.Log(math.Log(float64(to - from)))
	x := math.Sqrt(2*u*best.Statistic) - 2*u - math.Log(u)/2 + math.Log(math.Pi)/2
	best.PValue = -math.Expm1(-2 * math.Exp(-x))
	return best
}

func logRatio(observed, expected float64) float64 {
	if observed == 0 {
		return 0
	}
	return observed * math.Log(observed/expected)
}

func (b bins) total(from, to int) (count, exposure float64) {
	for i := from; i < to; i++ {
		count, exposure = count+b.counts[i], exposure+b.exposure[i]
	}
	return count, exposure
}

// openings returns the bins before which observation starts or stops.
func openings(exposure []float64) (bins []int) {
	for i := 1; i < len(exposure); i++ {
		if exposure[i] > 0 != (exposure[i-1] > 0) {
			bins = append(bins, i)
		}
	}
	return bins
}
