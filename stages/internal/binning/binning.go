// Package binning turns rows of arrivals into a log: counts by period and by
// bin, with the stretches of time that were observed.
package binning

import (
	"cmp"
	"errors"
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

	rows     []Row        // those counted, in order
	withRows int          // days
	shifts   map[int]bool // see [Options.shifts]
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
		rows[i].Moment = o.settle(rows[i].Moment)
	}
	slices.SortFunc(rows, func(a, b Row) int { return a.compare(b.Moment) })
	c := &Counts{Log: models.Log{Unit: o.Unit}, options: o, rows: rows[:0]}
	edges, err := o.edges(rows)
	if err != nil {
		return nil, err
	}
	c.shifts = o.shifts(rows)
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
			} else if len(c.First)*len(edges) > maxCells+maxBins {
				return nil, fmt.Errorf("over %s, of %s each, make more than %s counts; use wider bins, or look for a wrong date",
					text.Count(len(c.First)-1, "period"), text.Count(len(edges)-1, "bin"), text.Int(maxCells))
			}
		}
		rest = rest[n:]
	}
	// No bin lies partly in a time that was never observed.
	c.Log.Edges = o.merge(append(edges, c.Log.Open()...))
	if len(c.Log.Edges) > 2*maxBins || len(c.First)*len(c.Log.Edges) > 2*maxCells {
		return nil, errors.New("what was observed is in too many pieces to count; take the intervals without a row as zero")
	}
	err = c.fill()
	c.Excluded -= c.Total
	return c, err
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
	if last := len(o.Open) - 1; c.shifts != nil {
		staffed := Stretches{0, o.Day}
		if !c.shifts[day-1] {
			staffed[0] = o.round(o.Open[1])
		}
		if !c.shifts[day] {
			staffed[1] = o.round(o.Open[last-1])
		}
		observed = observed.within(staffed)
	}
	if o.Clock != nil {
		observed = o.Clock(day).within(observed)
	}
	rows = c.rows[kept:]
	switch {
	case len(observed) == 0:
		return nil
	case len(rows) == 0:
		c.Empty.add(1, Moment{Day: day})
		if !o.EmptyDays && !c.shifts[day-1] && !c.shifts[day] {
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
	c.record(day, observed, len(rows))
	return nil
}

// record notes what was observed of a day, which has so many rows.
func (c *Counts) record(day int, observed Stretches, rows int) {
	o := c.options
	first, origin := o.place(day)
	if n := len(c.First); n == 0 || c.First[n-1] != first {
		c.First = append(c.First, first)
	}
	for from, to := range observed.all() {
		c.Log.Windows = append(c.Log.Windows, models.Window{Period: len(c.First) - 1, From: o.round(origin + from), To: o.round(origin + to)})
	}
	c.Days, c.withRows = c.Days+1, c.withRows+min(1, rows)
}

// fill counts the rows that are kept.
func (c *Counts) fill() error {
	o, log := c.options, &c.Log
	bins := len(log.Edges) - 1
	log.Counts = make([]float64, len(c.First)*bins)
	for _, row := range c.rows {
		first, origin := o.place(row.Day)
		period, found := slices.BinarySearch(c.First, first)
		t := o.round(origin + row.At)
		bin := log.Bin(t + o.Interval/2)
		switch {
		case !found || row.Count == 0: // an interval that the clocks skipped
			continue
		case o.Interval == 0:
			log.Times = append(log.Times, t)
		case t < log.Edges[bin]-o.slack() || t+o.Interval > log.Edges[bin+1]+o.slack():
			return &StraddleError{row.Moment}
		}
		log.Counts[period*bins+bin] += row.Count
		c.Total += row.Count
	}
	return nil
}
