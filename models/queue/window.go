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
// counted in customers. It finds them by simulating as far as is needed. Random numbers are addressed,
// so a replication whose customers were not kept can then be run again between those fixed times.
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
// It keeps the customers of a short run for [simulation.measureKept].
func (s *simulation) findDepartureWindow(
	ctx context.Context, stream models.Stream,
) (warmup, horizon float64, err error) {
	s.departures.pending = s.departures.pending[:0]
	s.blocksDrawn = 0
	if err := s.begin(stream, math.Inf(1), false, s.departures.addInitial); err != nil {
		return 0, 0, err
	}
	q := &s.queue
	warmup = q.Warmup
	departed, arrivals := 0, 0
	for b := s.blockToKeep(); s.source.next(b); b = s.blockToKeep() {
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
		times := s.departures.advance(b)
		if rank := q.WarmupDepartures - departed; 0 < rank && rank <= len(times) {
			warmup = nthEarliest(times, rank)
		}
		if rank := q.Departures - departed; rank <= len(times) {
			horizon = nthEarliest(times, rank)
			if horizon <= warmup {
				return 0, 0, fmt.Errorf("the last departure is at %g, and the warm-up ends at %g, "+
					"which leaves nothing to measure", horizon, warmup)
			}
			return warmup, horizon, nil
		}
		departed += len(times)
		s.source.wanted = float64(q.Departures - departed + spareArrivals)
	}
	return 0, 0, tooFewServed(departed, q.Departures, maxArrivals)
}

// spareArrivals allows for the customers who are still present at the last departure.
const spareArrivals = 16

// nthEarliest sorts the times, and returns the n-th, counting from 1.
func nthEarliest(times []float64, n int) float64 {
	slices.Sort(times)
	return times[n-1]
}

// departures divides the times at which services end among the successive blocks of arrivals.
type departures struct {
	pending minHeap   // the departures from the latest arrival on
	passed  []float64 // the result of the latest call of advance
}

// addInitial notes the departures of customers who are present at the start.
func (d *departures) addInitial(b *block) {
	for i, start := range b.start[:b.n] {
		if isServed(start) {
			d.pending.push(start + b.service[i])
		}
	}
}

// advance notes the departures of a block's customers. It returns, in any order, all departures before the block's
// last arrival that it has not returned yet. No later arrival can leave before any of them.
func (d *departures) advance(b *block) []float64 {
	lastArrival := b.arrive[b.n-1]
	passed := d.passed[:0]
	for len(d.pending) > 0 && d.pending[0] < lastArrival {
		passed = append(passed, d.pending.pop())
	}
	// The block's early departures fill the room from the front, and the others from the back.
	room := slices.Grow(passed, b.n)[:len(passed)+b.n]
	front, back := len(passed), len(room)
	for i, start := range b.start[:b.n] {
		leave := start + b.service[i]
		if leave < lastArrival {
			room[front] = leave
			front++
		} else {
			back--
			room[back] = leave
		}
	}
	for _, leave := range room[back:] {
		if isServed(leave) {
			d.pending.push(leave)
		}
	}
	d.passed = room[:front]
	return d.passed
}

// maxKept bounds the blocks that a simulation keeps, at 8 kB each.
const maxKept = 64

// blockToKeep returns the block for the next customers: one of their own, for as long as there is room.
// A replay is never kept, because it has its own rule for the arrivals at the horizon.
func (s *simulation) blockToKeep() *block {
	s.blocksDrawn++
	if s.blocksDrawn > maxKept || s.queue.Departures > maxKept*blockSize || s.source.replay != nil {
		return s.block
	}
	if s.blocksDrawn > len(s.kept) {
		s.kept = append(s.kept, new(block))
	}
	return s.kept[s.blocksDrawn-1]
}

// keptAll reports whether the search for the window has kept every customer of the replication.
func (s *simulation) keptAll() bool { return 0 < s.blocksDrawn && s.blocksDrawn <= len(s.kept) }

// measureKept counts and records the kept customers who arrive before the horizon.
func (s *simulation) measureKept() {
	for _, b := range s.kept[:s.blocksDrawn] {
		for b.n > 0 && b.arrive[b.n-1] >= s.source.horizon {
			b.n--
		}
		if b.n == 0 {
			break
		}
		s.tally.add(b)
		s.record(b, true)
	}
	// Re-estimates come from the draws before the horizon, which the source scores as it makes them again.
	for more := len(s.source.labels) > 0; more; {
		more = s.source.next(s.block)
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
