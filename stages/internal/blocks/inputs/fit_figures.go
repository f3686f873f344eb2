package inputs

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
)

// drawFit returns a histogram of the values. For a parametric family it adds the fitted curve, and a Q-Q plot.
func drawFit(a *fitArgs, r *fitResult) []results.Figure {
	step := plot.Stride(len(r.Input.Data), plot.MaxSorted)
	thinAndSort := func(all []float64) []float64 {
		return slices.Sorted(slices.Values(plot.EveryNth(step, len(all), func(i int) float64 { return all[i] })))
	}
	values := thinAndSort(r.Input.Data)
	distribution, err := r.Input.Distribution()
	if err != nil || len(values) == 0 {
		return nil
	}
	cumulative := kaplanMeier(values, thinAndSort(r.Input.Censored))
	bins := plot.NewHistogram(values)
	for i, x := range values {
		bins.Add(x, cumulative[i+1]-cumulative[i])
	}

	label := plot.AxisLabel(cmp.Or(a.Column, a.Data.Rows.Names()[0]), r.Input.Unit)
	note := ""
	if r.Censored > 0 {
		note = " The observed figures are Kaplan and Meier's, which allow for the censored values."
	}
	if step > 1 {
		note += " It is drawn from one value in " + text.Int(step) + "."
	}
	histogram := results.Figure{
		Name:    "histogram",
		Title:   "The observed values",
		Caption: "Each bar is the share of the values in its range." + bins.OutsideNote() + note,
		X:       results.Axis{Label: label},
		Y:       results.Axis{Label: "share of the values", Scale: results.Percent},
		Series:  []results.Series{bins.Bars("observed")},
	}
	if r.Family == models.Empirical || r.Family == models.Constant {
		return []results.Figure{histogram}
	}

	fitted := results.Series{Mark: results.Line, Label: "fitted " + r.Family}
	for i := range bins.Shares {
		fitted.X = append(fitted.X, bins.Edge(i)+bins.Width/2)
		fitted.Y = append(fitted.Y, distribution.CDF(bins.Edge(i+1))-distribution.CDF(bins.Edge(i)))
	}
	histogram.Title = "The observed values and the fitted distribution"
	histogram.Series = append(histogram.Series, fitted)

	points := qqPoints(distribution, values, cumulative)
	qq := results.Figure{
		Name:  "qq",
		Title: "Observed against fitted quantiles (Q-Q plot)",
		Caption: "A good fit keeps the points near the line. " +
			"Points above it on the right mean more large values than the fit expects." + note,
		X:      results.Axis{Label: "fitted " + label},
		Y:      results.Axis{Label: "observed " + label},
		Series: []results.Series{plot.Diagonal("perfect fit", points.X), points},
	}
	return []results.Figure{histogram, qq}
}

// qqPoints sets some of the sorted values, evenly spaced in probability, against a distribution's quantiles.
// cumulative comes from [kaplanMeier]. A value takes the probability in the middle of its step, however high censoring
// has made that step.
func qqPoints(distribution models.Distribution, values, cumulative []float64) results.Series {
	points := results.Series{Mark: results.Points, Label: "quantile"}
	n := min(len(values), plot.MaxMarks/2)
	total := cumulative[len(values)]
	lastRank := 0
	for i := range n {
		rank := sort.SearchFloat64s(cumulative, total*(float64(i)+0.5)/float64(n))
		if rank > lastRank {
			p := (cumulative[rank-1] + cumulative[rank]) / 2
			points.X = append(points.X, quantile(distribution, p))
			points.Y = append(points.Y, values[rank-1])
			lastRank = rank
		}
	}
	return points
}

// kaplanMeier returns F[i], the probability that lies in the first i complete values, for each i from 0, by the
// estimate of Kaplan and Meier (1958): F[i+1] = F[i] + (1 - F[i]) / (the number at risk at value i).
// Both samples are sorted.
//
// A value that is censored at a time is still at risk then. [models.Input.Values] counts such a value as a half, and so
// differs at ties.
func kaplanMeier(complete, censored []float64) []float64 {
	cumulative := make([]float64, len(complete)+1)
	for i, x := range complete {
		atRisk := len(complete) - i + len(censored) - sort.SearchFloat64s(censored, x)
		cumulative[i+1] = cumulative[i] + (1-cumulative[i])/float64(atRisk)
	}
	return cumulative
}

// quantile inverts a distribution function by bisection. It starts from mean ± sqrt(variance / min(p, 1-p)), which
// holds the quantile by Chebyshev's inequality.
func quantile(distribution models.Distribution, p float64) float64 {
	const (
		minSteps, maxSteps = 40, 600
		relativeTolerance  = 1e-7
		largest            = 1e150 // keeps the bounds finite if a moment overflows
	)
	mean, variance := distribution.Moments()
	center := min(mean, largest)
	radius := min(math.Sqrt(variance/min(p, 1-p)), largest)
	low, high := center-radius, center+radius
	for step := range maxSteps {
		tooWide := high-low > relativeTolerance*math.Abs(high)
		if step >= minSteps && !tooWide {
			break
		}
		middle := (low + high) / 2
		if distribution.CDF(middle) < p {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}
