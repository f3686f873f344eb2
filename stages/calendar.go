package stages

import (
	"math"
	"strconv"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/binning"
)

// A calendar says when each row of a dataset arrived, among the periods of a log.
type calendar struct {
	Log models.Log
	// Day is the length of a day, and Origins has the time at which each period starts.
	Day     float64
	Origins []float64
	// Period and Time have those of each row.
	Period, Time []float64
	// Interval, if not 0, is the step to which the times are rounded down.
	// Counted says that a row counts the arrivals in such an interval, and is not one arrival.
	Interval float64
	Counted  bool
}

// keepRows returns the rows that were counted, with their calendar. moments has that of each row that the timeline picked.
func (t *timeline) keepRows(a *arrivalsArgs, moments []binning.Moment, counts *binning.Counts, interval float64) dataset {
	when := &calendar{Log: counts.Log, Day: t.day, Interval: interval, Counted: a.CountColumn != ""}
	for _, first := range counts.First {
		when.Origins = append(when.Origins, float64(first-counts.First[0])*t.day)
	}
	var kept []int
	for i, moment := range moments {
		if period, at, observed := counts.Locate(moment); observed {
			kept = append(kept, t.picked[i])
			when.Period = append(when.Period, float64(period))
			when.Time = append(when.Time, at)
		}
	}
	return dataset{Rows: a.Data.Rows.Take(kept), Lines: a.Data.Lines.Take(kept), Unit: a.Data.Unit, Calendar: when}
}

// needCalendar reports, at an argument, data whose rows are not placed in days. what names that which needs them to be.
func (d dataset) needCalendar(c *pipeline.Checker, argument, what string) {
	if d.Calendar == nil && !d.Unkept {
		c.Errorf(argument, "%s needs to know when each row arrived. Take data from an arrivals stage that has keep_rows = true", what)
	}
}

// evidence returns the values of a column in some rows, of which the last few are censored.
func (w *calendar) evidence(column results.Column, rows []int, censored int) *models.Evidence {
	return &models.Evidence{
		Days:     w.Log.Days,
		Day:      tabulate(len(rows), func(i int) float64 { return w.Period[rows[i]] }),
		Time:     tabulate(len(rows), func(i int) float64 { return w.Time[rows[i]] }),
		Value:    tabulate(len(rows), func(i int) float64 { return column.Float(rows[i]) }),
		Censored: censored,
	}
}

// replayOf returns the input that replays a log.
func replayOf(log models.Log, scale float64) models.Input {
	if log.Days == nil { // as in a sample
		log.Days = tabulate(len(log.Periods()), func(i int) string { return "day " + strconv.Itoa(i+1) })
	}
	return models.Input{
		Family:       models.Replayed,
		Unit:         log.Unit,
		Edges:        log.Edges,
		Open:         log.Open(),
		Observations: len(log.Periods()),
		Log:          &log,
		ByDays:       true,
		Replay:       &models.Replay{Scale: scale},
	}
}

// clockScale returns the scale on which times in the period of a log read as a clock shows them, if there is one.
func clockScale(log models.Log) (results.Scale, bool) {
	if log.Unit != clock.Minute || len(log.Edges) == 0 {
		return "", false
	}
	switch days := log.Edges[len(log.Edges)-1] / clock.Day; {
	case math.Abs(days-1) < 1e-9:
		return results.Day, true
	case math.Abs(days-7) < 1e-9:
		return results.Week, true
	}
	return "", false
}

// showAsClock says that some columns of a stage's tables hold times in the period of a log.
func showAsClock(c *pipeline.Context, log models.Log, columns ...string) {
	if scale, ok := clockScale(log); ok {
		c.ShowAsClock(scale, columns...)
	}
}
