package queue

import (
	"cmp"
	"math"

	"github.com/plumbsim/plumb/internal/clock"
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
	return rate * mean(q.Service) / q.meanServers(period)
}

// meanServers returns the mean number on duty in the long run. period is the period of the arrivals, or 0.
func (q Queue) meanServers(period float64) float64 {
	last := q.Servers[len(q.Servers)-1]
	span := cmp.Or(period, q.Horizon)
	day := clock.Convert(1, "d", cmp.Or(q.Inputs().Unit(), clock.Minute))
	switch {
	case last.From < span:
		return q.Servers.onDuty(0, span) / span
	case period == 0 && q.Servers.repeatsEvery(day):
		return q.Servers.onDuty(0, day) / day
	}
	return float64(last.Servers) // the last level holds forever
}

// arrivalRate returns the mean rate of arrivals, and their period if they have one.
func arrivalRate(arrivals models.Input) (rate, period float64) {
	if process, err := arrivals.Process(); err == nil {
		return process.Expected(process.Period) / process.Period, process.Period
	}
	return 1 / mean(arrivals), 0
}

// mean returns the mean of a distribution, or NaN if the input is not a valid distribution.
func mean(in models.Input) float64 {
	law, err := in.Distribution()
	if err != nil {
		return math.NaN()
	}
	mean, _ := law.Moments()
	return mean
}
