package queue

import "math"

// general is the discipline that can run any queue: with a capacity, or with any number of servers.
type general struct {
	rules
	capacity int
	schedule Schedule

	// clock is a time before which no new arrival can start. It runs ahead of the
	// arrivals while there is a queue, and never goes back.
	clock   float64
	shift   int     // the index of the shift in force at clock
	busy    minHeap // when the services in progress at clock end
	present minHeap // when the customers present at the last arrival leave, if there is a capacity
}

func (g *general) reset(schedule Schedule) {
	g.schedule = schedule
	g.clock = 0
	g.shift = 0
	g.busy = g.busy[:0]
	g.present = g.present[:0]
}

func (g *general) serve(b *block) error {
	for i, arrive := range b.arrive[:b.n] {
		if g.capacity > 0 {
			g.present.dropUpTo(arrive * g.tieFactor)
			if len(g.present) >= g.capacity {
				b.start[i] = blocked
				continue
			}
		}
		start := g.nextFree(arrive)
		leave := start + b.service[i]
		switch {
		case g.impatient && start > (arrive+b.patience[i])*g.tieFactor:
			start = abandoned
			leave = arrive + b.patience[i]
		case math.IsInf(start, 1):
			return g.neverServed(arrive, g.schedule[g.shift].From)
		default:
			g.busy.push(leave)
		}
		b.start[i] = start
		if g.capacity > 0 {
			g.present.push(leave)
		}
	}
	return nil
}

// nextFree moves the clock to the first time, not before arrive, at which a
// server is free. It returns that time, or infinity if there will be none.
func (g *general) nextFree(arrive float64) float64 {
	g.clock = max(g.clock, arrive)
	for {
		now := g.clock * g.tieFactor
		for g.shift+1 < len(g.schedule) && g.schedule[g.shift+1].From <= now {
			g.shift++
		}
		g.busy.dropUpTo(now)
		if len(g.busy) < g.schedule[g.shift].Servers {
			return g.clock
		}
		next := g.schedule.end(g.shift)
		if len(g.busy) > 0 {
			next = min(next, g.busy[0])
		}
		if math.IsInf(next, 1) {
			return next
		}
		g.clock = next
	}
}
