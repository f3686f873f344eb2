package spline

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/changepoint"
)

// Linear returns the continuous rate, linear on each span and never negative,
// with the greatest likelihood (Zheng and Glynn 2017). If the options give no
// number of spans, the rule of Chen and Schmeiser (2018) does.
func Linear(ctx context.Context, log models.Log, o Options) (Result, error) {
	// One count for each span would not settle the rates at both of its ends.
	return fit(ctx, log, newCurve(models.PiecewiseLinear, log, divide(log, o, 2), o.Cyclic), o.Days, []float64{0})
}

// Quadratic returns the rate that is quadratic on each span, continuous in its
// value and its slope, and has each span's observed mean (Chen and Schmeiser
// 2017). Where it dips below zero it is cut off, which raises that mean. The
// spans are those of [Linear].
func Quadratic(log models.Log, o Options) (models.Input, error) {
	if floats.Sum(log.Counts) == 0 {
		return models.Input{}, errEmpty
	}
	input, err := changepoint.Rates(log, divide(log, o, 1), o.Days)
	curve := newCurve(models.PiecewiseQuadratic, log, input.Edges, o.Cyclic)
	input.Family, input.Period, input.Open, input.Cyclic = curve.Family, curve.Period, curve.Open, curve.Cyclic
	return input, err
}

// mostSpans is how many the rule tries.
const mostSpans = 100

// divide returns the edges of equal spans. Where only counts are known, they are
// the nearest edges of bins, and a span has at least so many bins.
//
// The rule takes the number whose histogram has the least mean integrated squared
// error, of which the sum of width * (2 count - count^2) / exposure^2 is an
// unbiased estimate, but for a constant.
func divide(log models.Log, o Options, leastBins int) (best []float64) {
	from, to := extent(log, o.Cyclic)
	most := math.MaxInt
	if log.Times == nil {
		most = max(1, (log.Bin(math.Nextafter(to, 0))-log.Bin(from)+1)/leastBins)
	}
	equal := func(n int) []float64 {
		edges := floats.Span(make([]float64, n+1), from, to)
		edges[n] = to
		for i, edge := range edges {
			if bin := log.Bin(edge); log.Times == nil {
				edges[i] = log.Edges[bin+int(math.Round((edge-log.Edges[bin])/(log.Edges[bin+1]-log.Edges[bin])))]
			}
		}
		return slices.Compact(edges)
	}
	if o.Spans > 0 {
		return equal(min(o.Spans, most))
	}

	before, least := countBefore(log), math.Inf(1)
	for n := 1; n <= min(mostSpans, most); n++ {
		edges, loss := equal(n), 0.0
		for i, time := range (models.Log{Edges: edges}).Exposure(log.Windows) {
			if count := before(edges[i+1]) - before(edges[i]); time > 0 {
				loss += (edges[i+1] - edges[i]) * count * (2 - count) / (time * time)
			}
		}
		if best == nil || loss < least-1e-12*math.Abs(least) {
			best, least = edges, loss
		}
	}
	return best
}

// countBefore returns a function that gives the arrivals, on all days, before a
// time of day. Where only counts are known, that must be the edge of a bin.
func countBefore(log models.Log) func(t float64) float64 {
	times := slices.Sorted(slices.Values(log.Times))
	counts, _ := log.Pooled()
	return func(t float64) float64 {
		if log.Times == nil {
			edge, _ := slices.BinarySearch(log.Edges, t)
			return floats.Sum(counts[:edge])
		}
		n, _ := slices.BinarySearch(times, t)
		return float64(n)
	}
}
