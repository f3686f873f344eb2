package warmup

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/rundesign"
)

// Shortest is the least length of a pilot's series.
const Shortest = 20

// blocks is the number of equal parts of each replication whose means are kept.
const blocks = 10

// A Result is what pilot replications show.
type Result struct {
	// Means has each observation's mean over the replications, and Truncation is its [MSER] point.
	Means      []float64
	Truncation int
	// Mean is that of what is left, and SE its error: from the replications' spread, or for few of them from blocks.
	Mean, SE float64
	// Process has the variance of what is left, its autocorrelation at lag 1, and
	// the offset at which the first observation would have the mean that it has.
	Process rundesign.Process
	// Ratio is the variance of the mean of a tenth of the series, over what that process would give it.
	Ratio float64

	// Unsettled says that the series still drifts in its second half; Short, that too little of
	// it is left to go by; and Misfit, that Ratio is clearly outside 2/3 to 3/2. At most one is set.
	Unsettled, Short, Misfit bool
}

// Run simulates a model that has a series of at least [Shortest] observations. It
// keeps three sums for each of them, and ten means for each replication.
func Run(ctx context.Context, r models.Response, replications int) (Result, error) {
	n := models.SeriesOf(r.Model).Length
	if n < Shortest || replications < 1 {
		return Result{}, errors.New("a pilot needs a replication, and a series of at least 20 observations")
	}
	// The sums are of distances from an origin near the mean, so that little cancels.
	origin, sums, squares, products := math.NaN(), make([]float64, n), make([]float64, n), make([]float64, n)
	var parts [][blocks]float64
	err := observe.Traces(ctx, r, replications, n, func(trace models.Trace) {
		if math.IsNaN(origin) {
			origin = stat.Describe(trace.Means[n/2:]).Mean
		}
		var part [blocks]float64
		for i, x := range trace.Means {
			d := x - origin
			sums[i], squares[i] = sums[i]+d, squares[i]+d*d
			if i > 0 {
				products[i] += d * (trace.Means[i-1] - origin)
			}
			if b := blocks - 1 - (n-1-i)/(n/blocks); b >= 0 { // any remainder is left out at the start
				part[b] += d / float64(n/blocks)
			}
		}
		parts = append(parts, part)
	})
	if err != nil {
		return Result{}, err
	}
	for _, column := range [][]float64{sums, squares, products} {
		floats.Scale(1/float64(replications), column)
	}

	var result Result
	result.Truncation, _ = MSER(sums)
	from, kept := result.Truncation, float64(n-result.Truncation)
	mean, p := floats.Sum(sums[from:])/kept, &result.Process
	p.Variance = max(0, floats.Sum(squares[from:])/kept-mean*mean)
	if p.Variance > 0 {
		// Least squares, with the earlier of each pair taken about the same mean.
		lagged := floats.Sum(products[from+1:]) - mean*(floats.Sum(sums[from+1:])+floats.Sum(sums[from:n-1])) + (kept-1)*mean*mean
		earlier := floats.Sum(squares[from:n-1]) - 2*mean*floats.Sum(sums[from:n-1]) + (kept-1)*mean*mean
		p.Autocorrelation = min(max(lagged/earlier, -nearOne), nearOne)
	}
	if p.Autocorrelation != 0 {
		p.Offset = (sums[0] - mean) / p.Autocorrelation
	}
	result.judge(parts, mean, n)
	floats.AddConst(origin, sums)
	result.Means, result.Mean = sums, origin+mean
	return result, nil
}

const nearOne = 1 - 1e-9

// judge sets the standard error and the doubts, from the means of the blocks, which are about the given one.
func (r *Result) judge(parts [][blocks]float64, mean float64, n int) {
	size := n / blocks
	first := blocks - (n-r.Truncation)/size // the first that is wholly kept
	var all, squares, byReplication, slopes []float64
	for _, part := range parts {
		all, byReplication = append(all, part[first:]...), append(byReplication, stat.Describe(part[first:]).Mean)
		slopes = append(slopes, (2*(part[9]-part[5])+part[8]-part[6])/10)
	}
	for _, x := range all {
		squares = append(squares, (x-mean)*(x-mean)*float64(len(all))/float64(len(all)-1))
	}
	r.SE = stat.Describe(all).SE()
	if len(parts) >= 5 {
		r.SE = stat.Describe(byReplication).SE()
	}
	p, spread, slope := r.Process, stat.Describe(squares), stat.Describe(slopes)
	r.Ratio = 1
	if p.Variance == 0 {
		return
	}
	expected := p.Evaluate(1, math.MaxInt32<<20, size).Variance
	r.Ratio = spread.Mean / expected

	// Few replications cannot test a slope. A series that grows without end then shows in blocks that rise one after another.
	drifts := slope.N > 2 && math.Abs(slope.Mean) > slope.HalfWidth(0.999) || slope.N <= 2 && steady(parts)
	late := 10*r.Truncation >= 9*(n/2)-batch
	// Each kept series should be long against the time for which the process remembers.
	memory := (1 + p.Autocorrelation) / (1 - p.Autocorrelation)
	switch {
	case drifts && (late || math.Abs(5*slope.Mean) > math.Sqrt(p.Variance)/2):
		r.Unsettled = true
	case late && math.Abs(p.Offset*math.Pow(p.Autocorrelation, float64(n/4))) > r.SE || float64(n-r.Truncation) < 10*memory:
		r.Short = true
	default:
		se := max(spread.SE(), min(spread.Mean*1.5, expected)*math.Sqrt(2/float64(spread.N)))
		r.Misfit = r.Ratio > 1.5 && spread.Mean-2*se > expected || r.Ratio < 1/1.5 && spread.Mean+3*se < expected
	}
}

// steady reports whether the blocks, over all replications, move one way throughout, as they do once in a million by chance.
func steady(parts [][blocks]float64) bool {
	rises := 0
	for b := 1; b < blocks; b++ {
		change := 0.0
		for _, part := range parts {
			change += part[b] - part[b-1]
		}
		if change > 0 {
			rises++
		}
	}
	return rises == 0 || rises == blocks-1
}
