package queue

import "github.com/plumbsim/plumb/models"

// A replay hands out the arrivals of one replication from the periods of a log.
type replay struct {
	*models.Replayer
	// warmupPeriods is the number of whole periods in the warm-up. They come before the replication's own period.
	warmupPeriods int

	stream      models.Stream
	replication int
	horizon     float64

	// For the current period of the run:
	period  int // counted from 0
	streams models.Stream
	times   []float64 // the arrivals
	sent    int       // how many arrivals have been handed out
}

func (r *replay) reset(stream models.Stream, replication int, horizon float64) {
	r.stream = stream
	r.replication = replication
	r.horizon = horizon
	r.period = -1
	r.times = r.times[:0]
	r.sent = 0
}

// logPeriod returns the period of the log that a period of the run replays.
func (r *replay) logPeriod(replication, period int) int {
	return r.Source(replication, period-r.warmupPeriods)
}

// next puts the following arrival times into b, and returns how many of their period came before them.
// It leaves b empty at the horizon.
func (r *replay) next(b *block) (first int) {
	for r.sent == len(r.times) {
		if !r.advance() {
			b.n = 0
			return 0
		}
	}
	first = r.sent
	b.n = copy(b.arrive[:], r.times[first:])
	r.sent += b.n
	return first
}

// advance draws the next period, and reports whether it starts before the horizon.
func (r *replay) advance() bool {
	r.period++
	origin := float64(r.period) * r.Period
	if origin >= r.horizon {
		return false
	}
	r.streams = r.stream.Sub(r.period)
	r.times = r.Arrivals(r.times[:0], r.logPeriod(r.replication, r.period), r.streams.Sub(gapStream))
	r.sent = 0
	for i, t := range r.times {
		r.times[i] = origin + t
		if r.times[i] >= r.horizon {
			r.times = r.times[:i]
			break
		}
	}
	return true
}
