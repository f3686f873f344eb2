package layout

import (
	"cmp"
	"math"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/clock"
)

// A timeline is the times of a log, in the order in which they happen to a customer.
type timeline struct {
	// chain has the times that follow each other in most rows, from the earliest.
	chain []columns.EventTime
	// others has the remaining times, such as when a caller hung up.
	others []columns.EventTime
}

// newTimeline finds the longest chain among some times. Columns that give the same time become one.
func newTimeline(times []columns.EventTime) timeline {
	slices.SortStableFunc(times, func(a, b columns.EventTime) int {
		return cmp.Compare(b.Values.NumPresent(), a.Values.NumPresent())
	})
	fullest := times[0]
	var common, others []columns.EventTime
	for _, t := range times {
		isAbandonment := t.Named(hint.Abandoned) && len(common) > 0
		isRare := 4*t.Values.NumPresent() < fullest.Values.NumPresent()
		same := slices.IndexFunc(common, t.Coincides)
		switch {
		case isAbandonment || isRare || t.Dated != fullest.Dated:
			others = append(others, t)
		case same >= 0:
			common[same].Aliases = append(common[same].Aliases, t.Words)
			others = append(others, t)
		default:
			common = append(common, t)
		}
	}
	sortFromEarliest(common, fullest)
	chain := trimDistantEnds(longestChain(common))
	for _, t := range common {
		if !slices.ContainsFunc(chain, func(other columns.EventTime) bool { return other.Label == t.Label }) {
			others = append(others, t)
		}
	}
	return timeline{chain: chain, others: others}
}

// sortFromEarliest orders two times by which comes first in most rows,
// or else by their trimmed mean distances from a reference.
func sortFromEarliest(times []columns.EventTime, reference columns.EventTime) {
	offsets := map[string]float64{}
	for _, t := range times {
		distances := t.Since(reference).Values
		limit := distances.Map(math.Abs).Quantile(series.Most)
		offsets[t.Label] = distances.Filter(series.Within(limit)).Mean()
	}
	slices.SortStableFunc(times, func(a, b columns.EventTime) int {
		span := b.Since(a).Values
		aFirst := span.Mostly(series.AtLeast(-series.Skew))
		bFirst := span.Mostly(series.Below(series.Skew))
		if aFirst != bFirst {
			return -int(math.Copysign(1, span.Quantile(0.95)+span.Quantile(0.05)))
		}
		return cmp.Compare(offsets[a.Label], offsets[b.Label])
	})
}

// longestChain returns the most times that each follow the one before. Names break a tie.
func longestChain(times []columns.EventTime) []columns.EventTime {
	// chains[i] is the best chain that ends in times[i], and scores[i] is its length plus the bonuses for names.
	chains := make([][]columns.EventTime, len(times))
	scores := make([]float64, len(times))
	best := 0
	for i, t := range times {
		for j, earlier := range times[:i] {
			if scores[j] > scores[i] && t.Since(earlier).Values.Mostly(series.AtLeast(-series.Skew)) {
				chains[i] = chains[j]
				scores[i] = scores[j]
			}
		}
		chains[i] = append(slices.Clone(chains[i]), t)
		scores[i]++
		if t.HasNameWith(hint.Arrival) {
			scores[i] += 0.2
		} else if t.HasNameWith(hint.Start) || t.HasNameWith(hint.End) {
			scores[i] += 0.1
		}
		if scores[i] > scores[best] {
			best = i
		}
	}
	return chains[best]
}

// trimDistantEnds drops a time that lies days before or after a visit which itself is short, as a booking does.
func trimDistantEnds(chain []columns.EventTime) []columns.EventTime {
	length := func(from, to int) float64 { return chain[to].Since(chain[from]).Values.Median() }
	for len(chain) >= 3 {
		last := len(chain) - 1
		firstIsArrival := chain[0].HasNameWith(hint.Arrival) || chain[1].HasNameWith(hint.Start)
		switch {
		case !firstIsArrival && length(0, 1) > max(clock.Day, 20*length(1, last)):
			chain = chain[1:]
		case chain[last-1].HasNameWith(hint.End) && length(last-1, last) > max(clock.Day, 20*length(0, last-1)):
			chain = chain[:last]
		default:
			return chain
		}
	}
	return chain
}

// span returns the time from one index of the chain to another.
func (tl timeline) span(from, to int) columns.Term { return tl.chain[to].Since(tl.chain[from]) }

// positions holds the indexes in a chain at which a customer joins the queue, starts service and ends it.
type positions struct {
	// start and end are 0 if the chain lacks them.
	arrival, start, end int
	// certain says that the rows, or unambiguous names, settle start and end.
	certain bool
}

// findPositions divides a chain of three times or more.
func (tl timeline) findPositions() positions {
	p, found := tl.positionsByHandover()
	if !found {
		p = tl.positionsByName()
	}
	last := len(tl.chain) - 1
	if p.end > 0 && tl.chain[last].HasNameWith(hint.WrapUp) {
		p.end = last
	}
	p.arrival = tl.findQueueEntry(cmp.Or(p.start, p.end))
	return p
}

// positionsByHandover finds the start and the end such that one customer starts just as another ends.
func (tl timeline) positionsByHandover() (best positions, found bool) {
	strongest := minHandover
	for start := 1; start < len(tl.chain); start++ {
		starts := tl.chain[start].Absolute().Values
		waits := tl.span(start-1, start).Values
		for end := start + 1; end < len(tl.chain); end++ {
			strength := handoverStrength(starts, tl.chain[end].Absolute().Values, waits)
			if strength > strongest {
				best = positions{start: start, end: end, certain: true}
				strongest = strength
			}
		}
	}
	return best, best.certain
}

// positionsByName goes by the order of the times, and by their names where the order leaves a choice.
func (tl timeline) positionsByName() positions {
	isStart := func(t columns.EventTime) bool {
		return t.HasNameWith(hint.Start) && !t.HasNameWith(hint.Wait, hint.Start) && !t.HasNameWith(hint.Menu)
	}
	isServiceStart := func(t columns.EventTime) bool { return t.HasNameWith(hint.Service, hint.Start) }
	isServiceEnd := func(t columns.EventTime) bool { return t.HasNameWith(hint.Service, hint.End) }
	// find returns the first index from 1 and below a limit that passes a test, or 0.
	find := func(limit int, test func(columns.EventTime) bool) int {
		return 1 + slices.IndexFunc(tl.chain[1:limit], test)
	}

	last := len(tl.chain) - 1
	if isStart(tl.chain[last]) && !tl.chain[last].HasNameWith(hint.End) {
		return positions{start: last, certain: true}
	}
	namedEnd := find(last+1, isServiceEnd)
	end := cmp.Or(namedEnd, last)
	namedStart := find(end, isServiceStart)
	start := cmp.Or(namedStart, find(end, isStart), end-1)
	return positions{start: start, end: end, certain: last == 2 || namedStart > 0 && namedEnd > 0}
}

// findQueueEntry returns the index, below next, at which a customer starts to wait for a server. That is 0,
// unless a later time is named so, or many customers go on at once from a later time while none does from the first.
func (tl timeline) findQueueEntry(next int) int {
	shareAtOnce := func(from int) float64 { return tl.span(from, next).Values.Share(series.Within(series.Skew)) }
	for i := next - 1; i > 0; i-- {
		t := tl.chain[i]
		startsWait := t.HasNameWith(hint.Wait) && !t.HasNameWith(hint.Wait, hint.End)
		if startsWait || t.HasNameWith(hint.Menu, hint.End) {
			return i
		}
		atOnce := shareAtOnce(i)
		if atOnce > 0.1 && atOnce < series.Most && shareAtOnce(0) < 0.01 {
			return i
		}
	}
	return 0
}
