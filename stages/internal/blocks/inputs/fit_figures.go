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
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
)

func drawFit(a *fitArgs, r *fitResult) []results.Figure {
	step := plot.Stride(len(r.Input.Data), plot.MaxSorted)
	sample := func(all []float64) []float64 {
		return slices.Sorted(slices.Values(plot.EveryNth(step, len(all), func(i int) float64 { return all[i] })))
	}
	values := sample(r.Input.Data)
	law, err := r.Input.Distribution()
	if err != nil || len(values) == 0 {
		return nil
	}
	below, h := productLimit(values, sample(r.Input.Censored)), plot.NewHistogram(values)
	for i, x := range values {
		h.Add(x, below[i+1]-below[i])
	}
	name, note := plot.AxisLabel(cmp.Or(a.Column, a.Data.Rows.Names()[0]), r.Input.Unit), ""
	if r.Censored > 0 {
		note = " The observed figures are Kaplan and Meier's, which allow for the censored values."
	}
	if step > 1 {
		note += " It is drawn from one value in " + text.Int(step) + "."
	}
	bars := results.Figure{
		Name: "histogram", Title: "The observed values", Caption: "Each bar is the share of the values in its range." + h.OutsideNote() + note,
		X: results.Axis{Label: name}, Y: results.Axis{Label: "share of the values", Scale: results.Percent}, Series: []results.Series{h.Bars("observed")},
	}
	if r.Family == models.Empirical || r.Family == models.Constant {
		return []results.Figure{bars}
	}
	bars.Title, bars.Series = "The observed values and the fitted distribution", append(bars.Series, results.Series{
		Mark: results.Line, Label: "fitted " + r.Family, X: tabulate.Slice(len(h.Shares), func(i int) float64 { return h.Edge(i) + h.Width/2 }),
		Y: tabulate.Slice(len(h.Shares), func(i int) float64 { return law.CDF(h.Edge(i+1)) - law.CDF(h.Edge(i)) }),
	})

	n, points := min(len(values), plot.MaxMarks/2), results.Series{Mark: results.Points, Label: "quantile"}
	for i, last := 0, 0; i < n; i++ { // a value stands in the middle of its step, however high censoring has made that
		if k := sort.SearchFloat64s(below, below[len(values)]*(float64(i)+0.5)/float64(n)); k > last {
			points.X, points.Y, last = append(points.X, quantile(law, (below[k-1]+below[k])/2)), append(points.Y, values[k-1]), k
		}
	}
	return []results.Figure{bars, {
		Name: "qq", Title: "Observed against fitted quantiles (Q-Q plot)",
		Caption: "A good fit keeps the points near the line. Points above it on the right mean more large values than the fit expects." + note,
		X:       results.Axis{Label: "fitted " + name}, Y: results.Axis{Label: "observed " + name},
		Series: []results.Series{plot.Diagonal("perfect fit", points.X), points},
	}}
}

// productLimit returns Kaplan and Meier's estimate of the chance that lies in the first i values, for each i from 0. Both samples are sorted.
func productLimit(values, censored []float64) []float64 {
	below := make([]float64, len(values)+1)
	for i, x := range values {
		atRisk := len(values) - i + len(censored) - sort.SearchFloat64s(censored, x)
		below[i+1] = below[i] + (1-below[i])/float64(atRisk)
	}
	return below
}

// quantile inverts a distribution function by bisection, within the bounds that Chebyshev's inequality gives.
func quantile(law models.Distribution, p float64) float64 {
	mean, variance := law.Moments()
	reach := min(math.Sqrt(variance/min(p, 1-p)), 1e150)
	low, high := min(mean, 1e150)-reach, min(mean, 1e150)+reach
	for i := 0; i < 600 && high-low > 1e-7*math.Abs(high) || i < 40; i++ {
		if middle := (low + high) / 2; law.CDF(middle) < p {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}
