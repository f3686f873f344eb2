package queue

import "github.com/plumbsim/plumb/models/internal/vector"

const (
	// maxRecursionServers is the most servers in a [recursion]. Each change of staff takes time in
	// proportion to their number, even if nearly all of them are idle.
	maxRecursionServers = 4096
	// maxVectorServers is about the number of servers at which a [tournament] overtakes the vector code,
	// whose time for a customer grows with that number and not with its logarithm.
	maxVectorServers = 128
)

// recursion is the fast discipline for a queue without a capacity. Each customer takes the
// server that becomes free first (Kiefer and Wolfowitz 1955), or abandons if that is too late.
//
// With c on duty, a service can start once the c-th latest of the earlier services has ended. So a shift works
// on the c latest free times, and leaves the others as they are for a later shift that has more servers.
type recursion struct {
	rules
	schedule Schedule
	// shift is the earliest shift in which the next customer may start. It runs ahead
	// of the arrivals while there is a queue, and never goes back.
	shift int
	// free has a free time for each server of the largest shift, in rising order.
	// Those of the current shift are out of date, since onDuty holds them.
	free       []float64
	onDuty     servers // one of the two below, or nil if nobody is on duty
	vector     vector.Servers
	tournament tournament
}

// servers holds the times at which a fixed number of servers become free. [tournament] describes the methods.
type servers interface {
	Load(free []float64)
	Store(free []float64)
	Serve(arrive, service, patience, start []float64, tieFactor, until float64) (served int)
}

func (r *recursion) reset(schedule Schedule) {
	r.schedule = schedule
	r.shift = 0
	r.free = append(r.free[:0], make([]float64, schedule.most())...)
	r.beginShift()
}

func (r *recursion) serve(b *block) error {
	for i := 0; ; {
		if r.onDuty != nil {
			until := r.schedule.end(r.shift) / r.tieFactor
			var patience []float64
			if r.impatient {
				patience = b.patience[i:]
			}
			i += r.onDuty.Serve(b.arrive[i:b.n], b.service[i:], patience, b.start[i:], r.tieFactor, until)
		}
		if i == b.n {
			return nil
		}
		if r.shift == len(r.schedule)-1 {
			return r.turnAway(b, i)
		}
		r.endShift()
		r.shift++
		r.beginShift()
	}
}

// shiftTimes returns the part of the free times that the current shift works on.
func (r *recursion) shiftTimes() []float64 {
	return r.free[len(r.free)-r.schedule[r.shift].Servers:]
}

func (r *recursion) beginShift() {
	free := r.shiftTimes()
	from := r.schedule[r.shift].From
	for i := 0; i < len(free) && free[i] < from; i++ {
		free[i] = from
	}
	switch {
	case len(free) == 0:
		r.onDuty = nil
		return
	case vector.Active >= vector.AVX2 && len(free) <= maxVectorServers:
		r.onDuty = &r.vector
	default:
		r.onDuty = &r.tournament
	}
	r.onDuty.Load(free)
}

func (r *recursion) endShift() {
	if r.onDuty != nil {
		r.onDuty.Store(r.shiftTimes())
	}
}

// turnAway deals with a block's customers from first on, for whom no server will ever be free.
func (r *recursion) turnAway(b *block, first int) error {
	if !r.impatient {
		return r.neverServed(b.arrive[first], r.schedule[r.shift].From)
	}
	for i := first; i < b.n; i++ {
		b.start[i] = abandoned
	}
	return nil
}
