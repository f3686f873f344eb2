package layout

import (
	"fmt"
	"math"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/clock"
)

// separateSources moves each file or sheet to dates of its own, if they cover the same dates.
// sources numbers the file or sheet of each row, and is nil if there is only one.
func (m *Mapping) separateSources(sources series.Series, arrival columns.EventTime) {
	hasNumberedDays := arrival.Day != nil && !arrival.Dated
	hasNoDays := arrival.Day == nil && arrival.IsTimeOfDay
	if sources == nil || hasNumberedDays || hasNoDays {
		return
	}
	times := arrival.Absolute().Values
	if !sourcesOverlap(sources, times) {
		return
	}
	weeks := math.Floor(times.Range()/(7*clock.Day)) + 1
	moved := m.role(Arrived)
	if arrival.Day != nil {
		moved = m.role(Day)
	}
	moved.Term = columns.Expr(moved.Term, fmt.Sprintf(` + (row.%s - 1) * "%gd"`, columns.Source, 7*weeks))
	moved.Note.addCaveat(fmt.Sprintf("The files or sheets cover the same dates. "+
		"They are taken as different days, each %g days after the one before. "+
		"If they are parts of one queue, whose arrivals add up, remove what is added here.", 7*weeks))
}

// sourcesOverlap reports whether at least a quarter of the sources' days overlap with a day of the next source.
// Files that meet in the middle of a day follow each other, and do not overlap.
func sourcesOverlap(sources, times series.Series) bool {
	type sourceDay struct{ source, day float64 }
	first, last := map[sourceDay]float64{}, map[sourceDay]float64{}
	for _, row := range times.Order() {
		key := sourceDay{source: sources[row], day: math.Floor(times[row] / clock.Day)}
		if _, seen := first[key]; !seen {
			first[key] = times[row]
		}
		last[key] = times[row]
	}
	overlapping := 0
	for key := range first {
		next := sourceDay{source: key.source + 1, day: key.day}
		if _, shared := first[next]; shared && first[next] <= last[key] && first[key] <= last[next] {
			overlapping++
		}
	}
	return 4*overlapping >= len(first)
}
