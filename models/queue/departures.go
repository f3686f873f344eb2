package queue

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// window finds when the warm-up and the run end, where they are counted in
// departures. It simulates as far as need be and measures nothing; random
// numbers are addressed, so the replication can then be run again as one of
// fixed times.
func (r *run) window(ctx context.Context, stream models.Stream) (warmup, horizon float64, err error) {
	q := r.queue
	r.leaving = r.leaving[:0]
	note := func(b *block) {
		for i, start := range b.start[:b.n] {
			if start < abandoned {
				r.leaving = append(r.leaving, start+b.service[i])
			}
		}
	}
	if err := r.begin(stream, math.Inf(1), false, note); err != nil {
		return 0, 0, err
	}
	departed, arrivals := 0, 0
	for warmup = q.Warmup; r.source.next(&r.block); {
		b := &r.block
		arrivals += b.n
		if ctx.Err() != nil {
			return 0, 0, ctx.Err()
		} else if arrivals > maxArrivals {
			break
		}
		if err := r.desk.serve(b); err != nil {
			return 0, 0, err
		}
		now := b.arrive[b.n-1]
		note(b)
		// No later arrival can leave before now, so the order up to there is final.
		slices.Sort(r.leaving)
		gone, _ := slices.BinarySearch(r.leaving, now)
		if n := q.WarmupDepartures - departed; n > 0 && n <= gone {
			warmup = r.leaving[n-1]
		}
		if n := q.Departures - departed; n <= gone {
			horizon = r.leaving[n-1]
			if horizon <= warmup {
				return 0, 0, fmt.Errorf("the last departure is at %g, and the warm-up ends at %g, which leaves nothing to measure", horizon, warmup)
			}
			return warmup, horizon, nil
		}
		departed, r.leaving = departed+gone, r.leaving[:copy(r.leaving, r.leaving[gone:])]
	}
	return 0, 0, fmt.Errorf("only %d of %d customers had been served after %g arrivals; check the servers", departed, q.Departures, float64(maxArrivals))
}
