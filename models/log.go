package models

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Log is what was observed of an arrival process over several of its periods,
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
	// Windows are the times under observation, in the order of their periods. Two
	// windows overlap where the clocks went back.
	Windows []Window
	// Days, if not nil, names each period by its first day.
	Days []string `plumb:"days,hidden,omitzero"`
}

// A Window is a span of time in one period of a [Log]. Periods count from 0.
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
func (l Log) Periods() (periods []Period) {
	times, windows := l.Times, l.Windows // not yet assigned to a period
	for counts := range slices.Chunk(l.Counts, max(1, len(l.Edges)-1)) {
		n := 0
		for n < len(windows) && windows[n].Period == len(periods) {
			n++
		}
		period := Period{Counts: counts, Windows: windows[:n]}
		windows = windows[n:]
		if l.Times != nil {
			arrivals := int(floats.Sum(counts))
			period.Times = times[:arrivals]
			times = times[arrivals:]
		}
		periods = append(periods, period)
	}
	return periods
}

// With returns a log in the same bins that holds the given periods.
func (l Log) With(periods []Period) Log {
	other := Log{Unit: l.Unit, Edges: l.Edges}
	for i, period := range periods {
		other.Counts = append(other.Counts, period.Counts...)
		other.Times = append(other.Times, period.Times...)
		for _, w := range period.Windows {
			other.Windows = append(other.Windows, Window{Period: i, From: w.From, To: w.To})
		}
	}
	return other
}

// Rebin returns the log in other bins, and leaves out its times. If the log has no
// times, each new edge must be an old one. No arrival may lie outside the edges.
func (l Log) Rebin(edges []float64) Log {
	bins := len(edges) - 1
	periods := l.Periods()
	other := Log{Unit: l.Unit, Edges: edges, Counts: make([]float64, bins*len(periods)), Windows: l.Windows}
	for i, period := range periods {
		counts := other.Counts[i*bins:]
		if l.Times != nil {
			for _, t := range period.Times {
				counts[other.Bin(t)]++
			}
			continue
		}
		for bin, count := range period.Counts {
			middle := (l.Edges[bin] + l.Edges[bin+1]) / 2
			counts[other.Bin(middle)] += count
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
	for len(windows) > 0 {
		// Most logs observe the same window in period after period.
		w, repeats := windows[0], 1
		for repeats < len(windows) && windows[repeats].From == w.From && windows[repeats].To == w.To {
			repeats++
		}
		windows = windows[repeats:]
		for i := l.Bin(w.From); i < len(exposure) && l.Edges[i] < w.To; i++ {
			exposure[i] += float64(repeats) * max(0, min(w.To, l.Edges[i+1])-max(w.From, l.Edges[i]))
		}
	}
	return exposure
}

// Pooled returns the count and the exposure of each bin, over all periods.
func (l Log) Pooled() (counts, exposure []float64) {
	counts = make([]float64, len(l.Edges)-1)
	for period := range slices.Chunk(l.Counts, len(counts)) {
		floats.Add(counts, period)
	}
	return counts, l.Exposure(l.Windows)
}

// Open returns the spans of time that were observed in any period, in the form of [Input.Open].
func (l Log) Open() (open []float64) {
	byStart := func(a, b Window) int { return cmp.Compare(a.From, b.From) }
	for _, w := range slices.SortedFunc(slices.Values(l.Windows), byStart) {
		last := len(open) - 1
		if last > 0 && w.From <= open[last] {
			open[last] = max(open[last], w.To)
		} else {
			open = append(open, w.From, w.To)
		}
	}
	return open
}
