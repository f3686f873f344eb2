package customerlog

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/arrivals"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/validation"
)

func drawRoster(a *rosterArgs, r *rosterResult) []results.Figure {
	calendar := a.Customers.Data.Calendar
	schedules := r.Found.Schedules
	from, to := plot.ArrivalSpan(calendar.Log)
	step := calendar.Day / arrivals.BinsPerDay
	onDuty := results.Series{Mark: results.Line, Label: "mean", RangeLabel: "least to most"}
	for start := math.Floor(from/step) * step; start < to; start += step {
		middle := start + step/2
		levels := tabulate.Slice(len(schedules), func(day int) float64 {
			return float64(serversAt(schedules[day], middle))
		})
		for _, t := range []float64{start, start + step} {
			onDuty.X = append(onDuty.X, t)
			onDuty.Y = append(onDuty.Y, stat.Describe(levels).Mean)
			onDuty.Low = append(onDuty.Low, slices.Min(levels))
			onDuty.High = append(onDuty.High, slices.Max(levels))
		}
	}
	return []results.Figure{{
		Name:    "staffing",
		Title:   "The staffing that the log shows",
		Caption: "The line is the mean over the days, and the band reaches from the least to the most on any of them.",
		X:       plot.TimeAxis(calendar.Log),
		Y:       results.Axis{Label: "servers on duty", Scale: results.Whole, Zero: true},
		Series:  []results.Series{onDuty},
	}}
}

// drawValidation draws the log against the model by the hour, for each measure that is not 0 throughout.
func drawValidation(a *validationArgs, r *validationResult) (figures []results.Figure) {
	log := a.Customers.Data.Calendar.Log
	format := comparisonFormatter{unit: log.Unit, lateAfter: a.Model.LateAfter}
	for _, measure := range validation.Measures {
		overall := r.Measures[string(measure)]
		if overall.Log == 0 && overall.Model == 0 && measure != validation.MeanWait {
			continue
		}
		name := format.measureName(measure)
		figure := results.Figure{
			Name:  string(measure),
			Title: "The " + name + ", in the log and in the model",
			Caption: "Each circle is the log's value for the customers who arrived in that hour. " +
				"If the model is right, its line passes through nearly every whisker.",
			X:      plot.TimeAxis(log),
			Y:      results.Axis{Label: name, Scale: results.Percent, Zero: true},
			Series: hourlySeries(r, measure),
		}
		if measure == validation.MeanWait {
			figure.Y = results.Axis{Label: plot.AxisLabel(name, log.Unit), Zero: true}
		}
		if !overall.Agrees {
			figure.Place = results.Lead
		}
		figures = append(figures, figure)
	}
	return figures
}

// hourlySeries returns the model's line and the log's points for one measure.
func hourlySeries(r *validationResult, measure validation.Measure) []results.Series {
	column := func(name string) results.Column {
		found, _ := r.Hours.Column(name)
		return found
	}
	upperBound := 1.0 // of a share
	if measure == validation.MeanWait {
		upperBound = math.Inf(1)
	}
	critical := stat.Critical(0.95, float64(max(1, r.Days-1)))
	model := results.Series{Mark: results.Line, Label: "model"}
	log := results.Series{
		Mark:       results.Points,
		Role:       results.Observed,
		Label:      "log",
		RangeLabel: "95% range of the gap",
	}
	// An hour with very few customers would only stretch the axes.
	minCustomers := min(validation.LeastCustomers, slices.Max(column("customers").Floats())/10)
	lastEnd := math.NaN()
	for row := range r.Hours.Len() {
		if column("measure").Text(row) != string(measure) || column("customers").Float(row) < minCustomers {
			continue
		}
		start, end := column("start").Float(row), column("end").Float(row)
		if start > lastEnd { // the line has a gap over closed hours
			model.X = append(model.X, start)
			model.Y = append(model.Y, math.NaN())
		}
		lastEnd = end
		middle := (start + end) / 2
		model.X = append(model.X, middle)
		model.Y = append(model.Y, column("model").Float(row))

		observed := column("log").Float(row)
		halfWidth := critical * column("gap_se").Float(row)
		log.X = append(log.X, middle)
		log.Y = append(log.Y, observed)
		log.Low = append(log.Low, max(0, observed-halfWidth))
		log.High = append(log.High, min(upperBound, observed+halfWidth))
	}
	return []results.Series{model, log}
}
