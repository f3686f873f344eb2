package queue

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// Totals adds up what became of some customers.
type Totals struct {
	Arrived, Served, Abandoned float64
	// OnTime counts those who were served and not late, and Wait adds up the waits of all who were served.
	OnTime, Wait float64
}

// ByInterval simulates a batch, and passes each replication's totals to use. They are of the customers
// who arrive between each two edges, which are times from the end of the warm-up. They are good until use returns.
func (q Queue) ByInterval(ctx context.Context, batch models.Batch, edges []float64, use func([]Totals)) error {
	r, err := q.prepare(batch)
	if err != nil {
		return err
	}
	totals := make([]Totals, len(edges)-1)
	r.watch = func(b *block, arrived bool) {
		for i := 0; arrived && i < b.n; i++ {
			interval, onEdge := slices.BinarySearch(edges, b.arrive[i]-r.tally.warmup)
			if !onEdge {
				interval--
			}
			if 0 <= interval && interval < len(totals) {
				totals[interval].add(b, i, &r.tally)
			}
		}
	}
	for i := range batch.Count {
		clear(totals)
		if err := r.replicate(ctx, batch, i); err != nil {
			return fmt.Errorf("replication %d: %w", batch.First+i+1, err)
		}
		use(totals)
	}
	return nil
}

// add counts customer i of a block.
func (t *Totals) add(b *block, i int, tally *tally) {
	t.Arrived++
	switch start := b.start[i]; {
	case math.IsNaN(start):
	case start == abandoned:
		t.Abandoned++
	default:
		t.Served++
		t.Wait += start - b.arrive[i]
		if !tally.isLate(b.arrive[i], start) {
			t.OnTime++
		}
	}
}
