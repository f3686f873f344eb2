package binning

import (
	"slices"
	"sort"
)

// Locate returns the period of the log that a moment lies in, and its time there.
// It reports false for a moment that was not observed, whose row is not counted.
func (c *Counts) Locate(m Moment) (period int, t float64, observed bool) {
	period, t, found := c.timeInPeriod(c.options.roundMoment(m))
	if !found {
		return 0, 0, false
	}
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

// timeInPeriod returns the period that a moment lies in, its time there, and whether the log has that period.
func (c *Counts) timeInPeriod(m Moment) (period int, t float64, found bool) {
	first, origin := c.options.periodOf(m.Day)
	period, found = slices.BinarySearch(c.First, first)
	return period, c.options.round(origin + m.At), found
}
