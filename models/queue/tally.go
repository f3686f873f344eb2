package queue

import "math"

// A tally adds up the responses of one replication.
type tally struct {
	warmup, horizon, lateAfter float64
	slack                      float64 // see [Queue.slack]
	onDuty                     float64 // server time between warm-up and horizon
	sums
}

type sums struct {
	// Over the customers who arrive after the warm-up:
	served, late, blocked, abandoned int
	wait, service                    float64 // totals over the served customers
	// Customer time between warm-up and horizon:
	queueing, busy float64
	present        int // at the horizon
}

// newTally returns a tally for a resolved queue.
func newTally(q Queue) tally {
	return tally{
		warmup:    q.Warmup,
		horizon:   q.Horizon,
		lateAfter: q.LateAfter,
		slack:     q.slack(),
		onDuty:    q.Servers.onDuty(q.Warmup, q.Horizon),
	}
}

// isLate reports whether a customer waited for longer than is allowed.
func (t *tally) isLate(arrive, start float64) bool {
	return start-arrive > t.lateAfter+t.slack*arrive
}

// isMeasured reports whether an arrival comes at the end of the warm-up or later.
func (t *tally) isMeasured(arrive float64) bool { return arrive*(1+t.slack) >= t.warmup }

func (t *tally) reset() { t.sums = sums{} }

func (t *tally) add(b *block) {
	for i := 0; i < b.n; i++ {
		i = t.addUsual(b, i)
		if i < b.n {
			t.addAny(b, i, t.isMeasured(b.arrive[i]))
		}
	}
}

// addUsual is the fast path of add. It counts customers from first on, for as long as they
// are not blocked and their whole stay lies between warm-up and horizon. It returns
// the index at which it stopped.
func (t *tally) addUsual(b *block, first int) int {
	if b.arrive[first] < t.warmup {
		for first < b.n && (b.start[first]+b.service[first])*(1+t.slack) < t.warmup {
			first++ // a customer who is served within the warm-up adds nothing
		}
		return first
	}
	var waits, services, patiences float64
	late, left := 0, 0
	lateAfter := t.lateAfter + t.slack*b.arrive[b.n-1]
	n := min(b.n, blockSize)
	horizon := t.horizon
	i := first
	for ; i < n; i++ {
		if !(b.start[i]+b.service[i] <= horizon) {
			if b.start[i] != abandoned || b.arrive[i]+b.patience[i] > horizon {
				break
			}
			patiences += b.patience[i]
			left++
			continue
		}
		wait := b.start[i] - b.arrive[i]
		waits += wait
		services += b.service[i]
		if wait > lateAfter {
			late++
		}
	}
	t.served += i - first - left
	t.abandoned += left
	t.late += late
	t.wait += waits
	t.queueing += waits + patiences
	t.service += services
	t.busy += services
	return i
}

// addInitial counts customers who were there at the start.
func (t *tally) addInitial(b *block) {
	for i := range b.n {
		t.addAny(b, i, false)
	}
}

// addAny counts one customer of any kind. A customer who is not measured counts only in the averages over time.
func (t *tally) addAny(b *block, i int, measured bool) {
	arrive, start := b.arrive[i], b.start[i]
	service, patience := b.service[i], b.patience[i]
	if b.leave(i) > t.horizon {
		t.present++
	}
	switch {
	case isBlocked(start):
		if measured {
			t.blocked++
		}
	case start == abandoned:
		t.queueing += overlap(arrive, arrive+patience, t.warmup, t.horizon)
		if measured {
			t.abandoned++
		}
	default:
		t.queueing += overlap(arrive, start, t.warmup, t.horizon)
		t.busy += overlap(start, start+service, t.warmup, t.horizon)
		if measured {
			t.served++
			t.wait += start - arrive
			t.service += service
			if t.isLate(arrive, start) {
				t.late++
			}
		}
	}
}

// totals returns the totals of the replication.
func (t *tally) totals() totals {
	return totals{sums: t.sums, span: t.horizon - t.warmup, onDuty: t.onDuty}
}

// responses returns the values that [Queue.Responses] names. A mean over no customers or no server time is NaN.
func (t *tally) responses() (values [10]float64) {
	totals := t.totals()
	for i, ratio := range totals.ratios(1) {
		values[i] = math.NaN()
		if ratio.Weight > 0 {
			values[i] = ratio.Total / ratio.Weight
		}
	}
	return values
}
