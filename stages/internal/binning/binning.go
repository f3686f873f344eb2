// Package binning counts time stamps by day and by time of day.
package binning

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/stages/changepoint"
)

const day = 24 * time.Hour

// maxCells bounds days times bins. Ten years by the minute is half of it.
const maxCells = 10_000_000

// Options say which days count, and how to divide them.
type Options struct {
	// Bin is the length of a bin. If it does not divide the day, the last is shorter.
	Bin      time.Duration
	Weekdays [7]bool // by time.Weekday
	// EmptyAsZero counts a day without time stamps, between the first and the
	// last, as observed.
	EmptyAsZero bool
}

// Counts are arrivals by observed day and bin.
type Counts struct {
	Edges []float64 // in minutes
	Days  []Day
	// Total counts the arrivals, and Excluded those on other days of the week.
	Total, Excluded int
	// Empty lists the days of the chosen weekdays that have no time stamps.
	Empty []time.Time

	stamps []time.Time // those counted, in order
}

// A Day is one observed day.
type Day struct {
	Date   time.Time
	Counts []int64
}

// Count bins time stamps, which it sorts in place. There must be at least one.
func Count(stamps []time.Time, o Options) (*Counts, error) {
	slices.SortFunc(stamps, time.Time.Compare)
	first, last := stamps[0].Truncate(day), stamps[len(stamps)-1].Truncate(day)
	c := &Counts{Excluded: len(stamps)}
	for edge := time.Duration(0); edge < day; edge += o.Bin {
		c.Edges = append(c.Edges, edge.Minutes())
	}
	bins := len(c.Edges)
	c.Edges = append(c.Edges, clock.Day)

	c.stamps = slices.DeleteFunc(stamps, func(t time.Time) bool { return !o.Weekdays[t.Weekday()] })
	c.Total, c.Excluded = len(c.stamps), c.Excluded-len(c.stamps)
	rest := c.stamps
	for date := first; !date.After(last); date = date.Add(day) {
		n, _ := slices.BinarySearchFunc(rest, date.Add(day), time.Time.Compare)
		if n == 0 && o.Weekdays[date.Weekday()] {
			c.Empty = append(c.Empty, date)
		}
		if n == 0 && (!o.EmptyAsZero || !o.Weekdays[date.Weekday()]) {
			continue
		}
		if (len(c.Days)+1)*bins > maxCells {
			return nil, fmt.Errorf("the days from %s to %s, in %s each, make more than %s counts; use wider bins, or look for a wrong date",
				first.Format(time.DateOnly), last.Format(time.DateOnly), text.Count(bins, "bin"), text.Int(maxCells))
		}
		counts := make([]int64, bins)
		for _, t := range rest[:n] {
			counts[t.Sub(date)/o.Bin]++
		}
		c.Days, rest = append(c.Days, Day{date, counts}), rest[n:]
	}
	return c, nil
}

// Pooled adds up the days.
func (c *Counts) Pooled() changepoint.Bins {
	bins := changepoint.Bins{Edges: c.Edges, Unit: clock.Minute}
	for i := range len(c.Edges) - 1 {
		count := int64(0)
		for _, d := range c.Days {
			count += d.Counts[i]
		}
		bins.Counts = append(bins.Counts, float64(count))
		bins.Exposure = append(bins.Exposure, float64(len(c.Days))*(c.Edges[i+1]-c.Edges[i]))
	}
	return bins
}

// surprising is the expected count from which seeing none has a probability below 0.001.
var surprising = -math.Log(0.001)

// Busy reports whether a day without arrivals is too unlikely to be chance.
func (c *Counts) Busy() bool {
	withRows := 0
	for _, d := range c.Days {
		if slices.Max(d.Counts) > 0 {
			withRows++
		}
	}
	return float64(c.Total) > surprising*float64(withRows)
}

// A Cut is the first or the last time stamp of a log that seems to begin or end in mid-day.
type Cut struct {
	At   time.Time
	Last bool
	// Usual is the mean count on other days before that time of day, or after it.
	Usual float64
}

// Cuts finds whether the first day starts, or the last one ends, with a
// silence in which the other days have many arrivals.
func (c *Counts) Cuts() []Cut {
	if len(c.Days) < 2 {
		return nil
	}
	ofDay := func(t time.Time) time.Duration { return t.Sub(t.Truncate(day)) }
	start, end := Cut{At: c.stamps[0]}, Cut{At: c.stamps[len(c.stamps)-1], Last: true}
	others := float64(len(c.Days) - 1)
	from, to := ofDay(start.At), ofDay(end.At)
	for _, t := range c.stamps {
		if at := ofDay(t); at < from {
			start.Usual += 1 / others
		}
		if at := ofDay(t); at > to {
			end.Usual += 1 / others
		}
	}
	// Real days vary more than Poisson ones, so the gap must also be a fair part of a day.
	least := max(surprising, 0.05*float64(c.Total)/float64(len(c.Days)))
	return slices.DeleteFunc([]Cut{start, end}, func(cut Cut) bool { return cut.Usual < least })
}
