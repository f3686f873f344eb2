package binning

import (
	"math"
	"slices"
)

// unlikelyEmptyMean is the mean of a Poisson count above which a count of 0 has a probability below 0.001.
var unlikelyEmptyMean = -math.Log(0.001)

// Busy reports whether the days with rows have so many arrivals that a day without any is unlikely to be chance.
func (c *Counts) Busy() bool { return c.Total > unlikelyEmptyMean*float64(c.daysWithRows) }

// A Cut is where a log seems to begin or end in the middle of a day: at its first row, or just after its last.
type Cut struct {
	Moment
	// Last says that the cut is at the end of the log.
	Last bool
	// Usual is the mean count on the other days in the part of the day that is cut off.
	Usual float64
}

// Cuts finds whether the first day starts, or the last one ends, with a stretch
// that has no rows, counts as observed, and has many arrivals on the other days.
func (c *Counts) Cuts() []Cut {
	o := c.options
	gapsUnobserved := o.Interval > 0 && !o.EmptyIntervals
	if c.Days < 2 || len(c.rows) == 0 || gapsUnobserved {
		return nil
	}
	start := Cut{Moment: c.rows[0].Moment}
	end := Cut{Moment: c.rows[len(c.rows)-1].Moment, Last: true}
	before := Stretches{0, start.At}.within(o.allowed(start.Day))
	after := Stretches{end.At, o.Day}.within(o.allowed(end.Day))
	for _, row := range c.rows {
		if _, _, inside := before.Around(row.At); inside {
			start.Usual += row.Count / float64(c.Days-1)
		}
		if _, _, inside := after.Around(row.At); inside && row.At > end.At {
			end.Usual += row.Count / float64(c.Days-1)
		}
	}
	end.At += max(o.Interval, 2*o.tolerance())
	var cuts []Cut
	for _, cut := range []Cut{start, end} {
		// Real days vary more than Poisson ones, so the stretch must also hold a fair part of a day's arrivals.
		if cut.Usual >= max(unlikelyEmptyMean, 0.05*c.Total/float64(c.Days)) {
			cuts = append(cuts, cut)
		}
	}
	return cuts
}

// Spacing returns the commonest step from one row's time to the next, or 0 if
// all rows are at one time. day is the length of a day. Spacing reorders the rows.
func Spacing(rows []Row, day float64) (spacing float64) {
	sortRows(rows)
	key := func(step float64) float64 { return math.Round(step / day * 1e9) }
	seen := map[float64]int{}
	for i, row := range rows[1:] {
		step := float64(row.Day-rows[i].Day)*day + row.At - rows[i].At
		k := key(step)
		if k > 0 {
			seen[k]++
			if seen[k] > seen[key(spacing)] {
				spacing = step
			}
		}
	}
	// Rounding in the times must not add up over a day.
	n := math.Round(day / spacing)
	if math.Abs(n*spacing-day) < 1e-6*day {
		return day / n
	}
	return spacing
}

// Rounding returns the step that arrival times seem to be rounded to, if that is
// coarse enough to show in a fitted curve, and otherwise 0.
func (c *Counts) Rounding() float64 {
	distinct := slices.Compact(slices.Clone(c.rows))
	fewTies := 3*len(distinct) > 2*len(c.rows)
	if c.options.Interval > 0 || len(distinct) < 2 || fewTies {
		return 0
	}
	step := Spacing(distinct, c.options.Day)
	offGrid := func(row Row) bool { return math.Abs(math.Remainder(row.At-distinct[0].At, step)) > 1e-6*step }
	if step < c.options.Day/500 || slices.ContainsFunc(distinct, offGrid) {
		return 0
	}
	return step
}
