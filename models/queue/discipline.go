package queue

import (
	"fmt"
	"math"

	"github.com/plumbsim/plumb/internal/clock"
)

// A discipline decides when each customer of a replication starts service.
// All are first come, first served; they differ in the queues that they can run, and in speed.
type discipline interface {
	reset()
	serve(*block) error
}

// newDiscipline picks the fastest discipline that can run a resolved queue.
func newDiscipline(q Queue) discipline {
	// Only scheduledServers takes a departure and an arrival as simultaneous when rounding has parted them.
	discreteGaps := discrete(q.Arrivals) && !q.Arrivals.IsProcess()
	constantStaff := q.Roster == nil && len(q.Servers) == 1
	if constantStaff && q.Patience == nil && !discreteGaps {
		servers := q.Servers[0].Servers
		unlimited := q.Capacity == 0
		switch {
		case unlimited && servers == Infinite:
			return infiniteServers{}
		case unlimited && 0 < servers && servers <= maxConstantServers:
			return newConstantServers(servers)
		case !unlimited && servers == 1 && q.Capacity <= maxSingleCapacity && !discrete(q.Arrivals):
			return &singleServer{leaving: make([]float64, q.Capacity)}
		}
	}
	return &scheduledServers{
		schedule:  q.Servers,
		capacity:  q.Capacity,
		impatient: q.Patience != nil,
		tieFactor: 1 + q.slack(),
		unit:      q.Unit("mean_wait"),
	}
}

// infiniteServers is the discipline in which every service starts on arrival.
type infiniteServers struct{}

func (infiniteServers) reset() {}

func (infiniteServers) serve(b *block) error {
	copy(b.start[:], b.arrive[:b.n])
	return nil
}

// scheduledServers is the general discipline, with a schedule, a capacity and impatience.
type scheduledServers struct {
	schedule  Schedule
	capacity  int
	impatient bool
	tieFactor float64 // times up to t * tieFactor coincide with t
	unit      string

	// clock is a time before which no new arrival can start. It runs ahead of the
	// arrivals while there is a queue, and never goes back.
	clock   float64
	shift   int     // the index of the shift in force at clock
	busy    minHeap // when the services in progress at clock end
	present minHeap // when the customers present at the last arrival leave, if there is a capacity
}

func (s *scheduledServers) reset() {
	s.clock = 0
	s.shift = 0
	s.busy = s.busy[:0]
	s.present = s.present[:0]
}

func (s *scheduledServers) serve(b *block) error {
	for i, arrive := range b.arrive[:b.n] {
		if s.capacity > 0 {
			s.present.dropUpTo(arrive * s.tieFactor)
			if len(s.present) >= s.capacity {
				b.start[i] = blocked
				continue
			}
		}
		start := s.nextFree(arrive)
		leave := start + b.service[i]
		switch {
		case s.impatient && start > (arrive+b.patience[i])*s.tieFactor:
			start = abandoned
			leave = arrive + b.patience[i]
		case math.IsInf(start, 1):
			return s.neverServed(arrive)
		default:
			s.busy.push(leave)
		}
		b.start[i] = start
		if s.capacity > 0 {
			s.present.push(leave)
		}
	}
	return nil
}

func (s *scheduledServers) neverServed(arrive float64) error {
	closing := s.schedule[s.shift].From
	return fmt.Errorf("the customer who arrives at %s can never be served, since no server is on duty from %s onward; "+
		"in the model's servers keep one on duty after closing, or give customers a patience",
		clock.Word(arrive, s.unit), clock.Word(closing, s.unit))
}

// nextFree moves the clock to the first time, not before arrive, at which a
// server is free. It returns that time, or infinity if there will be none.
func (s *scheduledServers) nextFree(arrive float64) float64 {
	s.clock = max(s.clock, arrive)
	for {
		now := s.clock * s.tieFactor
		for s.shift+1 < len(s.schedule) && s.schedule[s.shift+1].From <= now {
			s.shift++
		}
		s.busy.dropUpTo(now)
		if len(s.busy) < s.schedule[s.shift].Servers {
			return s.clock
		}
		next := s.schedule.end(s.shift)
		if len(s.busy) > 0 {
			next = min(next, s.busy[0])
		}
		if math.IsInf(next, 1) {
			return next
		}
		s.clock = next
	}
}
