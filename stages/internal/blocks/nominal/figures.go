package nominal

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// drawNominal draws a figure for each response that varies. The leading response comes first, and the rest are folded.
func drawNominal(a *nominalArgs, r *nominalResult) (figures []results.Figure) {
	names := r.Run.Responses.Names()[1:]
	leading := a.leadingResponse(names)
	others := slices.DeleteFunc(names, func(name string) bool { return name == leading })
	for _, name := range append([]string{leading}, others...) {
		s := r.Responses[name]
		if len(figures) == plot.MaxRows || !(s.High > s.Low) {
			continue
		}
		f := r.drawResponse(a, name)
		if name == leading {
			f.Place = results.Lead
		}
		figures = append(figures, f)
	}
	return figures
}

// drawResponse draws the histogram of a response over the replications, or the interval from one long run.
func (r *nominalResult) drawResponse(a *nominalArgs, name string) results.Figure {
	s := r.Responses[name]
	axis := results.Axis{Label: plot.AxisLabel(name, a.Model.Unit(name))}
	f := results.Figure{Name: name, Place: results.Folded, X: axis}
	interval := wording.Level(a.Level) + " interval"
	if s.N == 1 {
		f.Title = "The mean of one long run"
		f.Caption = "The interval comes from batch means, and allows for simulation noise alone."
		f.Series = []results.Series{{Mark: results.Points, Label: "mean", RangeLabel: interval}}
		plot.AddRow(&f, 0, name, wording.Range(s.Low, s.High), s.Mean, s.Low, s.High)
		return f
	}
	column, _ := r.Run.Responses.Column(name)
	h := histogram(column, s.N)
	f.Title = "How " + name + " varies from one replication to the next"
	f.Y = results.Axis{Label: "share of " + text.Count(s.N, "replication"), Scale: results.Percent}
	f.Caption = "A replication is one simulated run. " +
		"The interval is that of their mean, and allows for simulation noise alone." + h.OutsideNote()
	mean := results.Series{
		Mark: results.Rules, Label: "mean", RangeLabel: interval,
		X: []float64{s.Mean}, Low: []float64{s.Low}, High: []float64{s.High},
	}
	f.Series = []results.Series{h.Bars("replications"), mean}
	return f
}

// histogram counts all n values of a column that are not null. Its bins are laid out from a sample of the values.
func histogram(column results.Column, n int) *plot.Histogram {
	sample := plot.EveryNth(plot.Stride(n, plot.MaxSorted/20), column.Len(), column.Float)
	sample = slices.DeleteFunc(sample, math.IsNaN)
	slices.Sort(sample)
	if len(sample) == 0 || sample[0] == sample[len(sample)-1] { // the sample missed a rare value
		all := slices.DeleteFunc(column.Floats(), math.IsNaN)
		sample = slices.Concat([]float64{slices.Min(all)}, sample, []float64{slices.Max(all)})
	}
	h := plot.NewHistogram(sample)
	for i := range column.Len() {
		h.Add(column.Float(i), 1/float64(n))
	}
	return h
}
