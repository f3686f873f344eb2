package binning

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
)

// Options say what was observed, and how to divide it.
type Options struct {
	Unit string
	// Day is the length of a day.
	Day float64
	// Days is the number of days in a period. Day 0 starts a period.
	Days int
	// Edges are the edges of a day's bins. If they are nil, Bin is the length of each bin.
	Edges []float64
	Bin   float64
	// Interval, if not 0, is the length of time whose arrivals each row counts.
	Interval float64

	// Open has the stretches of each day that were observed, or is nil for the whole day.
	Open Stretches
	// From and To, if not nil, are when observation starts and ends.
	From, To *Moment
	// Skip, if not nil, says which days are left out.
	Skip func(day int) bool
	// Clock, if not nil, gives the stretches that the clock showed on a day.
	Clock func(day int) Stretches
	// EmptyDays says that a day without rows was observed.
	EmptyDays bool
	// EmptyIntervals says that an interval without a row was observed.
	EmptyIntervals bool
}

// round keeps twelve or thirteen digits of a day, so that a time and an edge
// which are equal on paper are equal here.
func (o Options) round(t float64) float64 {
	scale := math.Pow10(12 - int(math.Floor(math.Log10(o.Day))))
	return math.Round(t*scale) / scale
}

// roundMoment rounds the time of a moment, which may carry it into the next day.
func (o Options) roundMoment(m Moment) Moment {
	m.At = o.round(m.At)
	if m.At >= o.Day {
		return Moment{Day: m.Day + 1}
	}
	return m
}

// dayRange returns the first and the last day of observation. Without From or To, the sorted rows decide.
func (o Options) dayRange(rows []Row) (first, last int) {
	from, to := o.From, o.To
	if len(rows) > 0 {
		from = cmp.Or(from, &rows[0].Moment)
		to = cmp.Or(to, &rows[len(rows)-1].Moment)
	}
	return from.Day, to.Day
}

// periodEdges returns the edges of a period's bins. If rows count intervals, the bins are in step with the first row.
func (o Options) periodEdges(rows []Row) ([]float64, error) {
	if o.Edges == nil && o.Day/o.Bin*float64(o.Days) > maxBins {
		return nil, fmt.Errorf("a period would have over %s; use wider ones", text.Count(maxBins, "bin"))
	}
	phase := 0.0
	if o.Interval > 0 {
		phase = max(0, rows[0].At-math.Floor(rows[0].At/o.Interval+1e-6)*o.Interval)
	}
	ofDay := slices.Concat([]float64{0}, o.Edges, o.Open)
	if o.Edges == nil {
		for i := 0.0; phase+i*o.Bin < o.Day; i++ {
			ofDay = append(ofDay, phase+i*o.Bin)
		}
	}
	ofDay = append(ofDay, o.Day)
	var edges []float64
	for day := range o.Days {
		for _, edge := range ofDay {
			edges = append(edges, o.round(float64(day)*o.Day+edge))
		}
	}
	dayEdges := models.Log{Unit: o.Unit, Edges: edges}.DayEdges()
	return o.mergeEdges(append(edges, dayEdges...)), nil
}

// mergeEdges sorts edges, and keeps one of each run that is equal within the tolerance.
func (o Options) mergeEdges(edges []float64) []float64 {
	slices.Sort(edges)
	return slices.CompactFunc(edges, func(a, b float64) bool { return math.Abs(a-b) < o.tolerance() })
}

// nightShifts returns the days on which a night shift starts that has rows. A night shift is a stretch of Open that
// runs through midnight, and either both of its halves are observed or neither is. The result is nil if Open has no
// night shift, or if days without rows are observed anyway.
func (o Options) nightShifts(rows []Row) map[int]bool {
	last := len(o.Open) - 1
	noNightShift := last < 3 || o.Open[0] > 0 || o.Open[last] < o.Day
	if noNightShift || o.EmptyDays {
		return nil
	}
	started := map[int]bool{}
	for _, row := range rows {
		if row.At < o.Open[1] {
			started[row.Day-1] = true
		} else if row.At >= o.Open[last-1] {
			started[row.Day] = true
		}
	}
	return started
}

// tolerance is the gap that rounding may leave between times that are meant to be equal.
func (o Options) tolerance() float64 { return 1e-10 * o.Day }

// allowed returns the stretches of a day that lie within Open, From and To.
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
		return allowed.within(allowed) // which drops the stretch if it is empty
	}
	open := slices.Clone(o.Open)
	for i, t := range open {
		open[i] = o.round(t)
	}
	return open.within(allowed)
}

// periodOf returns the first day of a day's period, and the time in that period at which the day starts.
func (o Options) periodOf(day int) (first int, origin float64) {
	weekday := (day%o.Days + o.Days) % o.Days
	return day - weekday, float64(weekday) * o.Day
}
