package layout

import (
	"cmp"
	"math"
	"regexp"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
)

// A sequence is the moments of a log.
type sequence struct {
	// chain has those that follow each other in most rows, from the earliest.
	chain []moment
	// others has the rest, such as when a caller hung up.
	others []moment
}

// order finds the longest chain among some moments. Columns that give the same moment become one.
func order(moments []moment) sequence {
	slices.SortStableFunc(moments, func(a, b moment) int { return cmp.Compare(countPresent(b.values), countPresent(a.values)) })
	fullest := moments[0]
	var s sequence
	var common []moment
	for _, m := range moments {
		same := slices.IndexFunc(common, func(other moment) bool { return coincide(m, other) })
		switch {
		case m.named(leftWords) && len(common) > 0 || 4*countPresent(m.values) < countPresent(fullest.values) || m.dated != fullest.dated:
			s.others = append(s.others, m)
		case same >= 0:
			common[same].aliases = append(common[same].aliases, m.words)
			s.others = append(s.others, m)
		default:
			common = append(common, m)
		}
	}
	offsets := map[string]float64{}
	for _, m := range common {
		offsets[m.label] = mean(keep(m.since(fullest).values, within(quantile(apply(m.since(fullest).values, math.Abs), most))))
	}
	slices.SortStableFunc(common, func(a, b moment) int {
		if span := b.since(a).values; mostly(span, atLeast(-skew)) != mostly(span, between(math.Inf(-1), skew)) {
			return -int(math.Copysign(1, quantile(span, 0.95)+quantile(span, 0.05)))
		}
		return cmp.Compare(offsets[a.label], offsets[b.label])
	})
	s.chain = withoutFarEnds(longestChain(common))
	for _, m := range common {
		if !slices.ContainsFunc(s.chain, func(other moment) bool { return other.label == m.label }) {
			s.others = append(s.others, m)
		}
	}
	return s
}

// coincide reports whether two columns give one moment. In a queue that is nearly always empty,
// the arrival and the start are equal in most rows too, so it takes nearly all.
func coincide(a, b moment) bool { return share(a.since(b).values, within(skew)) >= 0.985 }

// longestChain returns the most moments that each follow the one before. Names settle a tie.
func longestChain(moments []moment) []moment {
	chains, weights := make([][]moment, len(moments)), make([]float64, len(moments))
	best := 0
	for i, m := range moments {
		for j, earlier := range moments[:i] {
			if weights[j] > weights[i] && mostly(m.since(earlier).values, atLeast(-skew)) {
				chains[i], weights[i] = chains[j], weights[j]
			}
		}
		chains[i] = append(slices.Clone(chains[i]), m)
		weights[i]++
		if m.called(arrivalWords) {
			weights[i] += 0.2
		} else if m.called(startWords) || m.called(endWords) {
			weights[i] += 0.1
		}
		if weights[i] > weights[best] {
			best = i
		}
	}
	return chains[best]
}

// withoutFarEnds drops a moment that lies days before or after a visit which itself is short, as a booking does.
func withoutFarEnds(chain []moment) []moment {
	length := func(from, to int) float64 { return median(chain[to].since(chain[from]).values) }
	for len(chain) >= 3 {
		last := len(chain) - 1
		switch {
		case length(0, 1) > max(clock.Day, 20*length(1, last)) && !chain[0].called(arrivalWords) && !chain[1].called(startWords):
			chain = chain[1:]
		case length(last-1, last) > max(clock.Day, 20*length(0, last-1)) && chain[last-1].called(endWords):
			chain = chain[:last]
		default:
			return chain
		}
	}
	return chain
}

// called reports whether one of the moment's names has a word of every one of the kinds.
func (m moment) called(kinds ...*regexp.Regexp) bool {
	return slices.ContainsFunc(append([]string{m.words}, m.aliases...), func(words string) bool {
		return !slices.ContainsFunc(kinds, func(kind *regexp.Regexp) bool { return !kind.MatchString(words) })
	})
}

// stages are the places in a chain at which a customer joins the queue, starts service and ends it.
type stages struct {
	// start and end are 0 if the chain lacks them.
	arrival, start, end int
	// settled says that the rows, or names that are plain, leave no doubt about start and end.
	settled bool
}

// stages divides a chain of three moments or more.
func (s sequence) stages() stages {
	last := len(s.chain) - 1
	found, handedOver := s.stagesByHandOver()
	if !handedOver {
		found = s.stagesByName()
	}
	if wrapUp := s.chain[last]; found.end > 0 && wrapUp.called(wrapWords) {
		found.end = last
	}
	found.arrival = s.queueEntry(cmp.Or(found.start, found.end))
	return found
}

// stagesByHandOver finds the two moments such that one customer's first comes just as another's second does.
func (s sequence) stagesByHandOver() (best stages, found bool) {
	strongest := decisive
	for start := 1; start < len(s.chain); start++ {
		starts, waits := s.chain[start].absolute().values, s.chain[start].since(s.chain[start-1]).values
		for end := start + 1; end < len(s.chain); end++ {
			if strength := handOver(starts, s.chain[end].absolute().values, waits); strength > strongest {
				best, strongest = stages{start: start, end: end, settled: true}, strength
			}
		}
	}
	return best, best.settled
}

// stagesByName goes by the order of the moments, and by their names where that leaves a choice.
func (s sequence) stagesByName() stages {
	last := len(s.chain) - 1
	firstFrom := func(from, to int, test func(moment) bool) int {
		if i := slices.IndexFunc(s.chain[from:max(from, to)], test); i >= 0 {
			return from + i
		}
		return 0
	}
	starts := func(m moment) bool {
		return m.called(startWords) && !m.called(waitWords, startWords) && !m.called(menuWords)
	}
	if final := s.chain[last]; starts(final) && !final.called(endWords) {
		return stages{start: last, settled: true}
	}
	namedEnd := firstFrom(1, last+1, func(m moment) bool { return m.called(serviceWords, endWords) })
	end := cmp.Or(namedEnd, last)
	namedStart := firstFrom(1, end, func(m moment) bool { return m.called(serviceWords, startWords) })
	start := cmp.Or(namedStart, firstFrom(1, end, starts), end-1)
	return stages{start: start, end: end, settled: last == 2 || namedStart > 0 && namedEnd > 0}
}

// queueEntry returns the moment, before another, at which a customer starts to wait for a server. That is the
// first, unless a later one is named so, or is the last from which many go on at once while none does from the first.
func (s sequence) queueEntry(before int) int {
	for i := before - 1; i > 0; i-- {
		m := s.chain[i]
		queued := m.called(waitWords) && !m.called(waitWords, endWords) || m.called(menuWords, endWords)
		atOnce := func(from moment) float64 { return share(s.chain[before].since(from).values, within(skew)) }
		if queued || atOnce(m) > 0.1 && atOnce(m) < most && atOnce(s.chain[0]) < 0.01 {
			return i
		}
	}
	return 0
}
