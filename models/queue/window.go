package queue

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// setWindow gives the tally the times at which the warm-up and the run end, for a run that is
// counted in customers. It finds them by simulating as far as is needed. Random numbers are
// addressed, so the replication can then be run again between those fixed times.
func (s *simulation) setWindow(ctx context.Context, stream models.Stream) (err error) {
	q := s.queue
	if q.Departures > 0 {
		q.Warmup, q.Horizon, err = s.findDepartureWindow(ctx, stream)
	} else {
		q.Warmup, q.Horizon, err = s.findWaitWindow(ctx, stream)
	}
	if err != nil {
		return err
	}
	s.tally = newTally(q)
	return nil
}

// findDepartureWindow returns when the warm-up and the run end, where they are counted in departures.
func (s *simulation) findDepartureWindow(
	ctx context.Context, stream models.Stream,
) (warmup, horizon float64, err error) {
	s.departures = s.departures[:0]
	if err := s.begin(stream, math.Inf(1), false, s.addDepartures); err != nil {
		return 0, 0, err
	}
	q, b := &s.queue, s.block
	warmup = q.Warmup
	departed, arrivals := 0, 0
	for s.source.next(b) {
		if ctx.Err() != nil {
			return 0, 0, ctx.Err()
		}
		arrivals += b.n
		if arrivals > maxArrivals {
			break
		}
		if err := s.discipline.serve(b); err != nil {
			return 0, 0, err
		}
		s.addDepartures(b)
		// No later arrival can leave before the block's last arrival, so the order up to there is final.
		slices.Sort(s.departures)
		final, _ := slices.BinarySearch(s.departures, b.arrive[b.n-1])
		untilWarmup := q.WarmupDepartures - departed
		if 0 < untilWarmup && untilWarmup <= final {
			warmup = s.departures[untilWarmup-1]
		}
		untilHorizon := q.Departures - departed
		if untilHorizon <= final {
			horizon = s.departures[untilHorizon-1]
			if horizon <= warmup {
				return 0, 0, fmt.Errorf("the last departure is at %g, and the warm-up ends at %g, "+
					"which leaves nothing to measure", horizon, warmup)
			}
			return warmup, horizon, nil
		}
		departed += final
		s.departures = slices.Delete(s.departures, 0, final)
	}
	return 0, 0, tooFewServed(departed, q.Departures, maxArrivals)
}

// addDepartures notes when the services of a block end.
func (s *simulation) addDepartures(b *block) {
	for i, start := range b.start[:b.n] {
		if isServed(start) {
			s.departures = append(s.departures, start+b.service[i])
		}
	}
}

// findWaitWindow returns when the warm-up and the run end, where they are counted in waits.
// It also records the waits, if the series is wanted.
func (s *simulation) findWaitWindow(ctx context.Context, stream models.Stream) (warmup, horizon float64, err error) {
	if err := s.begin(stream, math.Inf(1), false, func(*block) {}); err != nil {
		return 0, 0, err
	}
	o, b := s.queue.Observe, s.block
	served := 0
	for arrivals := 0; arrivals <= 2*maxArrivals && s.source.next(b); arrivals += b.n {
		if err := errors.Join(ctx.Err(), s.discipline.serve(b)); err != nil {
			return 0, 0, err
		}
		for i, start := range b.start[:b.n] {
			if !isServed(start) {
				continue
			}
			if s.recorder != nil {
				s.recorder.Add(served, served+1, start-b.arrive[i])
			}
			served++
			// The warm-up and the run end just after an arrival, so another run can start from the final state.
			switch served {
			case o.Warmup:
				warmup = s.justAfter(b.arrive[i])
			case o.Warmup + o.Length:
				return warmup, max(s.justAfter(b.arrive[i]), s.justAfter(warmup)), nil
			}
		}
	}
	return 0, 0, tooFewServed(served, o.Warmup+o.Length, 2*maxArrivals)
}

// justAfter returns the first time that does not coincide with t.
func (s *simulation) justAfter(t float64) float64 { return t*(1+1e-14+2*s.queue.slack()) + 1e-300 }

func tooFewServed(served, wanted int, arrivals float64) error {
	return fmt.Errorf("only %d of %d customers had been served after %g arrivals; check the servers",
		served, wanted, arrivals)
}
