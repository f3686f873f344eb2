package nominal

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// drawNominal shows the spread of the response in the finding, and folds away that of others.
func drawNominal(a *nominalArgs, r *nominalResult) (figures []results.Figure) {
	names := r.Run.Responses.Names()[1:]
	first := a.leading(names)
	for _, name := range append([]string{first}, slices.DeleteFunc(names, func(name string) bool { return name == first })...) {
		s := r.Responses[name]
		f := results.Figure{Name: name, Place: results.Folded, X: results.Axis{Label: plot.AxisLabel(name, a.Model.Unit(name))}}
		if name == first {
			f.Place = results.Lead
		}
		interval := wording.Level(a.Level) + " interval"
		switch column, _ := r.Run.Responses.Column(name); {
		case len(figures) == plot.MaxRows || !(s.High > s.Low):
			continue
		case s.N == 1:
			f.Title, f.Caption = "The mean of one long run", "The interval comes from batch means, and allows for simulation noise alone."
			f.Series = []results.Series{{Mark: results.Points, Label: "mean", RangeLabel: interval}}
			plot.AddRow(&f, 0, name, wording.Range(s.Low, s.High), s.Mean, s.Low, s.High)
		default:
			h := spread(column, s)
			f.Title, f.Y = "How "+name+" varies from one replication to the next", results.Axis{Label: "share of " + text.Count(s.N, "replication"), Scale: results.Percent}
			f.Caption = "A replication is one simulated run. The interval is that of their mean, and allows for simulation noise alone." + h.OutsideNote()
			f.Series = []results.Series{h.Bars("replications"), {Mark: results.Rules, Label: "mean", RangeLabel: interval, X: []float64{s.Mean}, Low: []float64{s.Low}, High: []float64{s.High}}}
		}
		figures = append(figures, f)
	}
	return figures
}

// spread counts every replication, in bins that a sample of them lays out.
func spread(column results.Column, s summary) *plot.Histogram {
	sample := slices.DeleteFunc(plot.EveryNth(plot.Stride(s.N, plot.MaxSorted/20), column.Len(), column.Float), math.IsNaN)
	slices.Sort(sample)
	if len(sample) == 0 || sample[0] == sample[len(sample)-1] { // it missed a rare value
		all := slices.DeleteFunc(column.Floats(), math.IsNaN)
		sample = slices.Concat([]float64{slices.Min(all)}, sample, []float64{slices.Max(all)})
	}
	h := plot.NewHistogram(sample)
	for i := range column.Len() {
		h.Add(column.Float(i), 1/float64(s.N))
	}
	return h
}
