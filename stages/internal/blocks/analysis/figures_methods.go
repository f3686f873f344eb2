package analysis

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
)

func drawCCD(a *ccdArgs, r *ccdResult) []results.Figure {
	column := func(name string) []float64 { return plot.ThinColumn(r.Design, name, plot.MaxMarks) }
	fitted, name := column("fitted"), plot.AxisLabel(a.Response, a.Nominal.Model.Unit(a.Response))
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
		Series:  []results.Series{plot.Diagonal("perfect fit", fitted), points(column("mean"))},
	}, {
		Name: "residuals", Title: "What the quadratic misses", Place: results.Folded, X: axis, Y: results.Axis{Label: "simulated less fitted " + name},
		Caption: "A bend or a slope in these points means that the response is not a quadratic." + some,
		Series: []results.Series{
			{Mark: results.Rules, Role: results.Expected, Label: "perfect fit", Y: []float64{0}}, points(floats.SubTo(make([]float64, len(fitted)), column("mean"), fitted)),
		},
	}}
}

func drawRecalibrate(a *recalibrateArgs, r *recalibrateResult) []results.Figure {
	steps, responses := plot.ThinColumn(r.Path, "iteration", plot.MaxMarks), plot.ThinColumn(r.Path, "response", plot.MaxMarks)
	low, high := around(responses, plot.ThinColumn(r.Path, "se", plot.MaxMarks), z95)
	return []results.Figure{{
		Name: "path", Title: "The path of the recalibration", Caption: "Step 0 is at the estimates. It stops once a step lands in the band.",
		X: results.Axis{Label: "step", Scale: results.Whole}, Y: results.Axis{Label: plot.AxisLabel(a.Response, a.Nominal.Model.Unit(a.Response))},
		Series: []results.Series{
			{Mark: results.Rules, Role: results.Expected, Label: "target", RangeLabel: "near enough", Y: []float64{r.Target}, Low: []float64{r.Target - r.Tolerance}, High: []float64{r.Target + r.Tolerance}},
			{Mark: results.Line, Role: results.Observed, X: steps, Y: responses},
			{Mark: results.Points, Label: "response", RangeLabel: "95% interval", X: steps, Y: responses, Low: low, High: high},
		},
	}}
}

// z95 is the half-width of a 95% interval, in standard errors.
var z95 = stat.Critical(0.95, math.Inf(1))

// around returns the ends of intervals that reach z standard errors to each side.
func around(values, se []float64, z float64) (low, high []float64) {
	return tabulate.Slice(len(values), func(i int) float64 { return values[i] - z*se[i] }), tabulate.Slice(len(values), func(i int) float64 { return values[i] + z*se[i] })
}
