// Package binning turns rows of arrivals into a log: counts by period and by
// bin, with the stretches of time that were observed.
package binning

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
)

// The limits are far above real use: ten years by the minute is half of maxCells.
const (
	maxBins  = 100_000
	maxCells = 10_000_000 // periods times bins
	maxDays  = 10_000_000 // from the first to the last
)

// A Moment is a time of a numbered day.
type Moment struct {
	Day int
	At  float64
}

func (m Moment) compare(other Moment) int {
	return cmp.Or(cmp.Compare(m.Day, other.Day), cmp.Compare(m.At, other.At))
}

// A Row is one arrival, or all those in an interval that starts at its moment.
type Row struct {
	Moment
	Count float64
}

// Options say what was observed, and how to divide it.
type Options struct {
	Unit string
	// Day is the length of a day, and Days their number in a period. Day 0 starts one.
	Day  float64
	Days int
	// Edges are those of a day's bins. If they are nil, Bin is their length.
	Edges []float64
	Bin   float64
	// Interval, if not 0, is the time that each row counts.
	Interval float64

	// Open has the stretches of each day that were observed, or is nil for the whole day.
	Open Stretches
	// From and To, if not nil, are when observation starts and ends.
	From, To *Moment
	// Skip, if not nil, says which days are left out.
	Skip func(day int) bool
	// Clock, if not nil, gives the stretches that the clock showed on a day.
	Clock func(day int) Stretches
	// EmptyDays says that a day without rows was observed, and EmptyIntervals the same of an interval.
	EmptyDays, EmptyIntervals bool
}

// Counts is a log, with what was seen in making it.
type Counts struct {
	Log models.Log
	// First has the first day of each of its periods, and Days is the number observed.
	First []int
	Days  int
	// Total counts the arrivals, and Excluded those outside what was observed.
	Total, Excluded float64
	// Empty counts the days without rows, and Gaps the intervals without one on other days.
	Empty, Gaps Absence

	rows     []Row // those counted, in order
	withRows int   // days
	options  Options
}

// An Absence counts what has no row, and notes the first.
type Absence struct {
	Count int
	First Moment
}

func (a *Absence) add(n int, at Moment) {
	if a.Count == 0 {
		a.First = at
	}
	a.Count += n
}

// A StraddleError says that an interval's count would have to be divided.
type StraddleError struct{ Moment }

func (e *StraddleError) Error() string { return "an interval lies across the edge of a bin" }

// Count bins rows, which it reorders. Each must lie within its day, and without From and To there must be one.
func Count(rows []Row, o Options) (*Counts, error) {
	for i := range rows {
		if rows[i].At = o.round(rows[i].At); rows[i].At >= o.Day {
			rows[i].Moment = Moment{rows[i].Day + 1, 0}
		}
	}
	slices.SortFunc(rows, func(a, b Row) int { return a.compare(b.Moment) })
	c := &Counts{Log: models.Log{Unit: o.Unit}, options: o, rows: rows[:0]}
	var err error
	if c.Log.Edges, err = o.edges(rows); err != nil {
		return nil, err
	}
	from, to := o.From, o.To
	if len(rows) > 0 {
		from, to = cmp.Or(from, &rows[0].Moment), cmp.Or(to, &rows[len(rows)-1].Moment)
	}
	first, last := from.Day, to.Day
	if float64(last)-float64(first) > maxDays {
		return nil, fmt.Errorf("the rows reach over more than %s; look for a wrong time, or a wrong unit", text.Count(maxDays, "day"))
	}
	for _, row := range rows {
		c.Excluded += row.Count
	}
	rest := rows
	for day := first; day <= last; day++ {
		for len(rest) > 0 && rest[0].Day < day {
			rest = rest[1:]
		}
		n := 0
		for n < len(rest) && rest[n].Day == day {
			n++
		}
		if o.Skip == nil || !o.Skip(day) {
			if err := c.addDay(day, rest[:n]); err != nil {
				return nil, err
			}
		}
		rest = rest[n:]
	}
	c.Excluded -= c.Total
	return c, nil
}

// round keeps twelve or thirteen digits of a day, so that a time and an edge
// which are equal on paper are equal here.
func (o Options) round(t float64) float64 {
	scale := math.Pow10(12 - int(math.Floor(math.Log10(o.Day))))
	return math.Round(t*scale) / scale
}

// edges returns those of a period. Counts are binned in step with the first row.
func (o Options) edges(rows []Row) (edges []float64, err error) {
	if o.Edges == nil && o.Day/o.Bin*float64(o.Days) > maxBins {
		return nil, fmt.Errorf("a period would have over %s; use wider ones", text.Count(maxBins, "bin"))
	}
	ofDay, phase := slices.Concat([]float64{0}, o.Edges, o.Open), 0.0
	if o.Interval > 0 {
		phase = max(0, rows[0].At-math.Floor(rows[0].At/o.Interval+1e-6)*o.Interval)
	}
	for i := 0.0; o.Edges == nil && phase+i*o.Bin < o.Day; i++ {
		ofDay = append(ofDay, phase+i*o.Bin)
	}
	for day := range o.Days {
		for _, edge := range append(ofDay, o.Day) {
			edges = append(edges, o.round(float64(day)*o.Day+edge))
		}
	}
	slices.Sort(edges)
	return slices.CompactFunc(edges, func(a, b float64) bool { return math.Abs(a-b) < o.slack() }), nil
}

// slack is what rounding may leave between times that are meant to be equal.
func (o Options) slack() float64 { return 1e-10 * o.Day }

// allowed returns what the options leave of a day.
func (o Options) allowed(day int) Stretches {
	from, to := 0.0, o.Day
	if o.From != nil && day == o.From.Day {
		from = o.From.At
	}
	if o.To != nil && day == o.To.Day {
		to = o.To.At
	}
	allowed := Stretches{o.round(from), o.round(to)}
	if o.Open == nil {
		return allowed.within(allowed)
	}
	open := slices.Clone(o.Open)
	for i, t := range open {
		open[i] = o.round(t)
	}
	return open.within(allowed)
}

func (c *Counts) addDay(day int, rows []Row) error {
	o, kept := c.options, len(c.rows)
	observed := o.allowed(day)
	var covered Stretches
	for _, row := range rows {
		from, to, inside := observed.Around(row.At)
		if end := row.At + o.Interval; inside && end > to+o.slack() || !inside && end > from+o.slack() {
			return &StraddleError{row.Moment}
		} else if inside && o.Interval > 0 {
			covered = covered.Extend(row.At, o.round(end), o.slack())
		}
		if inside {
			c.rows = append(c.rows, row)
		}
	}
	if o.Clock != nil {
		observed = o.Clock(day).within(observed)
	}
	switch rows = c.rows[kept:]; {
	case len(observed) == 0:
		return nil
	case len(rows) == 0:
		if c.Empty.add(1, Moment{Day: day}); !o.EmptyDays {
			return nil
		}
	case o.Interval > 0:
		if n := math.Round((observed.length() - observed.within(covered).length()) / o.Interval); n > 0 {
			c.Gaps.add(int(n), Moment{day, observed.firstOutside(covered)})
		}
		if !o.EmptyIntervals {
			observed = observed.within(covered)
		}
	}
	return c.record(day, observed, rows)
}

// record adds an observed day to the log.
func (c *Counts) record(day int, observed Stretches, rows []Row) error {
	o, log := c.options, &c.Log
	bins, weekday := len(log.Edges)-1, (day%o.Days+o.Days)%o.Days
	if n := len(c.First); n == 0 || c.First[n-1] != day-weekday {
		if (n+1)*bins > maxCells {
			return fmt.Errorf("over %s, of %s each, make more than %s counts; use wider bins, or look for a wrong date",
				text.Count(n, "period"), text.Count(bins, "bin"), text.Int(maxCells))
		}
		c.First, log.Counts = append(c.First, day-weekday), append(log.Counts, make([]float64, bins)...)
	}
	period, origin := len(c.First)-1, float64(weekday)*o.Day
	for from, to := range observed.all() {
		log.Windows = append(log.Windows, models.Window{Period: period, From: o.round(origin + from), To: o.round(origin + to)})
	}
	for _, row := range rows {
		t := o.round(origin + row.At)
		bin := log.Bin(t + o.Interval/2)
		if o.Interval == 0 {
			log.Times = append(log.Times, t)
		} else if t < log.Edges[bin]-o.slack() || t+o.Interval > log.Edges[bin+1]+o.slack() {
			return &StraddleError{row.Moment}
		}
		log.Counts[period*bins+bin] += row.Count
		c.Total += row.Count
	}
	c.Days, c.withRows = c.Days+1, c.withRows+min(1, len(rows))
	return nil
}

// Spacing returns the commonest step from one row's time to the next, in days
// of the given length, or 0 if all are at one time. It reorders the rows.
func Spacing(rows []Row, day float64) (spacing float64) {
	slices.SortFunc(rows, func(a, b Row) int { return a.compare(b.Moment) })
	seen := map[float64]int{}
	for i, row := range rows[1:] {
		step := float64(row.Day-rows[i].Day)*day + row.At - rows[i].At
		if key := math.Round(step / day * 1e9); key > 0 {
			if seen[key]++; seen[key] > seen[math.Round(spacing/day*1e9)] {
				spacing = step
			}
		}
	}
	// Rounding in the times must not add up over a day.
	if n := math.Round(day / spacing); math.Abs(n*spacing-day) < 1e-6*day {
		return day / n
	}
	return spacing
}
