package binning

import (
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
)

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
	return o.merge(append(edges, models.Log{Unit: o.Unit, Edges: edges}.DayEdges()...)), nil
}

// merge puts edges in order, and makes one of those that are meant to be equal.
func (o Options) merge(edges []float64) []float64 {
	slices.Sort(edges)
	return slices.CompactFunc(edges, func(a, b float64) bool { return math.Abs(a-b) < o.slack() })
}

// shifts returns, if a stretch of Open runs through midnight, the days on which one
// starts that has rows. Both of its halves are then observed, or neither.
func (o Options) shifts(rows []Row) map[int]bool {
	last := len(o.Open) - 1
	if last < 3 || o.Open[0] > 0 || o.Open[last] < o.Day || o.EmptyDays {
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

// place returns the first day of a day's period, and the time in that period at which it starts.
func (o Options) place(day int) (first int, origin float64) {
	weekday := (day%o.Days + o.Days) % o.Days
	return day - weekday, float64(weekday) * o.Day
}
