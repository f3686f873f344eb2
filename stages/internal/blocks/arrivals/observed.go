package arrivals

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/binning"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
)

// binningOptions returns the bins, and what the arguments say about which times were observed.
func (t *timeline) binningOptions(c *pipeline.Context, a *arrivalsArgs) (o binning.Options, err error) {
	o = binning.Options{
		Unit:           t.unit,
		Day:            t.dayLength,
		Days:           t.daysPerPeriod,
		Interval:       a.Interval.Value,
		EmptyDays:      a.EmptyDays == "zero",
		EmptyIntervals: a.EmptyIntervals != "unobserved",
	}
	if a.CountColumn != "" && o.Interval == 0 {
		o.Interval = binning.Spacing(t.rows, t.dayLength)
		if o.Interval == 0 {
			return o, c.Errorf("count_column",
				"all rows have the same time, so the length of their interval is not known; set interval")
		}
	}
	o.Bin = cmp.Or(a.Bin.Value, o.Interval, t.dayLength/BinsPerDay)
	if o.Bin > t.dayLength {
		return o, c.Errorf("bin", "a bin of %s is longer than the %s; use narrower ones",
			t.formatLength(o.Bin), t.dayNoun())
	}
	if t.zone != nil {
		o.Clock = t.clockTimes
	}
	o.Open, err = openStretches(a.Open, t.dayLength)
	if err != nil {
		return o, c.Errorf("open", "%w", err)
	}
	o.Skip, err = t.skippedDays(c, a)
	if err != nil {
		return o, err
	}
	o.From, o.To, err = t.observedRange(c, a)
	return o, err
}

// skippedDays returns a test of whether the arguments weekdays and exclude leave a day out.
func (t *timeline) skippedDays(c *pipeline.Context, a *arrivalsArgs) (func(day int) bool, error) {
	if len(a.Weekdays) < len(weekdays) && !t.dated {
		return nil, c.Errorf("weekdays", "weekdays needs time stamps, or a day_column of dates")
	}
	excluded := map[int]bool{}
	for _, date := range a.Exclude {
		moment, err := t.dateToMoment(c, "exclude", &date, true)
		if err != nil {
			return nil, err
		}
		excluded[moment.Day] = true
	}
	return func(day int) bool {
		return excluded[day] || t.dated && !slices.Contains(a.Weekdays, weekdays[binning.Date(day).Weekday()])
	}, nil
}

// observedRange returns the arguments from and to as moments. Each is nil if its argument is not set.
func (t *timeline) observedRange(c *pipeline.Context, a *arrivalsArgs) (from, to *binning.Moment, err error) {
	numberIsDay := a.DayColumn != ""
	from, err = t.dateToMoment(c, "from", a.From, numberIsDay)
	if err != nil {
		return nil, nil, err
	}
	to, err = t.dateToMoment(c, "to", a.To, numberIsDay)
	if err != nil {
		return nil, nil, err
	}
	if to != nil && !a.To.Timed && (t.dated || numberIsDay) { // to names a day, and includes all of it
		to.At = t.dayLength
	}
	return from, to, nil
}

// dateToMoment places an argument's date on the timeline, or returns nil for a nil date.
// A plain number is the number of a day if numberIsDay, and otherwise a running time.
func (t *timeline) dateToMoment(
	c *pipeline.Context, argument string, date *timearg.Date, numberIsDay bool,
) (*binning.Moment, error) {
	switch {
	case date == nil:
		return nil, nil
	case t.dayNames != nil:
		return nil, c.Errorf(argument, "the days have names, and not dates or numbers; choose them with where")
	case t.dated && !date.Dated:
		return nil, c.Errorf(argument, `%s must be a date such as "2026-03-01", as the rows are`, argument)
	case !t.dated && date.Dated:
		return nil, c.Errorf(argument, "%s must be a number, as the rows are", argument)
	case date.Dated:
		moment := binning.MomentOf(time.UnixMicro(int64(date.Value)).UTC())
		moment.At *= t.dayLength / clock.Day
		return &moment, nil
	case !numberIsDay:
		return new(t.runningMoment(date.Value)), nil
	case date.Value != math.Trunc(date.Value):
		return nil, c.Errorf(argument, "a day needs a whole number, not %g", date.Value)
	}
	return &binning.Moment{Day: int(date.Value)}, nil
}

// openStretches puts the argument open in order. A stretch that ends before it starts runs through midnight.
func openStretches(open []timearg.Time, dayLength float64) (stretches binning.Stretches, err error) {
	var pairs [][]float64
	for pair := range slices.Chunk(open, 2) {
		from, to := pair[0].Value, pair[1].Value
		switch {
		case min(from, to) < 0 || from >= dayLength || to > dayLength || from == to:
			return nil, fmt.Errorf("open must give a start and another end, both between 0 and %g, and not %g and %g",
				dayLength, from, to)
		case from < to:
			pairs = append(pairs, []float64{from, to})
		case to == 0:
			pairs = append(pairs, []float64{from, dayLength})
		default:
			pairs = append(pairs, []float64{0, to}, []float64{from, dayLength})
		}
	}
	slices.SortFunc(pairs, slices.Compare)
	for _, pair := range pairs {
		stretches = stretches.Extend(pair[0], pair[1], 0)
	}
	return stretches, nil
}

// count bins the rows. With part_days = "trim" it also returns where it cut the first and the last day.
func (t *timeline) count(a *arrivalsArgs, o binning.Options) (*binning.Counts, []binning.Cut, error) {
	var cuts []binning.Cut
	if a.PartDays == "trim" {
		untrimmed, err := binning.Count(slices.Clone(t.rows), o)
		if err != nil {
			return nil, nil, err
		}
		cuts = untrimmed.Cuts()
		if cuts == nil {
			return untrimmed, nil, nil
		}
	}
	for _, cut := range cuts {
		if cut.Last {
			o.To = &cut.Moment
		} else {
			o.From = &cut.Moment
		}
	}
	counts, err := binning.Count(t.rows, o)
	return counts, cuts, err
}

// explainCountError points an error from [timeline.count] at the argument that it concerns.
func (t *timeline) explainCountError(c *pipeline.Context, err error, interval float64) error {
	var straddle *binning.StraddleError
	if !errors.As(err, &straddle) {
		return c.Errorf("bin", "%w", err)
	}
	return c.Errorf("column",
		"the interval of %s from %s lies across the edge of a bin, of what was observed, or of the day, "+
			"and its count cannot be divided. "+
			"Make bin a multiple of the interval, and put open, from and to on its edges; "+
			"if the interval is another, set interval; if a zone has moved it across midnight, remove timezone",
		t.formatLength(interval), t.formatMoment(straddle.Moment))
}
