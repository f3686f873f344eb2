package queue

import (
	"context"
	"fmt"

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
// The run must have a horizon.
// The totals are valid until use returns.
func (q Queue) ByInterval(ctx context.Context, batch models.Batch, edges []float64, use func([]Totals)) error {
	s, err := newSimulation(q, batch)
	if err != nil {
		return err
	}
	fromStart := make([]float64, len(edges))
	for i, edge := range edges {
		fromStart[i] = s.tally.warmup + edge
	}
	byInterval := newIntervalTally(&s.tally, fromStart, false)
	s.observer = byInterval.add
	all := make([]Totals, len(edges)-1)
	for i := range batch.Count {
		clear(byInterval.intervals)
		if err := s.replicate(ctx, batch, i); err != nil {
			return fmt.Errorf("replication %d: %w", batch.First+i+1, err)
		}
		for k, t := range byInterval.intervals {
			all[k] = Totals{
				Arrived:   float64(t.served + t.blocked + t.abandoned),
				Served:    float64(t.served),
				Abandoned: float64(t.abandoned),
				OnTime:    float64(t.served - t.late),
				Wait:      t.wait,
			}
		}
		use(all)
	}
	return nil
}
