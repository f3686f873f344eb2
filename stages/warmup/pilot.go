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
	// Mean is the mean after the truncation point. SE is its standard error, from the spread of
	// the replications, or with fewer than five of them from the spread of their tenths.
	Mean, SE float64
	// Process has the variance and the lag-1 autocorrelation after the truncation point,
	// and the offset that would give the first observation its observed mean.
	Process rundesign.Process
	// Ratio is the variance of the mean of a tenth of the series, over the variance that Process predicts.
	Ratio float64

	// At most one of the following is set. Unsettled says that the series still drifts in its second
	// half. Short says that too little of the series is left after the truncation point. Misfit
	// says that Ratio is clearly outside 2/3 to 3/2.
	Unsettled, Short, Misfit bool
}

// Run simulates pilot replications of a model's series, truncates their mean by [MSER], and fits
// the AR(1) process of Turnquist and Sussman (1977) to the rest. With m the mean of the rest,
//
//	autocorrelation = sum of (x[t] - m) (x[t-1] - m) / sum of (x[t-1] - m)^2
//	offset          = (the first observation's mean - m) / autocorrelation
//
// Both are 0 for a constant series. Run fails if the series has fewer than [Shortest] observations.
// It keeps only three sums for each observation, and ten means for each replication.
func Run(ctx context.Context, r models.Response, replications int) (Result, error) {
	n := models.SeriesOf(r.Model).Length
	if n < Shortest || replications < 1 {
		return Result{}, errors.New("a pilot needs a replication, and a series of at least 20 observations")
	}
	p, err := runPilot(ctx, r, replications, n)
	if err != nil {
		return Result{}, err
	}
	result := Result{Means: p.means}
	result.Truncation, _ = MSER(p.means)
	mean := floats.Sum(p.means[result.Truncation:]) / float64(n-result.Truncation)
	result.Process = p.fitProcess(result.Truncation, mean)
	result.diagnose(p.blockMeans, mean)
	floats.AddConst(p.origin, result.Means)
	result.Mean = p.origin + mean
	return result, nil
}

// A pilot summarizes replications of a series x. It holds d = x - origin, with an
// origin near the mean, so that little cancels in the variance.
type pilot struct {
	origin float64
	// For each observation t, the means over the replications of d[t], d[t]^2 and d[t] d[t-1].
	means, squares, products []float64
	// For each replication, the mean of d in each block.
	blockMeans [][blocks]float64
}

// runPilot simulates replications of a series of n observations.
func runPilot(ctx context.Context, r models.Response, replications, n int) (*pilot, error) {
	p := &pilot{
		origin:   math.NaN(),
		means:    make([]float64, n),
		squares:  make([]float64, n),
		products: make([]float64, n),
	}
	blockSize := n / blocks
	err := observe.Traces(ctx, r, replications, n, func(trace models.Trace) {
		if math.IsNaN(p.origin) {
			p.origin = stat.Describe(trace.Means[n/2:]).Mean
		}
		var blockMeans [blocks]float64
		for i, x := range trace.Means {
			d := x - p.origin
			p.means[i] += d
			p.squares[i] += d * d
			if i > 0 {
				p.products[i] += d * (trace.Means[i-1] - p.origin)
			}
			block := blocks - 1 - (n-1-i)/blockSize // any remainder is left out at the start
			if block >= 0 {
				blockMeans[block] += d / float64(blockSize)
			}
		}
		p.blockMeans = append(p.blockMeans, blockMeans)
	})
	for _, sums := range [][]float64{p.means, p.squares, p.products} {
		floats.Scale(1/float64(replications), sums)
	}
	return p, err
}

// maxAutocorrelation keeps the fitted process stationary.
const maxAutocorrelation = 1 - 1e-9

// fitProcess fits an AR(1) process to the observations that start at from, whose mean is given.
func (p *pilot) fitProcess(from int, mean float64) (process rundesign.Process) {
	n := len(p.means)
	kept := float64(n - from)
	process.Variance = max(0, floats.Sum(p.squares[from:])/kept-mean*mean)
	if process.Variance > 0 {
		// Least squares, with the earlier and the later of each pair taken about the same mean.
		earlier := floats.Sum(p.means[from : n-1])
		later := floats.Sum(p.means[from+1:])
		products := floats.Sum(p.products[from+1:]) - mean*(later+earlier) + (kept-1)*mean*mean
		squares := floats.Sum(p.squares[from:n-1]) - 2*mean*earlier + (kept-1)*mean*mean
		process.Autocorrelation = min(max(products/squares, -maxAutocorrelation), maxAutocorrelation)
	}
	if process.Autocorrelation != 0 {
		process.Offset = (p.means[0] - mean) / process.Autocorrelation
	}
	return process
}
