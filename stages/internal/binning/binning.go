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
	maxDays  = 10_000_000 // from the first day to the last
)

// A Moment is a time of a numbered day.
type Moment struct {
	Day int
	At  float64
}

func (m Moment) compare(other Moment) int {
	return cmp.Or(cmp.Compare(m.Day, other.Day), cmp.Compare(m.At, other.At))
}

// A Row is one arrival, or all the arrivals in an interval that starts at its moment.
type Row struct {
	Moment
	Count float64
}

func sortRows(rows []Row) {
	slices.SortFunc(rows, func(a, b Row) int { return a.compare(b.Moment) })
}

// Counts is a log, with what was seen in making it.
type Counts struct {
	Log models.Log
	// First has the first day of each of the log's periods.
	First []int
	// Days is the number of days that were observed.
	Days int
	// Total counts the arrivals in the log.
	Total float64
	// Excluded counts the arrivals at times that were not observed.
	Excluded float64
	// Empty counts the days without rows.
	Empty Absence
	// Gaps counts the intervals without a row, on days that have rows.
	Gaps Absence

	rows         []Row // the rows that are counted, in order
	daysWithRows int
	nightShifts  map[int]bool // see [Options.nightShifts]
	options      Options
}

// An Absence counts the days or intervals that have no row, and notes the first.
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

// Count bins rows, which it reorders and overwrites. Each row must lie within
// its day. There must be at least one row, unless the options have From and To.
func Count(rows []Row, o Options) (*Counts, error) {
	for i := range rows {
		rows[i].Moment = o.roundMoment(rows[i].Moment)
	}
	sortRows(rows)
	edges, err := o.periodEdges(rows)
	if err != nil {
		return nil, err
	}
	arrivals := 0.0
	for _, row := range rows {
		arrivals += row.Count
	}
	c := &Counts{Log: models.Log{Unit: o.Unit}, rows: rows[:0], nightShifts: o.nightShifts(rows), options: o}
	if err := c.addDays(rows, len(edges)); err != nil {
		return nil, err
	}
	// No bin lies partly in a time that was never observed.
	c.Log.Edges = o.mergeEdges(append(edges, c.Log.Open()...))
	if len(c.Log.Edges) > 2*maxBins || len(c.First)*len(c.Log.Edges) > 2*maxCells {
		return nil, errors.New("what was observed is in too many pieces to count; " +
			"take the intervals without a row as zero")
	}
	err = c.fillBins()
	c.Excluded = arrivals - c.Total
	return c, err
}

// addDays adds each day of observation, with its part of the sorted rows. A period has the given number of edges.
func (c *Counts) addDays(rows []Row, edges int) error {
	o := c.options
	first, last := o.dayRange(rows)
	if float64(last)-float64(first) > maxDays {
		return fmt.Errorf("the rows reach over more than %s; look for a wrong time, or a wrong unit",
			text.Count(maxDays, "day"))
	}
	for day := first; day <= last; day++ {
		for len(rows) > 0 && rows[0].Day < day {
			rows = rows[1:]
		}
		n := 0
		for n < len(rows) && rows[n].Day == day {
			n++
		}
		ofDay := rows[:n]
		rows = rows[n:]
		if o.Skip != nil && o.Skip(day) {
			continue
		}
		if err := c.addDay(day, ofDay); err != nil {
			return err
		}
		if len(c.First)*edges > maxCells+maxBins {
			return fmt.Errorf("over %s, of %s each, make more than %s counts; use wider bins, or look for a wrong date",
				text.Count(len(c.First)-1, "period"), text.Count(edges-1, "bin"), text.Int(maxCells))
		}
	}
	return nil
}

// addDay decides what was observed of a day, and adds that to the log.
func (c *Counts) addDay(day int, rows []Row) error {
	o := c.options
	allowed := o.allowed(day)
	kept, covered, err := c.keepRows(rows, allowed)
	if err != nil {
		return err
	}
	observed := c.withoutEmptyShifts(day, allowed)
	if o.Clock != nil {
		observed = o.Clock(day).within(observed)
	}
	switch {
	case len(observed) == 0:
		return nil
	case kept == 0:
		c.Empty.add(1, Moment{Day: day})
		inNightShift := c.nightShifts[day-1] || c.nightShifts[day]
		if !o.EmptyDays && !inNightShift {
			return nil
		}
	case o.Interval > 0:
		withRows := observed.within(covered)
		gaps := math.Round((observed.length() - withRows.length()) / o.Interval)
		if gaps > 0 {
			c.Gaps.add(int(gaps), Moment{Day: day, At: observed.firstOutside(covered)})
		}
		if !o.EmptyIntervals {
			observed = withRows
		}
	}
	c.addWindows(day, observed)
	c.Days++
	if kept > 0 {
		c.daysWithRows++
	}
	return nil
}

// keepRows keeps the rows of a day that lie in the allowed stretches.
// It returns their number and, if they count intervals, the time that they cover.
func (c *Counts) keepRows(rows []Row, allowed Stretches) (kept int, covered Stretches, err error) {
	o := c.options
	for _, row := range rows {
		from, to, inside := allowed.Around(row.At)
		nextEdge := from
		if inside {
			nextEdge = to
		}
		end := row.At + o.Interval
		if end > nextEdge+o.tolerance() {
			return 0, nil, &StraddleError{Moment: row.Moment}
		}
		if !inside {
			continue
		}
		if o.Interval > 0 {
			covered = covered.Extend(row.At, o.round(end), o.tolerance())
		}
		c.rows = append(c.rows, row)
		kept++
	}
	return kept, covered, nil
}

// withoutEmptyShifts removes from a day's stretches its halves of the night shifts that have no rows.
func (c *Counts) withoutEmptyShifts(day int, observed Stretches) Stretches {
	if c.nightShifts == nil {
		return observed
	}
	o := c.options
	shiftEnd, shiftStart := o.Open[1], o.Open[len(o.Open)-2]
	from, to := 0.0, o.Day
	if !c.nightShifts[day-1] {
		from = o.round(shiftEnd)
	}
	if !c.nightShifts[day] {
		to = o.round(shiftStart)
	}
	return observed.within(Stretches{from, to})
}

// addWindows adds the observed stretches of a day to the log, and starts a period if the day is in a new one.
func (c *Counts) addWindows(day int, observed Stretches) {
	o := c.options
	first, origin := o.periodOf(day)
	if len(c.First) == 0 || c.First[len(c.First)-1] != first {
		c.First = append(c.First, first)
	}
	for from, to := range observed.all() {
		window := models.Window{Period: len(c.First) - 1, From: o.round(origin + from), To: o.round(origin + to)}
		c.Log.Windows = append(c.Log.Windows, window)
	}
}

// fillBins counts the kept rows into the log's bins.
func (c *Counts) fillBins() error {
	o := c.options
	log := &c.Log
	bins := len(log.Edges) - 1
	log.Counts = make([]float64, len(c.First)*bins)
	for _, row := range c.rows {
		period, t, found := c.timeInPeriod(row.Moment)
		if !found || row.Count == 0 { // an interval that the clocks skipped
			continue
		}
		bin := log.Bin(t + o.Interval/2)
		if o.Interval == 0 {
			log.Times = append(log.Times, t)
		} else if t < log.Edges[bin]-o.tolerance() || t+o.Interval > log.Edges[bin+1]+o.tolerance() {
			return &StraddleError{Moment: row.Moment}
		}
		log.Counts[period*bins+bin] += row.Count
		c.Total += row.Count
	}
	return nil
}
