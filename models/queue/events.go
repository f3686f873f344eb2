package queue

import (
	"context"
	"math"

	"github.com/plumbsim/plumb/models"
)

// Events implements [models.Eventful], with a row for each customer. One is
// measured who arrives after the warm-up; those present at the start are not.
func (q Queue) Events(ctx context.Context, batch models.Batch) (models.Events, error) {
	events := models.Events{Label: "outcome", Columns: models.NewColumns([]string{"arrival", "wait", "start", "service", "departure", "measured"}, 0)}
	r, err := q.prepare(batch)
	if err != nil {
		return events, err
	}
	r.watch = func(b *block, arrived bool) {
		for i := 0; i < b.n && len(events.Labels) <= models.MostEvents; i++ {
			arrive, start, none, measured := b.arrive[i], b.start[i], math.NaN(), 0.0
			if arrived && r.tally.isMeasured(arrive) {
				measured = 1
			}
			switch {
			case math.IsNaN(start):
				events.Add("blocked", arrive, none, none, none, arrive, measured)
			case start == abandoned:
				events.Add("abandoned", arrive, b.patience[i], none, none, b.leave(i), measured)
			default:
				events.Add("served", arrive, start-arrive, start, b.service[i], b.leave(i), measured)
			}
		}
	}
	err = r.replicate(ctx, batch, 0)
	if err == nil && len(events.Labels) > models.MostEvents {
		err = models.ErrLongTrace
	}
	return events, err
}
