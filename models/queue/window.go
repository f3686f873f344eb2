package queue

import (
	"context"
	"errors"
	"fmt"
	"math"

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
		for len(s.departures) > 0 && s.departures[0] < b.arrive[b.n-1] {
			at := s.departures.takeEarliest()
			departed++
			if departed == q.WarmupDepartures {
				warmup = at
			}
			if departed < q.Departures {
				continue
			}
			if at <= warmup {
				return 0, 0, fmt.Errorf("the last departure is at %g, and the warm-up ends at %g, "+
					"which leaves nothing to measure", at, warmup)
			}
			return warmup, at, nil
		}
	}
	return 0, 0, tooFewServed(departed, q.Departures, maxArrivals)
}

// addDepartures notes when the services of a block end.
func (s *simulation) addDepartures(b *block) {
	for i, start := range b.start[:b.n] {
		if isServed(start) {
			s.departures.add(start + b.service[i])
		}
	}
}

// A timeHeap is a binary heap with the earliest time first. container/heap would allocate for each time.
type timeHeap []float64

func (h *timeHeap) add(t float64) {
	times := append(*h, t)
	i := len(times) - 1
	for i > 0 && times[(i-1)/2] > t {
		times[i] = times[(i-1)/2]
		i = (i - 1) / 2
	}
	times[i] = t
	*h = times
}

func (h *timeHeap) takeEarliest() float64 {
	times := *h
	n := len(times) - 1
	earliest, last := times[0], times[n]
	i := 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && times[child+1] < times[child] {
			child++
		}
		if last <= times[child] {
			break
		}
		times[i] = times[child]
		i = child
	}
	times[i] = last
	*h = times[:n]
	return earliest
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
