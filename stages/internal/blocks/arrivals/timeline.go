package arrivals

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/zone"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/binning"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
)

// A timeline is the rows of an arrivals stage as days and times of day.
type timeline struct {
	rows []binning.Row
	// dataRows has the row of the data that each of rows came from, until counting reorders rows.
	dataRows      []int
	file          string
	unit          string
	dayLength     float64
	daysPerPeriod int
	// Days are dates if dated is true, indices into dayNames if that is not nil, and otherwise numbers.
	dated    bool
	dayNames []string
	zone     *time.Location // nil without the argument timezone
}

func newTimeline(c *pipeline.Context, a *arrivalsArgs) (*timeline, error) {
	times, err := selectTimes(c, a)
	if err != nil {
		return nil, err
	}
	t := &timeline{
		rows:          make([]binning.Row, len(times.Indices)),
		dataRows:      times.Indices,
		file:          times.File,
		daysPerPeriod: 1,
	}
	t.unit, err = timeUnit(c, a, times.Column)
	if err != nil {
		return nil, err
	}
	days, err := selectDays(c, a, times)
	if err != nil {
		return nil, err
	}
	t.dated = days.Column.Kind() == results.Datetime
	if err := t.setPeriod(c, a, times); err != nil {
		return nil, err
	}
	if err := t.setZone(c, a); err != nil {
		return nil, err
	}
	if err := t.readCounts(c, a, times); err != nil {
		return nil, err
	}
	switch {
	case times.Column.Kind() == results.Datetime:
		return t, t.readStamps(c, a, times)
	case a.DayColumn != "":
		return t, t.readDaysAndTimes(c, times, days)
	}
	return t, t.readRunningTimes(c, times)
}

// selectTimes selects the column of arrival times. With day_column it also accepts text such as 07:30, which beside a
// day can only be hours and minutes.
func selectTimes(c *pipeline.Context, a *arrivalsArgs) (dataset.Selection, error) {
	times, err := a.Data.Select(c, a.Column, a.Where, append(dataset.TimeKinds, results.String)...)
	if err != nil || times.Column.Kind() != results.String {
		return times, err
	}
	minutes := make([]float64, times.Column.Len())
	for _, row := range times.Indices {
		minutes[row], err = clock.ParseDuration(times.Column.Text(row))
		if err != nil || a.DayColumn == "" {
			return a.Data.Select(c, a.Column, a.Where, dataset.TimeKinds...) // fails, and says why the column is text
		}
	}
	times.Column = results.Durations(times.Column.Name(), minutes)
	return times, nil
}

// timeUnit returns the unit of the arrival times, or "" if it is not known.
func timeUnit(c *pipeline.Context, a *arrivalsArgs, times results.Column) (string, error) {
	if times.Kind() != results.Datetime && times.Kind() != results.Duration {
		return cmp.Or(a.Unit, a.Data.Unit), nil
	}
	if a.Unit != "" && a.Unit != clock.Minute {
		return "", c.Errorf("unit", "%s has the type %s, and so is in minutes; remove unit", times.Name(), times.Kind())
	}
	return clock.Minute, nil
}

// selectDays selects the column that gives each row's day: day_column, or else the times themselves.
func selectDays(c *pipeline.Context, a *arrivalsArgs, times dataset.Selection) (dataset.Selection, error) {
	if a.DayColumn == "" {
		return times, nil
	}
	if times.Column.Kind() == results.Datetime {
		return times, c.Errorf("day_column", "%s has time stamps, which hold their day; remove day_column",
			times.Column.Name())
	}
	return times.SelectColumn(c, "day_column", a.DayColumn, dayKinds...)
}

// setPeriod sets the length of a day, and the number of days in a period.
func (t *timeline) setPeriod(c *pipeline.Context, a *arrivalsArgs, times dataset.Selection) error {
	period := a.Period.Value
	t.dayLength = period
	if t.unit != "" && (t.dated || period == 0) {
		t.dayLength = clock.Convert(1, "d", t.unit)
	}
	first := times.Indices[0]
	switch {
	case times.Column.Kind() == results.Duration && a.DayColumn == "" && period == 0:
		return c.Errorf("column", "%s: this is a duration or a time of day, and does not say which day. "+
			"Name the column that does in day_column; or if the times run on from one day to the next, set period",
			times.Cell(first))
	case t.dayLength == 0:
		return c.Errorf("column", "%s: %s is a plain number, so the length of a day is not known. "+
			`Set period, or a unit such as "h"; `+
			"or if it is a time stamp, declare its type and format in the ingest stage",
			times.Cell(first), times.Column.Text(first))
	case period == 7*t.dayLength:
		t.daysPerPeriod = 7
	case period != 0 && period != t.dayLength:
		return c.Errorf("period", `with dates the period is a day or a week, "1d" or "7d", and not %s`,
			t.formatLength(period))
	}
	return nil
}

func (t *timeline) setZone(c *pipeline.Context, a *arrivalsArgs) error {
	if a.Timezone != "" && (!t.dated || t.unit != clock.Minute) {
		return c.Errorf("timezone", "timezone needs time stamps, or dates with times of day")
	}
	t.zone, _ = zone.Load(a.Timezone) // checkZones has reported any error
	return nil
}

// readCounts sets the number of arrivals in each row, which is 1 without count_column.
func (t *timeline) readCounts(c *pipeline.Context, a *arrivalsArgs, times dataset.Selection) error {
	if a.CountColumn == "" {
		for i := range t.rows {
			t.rows[i].Count = 1
		}
		return nil
	}
	counts, err := times.SelectColumn(c, "count_column", a.CountColumn, results.Integer, results.Number)
	if err != nil {
		return err
	}
	for i, row := range counts.Indices {
		count := counts.Column.Float(row)
		if count != math.Trunc(count) || count < 0 || count > 1e9 {
			return c.Errorf("count_column", "%s: a count is a whole number from 0 to a billion, not %s; "+
				"fix it, or leave the row out with where", counts.Cell(row), counts.Column.Text(row))
		}
		t.rows[i].Count = count
	}
	return nil
}

// readStamps sets each row's moment from its time stamp, converted to the timeline's zone if it has one.
func (t *timeline) readStamps(c *pipeline.Context, a *arrivalsArgs, stamps dataset.Selection) error {
	writtenIn, _ := zone.Load(cmp.Or(a.WrittenIn, a.Timezone))
	var offsets results.Column
	if stamps.Offsets != nil {
		offsets, _ = stamps.Offsets.Column(stamps.Column.Name())
	}
	minOffset, maxOffset := math.Inf(1), math.Inf(-1)
	for i, row := range stamps.Indices {
		stamp := stamps.Column.Time(row)
		if offsets.Len() > 0 && !offsets.IsNull(row) {
			offset := offsets.Float(row)
			minOffset = min(minOffset, offset)
			maxOffset = max(maxOffset, offset)
			if t.zone != nil {
				stamp = stamp.Add(-time.Duration(offset) * time.Second).In(t.zone)
			}
		} else if t.zone != nil {
			instant, exists := binning.Instant(stamp, writtenIn)
			if !exists && t.rows[i].Count > 0 {
				return c.Errorf("timezone", "%s: the clocks of %s skipped %s. "+
					`If the log was kept in another zone, name it, as in written_in = "UTC"`,
					stamps.Cell(row), writtenIn, stamps.Column.Text(row))
			}
			stamp = instant.In(t.zone)
		}
		t.rows[i].Moment = binning.MomentOf(stamp)
	}
	if t.zone == nil && minOffset < maxOffset {
		c.Warnf("mixed_offsets", "The time stamps have offsets from %+g to %+g hours, and were taken as written. "+
			"If the clocks changed, or the rows come from several zones, set timezone", minOffset/3600, maxOffset/3600)
	}
	return nil
}

// readDaysAndTimes sets each row's moment from a column of days and a column of times within those days.
func (t *timeline) readDaysAndTimes(c *pipeline.Context, times, days dataset.Selection) error {
	dayIndices := map[string]int{}
	for i, row := range times.Indices {
		day, err := t.readDay(c, days, row, dayIndices)
		if err != nil {
			return err
		}
		moment := binning.Moment{Day: day, At: times.Column.Float(row)}
		if !(0 <= moment.At && moment.At < t.dayLength) {
			return c.Errorf("period", "%s: %s is not within a day, which runs from 0 to just before %g. "+
				"Check period and unit; if times run on from one day to the next, remove day_column",
				times.Cell(row), times.Column.Text(row), t.dayLength)
		}
		_, _, exists := t.clockTimes(day).Around(moment.At)
		if !exists && t.rows[i].Count > 0 {
			return c.Errorf("timezone", "%s: the clocks of %s skipped %s; check timezone",
				times.Cell(row), t.zone, t.formatMoment(moment))
		}
		t.rows[i].Moment = moment
	}
	if t.unit == "" || t.dated {
		return nil
	}
	calendarDay := clock.Convert(1, "d", t.unit)
	afterFirstDay := func(r binning.Row) bool { return r.At >= calendarDay }
	if t.dayLength >= 2*calendarDay && !slices.ContainsFunc(t.rows, afterFirstDay) {
		return c.Errorf("period",
			"every time lies within the first day of its period, since each value of %s starts a period. "+
				"For a week of days, day_column must hold dates; or let the times run on from 0, without it",
			days.Column.Name())
	}
	return nil
}

// readDay returns a row's day. It adds a new name to t.dayNames, and the name's index there to dayIndices.
func (t *timeline) readDay(
	c *pipeline.Context, days dataset.Selection, row int, dayIndices map[string]int,
) (int, error) {
	if t.dated {
		return binning.MomentOf(days.Column.Time(row)).Day, nil
	}
	if days.Column.Kind() == results.String {
		name := days.Column.Text(row)
		if _, seen := dayIndices[name]; !seen {
			dayIndices[name] = len(t.dayNames)
			t.dayNames = append(t.dayNames, name)
		}
		return dayIndices[name], nil
	}
	day := days.Column.Float(row)
	if day != math.Trunc(day) || math.Abs(day) > 1e15 {
		return 0, c.Errorf("day_column", "%s: a day needs a whole number, not %s",
			days.Cell(row), days.Column.Text(row))
	}
	return int(day), nil
}

// clockTimes returns the times that the clocks showed on a day, which leave out any hour that they skipped.
func (t *timeline) clockTimes(day int) binning.Stretches {
	if t.zone == nil {
		return binning.Stretches{0, t.dayLength}
	}
	return binning.Shown(day, t.zone)
}

// readRunningTimes sets each row's moment from a time that runs on from 0, the start of the first day.
func (t *timeline) readRunningTimes(c *pipeline.Context, times dataset.Selection) error {
	for i, row := range times.Indices {
		runningTime := times.Column.Float(row)
		if math.Abs(runningTime/t.dayLength) > 1e12 {
			return c.Errorf("column", "%s: %s is over a trillion periods from 0; check period and unit",
				times.Cell(row), times.Column.Text(row))
		}
		t.rows[i].Moment = t.runningMoment(runningTime)
	}
	oneDay := !slices.ContainsFunc(t.rows, func(r binning.Row) bool { return r.Day != t.rows[0].Day })
	hasOtherColumns := len(times.Rows.Names()) > 1
	byTime := func(a, b binning.Row) int { return cmp.Compare(a.At, b.At) }
	if oneDay && hasOtherColumns && !slices.IsSortedFunc(t.rows, byTime) {
		c.Warnf("one_day", "The times go back and forth within one %s. If they come from several, "+
			"the rates are too high; name the column that tells them apart in day_column", t.dayNoun())
	}
	return nil
}

// runningMoment splits a running time into its day, counted from 1, and the time within that day.
func (t *timeline) runningMoment(runningTime float64) binning.Moment {
	day := math.Floor(runningTime / t.dayLength)
	return binning.Moment{Day: int(day) + 1, At: max(0, runningTime-day*t.dayLength)}
}
