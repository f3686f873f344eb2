package models

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Log is what was seen of an arrival process over several of its periods,
// which are days unless the process repeats weekly. Times run from the start of
// their period.
type Log struct {
	Unit string
	// Edges bound the bins. The first is 0, and the last is the length of a period.
	Edges []float64
	// Counts has the arrivals in each bin, period after period.
	Counts []float64
	// Times has each arrival, period after period, and is nil if only counts are known.
	Times []float64
	// Windows are when somebody was looking, in the order of their periods. Two
	// overlap where the clocks went back.
	Windows []Window
	// Days, if not nil, names each period by its first day.
	Days []string `plumb:"days,hidden,omitzero"`
}

// A Window is a stretch of time in one period of a [Log], counted from 0.
type Window struct {
	Period   int
	From, To float64
}

// A Period is one period's part of a [Log].
type Period struct {
	Counts, Times []float64
	Windows       []Window
}

// DayEdges returns the bounds of the days in a period, which has seven if it is a week, and otherwise one.
func (l Log) DayEdges() []float64 {
	period := l.Edges[len(l.Edges)-1]
	return floats.Span(make([]float64, daysIn(period, l.Unit)+1), 0, period)
}

func (l Log) periodCount() int { return len(l.Counts) / max(1, len(l.Edges)-1) }

// Periods returns each period's part of the log.
func (l Log) Periods() (days []Period) {
	times, windows := l.Times, l.Windows
	for counts := range slices.Chunk(l.Counts, max(1, len(l.Edges)-1)) {
		day, n := Period{Counts: counts}, 0
		for n < len(windows) && windows[n].Period == len(days) {
			n++
		}
		day.Windows, windows = windows[:n], windows[n:]
		if l.Times != nil {
			n := int(floats.Sum(counts))
			day.Times, times = times[:n], times[n:]
		}
		days = append(days, day)
	}
	return days
}

// With returns a log in the same bins that holds the given periods.
func (l Log) With(days []Period) Log {
	other := Log{Unit: l.Unit, Edges: l.Edges}
	for period, day := range days {
		other.Counts, other.Times = append(other.Counts, day.Counts...), append(other.Times, day.Times...)
		for _, w := range day.Windows {
			other.Windows = append(other.Windows, Window{period, w.From, w.To})
		}
	}
	return other
}

// Rebin returns the log in other bins, and leaves out its times. If it has
// none, each new edge must be an old one. No arrival may lie outside the edges.
func (l Log) Rebin(edges []float64) Log {
	bins, days := len(edges)-1, l.Periods()
	other := Log{Unit: l.Unit, Edges: edges, Counts: make([]float64, bins*len(days)), Windows: l.Windows}
	for period, day := range days {
		counts := other.Counts[period*bins:]
		for _, t := range day.Times {
			counts[other.Bin(t)]++
		}
		for i := 0; l.Times == nil && i < len(day.Counts); i++ {
			counts[other.Bin((l.Edges[i]+l.Edges[i+1])/2)] += day.Counts[i]
		}
	}
	return other
}

// Bin returns the bin that holds the time t, or else the nearest.
func (l Log) Bin(t float64) int {
	i, onEdge := slices.BinarySearch(l.Edges, t)
	if !onEdge {
		i--
	}
	return min(max(i, 0), len(l.Edges)-2)
}

// Exposure returns the time for which the windows cover each bin.
func (l Log) Exposure(windows []Window) []float64 {
	exposure := make([]float64, len(l.Edges)-1)
	for _, w := range windows {
		for i := l.Bin(w.From); i < len(exposure) && l.Edges[i] < w.To; i++ {
			exposure[i] += max(0, min(w.To, l.Edges[i+1])-max(w.From, l.Edges[i]))
		}
	}
	return exposure
}

// Pooled returns the count and the exposure of each bin, over all periods.
func (l Log) Pooled() (counts, exposure []float64) {
	counts = make([]float64, len(l.Edges)-1)
	for day := range slices.Chunk(l.Counts, len(counts)) {
		floats.Add(counts, day)
	}
	return counts, l.Exposure(l.Windows)
}

// Open returns the stretches that were observed in any period, as [Input.Open] has them.
func (l Log) Open() (open []float64) {
	for _, w := range slices.SortedFunc(slices.Values(l.Windows), func(a, b Window) int { return cmp.Compare(a.From, b.From) }) {
		if last := len(open) - 1; last > 0 && w.From <= open[last] {
			open[last] = max(open[last], w.To)
		} else {
			open = append(open, w.From, w.To)
		}
	}
	return open
}
