package binning

import (
	"slices"
	"sort"
)

// Locate returns the period of the log that a moment lies in, and its time there.
// It reports false for a moment that was not observed, whose row is not counted.
func (c *Counts) Locate(m Moment) (period int, t float64, observed bool) {
	o := c.options
	m = o.settle(m)
	first, origin := o.place(m.Day)
	period, found := slices.BinarySearch(c.First, first)
	if !found {
		return 0, 0, false
	}
	t = o.round(origin + m.At)
	windows := c.Log.Windows
	start := sort.Search(len(windows), func(i int) bool { return windows[i].Period >= period })
	for _, w := range windows[start:] {
		if w.Period > period {
			break
		}
		if w.From <= t && t < w.To {
			return period, t, true
		}
	}
	return 0, 0, false
}

// settle rounds a moment, which may carry it into the next day.
func (o Options) settle(m Moment) Moment {
	m.At = o.round(m.At)
	if m.At >= o.Day {
		return Moment{Day: m.Day + 1}
	}
	return m
}
