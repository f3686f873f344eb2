package arrivals

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/binning"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// A timeline is the rows of an arrivals stage as days and times of day.
type timeline struct {
	rows []binning.Row
	// picked has the row of the data that each came from, until they are counted.
	picked []int
	file   string
	unit   string
	day    float64 // its length
	days   int     // in a period
	// Days are dates, or have the names of day_column, or else numbers.
	dated bool
	names []string
	zone  *time.Location // may be nil
}

func newTimeline(c *pipeline.Context, a *arrivalsArgs) (*timeline, error) {
	s, err := pickTimes(c, a)
	if err != nil {
		return nil, err
	}
	t := &timeline{rows: make([]binning.Row, len(s.Indices)), picked: s.Indices, file: s.File, unit: cmp.Or(a.Unit, a.Data.Unit), days: 1}
	days, stamped := s, s.Column.Kind() == results.Datetime
	if stamped || s.Column.Kind() == results.Duration {
		t.unit = clock.Minute
		if a.Unit != "" && a.Unit != t.unit {
			return nil, c.Errorf("unit", "%s has the type %s, and so is in minutes; remove unit", s.Column.Name(), s.Column.Kind())
		}
	}
	if a.DayColumn != "" && stamped {
		return nil, c.Errorf("day_column", "%s has time stamps, which hold their day; remove day_column", s.Column.Name())
	} else if a.DayColumn != "" {
		if days, err = s.SelectColumn(c, "day_column", a.DayColumn, dayKinds...); err != nil {
			return nil, err
		}
	}
	t.dated = days.Column.Kind() == results.Datetime
	if err := t.setPeriod(c, a, s); err != nil {
		return nil, err
	}
	switch err := t.readCounts(c, a, s); {
	case err != nil:
		return nil, err
	case stamped:
		return t, t.readStamps(c, a, s)
	case a.DayColumn != "":
		return t, t.readDays(c, s, days)
	}
	return t, t.readRunning(c, s)
}

// pickTimes also takes text such as 07:30, which beside a day can only be hours and minutes.
func pickTimes(c *pipeline.Context, a *arrivalsArgs) (dataset.Selection, error) {
	s, err := a.Data.Select(c, a.Column, a.Where, append(dataset.TimeKinds, results.String)...)
	if err != nil || s.Column.Kind() != results.String {
		return s, err
	}
	minutes := make([]float64, s.Column.Len())
	for _, row := range s.Indices {
		minutes[row], err = clock.ParseDuration(s.Column.Text(row))
		if err != nil || a.DayColumn == "" {
			return a.Data.Select(c, a.Column, a.Where, dataset.TimeKinds...) // for its error
		}
	}
	s.Column = results.Durations(s.Column.Name(), minutes)
	return s, nil
}

func (t *timeline) setPeriod(c *pipeline.Context, a *arrivalsArgs, s dataset.Selection) error {
	t.day = a.Period.Value
	if t.unit != "" && (t.dated || t.day == 0) {
		t.day = clock.Convert(1, "d", t.unit)
	}
	switch {
	case s.Column.Kind() == results.Duration && a.DayColumn == "" && a.Period.Value == 0:
		return c.Errorf("column", "%s: this is a duration or a time of day, and does not say which day. Name the column that does in day_column; "+
			"or if the times run on from one day to the next, set period", s.Cell(s.Indices[0]))
	case t.day == 0:
		return c.Errorf("column", `%s: %s is a plain number, so the length of a day is not known. Set period, or a unit such as "h"; `+
			`or if it is a time stamp, declare its type and format in the ingest stage`, s.Cell(s.Indices[0]), s.Column.Text(s.Indices[0]))
	case a.Period.Value == 7*t.day:
		t.days = 7
	case a.Period.Value != 0 && a.Period.Value != t.day:
		return c.Errorf("period", `with dates the period is a day or a week, "1d" or "7d", and not %s`, t.length(a.Period.Value))
	}
	if a.Timezone != "" && (!t.dated || t.unit != clock.Minute) {
		return c.Errorf("timezone", "timezone needs time stamps, or dates with times of day")
	}
	t.zone, _ = binning.Zone(a.Timezone) // which has been checked
	return nil
}

func (t *timeline) readStamps(c *pipeline.Context, a *arrivalsArgs, s dataset.Selection) error {
	written, _ := binning.Zone(cmp.Or(a.WrittenIn, a.Timezone))
	var offsets results.Column
	if s.Offsets != nil {
		offsets, _ = s.Offsets.Column(s.Column.Name())
	}
	least, most := math.Inf(1), math.Inf(-1)
	for i, row := range s.Indices {
		stamp, shown := s.Column.Time(row), true
		if offsets.Len() > 0 && !offsets.IsNull(row) {
			offset := offsets.Float(row)
			least, most = min(least, offset), max(most, offset)
			if t.zone != nil {
				stamp = stamp.Add(-time.Duration(offset) * time.Second).In(t.zone)
			}
		} else if t.zone != nil {
			stamp, shown = binning.Instant(stamp, written)
			stamp = stamp.In(t.zone)
		}
		t.rows[i].Moment = binning.MomentOf(stamp)
		if !shown && t.rows[i].Count > 0 {
			return c.Errorf("timezone", `%s: the clocks of %s skipped %s. If the log was kept in another zone, name it, as in written_in = "UTC"`, s.Cell(row), written, s.Column.Text(row))
		}
	}
	if t.zone == nil && least < most {
		c.Warnf("mixed_offsets", "The time stamps have offsets from %+g to %+g hours, and were taken as written. "+
			"If the clocks changed, or the rows come from several zones, set timezone", least/3600, most/3600)
	}
	return nil
}

// readDays reads times within the days that another column gives.
func (t *timeline) readDays(c *pipeline.Context, s, days dataset.Selection) error {
	numbers := map[string]int{}
	for i, row := range s.Indices {
		m := &t.rows[i].Moment
		switch day, name := days.Column.Float(row), ""; {
		case t.dated:
			*m = binning.MomentOf(days.Column.Time(row))
		case days.Column.Kind() == results.String:
			name = days.Column.Text(row)
			if numbers[name] == 0 {
				t.names = append(t.names, name)
				numbers[name] = len(t.names)
			}
			m.Day = numbers[name] - 1
		case day != math.Trunc(day) || math.Abs(day) > 1e15:
			return c.Errorf("day_column", "%s: a day needs a whole number, not %s", days.Cell(row), days.Column.Text(row))
		default:
			m.Day = int(day)
		}
		m.At = s.Column.Float(row)
		if !(0 <= m.At && m.At < t.day) {
			return c.Errorf("period", "%s: %s is not within a day, which runs from 0 to just before %g. Check period and unit; "+
				"if times run on from one day to the next, remove day_column", s.Cell(row), s.Column.Text(row), t.day)
		}
		if _, _, shown := t.shown(m.Day).Around(m.At); !shown && t.rows[i].Count > 0 {
			return c.Errorf("timezone", "%s: the clocks of %s skipped %s; check timezone", s.Cell(row), t.zone, t.word(*m))
		}
	}
	if t.unit == "" || t.dated {
		return nil
	}
	if day := clock.Convert(1, "d", t.unit); t.day >= 2*day && !slices.ContainsFunc(t.rows, func(r binning.Row) bool { return r.At >= day }) {
		return c.Errorf("period", "every time lies within the first day of its period, since each value of %s starts a period. "+
			"For a week of days, day_column must hold dates; or let the times run on from 0, without it", days.Column.Name())
	}
	return nil
}

// shown returns the times of day that the clocks showed.
func (t *timeline) shown(day int) binning.Stretches {
	if t.zone == nil {
		return binning.Stretches{0, t.day}
	}
	return binning.Shown(day, t.zone)
}

// readRunning reads times that run on from 0, in the first day.
func (t *timeline) readRunning(c *pipeline.Context, s dataset.Selection) error {
	for i, row := range s.Indices {
		if math.Abs(s.Column.Float(row)/t.day) > 1e12 {
			return c.Errorf("column", "%s: %s is over a trillion periods from 0; check period and unit", s.Cell(row), s.Column.Text(row))
		}
		t.rows[i].Moment = t.running(s.Column.Float(row))
	}
	oneDay := !slices.ContainsFunc(t.rows, func(r binning.Row) bool { return r.Day != t.rows[0].Day })
	if oneDay && len(s.Rows.Names()) > 1 && !slices.IsSortedFunc(t.rows, func(a, b binning.Row) int { return cmp.Compare(a.At, b.At) }) {
		c.Warnf("one_day", "The times go back and forth within one %s. If they come from several, the rates are too high; name the column that tells them apart in day_column", t.noun())
	}
	return nil
}

func (t *timeline) running(x float64) binning.Moment {
	day := math.Floor(x / t.day)
	return binning.Moment{Day: int(day) + 1, At: max(0, x-day*t.day)}
}

func (t *timeline) readCounts(c *pipeline.Context, a *arrivalsArgs, s dataset.Selection) (err error) {
	if a.CountColumn != "" {
		if s, err = s.SelectColumn(c, "count_column", a.CountColumn, results.Integer, results.Number); err != nil {
			return err
		}
	}
	for i, row := range s.Indices {
		t.rows[i].Count = 1
		if a.CountColumn == "" {
			continue
		}
		count := s.Column.Float(row)
		t.rows[i].Count = count
		if count != math.Trunc(count) || count < 0 || count > 1e9 {
			return c.Errorf("count_column", "%s: a count is a whole number from 0 to a billion, not %s; mend it, or leave the row out with where", s.Cell(row), s.Column.Text(row))
		}
	}
	return nil
}

// noun returns what to call a day.
func (t *timeline) noun() string {
	if t.dated || t.unit != "" && t.day == clock.Convert(1, "d", t.unit) {
		return "day"
	}
	return "period"
}

func (t *timeline) length(x float64) string {
	if x == 1 {
		return "1" + strings.TrimSuffix(wording.Unit(" ", t.unit), "s")
	}
	return text.Number(x) + wording.Unit(" ", t.unit)
}

func (t *timeline) dayWord(day int) string {
	switch {
	case t.dated:
		return binning.Date(day).Format(time.DateOnly)
	case t.names != nil:
		return text.Printable(t.names[day])
	}
	return fmt.Sprint(t.noun(), " ", day)
}

func (t *timeline) word(m binning.Moment) string {
	return clock.Word(m.At, t.unit) + " on " + t.dayWord(m.Day)
}

func (t *timeline) table(counts *binning.Counts) *results.Table {
	var days, arrivals []int64
	var starts, ends, exposure []float64
	edges := counts.Log.Edges
	for period, day := range counts.Log.Periods() {
		for i, time := range counts.Log.Exposure(day.Windows) {
			if time > 0 {
				days, arrivals = append(days, int64(counts.First[period])), append(arrivals, int64(day.Counts[i]))
				starts, ends, exposure = append(starts, edges[i]), append(ends, edges[i+1]), append(exposure, time)
			}
		}
	}
	day := results.Integers("day", days)
	if t.dated {
		day = results.Datetimes("day", tabulate.Slice(len(days), func(i int) int64 { return binning.Date(int(days[i])).UnixMicro() }))
	} else if t.names != nil {
		day = results.Strings("day", tabulate.Slice(len(days), func(i int) string { return t.names[days[i]] }))
	}
	return results.NewTable(day, results.Numbers("start", starts), results.Numbers("end", ends),
		results.Integers("count", arrivals), results.Numbers("exposure", exposure))
}
