package binning

import (
	"math"
	"slices"
)

// surprising is the expected count from which seeing none has a probability below 0.001.
var surprising = -math.Log(0.001)

// Busy reports whether a day without arrivals is too unlikely to be chance.
func (c *Counts) Busy() bool { return c.Total > surprising*float64(c.withRows) }

// A Cut is where a log seems to begin or end in mid-day: at its first row, or just after its last.
type Cut struct {
	Moment
	Last bool
	// Usual is the mean count on other days before that time of day, or after it.
	Usual float64
}

// Cuts finds whether the first day starts, or the last one ends, with a
// silence that counts as observed, and in which the other days have many arrivals.
func (c *Counts) Cuts() (cuts []Cut) {
	o := c.options
	if c.Days < 2 || len(c.rows) == 0 || o.Interval > 0 && !o.EmptyIntervals {
		return nil
	}
	start, end := Cut{Moment: c.rows[0].Moment}, Cut{Moment: c.rows[len(c.rows)-1].Moment, Last: true}
	before, after := Stretches{0, start.At}.within(o.allowed(start.Day)), Stretches{end.At, o.Day}.within(o.allowed(end.Day))
	for _, row := range c.rows {
		if _, _, inside := before.Around(row.At); inside {
			start.Usual += row.Count / float64(c.Days-1)
		}
		if _, _, inside := after.Around(row.At); inside && row.At > end.At {
			end.Usual += row.Count / float64(c.Days-1)
		}
	}
	end.At += max(o.Interval, 2*o.slack())
	for _, cut := range []Cut{start, end} {
		// Real days vary more than Poisson ones, so the gap must also be a fair part of a day.
		if cut.Usual >= max(surprising, 0.05*c.Total/float64(c.Days)) {
			cuts = append(cuts, cut)
		}
	}
	return cuts
}

// Spacing returns the commonest step from one row's time to the next, in days
// of the given length, or 0 if all are at one time. It reorders the rows.
func Spacing(rows []Row, day float64) (spacing float64) {
	slices.SortFunc(rows, func(a, b Row) int { return a.compare(b.Moment) })
	seen := map[float64]int{}
	for i, row := range rows[1:] {
		step := float64(row.Day-rows[i].Day)*day + row.At - rows[i].At
		if key := math.Round(step / day * 1e9); key > 0 {
			seen[key]++
			if seen[key] > seen[math.Round(spacing/day*1e9)] {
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

// Rounding returns the step that arrival times seem to be rounded to, if that is
// coarse enough to show in a fitted curve, and otherwise 0.
func (c *Counts) Rounding() float64 {
	distinct := slices.Compact(slices.Clone(c.rows))
	if c.options.Interval > 0 || len(distinct) < 2 || 3*len(distinct) > 2*len(c.rows) {
		return 0
	}
	step := Spacing(distinct, c.options.Day)
	offGrid := func(row Row) bool { return math.Abs(math.Remainder(row.At-distinct[0].At, step)) > 1e-6*step }
	if step < c.options.Day/500 || slices.ContainsFunc(distinct, offGrid) {
		return 0
	}
	return step
}
