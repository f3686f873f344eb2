package rates

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/arrivals"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// maxChanges is the most change points that get a rule. The steps show them all.
const maxChanges = 30

func drawChangepoint(a *changepointArgs, r *changepointResult) []results.Figure {
	var fitted results.Series
	z := stat.Critical(0.95, r.Input.Freedom())
	for i, rate := range r.Rates {
		if r.Input.Exposure[i] == 0 {
			rate = math.NaN()
		}
		half := z * math.Sqrt(r.Input.Covariance[i][i])
		for _, edge := range r.Edges[i : i+2] {
			fitted.X, fitted.Y = append(fitted.X, edge), append(fitted.Y, rate)
			fitted.Low, fitted.High = append(fitted.Low, max(0, rate-half)), append(fitted.High, rate+half)
		}
	}
	var changes []float64
	for i := 1; i < len(r.Rates) && len(r.Rates) <= maxChanges+1; i++ {
		if r.Input.Exposure[i-1] > 0 && r.Input.Exposure[i] > 0 {
			changes = append(changes, r.Edges[i])
		}
	}
	return drawRate(a.Arrivals, r.Input, 0.95, fitted, changes)
}

func drawSpline(a *splineArgs, r *splineResult) []results.Figure {
	return r.Curve.draw(a.Arrivals, r.Input, a.Curve.Level)
}

func drawPiecewise(a *piecewiseArgs, r *piecewiseResult) []results.Figure {
	return r.Curve.draw(a.Arrivals, r.Input, a.Curve.Level)
}

func (r fittedCurve) draw(log models.Log, input models.Input, level float64) []results.Figure {
	column := func(name string) []float64 { return plot.ThinColumn(r.Curve, name, 2*plot.MaxLinePoints) }
	fitted, open := results.Series{X: column("time"), Y: column("rate"), Low: column("low"), High: column("high")}, log.Open()
	for i, t := range fitted.X {
		if j, onEdge := slices.BinarySearch(open, t); j%2 == 0 && !onEdge || j%2 == 1 && onEdge && fitted.Y[i] == 0 { // nobody was looking
			fitted.Y[i], fitted.Low[i] = math.NaN(), math.NaN()
		}
	}
	return drawRate(log, input, level, fitted, nil)
}

// drawRate lays a fitted rate over the observed one. Times are in the log's unit.
func drawRate(log models.Log, input models.Input, level float64, fitted results.Series, changes []float64) []results.Figure {
	observed := results.Series{Mark: results.Points, Role: results.Observed, Label: "observed"}
	counts, exposure := log.Pooled()
	for from, step := 0, plot.Stride(len(counts), plot.MaxMarks); from < len(counts); from += step {
		to := min(from+step, len(counts))
		if seen := floats.Sum(exposure[from:to]); seen > 0 {
			observed.X, observed.Y = append(observed.X, (log.Edges[from]+log.Edges[to])/2), append(observed.Y, floats.Sum(counts[from:to])/seen)
		}
	}
	fitted.Mark, fitted.Label, fitted.RangeLabel = results.Line, "fitted", wording.Level(level)+" band"
	period := wording.Period(input)
	f := results.Figure{
		Name: "rate", Title: "The arrival rate through the " + period,
		Caption: "Each circle is the mean rate at that time over " + text.Count(input.Observations, period) + ". The band shows how far the fitted rate may be off.",
		X:       results.Axis{Label: plot.AxisLabel("time in the "+period, log.Unit)},
		Y:       results.Axis{Label: "arrivals" + cmp.Or(perUnit(log.Unit), " per unit of time"), Zero: true},
		Series:  []results.Series{observed, fitted, {Mark: results.Rules, Role: results.Notable, Label: "change point", X: changes}},
	}
	if period == "day" {
		f.X = results.Axis{Label: "time of day", Scale: results.Day}
		for _, s := range f.Series {
			floats.Scale(clock.Convert(1, log.Unit, clock.Minute), s.X)
		}
	} else if period == "week" && log.Unit == clock.Minute {
		f.X = results.Axis{Label: "time of week", Scale: results.Week}
	}
	return []results.Figure{f}
}

// drawMeanRate shows a log's mean rate through its period, in bins of at least a 96th of that.
func drawMeanRate(log models.Log, input models.Input) []results.Figure {
	counts, exposure := log.Pooled()
	from, to := plot.ArrivalSpan(log)
	shortest := log.Edges[len(counts)] / arrivals.BinsPerDay * (1 - 1e-9)
	rate := results.Series{Mark: results.Line}
	var count, time float64
	start := from
	for bin := log.Bin(from); bin < len(counts) && log.Edges[bin] < to; bin++ {
		count, time = count+counts[bin], time+exposure[bin]
		if end := log.Edges[bin+1]; end-start >= shortest || end >= to {
			rate.X = append(rate.X, start, end)
			rate.Y = append(rate.Y, count/time, count/time)
			start, count, time = end, 0, 0
		}
	}
	period := wording.Period(input)
	return []results.Figure{{
		Name:    "rate",
		Title:   "The arrival rate through the " + period,
		Caption: "It is the mean over " + text.Count(input.Observations, period) + ". The model does not use this mean: it replays each " + period + " as it was.",
		X:       plot.TimeAxis(log),
		Y:       results.Axis{Label: "arrivals" + perUnit(log.Unit), Zero: true},
		Series:  []results.Series{rate},
	}}
}
