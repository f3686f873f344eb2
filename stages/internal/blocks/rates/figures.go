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

// maxMarkedChanges is the most change points that a figure marks with vertical lines. If there are more, only the steps
// of the rate show them.
const maxMarkedChanges = 30

func drawChangepoint(a *changepointArgs, r *changepointResult) []results.Figure {
	const level = 0.95
	critical := stat.Critical(level, r.Input.Freedom())
	var fitted results.Series
	for i, rate := range r.Rates {
		if r.Input.Exposure[i] == 0 {
			rate = math.NaN()
		}
		halfWidth := critical * math.Sqrt(r.Input.Covariance[i][i])
		for _, edge := range r.Edges[i : i+2] {
			fitted.X = append(fitted.X, edge)
			fitted.Y = append(fitted.Y, rate)
			fitted.Low = append(fitted.Low, max(0, rate-halfWidth))
			fitted.High = append(fitted.High, rate+halfWidth)
		}
	}
	var changes []float64
	if len(r.Rates)-1 <= maxMarkedChanges {
		for i := 1; i < len(r.Rates); i++ {
			if r.Input.Exposure[i-1] > 0 && r.Input.Exposure[i] > 0 {
				changes = append(changes, r.Edges[i])
			}
		}
	}
	return drawRate(a.Arrivals, r.Input, level, fitted, changes)
}

func drawSpline(a *splineArgs, r *splineResult) []results.Figure {
	return r.Curve.draw(a.Arrivals, r.Input, a.Curve.Level)
}

func drawPiecewise(a *piecewiseArgs, r *piecewiseResult) []results.Figure {
	return r.Curve.draw(a.Arrivals, r.Input, a.Curve.Level)
}

// draw shows a curve, with gaps at the times that were not observed.
func (r fittedCurve) draw(log models.Log, input models.Input, level float64) []results.Figure {
	column := func(name string) []float64 { return plot.ThinColumn(r.Curve, name, 2*plot.MaxLinePoints) }
	fitted := results.Series{X: column("time"), Y: column("rate"), Low: column("low"), High: column("high")}
	open := log.Open() // opening and closing times in turn
	for i, t := range fitted.X {
		next, onEdge := slices.BinarySearch(open, t)
		closed := next%2 == 0 && !onEdge
		zeroAtClosing := next%2 == 1 && onEdge && fitted.Y[i] == 0
		if closed || zeroAtClosing {
			fitted.Y[i] = math.NaN()
			fitted.Low[i] = math.NaN()
		}
	}
	return drawRate(log, input, level, fitted, nil)
}

// drawRate lays a fitted rate over the observed one. Times are in the log's unit.
func drawRate(
	log models.Log, input models.Input, level float64, fitted results.Series, changes []float64,
) []results.Figure {
	fitted.Mark = results.Line
	fitted.Label = "fitted"
	fitted.RangeLabel = wording.Level(level) + " band"
	changePoints := results.Series{Mark: results.Rules, Role: results.Notable, Label: "change point", X: changes}
	period := wording.Period(input)
	figure := results.Figure{
		Name:  "rate",
		Title: "The arrival rate through the " + period,
		Caption: "Each circle is the mean rate at that time over " + text.Count(input.Observations, period) +
			". The band shows how far the fitted rate may be off.",
		X:      results.Axis{Label: plot.AxisLabel("time in the "+period, log.Unit)},
		Y:      results.Axis{Label: "arrivals" + cmp.Or(perUnit(log.Unit), " per unit of time"), Zero: true},
		Series: []results.Series{observedRates(log), fitted, changePoints},
	}
	days := wording.PeriodDays(input)
	if days == 1 {
		figure.X = results.Axis{Label: "time of day", Scale: results.Day}
		for _, series := range figure.Series {
			floats.Scale(clock.Convert(1, log.Unit, clock.Minute), series.X)
		}
	} else if days == daysPerWeek && log.Unit == clock.Minute {
		figure.X = results.Axis{Label: "time of week", Scale: results.Week}
	}
	return []results.Figure{figure}
}

// observedRates returns a point at count / exposure for each bin, or for each group of bins if there are too many.
func observedRates(log models.Log) results.Series {
	observed := results.Series{Mark: results.Points, Role: results.Observed, Label: "observed"}
	counts, exposures := log.Pooled()
	step := plot.Stride(len(counts), plot.MaxMarks)
	for from := 0; from < len(counts); from += step {
		to := min(from+step, len(counts))
		exposure := floats.Sum(exposures[from:to])
		if exposure > 0 {
			observed.X = append(observed.X, (log.Edges[from]+log.Edges[to])/2)
			observed.Y = append(observed.Y, floats.Sum(counts[from:to])/exposure)
		}
	}
	return observed
}

// drawMeanRate shows a log's mean rate through its period, in bins of at least a 96th of the period.
func drawMeanRate(log models.Log, input models.Input) []results.Figure {
	counts, exposures := log.Pooled()
	from, to := plot.ArrivalSpan(log)
	minWidth := log.Edges[len(counts)] / arrivals.BinsPerDay * (1 - 1e-9)
	rate := results.Series{Mark: results.Line}
	var count, exposure float64
	start := from
	for bin := log.Bin(from); bin < len(counts) && log.Edges[bin] < to; bin++ {
		count += counts[bin]
		exposure += exposures[bin]
		end := log.Edges[bin+1]
		if end-start >= minWidth || end >= to {
			rate.X = append(rate.X, start, end)
			rate.Y = append(rate.Y, count/exposure, count/exposure)
			start = end
			count, exposure = 0, 0
		}
	}
	period := wording.Period(input)
	return []results.Figure{{
		Name:  "rate",
		Title: "The arrival rate through the " + period,
		Caption: "It is the mean over " + text.Count(input.Observations, period) +
			". The model does not use this mean: it replays each " + period + " as it was.",
		X:      plot.TimeAxis(log),
		Y:      results.Axis{Label: "arrivals" + perUnit(log.Unit), Zero: true},
		Series: []results.Series{rate},
	}}
}
