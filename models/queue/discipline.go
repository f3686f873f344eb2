package queue

import (
	"fmt"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/models"
)

// A discipline decides when each customer of a replication starts service.
// All are first come, first served; they differ in the queues that they can run, and in speed.
type discipline interface {
	// reset starts a replication, which has the given staffing.
	reset(Schedule)
	serve(*block) error
}

// newDiscipline picks the fastest discipline that can run a resolved queue,
// in which at most the given number of servers are ever on duty.
func newDiscipline(q Queue, mostServers int) discipline {
	rules := rules{impatient: q.Patience != nil, tieFactor: 1 + q.slack(), unit: q.Unit("mean_wait")}
	constantStaff := q.Roster == nil && len(q.Servers) == 1
	// Only general takes a departure and an arrival as simultaneous when rounding has parted them. In
	// singleServer, that decides who is blocked. In recursion it leaves a wait of a rounding error,
	// which matters only with constant gaps, where such errors can add up over a whole run.
	plainSingle := constantStaff && mostServers == 1 && !rules.impatient && !discrete(q.Arrivals)
	switch {
	case q.Capacity == 0 && mostServers <= maxRecursionServers && q.Arrivals.Family != models.Constant:
		return &recursion{rules: rules}
	case q.Capacity == 0 && constantStaff && mostServers == Infinite:
		return infiniteServers{}
	case q.Capacity > 0 && q.Capacity <= maxSingleCapacity && plainSingle:
		return &singleServer{leaving: make([]float64, q.Capacity)}
	}
	return &general{rules: rules, capacity: q.Capacity}
}

// rules holds what the disciplines that take a schedule need to know of a queue.
type rules struct {
	impatient bool
	tieFactor float64 // times up to t * tieFactor coincide with t
	unit      string
}

// neverServed returns the error for a customer without a patience who is still there at closing.
func (r rules) neverServed(arrive, closing float64) error {
	return fmt.Errorf("the customer who arrives at %s can never be served, since no server is on duty from %s onward; "+
		"in the model's servers keep one on duty after closing, or give customers a patience",
		clock.Word(arrive, r.unit), clock.Word(closing, r.unit))
}

// infiniteServers is the discipline in which every service starts on arrival.
type infiniteServers struct{}

func (infiniteServers) reset(Schedule) {}

func (infiniteServers) serve(b *block) error {
	copy(b.start[:], b.arrive[:b.n])
	return nil
}
