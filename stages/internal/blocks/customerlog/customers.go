// Package customerlog declares the stages that read what became of each customer in a log: roster finds the
// staffing, and validation compares the waits with those of a model.
package customerlog

import (
	"cmp"
	"math"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
	"github.com/plumbsim/plumb/stages/internal/customers"
)

// customerArgs are the arguments of the stages that read what became of each customer.
type customerArgs struct {
	Data       dataset.Dataset `plumb:"data,required,ref" help:"The log of customers, from an arrivals stage that has keep_rows = true."`
	WaitColumn string          `plumb:"wait_column" help:"The column that says how long each customer waited, until service started or until they left without it."`
	Abandoned  pipeline.Filter `plumb:"abandoned" help:"The condition for customers who left without service, as row.outcome == \"hung up\". By default nobody left."`
}

func (a *customerArgs) check(c *pipeline.Checker) {
	a.Data.CheckRows(c)
	a.Data.RequireCalendar(c, "data", "This stage")
	a.Data.CheckColumn(c, "wait_column", a.WaitColumn, dataset.NumericKinds...)
	a.Data.CheckFilter(c, "abandoned", a.Abandoned)
}

// A customerReader reads the columns of a log, one after another, and keeps the first error.
type customerReader struct {
	c    *pipeline.Context
	rows dataset.Selection
	log  *customers.Log
	err  error
}

// newReader returns a reader that has read each customer's arrival and wait, and whether they abandoned.
func (a *customerArgs) newReader(c *pipeline.Context) *customerReader {
	calendar := a.Data.Calendar
	r := &customerReader{
		c:    c,
		rows: a.Data.SelectAll(c),
		log: &customers.Log{
			Arrivals: calendar.Log,
			Day:      calendar.Day,
			Origins:  calendar.Origins,
			Interval: calendar.Interval,
		},
	}
	unknown := math.NaN()
	r.log.Customers = tabulate.Slice(len(calendar.Time), func(i int) customers.Customer {
		return customers.Customer{
			Period:  int(calendar.Period[i]),
			Time:    calendar.Time[i],
			Wait:    unknown,
			Service: unknown,
			Staff:   unknown,
		}
	})
	r.readDurations("wait_column", a.WaitColumn, func(customer *customers.Customer, wait float64) {
		customer.Wait = wait
	})
	r.readAbandoned(a.Abandoned)
	return r
}

// selectColumn selects the column that an argument names. It returns false if name is empty, or after an error.
func (r *customerReader) selectColumn(argument, name string, kinds ...results.Kind) (dataset.Selection, bool) {
	if name == "" || r.err != nil {
		return dataset.Selection{}, false
	}
	var s dataset.Selection
	s, r.err = r.rows.SelectNullableColumn(r.c, argument, name, kinds...)
	return s, r.err == nil
}

// readNumbers passes each value of a column to set, unless it is empty or negative.
func (r *customerReader) readNumbers(s dataset.Selection, set func(*customers.Customer, float64)) {
	for row := range r.log.Customers {
		value := s.Column.Float(row)
		if !s.Column.IsNull(row) && value >= 0 {
			set(&r.log.Customers[row], value)
		}
	}
	_, negative := s.Count(func(row int) bool { return s.Column.Float(row) < 0 })
	if negative > 0 {
		r.c.Warnf("negative_values", "%s is negative in %s, and counts as unknown there",
			text.Printable(s.Column.Name()), text.Count(negative, "row"))
	}
}

// readDurations passes each duration in the column that an argument names to set, in the unit of the arrivals.
// Plain numbers are taken to be in that unit already.
func (r *customerReader) readDurations(argument, name string, set func(*customers.Customer, float64)) {
	s, ok := r.selectColumn(argument, name, dataset.NumericKinds...)
	if !ok {
		return
	}
	if r.rows.Calendar.Counted {
		r.err = r.c.Errorf(argument,
			"%s needs a row for each customer, and these rows count the arrivals in an interval", argument)
		return
	}
	factor := 1.0
	if s.Column.Kind() == results.Duration {
		factor = clock.Convert(1, clock.Minute, cmp.Or(r.log.Arrivals.Unit, clock.Minute))
	}
	r.readNumbers(s, func(customer *customers.Customer, value float64) { set(customer, factor*value) })
}

// readAbandoned marks the customers for whom a filter is true as having left without service.
func (r *customerReader) readAbandoned(filter pipeline.Filter) {
	if !dataset.IsFilterGiven(filter) || r.err != nil {
		return
	}
	isAbandoned, err := r.rows.Compile(filter)
	if err != nil {
		r.err = r.c.Errorf("abandoned", "%w", err)
		return
	}
	for row := range r.log.Customers {
		r.log.Customers[row].Abandoned, err = isAbandoned(row)
		if err != nil {
			r.err = r.c.Errorf("abandoned", "%s: %w", r.rows.Line(row), err)
			return
		}
	}
}

// formatDuration writes a duration to three digits, with its unit.
func formatDuration(duration float64, unit string) string {
	return text.Digits(duration, 3) + wording.Unit(" ", unit)
}
