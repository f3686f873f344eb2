package queue

import (
	"slices"

	"github.com/plumbsim/plumb/models"
)

// totals holds all that the responses are made of, for some stretch of time.
type totals struct {
	sums
	// span is the length of the stretch, and onDuty the server time in it.
	span, onDuty float64
}

func (t *totals) add(other totals) {
	t.served += other.served
	t.late += other.late
	t.blocked += other.blocked
	t.abandoned += other.abandoned
	t.wait += other.wait
	t.service += other.service
	t.queueing += other.queueing
	t.busy += other.busy
	t.span += other.span
	t.onDuty += other.onDuty
}

// ratios returns the responses that [Queue.Responses] names, for totals over a number of replications.
func (t *totals) ratios(replications int) [10]models.Ratio {
	served := float64(t.served)
	arrivals := float64(t.served + t.blocked + t.abandoned)
	return [...]models.Ratio{
		{Total: t.wait, Weight: served},                       // mean_wait
		{Total: t.wait + t.service, Weight: served},           // mean_time_in_system
		{Total: float64(t.late), Weight: served},              // share_late
		{Total: arrivals, Weight: float64(replications)},      // arrivals
		{Total: float64(t.blocked), Weight: arrivals},         // share_blocked
		{Total: float64(t.abandoned), Weight: arrivals},       // share_abandoned
		{Total: float64(t.served - t.late), Weight: arrivals}, // service_level
		{Total: t.queueing + t.busy, Weight: t.span},          // mean_in_system
		{Total: t.queueing, Weight: t.span},                   // mean_in_queue
		{Total: t.busy, Weight: t.onDuty},                     // utilization
	}
}

// An intervalTally adds up the totals of each interval between some edges, between the warm-up and the horizon.
type intervalTally struct {
	tally *tally
	// edges bound the intervals. arrivalEdges lie just before them, for arrivals that rounding puts before an edge.
	edges, arrivalEdges []float64
	intervals           []totals
	// overTime says whether the averages over time are wanted, which cost more than all the rest.
	overTime bool
}

func newIntervalTally(t *tally, edges []float64, overTime bool) *intervalTally {
	byInterval := &intervalTally{tally: t, intervals: make([]totals, len(edges)-1), overTime: overTime}
	for _, edge := range edges {
		edge = min(max(edge, t.warmup), t.horizon)
		byInterval.edges = append(byInterval.edges, edge)
		if edge < t.horizon {
			edge /= 1 + t.slack
		}
		byInterval.arrivalEdges = append(byInterval.arrivalEdges, edge)
	}
	return byInterval
}

// find returns the interval of an arrival. That is -1 before the first edge, and past the intervals from the last.
func (t *intervalTally) find(time float64) int {
	later, _ := slices.BinarySearchFunc(t.arrivalEdges, time, func(edge, time float64) int {
		if edge <= time {
			return -1
		}
		return 1
	})
	return later - 1
}

// add counts a block. Customers who have not arrived, but were there at the start, count only in averages over time.
func (t *intervalTally) add(b *block, arrived bool) {
	if t.overTime {
		t.addStays(b)
	}
	for first := 0; arrived && first < b.n; {
		interval := t.find(b.arrive[first])
		if interval < 0 || interval == len(t.intervals) {
			first++
			continue
		}
		first = t.addCustomers(b, first, interval)
	}
}

// addCustomers counts the customers from first on who arrive in an interval, and returns the index of the next one.
func (t *intervalTally) addCustomers(b *block, first, interval int) int {
	end := t.arrivalEdges[interval+1]
	lateAfter := t.tally.lateAfter + t.tally.slack*end
	total := &t.intervals[interval]
	var waits, services float64
	served, late := 0, 0
	i := first
	for n := min(b.n, blockSize); i < n && b.arrive[i] < end; i++ {
		switch start := b.start[i]; {
		case isServed(start):
			wait := start - b.arrive[i]
			waits += wait
			services += b.service[i]
			served++
			if wait > lateAfter {
				late++
			}
		case isBlocked(start):
			total.blocked++
		default:
			total.abandoned++
		}
	}
	total.served += served
	total.late += late
	total.wait += waits
	total.service += services
	return i
}

// addStays divides the time that each customer of a block waits, and is served, among the intervals.
func (t *intervalTally) addStays(b *block) {
	first := max(0, t.find(b.arrive[0])-1)
	for i, arrive := range b.arrive[:b.n] {
		for first < len(t.intervals) && t.edges[first+1] <= arrive {
			first++
		}
		leave := b.leave(i)
		waitEnds := leave
		if isServed(b.start[i]) {
			waitEnds = b.start[i]
		}
		for k := first; k < len(t.intervals) && t.edges[k] < leave; k++ {
			t.intervals[k].queueing += overlap(arrive, waitEnds, t.edges[k], t.edges[k+1])
			t.intervals[k].busy += overlap(waitEnds, leave, t.edges[k], t.edges[k+1])
		}
	}
}

// addDuty adds the length of each interval, and its server time under one replication's schedule.
func (t *intervalTally) addDuty(schedule Schedule) {
	for k := range t.intervals {
		from, to := t.edges[k], t.edges[k+1]
		for len(schedule) > 1 && schedule[1].From <= from {
			schedule = schedule[1:]
		}
		t.intervals[k].span += to - from
		for i := 0; i < len(schedule) && schedule[i].From < to; i++ {
			t.intervals[k].onDuty += float64(schedule[i].Servers) * overlap(schedule[i].From, schedule.end(i), from, to)
		}
	}
}
