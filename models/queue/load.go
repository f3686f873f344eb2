package queue

import (
	"cmp"
	"math"

	"github.com/plumbsim/plumb/models"
)

// Load returns the work that arrives over the work that the servers can do, in the long run.
// From 1 up the queue has no steady state. It is NaN where that does not follow, because
// customers leave or are turned away, and for a queue that has a roster or is not valid.
func (q Queue) Load() float64 {
	if q.Patience != nil || q.Capacity > 0 || q.Roster != nil || q.Servers.Validate() != nil {
		return math.NaN()
	}
	rate, period := arrivalRate(q.Arrivals)
	servers := float64(q.Servers[len(q.Servers)-1].Servers) // the level that holds for good
	if span := cmp.Or(period, q.Horizon); q.Servers[len(q.Servers)-1].From < span {
		servers = q.Servers.onDuty(0, span) / span
	}
	return rate * mean(q.Service) / servers
}

// arrivalRate returns the mean rate of arrivals, and their period if they have one.
func arrivalRate(arrivals models.Input) (rate, period float64) {
	if process, err := arrivals.Process(); err == nil {
		return process.Expected(process.Period) / process.Period, process.Period
	}
	return 1 / mean(arrivals), 0
}

// mean returns that of a distribution, or NaN if it is not valid.
func mean(in models.Input) float64 {
	law, err := in.Distribution()
	if err != nil {
		return math.NaN()
	}
	mean, _ := law.Moments()
	return mean
}
