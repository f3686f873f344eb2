package queue

import (
	"context"
	"math"

	"github.com/plumbsim/plumb/models"
)

// Events implements [models.Eventful], with a row for each customer. A customer who
// arrives after the warm-up is measured; a customer who is present at the start is not.
func (q Queue) Events(ctx context.Context, batch models.Batch) (models.Events, error) {
	names := []string{"arrival", "wait", "start", "service", "departure", "measured"}
	events := models.Events{Label: "outcome", Columns: models.NewColumns(names, 0)}
	s, err := newSimulation(q, batch)
	if err != nil {
		return events, err
	}
	none := math.NaN()
	s.observer = func(b *block, arrived bool) {
		for i := 0; i < b.n && len(events.Labels) <= models.MostEvents; i++ {
			arrive, start := b.arrive[i], b.start[i]
			measured := 0.0
			if arrived && s.tally.isMeasured(arrive) {
				measured = 1
			}
			switch {
			case isBlocked(start):
				events.Add("blocked", arrive, none, none, none, arrive, measured)
			case start == abandoned:
				events.Add("abandoned", arrive, b.patience[i], none, none, b.leave(i), measured)
			default:
				if start <= arrive*(1+s.tally.slack) {
					start = arrive // the wait is a rounding error
				}
				events.Add("served", arrive, start-arrive, start, b.service[i], b.leave(i), measured)
			}
		}
	}
	err = s.replicate(ctx, batch, 0)
	if err == nil && len(events.Labels) > models.MostEvents {
		err = models.ErrLongTrace
	}
	return events, err
}
