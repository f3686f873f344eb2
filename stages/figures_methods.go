package stages

import (
	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/results"
)

func drawCCD(a *ccdArgs, r *ccdResult) []results.Figure {
	column := func(name string) []float64 { return thinned(r.Design, name, maxMarks) }
	fitted, name := column("fitted"), inUnit(a.Response, a.Nominal.Model.Unit(a.Response))
	points := func(values []float64) results.Series {
		low, high := around(values, column("se"), z95)
		return results.Series{Mark: results.Points, Label: "design point", RangeLabel: "95% interval", X: fitted, Y: values, Low: low, High: high}
	}
	axis, some := results.Axis{Label: "the quadratic's " + name}, ""
	if len(fitted) < r.Points {
		some = " It shows " + text.Int(len(fitted)) + " of the " + text.Count(r.Points, "point") + "."
	}
	return []results.Figure{{
		Name: "fit", Title: "The simulation against the quadratic", X: axis, Y: results.Axis{Label: "simulated " + name},
		Caption: "If the quadratic fits, about 19 intervals in 20 cross the line." + some,
		Series:  []results.Series{diagonal("perfect fit", fitted), points(column("mean"))},
	}, {
		Name: "residuals", Title: "What the quadratic misses", Place: results.Folded, X: axis, Y: results.Axis{Label: "simulated less fitted " + name},
		Caption: "A bend or a slope in these points means that the response is not a quadratic." + some,
		Series: []results.Series{
			{Mark: results.Rules, Role: results.Expected, Label: "perfect fit", Y: []float64{0}}, points(floats.SubTo(make([]float64, len(fitted)), column("mean"), fitted)),
		},
	}}
}

func drawRecalibrate(a *recalibrateArgs, r *recalibrateResult) []results.Figure {
	steps, responses := thinned(r.Path, "iteration", maxMarks), thinned(r.Path, "response", maxMarks)
	low, high := around(responses, thinned(r.Path, "se", maxMarks), z95)
	return []results.Figure{{
		Name: "path", Title: "The path of the recalibration", Caption: "Step 0 is at the estimates. It stops once a step lands in the band.",
		X: results.Axis{Label: "step", Scale: results.Whole}, Y: results.Axis{Label: inUnit(a.Response, a.Nominal.Model.Unit(a.Response))},
		Series: []results.Series{
			{Mark: results.Rules, Role: results.Expected, Label: "target", RangeLabel: "near enough", Y: []float64{r.Target}, Low: []float64{r.Target - r.Tolerance}, High: []float64{r.Target + r.Tolerance}},
			{Mark: results.Line, Role: results.Observed, X: steps, Y: responses},
			{Mark: results.Points, Label: "response", RangeLabel: "95% interval", X: steps, Y: responses, Low: low, High: high},
		},
	}}
}

func drawWarmup(a *warmupArgs, r *warmupResult) []results.Figure {
	n, response := r.Welch.Len(), models.SeriesOf(a.Model).Response
	step := stride(n, maxLine)
	means, _ := r.Welch.Column("mean")
	observed := results.Series{Mark: results.Line, Role: results.Observed, Label: "mean of " + text.Count(a.Replications, "run")}
	for from := 0; from < n; from += step {
		var block stat.Running
		to := min(from+step, n)
		for i := from; i < to; i++ {
			block.Add(means.Float(i))
		}
		observed.X, observed.Y = append(observed.X, float64(from+1+to)/2), append(observed.Y, block.Moments().Mean)
	}
	return []results.Figure{{
		Name: "warmup", Title: "How the series settles", Caption: "What lies left of the upright line is discarded. After it, the moving average should wander about one level.",
		X: results.Axis{Label: "observation", Scale: results.Whole}, Y: results.Axis{Label: inUnit(response, a.Model.Unit(response))},
		Series: []results.Series{
			observed, {Mark: results.Line, Label: "moving average", X: thinned(r.Welch, "observation", maxLine), Y: thinned(r.Welch, "moving_average", maxLine)},
			{Mark: results.Rules, Role: results.Expected, Label: "mean of the rest", Y: []float64{r.Mean}},
			{Mark: results.Rules, Role: results.Notable, Label: "end of the warm-up", X: []float64{float64(r.Warmup)}},
		},
	}}
}

func drawTransient(_ *transientArgs, r *transientResult) []results.Figure {
	return []results.Figure{{
		Name: "path", Title: "The way to the steady state", X: results.Axis{Label: "time"}, Y: results.Axis{Label: "mean number present", Zero: true},
		Series: []results.Series{
			{Mark: results.Rules, Role: results.Expected, Label: "steady state", Y: []float64{r.InSystem}},
			{Mark: results.Line, Label: "exact mean", X: thinned(r.Path, "time", maxLine), Y: thinned(r.Path, "in_system", maxLine)},
		},
	}}
}
