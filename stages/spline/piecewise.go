package spline

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/changepoint"
)

// Linear returns the continuous rate, linear on each span and never negative, that
// maximizes the log-likelihood, without a penalty (Zheng and Glynn 2017). If the options give
// no number of spans, the rule of Chen and Schmeiser (2018) does. It fails without arrivals.
func Linear(ctx context.Context, log models.Log, o Options) (Result, error) {
	// A span needs two bins: one count would not determine the rates at both of its ends.
	curve := newCurve(models.PiecewiseLinear, log, spanEdges(log, o, 2), o.Cyclic)
	return fit(ctx, log, curve, o.Days, []float64{0})
}

// Quadratic returns the rate that is quadratic on each span, continuous in its value and
// its slope, and has count / exposure as each span's mean (Chen and Schmeiser 2017). Where
// it dips below zero it is cut off, which raises that mean. The spans are chosen as
// for [Linear]. It fails without arrivals.
func Quadratic(log models.Log, o Options) (models.Input, error) {
	if floats.Sum(log.Counts) == 0 {
		return models.Input{}, errEmpty
	}
	input, err := changepoint.Rates(log, spanEdges(log, o, 1), o.Days)
	curve := newCurve(models.PiecewiseQuadratic, log, input.Edges, o.Cyclic)
	input.Family = curve.Family
	input.Period = curve.Period
	input.Open = curve.Open
	input.Cyclic = curve.Cyclic
	return input, err
}

// maxAutomaticSpans is the largest number of spans that spanEdges tries.
const maxAutomaticSpans = 100

// spanEdges returns the edges of equal spans. If only counts are known, a span has at least minBins bins.
//
// If the options give no number of spans, it takes the number whose histogram has the least
// mean integrated squared error (Chen and Schmeiser 2018). Except for a constant,
// an unbiased estimate of that error is
//
//	sum over spans of width * (2 count - count^2) / exposure^2
func spanEdges(log models.Log, o Options, minBins int) (best []float64) {
	from, to := extent(log, o.Cyclic)
	maxSpans := math.MaxInt
	if log.Times == nil {
		bins := log.Bin(math.Nextafter(to, 0)) - log.Bin(from) + 1
		maxSpans = max(1, bins/minBins)
	}
	if o.Spans > 0 {
		return equalSpans(log, from, to, min(o.Spans, maxSpans))
	}

	before := countBefore(log)
	leastLoss := math.Inf(1)
	for n := 1; n <= min(maxAutomaticSpans, maxSpans); n++ {
		edges := equalSpans(log, from, to, n)
		loss := 0.0
		counted := before(edges[0])
		for i, time := range (models.Log{Edges: edges}).Exposure(log.Windows) {
			count := before(edges[i+1]) - counted
			counted += count
			if time > 0 {
				loss += (edges[i+1] - edges[i]) * count * (2 - count) / (time * time)
			}
		}
		if best == nil || loss < leastLoss-1e-12*math.Abs(leastLoss) {
			best = edges
			leastLoss = loss
		}
	}
	return best
}

// equalSpans returns the edges of n equal spans. If only counts are known, each edge moves to the nearest bin edge.
func equalSpans(log models.Log, from, to float64, n int) []float64 {
	edges := floats.Span(make([]float64, n+1), from, to)
	edges[n] = to
	if log.Times == nil {
		for i, edge := range edges {
			bin := log.Bin(edge)
			fraction := (edge - log.Edges[bin]) / (log.Edges[bin+1] - log.Edges[bin])
			edges[i] = log.Edges[bin+int(math.Round(fraction))]
		}
	}
	return slices.Compact(edges)
}

// countBefore returns a function that gives the arrivals, on all days, before a
// time of day. If only counts are known, that time must be the edge of a bin.
func countBefore(log models.Log) func(t float64) float64 {
	times := stat.Sorted(log.Times)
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
