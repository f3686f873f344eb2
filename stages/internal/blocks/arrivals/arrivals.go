// Package arrivals declares the arrivals stage, which counts a log's arrivals by day and time of day.
package arrivals

import (
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/internal/zone"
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
	Help:    "Counts a log's arrivals by day and time of day, and works out which times were observed.",
	Version: 2,
	Check:   checkArrivals,
	Run:     runArrivals,
}

type arrivalsArgs struct {
	Data        dataset.Dataset `plumb:"data,required,ref" help:"The log, with a row for each arrival or for each interval, in any order."`
	Column      string          `plumb:"column" help:"The column of arrival times, as time stamps or plain numbers. It may be left out if the data have only one column."`
	DayColumn   string          `plumb:"day_column" help:"The column that gives each row's day as a date, a number or a name, if column holds only the time within the day."`
	CountColumn string          `plumb:"count_column" help:"The column that counts the arrivals in the interval that starts at each row's time. Without it, each row is one arrival."`
	Interval    timearg.Time    `plumb:"interval" help:"The length of the interval that each row counts, by default the most common step between rows. Without count_column, it is the step to which the arrival times were rounded down."`
	Where       pipeline.Filter `plumb:"where" help:"The condition that a row must meet to be counted."`
	Unit        string          `plumb:"unit" oneof:"ms s m h d" help:"The unit of times that are plain numbers. Time stamps and durations are always in minutes."`
	Period      timearg.Time    `plumb:"period" help:"The time after which the arrival pattern repeats: with dates a day, or \"7d\" for weeks from Monday. Times that are plain numbers need a period or a unit."`
	Bin         timearg.Time    `plumb:"bin" help:"The length of the bins in which arrivals are counted; the last is shorter if this does not divide the day. The default is the interval of the rows, or else a 96th of the day (15 minutes)."`

	Open           []timearg.Time `plumb:"open" help:"The times at which observation starts and stops each day, as [\"07:00\", \"21:00\"], or several such pairs. The rest of the day is unobserved, and has no arrivals in a model."`
	From           *timearg.Date  `plumb:"from" help:"The start of observation: a date, a time stamp or a number. A number is a value of day_column if that is set, and otherwise of column."`
	To             *timearg.Date  `plumb:"to" help:"The end of observation: a date, a time stamp or a number. A date or a day's number includes that day."`
	Weekdays       []string       `plumb:"weekdays" oneof:"sun mon tue wed thu fri sat" help:"The days of the week to use. By default all are used."`
	Exclude        []timearg.Date `plumb:"exclude" help:"The days to leave out, such as holidays, as dates or as the numbers of days."`
	EmptyDays      string         `plumb:"empty_days" oneof:"unobserved zero" default:"\"unobserved\"" help:"How to treat a day without rows between the log's first day and its last: as unobserved, or as observed with zero arrivals."`
	EmptyIntervals string         `plumb:"empty_intervals" oneof:"unobserved zero" help:"With count_column, how to treat an interval without a row, on a day that has other rows. By default it has zero arrivals, with a warning."`
	PartDays       string         `plumb:"part_days" oneof:"whole trim" default:"\"whole\"" help:"How to treat a first or last day that the log seems to cover only in part. \"whole\" counts the whole day as observed, with a warning, and \"trim\" cuts the day to its rows."`

	KeepRows bool `plumb:"keep_rows" default:"false" help:"Whether to keep the counted rows, with the day and time of each, so that later stages can take them as their data."`

	Timezone  string `plumb:"timezone" help:"The time zone whose clocks the arrivals follow, such as \"Europe/London\". Time stamps with an offset are converted to it, and a day on which the clocks change counts as the hours that it had."`
	WrittenIn string `plumb:"written_in" help:"The time zone in which time stamps without an offset were written, such as \"UTC\", if it differs from timezone."`
}

type arrivalsResult struct {
	Count    int             `plumb:"count" help:"The number of arrivals counted."`
	Days     int             `plumb:"days" help:"The number of days observed, wholly or in part."`
	Periods  int             `plumb:"periods" help:"The number of periods observed. It differs from days if the period is a week."`
	Excluded int             `plumb:"excluded" help:"The number of arrivals that open, from, to, weekdays and exclude left out."`
	Counts   *results.Table  `plumb:"counts" help:"A row for each observed bin of each period: day (the period's first), start, end, count and exposure (the time observed)."`
	Log      models.Log      `plumb:"log,hidden"`
	Kept     dataset.Dataset `plumb:"kept,hidden,omitzero"`
}

var (
	weekdays = []string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"} // indexed by time.Weekday
	dayKinds = []results.Kind{results.Datetime, results.Integer, results.Number, results.String}
)

func checkArrivals(c *pipeline.Checker, a *arrivalsArgs) arrivalsResult {
	a.checkColumnsAndLengths(c)
	a.checkZones(c)
	a.checkObservedTimes(c)
	if c.Known("keep_rows") && !a.KeepRows {
		return arrivalsResult{Kept: dataset.Dataset{Unkept: true}}
	}
	return arrivalsResult{Kept: dataset.Dataset{Declared: a.Data.Declared, Calendar: &dataset.Calendar{}}}
}

// checkColumnsAndLengths checks the columns, and converts bin, period and interval to the unit of the data.
func (a *arrivalsArgs) checkColumnsAndLengths(c *pipeline.Checker) {
	allowsNumbers := c.Given("period") || c.Given("unit") || c.Given("day_column")
	if c.Known("period", "unit", "day_column") && !allowsNumbers { // the column must hold time stamps
		a.Data.Check(c, a.Column, a.Where, results.Datetime)
		const second = 1.0 / 60
		if !c.Given("bin") && !c.Given("count_column") && !c.Given("interval") {
			a.Bin.Value = clock.Day / BinsPerDay
		} else if a.Bin.Value > 0 && (a.Bin.Value < second || a.Bin.Value > clock.Day) {
			c.Errorf("bin", "bin must be between a second and a day")
		}
	} else {
		a.Data.Check(c, a.Column, a.Where, dataset.TimeKinds...)
	}
	a.Data.CheckColumn(c, "day_column", a.DayColumn, dayKinds...)
	a.Data.CheckColumn(c, "count_column", a.CountColumn, results.Integer, results.Number)
	for name, length := range map[string]*timearg.Time{"bin": &a.Bin, "period": &a.Period, "interval": &a.Interval} {
		*length = timearg.Time{Value: length.In(a.Unit)}
		if c.Given(name) && !(length.Value > 0) {
			c.Errorf(name, "%s must be above 0", name)
		}
	}
	if c.Given("empty_intervals") && !c.Given("count_column") {
		c.Errorf("empty_intervals", "empty_intervals needs count_column")
	}
}

func (a *arrivalsArgs) checkZones(c *pipeline.Checker) {
	if c.Given("written_in") && !c.Given("timezone") {
		c.Errorf("written_in", "written_in needs timezone")
	}
	for name, value := range map[string]string{"timezone": a.Timezone, "written_in": a.WrittenIn} {
		if _, err := zone.Load(value); c.Given(name) && err != nil {
			c.Errorf(name, "%v", err)
		}
	}
}

// checkObservedTimes checks the arguments that say which times were observed. It converts open to the unit of the data,
// and puts weekdays in order, with all seven by default.
func (a *arrivalsArgs) checkObservedTimes(c *pipeline.Checker) {
	a.Open = tabulate.Slice(len(a.Open), func(i int) timearg.Time { return timearg.Time{Value: a.Open[i].In(a.Unit)} })
	if c.Given("open") && (len(a.Open) == 0 || len(a.Open)%2 != 0) {
		c.Errorf("open", `open needs a start and an end, as in ["07:00", "21:00"]`)
	}
	if a.From != nil && a.To != nil {
		// A date in to includes its whole day, and so may be lower than a time stamp in from.
		canCompare := a.From.Dated == a.To.Dated && (a.To.Timed || !a.From.Timed)
		if canCompare && a.To.Value < a.From.Value {
			c.Errorf("to", "to must be after from")
		}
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
	options, err := t.binningOptions(c, a)
	if err != nil {
		return arrivalsResult{}, err
	}
	counts, trimmed, err := t.count(a, options)
	if err != nil {
		return arrivalsResult{}, t.explainCountError(c, err, options.Interval)
	}
	counts.Log.Days = tabulate.Slice(len(counts.First), func(i int) string { return t.formatDay(counts.First[i]) })
	r := arrivalsResult{
		Count:    int(counts.Total),
		Days:     counts.Days,
		Periods:  len(counts.First),
		Excluded: int(counts.Excluded),
		Counts:   t.countsTable(counts),
		Log:      counts.Log,
	}
	if r.Count == 0 {
		argument := "column"
		if excluding := a.excludingArguments(); len(excluding) > 0 {
			argument = excluding[0]
		}
		return r, c.Errorf(argument, "no rows are left: %s has %s, and none on %s within what was observed",
			t.file, text.Count(r.Excluded, "arrival"), text.List(a.Weekdays, "or"))
	}
	if a.KeepRows {
		r.Kept = t.keepRows(a, moments, counts, options.Interval)
	}
	plot.ShowAsClock(c, r.Log, "start", "end")
	c.Findf("%s%s", t.describeCounts(a, counts, options.Interval), t.describeCuts(trimmed))
	t.warnOfExposure(c, a, counts)
	return r, nil
}

// excludingArguments lists the arguments that are set and that can leave arrivals out.
func (a *arrivalsArgs) excludingArguments() (names []string) {
	addIf := func(set bool, name string) {
		if set {
			names = append(names, name)
		}
	}
	addIf(len(a.Weekdays) < len(weekdays), "weekdays")
	addIf(len(a.Open) > 0, "open")
	addIf(a.From != nil, "from")
	addIf(a.To != nil, "to")
	addIf(len(a.Exclude) > 0, "exclude")
	return names
}
