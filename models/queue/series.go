package queue

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/plumbsim/plumb/models"
)

// Observations make a queue's run a series, and set its length and its warm-up.
type Observations struct {
	// Every, if not 0, is the time from one look at the number in the system to
	// the next. Otherwise the series is the waits of those served, as they came.
	Every float64
	// Warmup observations are discarded, and Length kept. If that is 0, there is no series.
	Warmup, Length int
}

// Series implements [models.Serial].
func (q Queue) Series() models.Series {
	s := models.Series{Warmup: q.Observe.Warmup, Length: q.Observe.Length, Response: "mean_wait", Counted: true}
	if q.Observe.Every > 0 {
		s.Response = "mean_in_system"
	}
	return s
}

// customers returns how many a run serves, if that is what ends it, and otherwise 0.
func (q Queue) customers() int {
	if o := q.Observe; o.Length > 0 && o.Every == 0 {
		return o.Warmup + o.Length
	}
	return q.Departures
}

// timed returns the queue with a series at regular times as a warm-up and a horizon.
func (q Queue) timed(groups int) (Queue, error) {
	switch o := q.Observe; {
	case !q.Series().Valid(groups) || !(o.Every >= 0):
		return q, errors.New("a series needs from 1 to a billion observations, at a time apart that is not negative")
	case o.Length > 0 && (q.Horizon > 0 || q.Warmup > 0 || q.Departures > 0):
		return q, errors.New("a series sets the run's length and its warm-up, which cannot also be given as times or in departures")
	case o.Length > 0:
		q.Warmup, q.Horizon = o.Every*float64(o.Warmup), o.Every*float64(o.Warmup+o.Length)
	}
	return q, nil
}

// maxStart bounds the customers present at the start.
const maxStart = 10_000_000

// begin starts a replication, and passes the customers who are there already
// through the desk, and then to use. Each has a whole service ahead.
func (r *run) begin(stream models.Stream, horizon float64, scoring bool, use func(*block)) error {
	r.source.reset(stream, horizon, scoring)
	r.desk.reset()
	b, own := &r.block, stream.Sub(-2)
	r.start.Fill(b.arrive[:1], own.Sub(0), 0)
	if b.arrive[0] > maxStart {
		return fmt.Errorf("it would start with %g customers, and the limit is %g", b.arrive[0], float64(maxStart))
	}
	for first, n := 0, int(max(0, b.arrive[0])); first < n; first += b.n {
		b.n = min(blockSize, n-first)
		clear(b.arrive[:b.n])
		r.source.endow(b, own, first)
		if err := r.desk.serve(b); err != nil {
			return err
		}
		use(b)
	}
	return nil
}

// waits finds when the warm-up and the run end, where they are counted in waits,
// as window does for departures. It also records those, if they are wanted.
func (r *run) waits(ctx context.Context, stream models.Stream) (warmup, horizon float64, err error) {
	if err := r.begin(stream, math.Inf(1), false, func(*block) {}); err != nil {
		return 0, 0, err
	}
	served, o := 0, r.queue.Observe
	for arrivals := 0; arrivals <= 2*maxArrivals && r.source.next(&r.block); arrivals += r.block.n {
		b := &r.block
		if err := errors.Join(ctx.Err(), r.desk.serve(b)); err != nil {
			return 0, 0, err
		}
		for i, start := range b.start[:b.n] {
			if !(start < abandoned) {
				continue
			}
			if r.recorder != nil {
				r.recorder.Add(served, served+1, start-b.arrive[i])
			}
			// Both end just after an arrival, so the next run can start as this one goes on.
			served++
			if served == o.Warmup {
				warmup = r.justAfter(b.arrive[i])
			} else if served == o.Warmup+o.Length {
				return warmup, max(r.justAfter(b.arrive[i]), r.justAfter(warmup)), nil
			}
		}
	}
	return 0, 0, fmt.Errorf("only %d of %d customers had been served after %g arrivals; check the servers", served, o.Warmup+o.Length, 2*maxArrivals)
}

// justAfter returns the first time that does not coincide with t.
func (r *run) justAfter(t float64) float64 { return t*(1+1e-14+2*r.queue.slack()) + 1e-300 }

// look records the customers of a block at each regular time at which they are present.
func (r *run) look(b *block) {
	o := r.queue.Observe
	// Observation i is at the time (i + 1) * Every, and sees those who have come before it and not left.
	after := func(t float64) int { return int(min(t/o.Every, float64(o.Warmup+o.Length))) }
	for i := range b.n {
		r.recorder.Add(after(b.arrive[i]), after(math.Nextafter(b.leave(i), 0)), 1)
	}
}

// leave returns when customer i leaves.
func (b *block) leave(i int) float64 {
	switch {
	case math.IsNaN(b.start[i]):
		return b.arrive[i]
	case b.start[i] == abandoned:
		return b.arrive[i] + b.patience[i]
	}
	return b.start[i] + b.service[i]
}
