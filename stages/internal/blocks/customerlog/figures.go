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
	when, schedules := a.Customers.Data.Calendar, r.Found.Schedules
	from, to := plot.ArrivalSpan(when.Log)
	step := when.Day / arrivals.BinsPerDay
	onDuty := results.Series{Mark: results.Line, Label: "mean", RangeLabel: "least to most"}
	for start := math.Floor(from/step) * step; start < to; start += step {
		levels := tabulate.Slice(len(schedules), func(day int) float64 { return float64(serversAt(schedules[day], start+step/2)) })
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
		X:       plot.TimeAxis(when.Log),
		Y:       results.Axis{Label: "servers on duty", Scale: results.Whole, Zero: true},
		Series:  []results.Series{onDuty},
	}}
}

// drawValidation draws the log against the model by the hour, for each measure that is not 0 throughout.
func drawValidation(a *validationArgs, r *validationResult) (figures []results.Figure) {
	log := a.Customers.Data.Calendar.Log
	words := gapWords{unit: log.Unit, lateAfter: a.Model.LateAfter}
	for _, measure := range validation.Measures {
		overall := r.Measures[string(measure)]
		if overall.Log == 0 && overall.Model == 0 && measure != validation.MeanWait {
			continue
		}
		figure := results.Figure{
			Name:    string(measure),
			Title:   "The " + words.name(measure) + ", in the log and in the model",
			Caption: "Each circle is the log's value for the customers who arrived in that hour. If the model is right, its line passes through nearly every whisker.",
			X:       plot.TimeAxis(log),
			Y:       results.Axis{Label: words.name(measure), Scale: results.Percent, Zero: true},
			Series:  hourlySeries(r, measure),
		}
		if measure == validation.MeanWait {
			figure.Y = results.Axis{Label: plot.AxisLabel(words.name(measure), log.Unit), Zero: true}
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
	greatest := 1.0
	if measure == validation.MeanWait {
		greatest = math.Inf(1)
	}
	critical := stat.Critical(0.95, float64(max(1, r.Days-1)))
	model := results.Series{Mark: results.Line, Label: "model"}
	log := results.Series{Mark: results.Points, Role: results.Observed, Label: "log", RangeLabel: "95% range of the gap"}
	// An hour with a few strays would only stretch the axes.
	least := min(validation.LeastCustomers, slices.Max(column("customers").Floats())/10)
	lastEnd := math.NaN()
	for row := range r.Hours.Len() {
		if column("measure").Text(row) != string(measure) || column("customers").Float(row) < least {
			continue
		}
		if start := column("start").Float(row); start > lastEnd { // the line has a gap over closed hours
			model.X, model.Y = append(model.X, start), append(model.Y, math.NaN())
		}
		lastEnd = column("end").Float(row)
		middle := (column("start").Float(row) + column("end").Float(row)) / 2
		seen, reach := column("log").Float(row), critical*column("gap_se").Float(row)
		model.X, model.Y = append(model.X, middle), append(model.Y, column("model").Float(row))
		log.X, log.Y = append(log.X, middle), append(log.Y, seen)
		log.Low, log.High = append(log.Low, max(0, seen-reach)), append(log.High, min(greatest, seen+reach))
	}
	return []results.Series{model, log}
}
