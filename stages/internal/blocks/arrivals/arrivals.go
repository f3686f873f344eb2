// Package arrivals declares the arrivals stage, which counts a log's arrivals by day and time of day.
package arrivals

import (
	"cmp"
	"errors"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/binning"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/plot"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
)

// Stage is the arrivals stage.
var Stage = pipeline.Stage[arrivalsArgs, arrivalsResult]{
	Name:    "arrivals",
	Help:    "Counts arrivals by day and time of day, and settles which times were observed.",
	Version: 2,
	Check:   checkArrivals,
	Run:     runArrivals,
}

type arrivalsArgs struct {
	Data        dataset.Dataset `plumb:"data,required,ref" help:"A row for each arrival, or for each interval, in any order."`
	Column      string          `plumb:"column" help:"The time stamps, or times as plain numbers. It may be left out if there is only one column."`
	DayColumn   string          `plumb:"day_column" help:"The day of each row, as a date, a number or a name, if column is the time within it."`
	CountColumn string          `plumb:"count_column" help:"The arrivals in the interval that starts at each row's time. Without it, a row is one arrival."`
	Interval    timearg.Time    `plumb:"interval" help:"The length of that interval. By default, the commonest step between rows. Without count_column, it says that the times are rounded down to it."`
	Where       pipeline.Filter `plumb:"where" help:"The rows to count."`
	Unit        string          `plumb:"unit" oneof:"ms s m h d" help:"The unit of plain numbers. Time stamps and durations are in minutes."`
	Period      timearg.Time    `plumb:"period" help:"The time after which the pattern repeats. With dates it is a day, or \"7d\" for weeks from Monday. Plain numbers need it, or a unit."`
	Bin         timearg.Time    `plumb:"bin" help:"The length of a bin; if it does not divide the day, the last is shorter. By default the interval of counts, or a 96th of the day, which is 15 minutes."`

	Open           []timearg.Time `plumb:"open" help:"When each day starts and stops being observed, as [\"07:00\", \"21:00\"], or several such pairs. The rest is unobserved, and has no arrivals in a model."`
	From           *timearg.Date  `plumb:"from" help:"When observation starts: a date, a time stamp, or a number of day_column or else of column."`
	To             *timearg.Date  `plumb:"to" help:"When it ends. A date or a day's number includes that day."`
	Weekdays       []string       `plumb:"weekdays" oneof:"sun mon tue wed thu fri sat" help:"The days of the week to use. By default, all."`
	Exclude        []timearg.Date `plumb:"exclude" help:"Dates to leave out, such as holidays, or the numbers of days."`
	EmptyDays      string         `plumb:"empty_days" oneof:"unobserved zero" default:"\"unobserved\"" help:"What a day without rows was, between the first day and the last."`
	EmptyIntervals string         `plumb:"empty_intervals" oneof:"unobserved zero" help:"For counts: what an interval without a row was, on a day that has some. By default zero, with a warning."`
	PartDays       string         `plumb:"part_days" oneof:"whole trim" default:"\"whole\"" help:"What to make of a first or last day that the log seems to cover only in part: take it as whole, with a warning, or trim it to its rows."`

	KeepRows bool `plumb:"keep_rows" default:"false" help:"Whether later stages can take the counted rows as their data. They then know each row's day and time."`

	Timezone  string `plumb:"timezone" help:"The zone whose clocks the arrivals follow, such as \"Europe/London\". Time stamps with an offset are converted to it, and a day on which the clocks change counts as the hours that it had."`
	WrittenIn string `plumb:"written_in" help:"The zone of time stamps that have no offset, such as \"UTC\", if it is not timezone."`
}

type arrivalsResult struct {
	Count    int             `plumb:"count" help:"The arrivals counted."`
	Days     int             `plumb:"days" help:"The days observed, wholly or in part."`
	Periods  int             `plumb:"periods" help:"The same in periods, which differs if those are weeks."`
	Excluded int             `plumb:"excluded" help:"The arrivals that open, from, to, weekdays and exclude left out."`
	Counts   *results.Table  `plumb:"counts" help:"A row for each period and observed bin: the period's first day, start, end, count and exposure."`
	Log      models.Log      `plumb:"log,hidden"`
	Kept     dataset.Dataset `plumb:"kept,hidden,omitzero"`
}

var (
	weekdays = []string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"} // as time.Weekday counts them
	dayKinds = []results.Kind{results.Datetime, results.Integer, results.Number, results.String}
)

func checkArrivals(c *pipeline.Checker, a *arrivalsArgs) arrivalsResult {
	stamped := c.Known("period", "unit", "day_column") && !c.Given("period") && !c.Given("unit") && !c.Given("day_column")
	if stamped {
		a.Data.Check(c, a.Column, a.Where, results.Datetime)
	} else {
		a.Data.Check(c, a.Column, a.Where, dataset.TimeKinds...)
	}
	if stamped && !c.Given("bin") && !c.Given("count_column") && !c.Given("interval") {
		a.Bin.Value = clock.Day / BinsPerDay
	} else if stamped && a.Bin.Value > 0 && !(1.0/60 <= a.Bin.Value && a.Bin.Value <= clock.Day) {
		c.Errorf("bin", "bin must be between a second and a day")
	}
	a.Data.CheckColumn(c, "day_column", a.DayColumn, dayKinds...)
	a.Data.CheckColumn(c, "count_column", a.CountColumn, results.Integer, results.Number)
	for name, m := range map[string]*timearg.Time{"bin": &a.Bin, "period": &a.Period, "interval": &a.Interval} {
		*m = (timearg.Time{Value: m.In(a.Unit)})
		if c.Given(name) && !(m.Value > 0) {
			c.Errorf(name, "%s must be above 0", name)
		}
	}
	if c.Given("empty_intervals") && !c.Given("count_column") {
		c.Errorf("empty_intervals", "empty_intervals needs count_column")
	}
	if c.Given("written_in") && !c.Given("timezone") {
		c.Errorf("written_in", "written_in needs timezone")
	}
	for name, zone := range map[string]string{"timezone": a.Timezone, "written_in": a.WrittenIn} {
		if _, err := binning.Zone(zone); c.Given(name) && err != nil {
			c.Errorf(name, "%v", err)
		}
	}
	a.Open = tabulate.Slice(len(a.Open), func(i int) timearg.Time { return timearg.Time{Value: a.Open[i].In(a.Unit)} })
	if c.Given("open") && (len(a.Open) == 0 || len(a.Open)%2 != 0) {
		c.Errorf("open", `open needs a start and an end, as in ["07:00", "21:00"]`)
	}
	if a.From != nil && a.To != nil && a.From.Dated == a.To.Dated && a.To.Value < a.From.Value && (a.To.Timed || !a.From.Timed) {
		c.Errorf("to", "to must be after from")
	}
	if slices.ContainsFunc(a.Exclude, func(d timearg.Date) bool { return d.Timed }) {
		c.Errorf("exclude", "exclude takes whole days; leave out the time")
	}
	if c.Given("weekdays") && len(a.Weekdays) == 0 {
		c.Errorf("weekdays", "weekdays is empty. Leave it out to use every day")
	}
	a.Weekdays = slices.DeleteFunc(slices.Clone(weekdays), func(day string) bool {
		return c.Given("weekdays") && !slices.Contains(a.Weekdays, day)
	})
	if c.Known("keep_rows") && !a.KeepRows {
		return arrivalsResult{Kept: dataset.Dataset{Unkept: true}}
	}
	return arrivalsResult{Kept: dataset.Dataset{Declared: a.Data.Declared, Calendar: &dataset.Calendar{}}}
}

// BinsPerDay is the default number of bins in a day, which makes each 15 minutes long.
const BinsPerDay = 96

func runArrivals(c *pipeline.Context, a *arrivalsArgs) (arrivalsResult, error) {
	t, err := newTimeline(c, a)
	if err != nil {
		return arrivalsResult{}, err
	}
	var moments []binning.Moment // in the order of the data, which counting does not keep
	if a.KeepRows {
		moments = tabulate.Slice(len(t.rows), func(i int) binning.Moment { return t.rows[i].Moment })
	}
	o, err := t.observed(c, a)
	if err != nil {
		return arrivalsResult{}, err
	}
	counts, trimmed, err := t.count(a, o)
	if straddle := (*binning.StraddleError)(nil); errors.As(err, &straddle) {
		return arrivalsResult{}, c.Errorf("column", "the interval of %s from %s lies across the edge of a bin, of what was observed, or of the day, and its count cannot be divided. "+
			"Make bin a multiple of the interval, and put open, from and to on its edges; if the interval is another, set interval; if a zone has moved it across midnight, remove timezone", t.length(o.Interval), t.word(straddle.Moment))
	} else if err != nil {
		return arrivalsResult{}, c.Errorf("bin", "%w", err)
	}
	counts.Log.Days = tabulate.Slice(len(counts.First), func(i int) string { return t.dayWord(counts.First[i]) })
	r := arrivalsResult{
		Count:    int(counts.Total),
		Days:     counts.Days,
		Periods:  len(counts.First),
		Excluded: int(counts.Excluded),
		Counts:   t.table(counts),
		Log:      counts.Log,
	}
	if r.Count == 0 {
		return r, c.Errorf(cmp.Or(append(a.narrowing(), "column")...), "no rows are left: %s has %s, and none on %s within what was observed",
			t.file, text.Count(r.Excluded, "arrival"), text.List(a.Weekdays, "or"))
	}

	if a.KeepRows {
		r.Kept = t.keepRows(a, moments, counts, o.Interval)
	}
	plot.ShowAsClock(c, r.Log, "start", "end")

	finding := "Counted " + text.Count(r.Count, "arrival")
	if o.Interval > 0 {
		finding += ", in intervals of " + t.length(o.Interval) + ","
	}
	finding += " on " + text.Count(r.Days, t.noun()) + ", " + t.dailyWords(counts)
	if r.Excluded > 0 {
		finding += "; " + text.List(a.narrowing(), "and") + " left out " + text.Int(r.Excluded)
	}
	c.Findf("%s%s", finding, trimmed)
	t.warnOfExposure(c, a, counts)
	return r, nil
}

// narrowing lists the arguments that can leave arrivals out.
func (a *arrivalsArgs) narrowing() (names []string) {
	for i, given := range []bool{len(a.Weekdays) < 7, len(a.Open) > 0, a.From != nil, a.To != nil, len(a.Exclude) > 0} {
		if given {
			names = append(names, []string{"weekdays", "open", "from", "to", "exclude"}[i])
		}
	}
	return names
}
