package binning

import "math"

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
	end.At += max(o.Interval, o.slack())
	for _, cut := range []Cut{start, end} {
		// Real days vary more than Poisson ones, so the gap must also be a fair part of a day.
		if cut.Usual >= max(surprising, 0.05*c.Total/float64(c.Days)) {
			cuts = append(cuts, cut)
		}
	}
	return cuts
}
