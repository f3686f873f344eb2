package layout

import (
	"fmt"
	"math"

	"github.com/plumbsim/plumb/internal/clock"
)

// separateSources moves each file or sheet to dates of its own, if they cover the same ones.
func (f *file) separateSources(r *Reading, arrival moment) {
	if f.sources == nil || arrival.day != nil && !arrival.dated || arrival.ofDay && arrival.day == nil {
		return
	}
	times := arrival.absolute().values
	first, last := map[[2]float64]float64{}, map[[2]float64]float64{} // by day and source
	for _, row := range inOrderOf(times) {
		key := [2]float64{math.Floor(times[row] / clock.Day), f.sources[row]}
		if _, seen := first[key]; !seen {
			first[key] = times[row]
		}
		last[key] = times[row]
	}
	// Files that meet in the middle of a day follow each other, and do not overlap.
	overlapping := 0
	for key := range first {
		next := [2]float64{key[0], key[1] + 1}
		if start, shared := first[next]; shared && start <= last[key] && first[key] <= last[next] {
			overlapping++
		}
	}
	if 4*overlapping < len(first) {
		return
	}

	weeks := math.Floor(extent(times)/(7*clock.Day)) + 1
	moved := r.role(Arrived)
	if arrival.day != nil {
		moved = r.role(Day)
	}
	moved.Term = expression(moved.Term, fmt.Sprintf(` + (row.%s - 1) * "%gd"`, Source, 7*weeks))
	moved.Note.doubt(fmt.Sprintf("The files or sheets cover the same dates. They are taken as different days, each %g days after the one before. "+
		"If they are parts of one queue, whose arrivals add up, remove what is added here.", 7*weeks))
}
