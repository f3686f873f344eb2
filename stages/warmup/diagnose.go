package warmup

import (
	"math"

	"github.com/plumbsim/plumb/internal/stat"
)

// diagnose sets SE, Ratio and the warning flags. blockMeans has each replication's blocks, and
// mean is the mean after the truncation point, both measured from the same origin.
func (r *Result) diagnose(blockMeans [][blocks]float64, mean float64) {
	n := len(r.Means)
	blockSize := n / blocks
	first := blocks - (n-r.Truncation)/blockSize // the first block that is wholly kept
	var kept, byReplication []float64
	for _, b := range blockMeans {
		kept = append(kept, b[first:]...)
		byReplication = append(byReplication, stat.Describe(b[first:]).Mean)
	}
	r.SE = stat.Describe(kept).SE()
	if len(blockMeans) >= 5 {
		r.SE = stat.Describe(byReplication).SE()
	}
	p := r.Process
	r.Ratio = 1
	if p.Variance == 0 {
		return
	}
	const endlessWarmup = math.MaxInt32 << 20
	predicted := p.Evaluate(1, endlessWarmup, blockSize).Variance
	observed := squaredDeviations(kept, mean)
	r.Ratio = observed.Mean / predicted

	slope := secondHalfSlope(blockMeans)
	steep := math.Abs(5*slope.Mean) > math.Sqrt(p.Variance)/2
	nearLimit := 10*r.Truncation >= 9*(n/2)-mserBatch // MSER discards half of the series at most
	startShows := math.Abs(p.Offset*math.Pow(p.Autocorrelation, float64(n/4))) > r.SE
	correlationTime := (1 + p.Autocorrelation) / (1 - p.Autocorrelation)
	switch {
	case drifts(blockMeans, slope) && (nearLimit || steep):
		r.Unsettled = true
	case nearLimit && startShows, float64(n-r.Truncation) < 10*correlationTime:
		r.Short = true
	default:
		se := max(observed.SE(), min(observed.Mean*1.5, predicted)*math.Sqrt(2/float64(observed.N)))
		tooLarge := r.Ratio > 1.5 && observed.Mean-2*se > predicted
		tooSmall := r.Ratio < 1/1.5 && observed.Mean+3*se < predicted
		r.Misfit = tooLarge || tooSmall
	}
}

// squaredDeviations describes (x - mean)^2 n / (n - 1) over n values x. Its mean estimates their variance.
func squaredDeviations(values []float64, mean float64) stat.Moments {
	n := float64(len(values))
	squares := make([]float64, len(values))
	for i, x := range values {
		squares[i] = (x - mean) * (x - mean) * n / (n - 1)
	}
	return stat.Describe(squares)
}

// secondHalfSlope describes the replications' least-squares slopes over their last five blocks.
func secondHalfSlope(blockMeans [][blocks]float64) stat.Moments {
	slopes := make([]float64, len(blockMeans))
	for i, b := range blockMeans {
		slopes[i] = (2*(b[9]-b[5]) + b[8] - b[6]) / 10
	}
	return stat.Describe(slopes)
}

// drifts reports whether the slope clearly differs from 0. One or two replications cannot test a slope.
// For them it reports whether the blocks move one way throughout, as they do once in a million by chance.
func drifts(blockMeans [][blocks]float64, slope stat.Moments) bool {
	if slope.N > 2 {
		return math.Abs(slope.Mean) > slope.HalfWidth(0.999)
	}
	rises := 0
	for block := 1; block < blocks; block++ {
		change := 0.0
		for _, b := range blockMeans {
			change += b[block] - b[block-1]
		}
		if change > 0 {
			rises++
		}
	}
	return rises == 0 || rises == blocks-1
}
