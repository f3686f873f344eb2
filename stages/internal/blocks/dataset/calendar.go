package dataset

import (
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
)

// A Calendar says when each row of a dataset arrived, among the periods of a log.
type Calendar struct {
	Log models.Log
	// Day is the length of a day, and Origins has the time at which each period starts.
	Day     float64
	Origins []float64
	// Period has the index of each row's period, and Time has each row's time within that period.
	Period, Time []float64
	// Interval, if not 0, is the step to which the times are rounded down.
	// Counted says that a row counts the arrivals in such an interval, and is not one arrival.
	Interval float64
	Counted  bool
}

// RequireCalendar reports, at an argument, data whose rows are not placed in days. what names the stage or argument
// that needs the calendar.
func (d Dataset) RequireCalendar(c *pipeline.Checker, argument, what string) {
	if d.Calendar == nil && !d.Unkept {
		c.Errorf(argument, "%s needs to know when each row arrived. "+
			"Take data from an arrivals stage that has keep_rows = true", what)
	}
}

// Evidence returns the values of a column in some rows, with the day and time of each.
// censored is the number of rows, at the end of the list, whose values are censored.
func (cal *Calendar) Evidence(column results.Column, rows []int, censored int) *models.Evidence {
	return &models.Evidence{
		Days:     cal.Log.Days,
		Day:      tabulate.Slice(len(rows), func(i int) float64 { return cal.Period[rows[i]] }),
		Time:     tabulate.Slice(len(rows), func(i int) float64 { return cal.Time[rows[i]] }),
		Value:    tabulate.Slice(len(rows), func(i int) float64 { return column.Float(rows[i]) }),
		Censored: censored,
	}
}
