package stages

import (
	"maps"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// drawNominal shows the spread of the response in the finding, and folds away that of others.
func drawNominal(a *nominalArgs, r *nominalResult) (figures []results.Figure) {
	names := r.Run.Responses.Names()[1:]
	first := a.leading(names)
	for _, name := range append([]string{first}, slices.DeleteFunc(names, func(name string) bool { return name == first })...) {
		s := r.Responses[name]
		f := results.Figure{Name: name, Place: results.Folded, X: results.Axis{Label: inUnit(name, a.Model.Unit(name))}}
		if name == first {
			f.Place = results.Lead
		}
		interval := levelWords(a.Level) + " interval"
		switch column, _ := r.Run.Responses.Column(name); {
		case len(figures) == maxRows || !(s.High > s.Low):
			continue
		case s.N == 1:
			f.Title, f.Caption = "The mean of one long run", "The interval comes from batch means, and allows for simulation noise alone."
			f.Series = []results.Series{{Mark: results.Points, Label: "mean", RangeLabel: interval}}
			addRow(&f, 0, name, rangeWords(s.Low, s.High), s.Mean, s.Low, s.High)
		default:
			h := spread(column, s)
			f.Title, f.Y = "How "+name+" varies from one replication to the next", results.Axis{Label: "share of " + text.Count(s.N, "replication"), Scale: results.Percent}
			f.Caption = "A replication is one simulated run. The interval is that of their mean, and allows for simulation noise alone." + h.outside()
			f.Series = []results.Series{h.bars("replications"), {Mark: results.Rules, Label: "mean", RangeLabel: interval, X: []float64{s.Mean}, Low: []float64{s.Low}, High: []float64{s.High}}}
		}
		figures = append(figures, f)
	}
	return figures
}

// spread counts every replication, in bins that a sample of them lays out.
func spread(column results.Column, s summary) *histogram {
	sample := slices.DeleteFunc(every(stride(s.N, maxSorted/20), column.Len(), column.Float), math.IsNaN)
	slices.Sort(sample)
	if len(sample) == 0 || sample[0] == sample[len(sample)-1] { // it missed a rare value
		all := slices.DeleteFunc(column.Floats(), math.IsNaN)
		sample = slices.Concat([]float64{slices.Min(all)}, sample, []float64{slices.Max(all)})
	}
	h := newHistogram(sample)
	for i := range column.Len() {
		h.add(column.Float(i), 1/float64(s.N))
	}
	return h
}

func drawCompare(a *compareArgs, r *compareResult) []results.Figure {
	names := slices.Sorted(maps.Keys(a.Scenarios))
	label := inUnit(a.Response, a.Scenarios[names[0]].Unit(a.Response))
	differences := results.Figure{
		Name: "differences", Title: "How the scenarios differ", Place: results.Lead, X: results.Axis{Label: "difference in " + label},
		Caption: "Where an interval crosses 0, the data cannot tell the two apart. The intervals allow for the limited data, and with " + levelWords(a.Level) + " confidence all hold at once.",
		Series: []results.Series{
			{Mark: results.Rules, Role: results.Expected, Label: "no difference", X: []float64{0}},
			{Mark: results.Points, Label: "a clear difference"}, {Mark: results.Points, Role: results.Observed, Label: "cannot tell"},
		},
	}
	firsts, _ := r.Pairs.Column("scenario")
	seconds, _ := r.Pairs.Column("against")
	for i := range r.Pairs.Len() {
		d := r.Differences[firsts.Text(i)][seconds.Text(i)]
		addRow(&differences, map[bool]int{true: 1, false: 2}[d.Resolved], firsts.Text(i)+" minus "+seconds.Text(i), rangeWords(d.Low, d.High), d.Estimate, d.Low, d.High)
	}
	means := results.Figure{
		Name: "scenarios", Title: "Each scenario's mean", X: results.Axis{Label: label}, Series: []results.Series{{Mark: results.Bars}},
		Caption: "The errors here are those of simulation alone. To choose between scenarios, go by their differences.",
	}
	for _, name := range names {
		addRow(&means, 0, name, text.Estimate(r.Means[name], r.MeansSE[name]), r.Means[name])
	}
	return []results.Figure{differences, means}
}
