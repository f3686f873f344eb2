package queue

import (
	"context"
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// Totals adds up what became of some customers.
type Totals struct {
	Arrived, Served, Abandoned float64
	// OnTime counts the customers who were served and not late, and Wait adds up the waits of all served customers.
	OnTime, Wait float64
}

// ByInterval simulates a batch, and passes each replication's totals to use. There is one total for the
// customers who arrive between each two edges, which are times from the end of the warm-up.
// The totals are valid until use returns.
func (q Queue) ByInterval(ctx context.Context, batch models.Batch, edges []float64, use func([]Totals)) error {
	s, err := newSimulation(q, batch)
	if err != nil {
		return err
	}
	totals := make([]Totals, len(edges)-1)
	s.observer = func(b *block, arrived bool) {
		if !arrived {
			return
		}
		for i := range b.n {
			interval, onEdge := slices.BinarySearch(edges, b.arrive[i]-s.tally.warmup)
			if !onEdge {
				interval--
			}
			if 0 <= interval && interval < len(totals) {
				totals[interval].add(b, i, &s.tally)
			}
		}
	}
	for i := range batch.Count {
		clear(totals)
		if err := s.replicate(ctx, batch, i); err != nil {
			return fmt.Errorf("replication %d: %w", batch.First+i+1, err)
		}
		use(totals)
	}
	return nil
}

// add counts customer i of a block.
func (t *Totals) add(b *block, i int, tally *tally) {
	t.Arrived++
	start := b.start[i]
	switch {
	case start == abandoned:
		t.Abandoned++
	case isServed(start):
		t.Served++
		t.Wait += start - b.arrive[i]
		if !tally.isLate(b.arrive[i], start) {
			t.OnTime++
		}
	}
}
