package queue

import (
	"fmt"
	"math"

	"github.com/plumbsim/plumb/internal/clock"
)

// What a desk writes in place of a start time for a customer who is not served.
var (
	abandoned = math.Inf(1)
	blocked   = math.NaN()
)

// A desk decides when each customer of a replication starts service.
type desk interface {
	reset()
	serve(*block) error
}

// newDesk picks the fastest desk that can run q, whose schedule is unrolled.
func newDesk(q Queue) desk {
	// Only a rota takes a departure and an arrival as simultaneous when rounding has parted them.
	tiedGaps := discrete(q.Arrivals) && !q.Arrivals.IsProcess()
	if q.Roster == nil && len(q.Servers) == 1 && q.Patience == nil && !tiedGaps {
		switch servers := q.Servers[0].Servers; {
		case servers == 1 && q.Capacity > 0 && q.Capacity <= maxSingle && !discrete(q.Arrivals):
			return &single{leaving: make([]float64, q.Capacity)}
		case q.Capacity > 0:
		case servers == Infinite:
			return selfService{}
		case servers > 0 && servers <= maxPool:
			return newPool(servers)
		}
	}
	return &rota{
		schedule:  q.Servers,
		capacity:  q.Capacity,
		impatient: q.Patience != nil,
		stretch:   1 + q.slack(),
		unit:      q.Unit("mean_wait"),
	}
}

// selfService is the desk with infinitely many servers.
type selfService struct{}

func (selfService) reset() {}

func (selfService) serve(b *block) error {
	copy(b.start[:], b.arrive[:b.n])
	return nil
}

// A rota is the general desk, with a schedule, a capacity and impatience.
type rota struct {
	schedule  Schedule
	capacity  int
	impatient bool
	stretch   float64 // a time, times this, is the last that coincides with it
	unit      string

	// clock is a time before which no newcomer can start. It runs ahead of the
	// arrivals while there is a queue, and never goes back.
	clock   float64
	shift   int     // the one in force at clock
	busy    minHeap // when the services in progress at clock end
	present minHeap // when those present at the last arrival leave, if there is a capacity
}

func (r *rota) reset() {
	r.clock, r.shift, r.busy, r.present = 0, 0, r.busy[:0], r.present[:0]
}

func (r *rota) serve(b *block) error {
	for i, arrive := range b.arrive[:b.n] {
		if r.capacity > 0 {
			r.present.dropUpTo(arrive * r.stretch)
			if len(r.present) >= r.capacity {
				b.start[i] = blocked
				continue
			}
		}
		start := r.nextFree(arrive)
		leave := start + b.service[i]
		switch {
		case r.impatient && start > (arrive+b.patience[i])*r.stretch:
			start, leave = abandoned, arrive+b.patience[i]
		case math.IsInf(start, 1):
			return fmt.Errorf("the customer who arrives at %s can never be served, since no server is on duty from %s onward; "+
				"in the model's servers keep one on duty after closing, or give customers a patience", clock.Word(arrive, r.unit), clock.Word(r.schedule[r.shift].From, r.unit))
		default:
			r.busy.push(leave)
		}
		b.start[i] = start
		if r.capacity > 0 {
			r.present.push(leave)
		}
	}
	return nil
}

// nextFree moves the clock to the first time, not before arrive, at which a
// server is free. It returns that time, or infinity if there will be none.
func (r *rota) nextFree(arrive float64) float64 {
	r.clock = max(r.clock, arrive)
	for {
		now := r.clock * r.stretch
		for r.shift+1 < len(r.schedule) && r.schedule[r.shift+1].From <= now {
			r.shift++
		}
		r.busy.dropUpTo(now)
		if len(r.busy) < r.schedule[r.shift].Servers {
			return r.clock
		}
		next := r.schedule.end(r.shift)
		if len(r.busy) > 0 {
			next = min(next, r.busy[0])
		}
		if math.IsInf(next, 1) {
			return next
		}
		r.clock = next
	}
}
