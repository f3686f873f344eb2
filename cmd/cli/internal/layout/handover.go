package layout

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
)

const (
	// minHandover is the strength of a handover above which it counts as evidence.
	minHandover = 0.5
	// strongHandover is the strength that it takes to read a row's first time as other than its arrival.
	strongHandover = 0.8

	handoverReason = "whoever waits then starts just as another service ends"
)

// handoverStrength measures the mark of a queue: a customer who has waited starts just as another's service ends.
// It returns (matched - byChance) / (waited - byChance), where matched counts the starts that are near another's
// end, and byChance counts the same for shifted starts. It returns 0 if the rows are too few or too dense to tell.
func handoverStrength(starts, ends, waits series.Series) float64 {
	const minWaited = 8
	lengths := ends.Minus(starts)
	tolerance := max(series.Skew, 1.5*starts.Resolution(), lengths.Resolution(), waits.Resolution())
	shift := max(10*tolerance, lengths.Median()/3) // from a start to a time that has nothing to do with it
	sortedEnds := ends.Sorted()
	anotherEndsNear := func(t, ownEnd float64) bool {
		first, _ := slices.BinarySearch(sortedEnds, t-tolerance)
		beyond, _ := slices.BinarySearch(sortedEnds, t+tolerance)
		if math.Abs(ownEnd-t) < tolerance {
			beyond--
		}
		return beyond > first
	}
	var waited, matched, byChance int
	for row, start := range starts {
		if waits[row] > tolerance && lengths[row] > 0 {
			waited++
			matched += boolToInt(anotherEndsNear(start, ends[row]))
			byChance += boolToInt(anotherEndsNear(start+shift, ends[row]))
		}
	}
	if waited < minWaited || float64(byChance) > 0.8*float64(waited) {
		return 0
	}
	return float64(matched-byChance) / float64(waited-byChance)
}

// looksLikeFIFO reports whether some customers are served at once, and most in the order in which they came.
func looksLikeFIFO(starts, waits series.Series) bool {
	arrivals := starts.Minus(waits).At(starts.Order()).Present()
	tolerance := max(series.Skew, waits.Resolution())
	return waits.Share(series.Within(series.Skew)) > 0.02 && arrivals.Steps().Share(series.AtLeast(-tolerance)) > 0.8
}

// A timeMeaning is what the only time in a row stands for.
type timeMeaning int

const (
	meansArrival timeMeaning = iota
	meansStart
	meansEnd
)

// A hypothesis is one way to take two durations as the wait and the service around the only time in a row.
type hypothesis struct {
	meaning       timeMeaning
	wait, service columns.Duration
	// rawWait is the wait before the hypothesis gave it a unit.
	rawWait columns.Duration
	// added, if not nil, is a third column that has been added to the service.
	added *columns.Field
}

// strength returns the strength of the handover under the hypothesis, or 0 if other evidence is against it.
func (h hypothesis) strength(times series.Series) float64 {
	starts := times
	switch h.meaning {
	case meansArrival:
		starts = times.Plus(h.wait.Values)
	case meansEnd:
		starts = times.Minus(h.service.Values)
	case meansStart:
	}
	strength := handoverStrength(starts, starts.Plus(h.service.Values), h.wait.Values)
	if h.meaning == meansArrival {
		return strength
	}
	if strength < strongHandover || !looksLikeFIFO(starts, h.wait.Values) {
		return 0
	}
	// Here the waits only say who has waited, so their unit needs other evidence:
	// it must be the longest that keeps the customers in order.
	for _, other := range h.rawWait.InEachUnit() {
		if other.Values.Mean() > h.wait.Values.Mean() && looksLikeFIFO(starts, other.Values) {
			return 0
		}
	}
	return strength
}

// pairHypotheses lists the ways to take two of some durations as the wait and the service, in each likely unit.
func pairHypotheses(durations []columns.Duration) []hypothesis {
	const maxDurations = 6
	durations = durations[:min(len(durations), maxDurations)]
	var all []hypothesis
	for i, wait := range durations {
		if rankAsService(wait) >= namedAsService || wait.Named(hint.WrapUp) {
			continue
		}
		for j, service := range durations {
			if i != j && !service.Named(hint.Wait, hint.WrapUp) {
				all = append(all, unitHypotheses(wait, service)...)
			}
		}
	}
	return all
}

// unitHypotheses lists the likely units of a wait and a service.
// If neither unit is known, the two are the same, or one is seconds and the other minutes.
func unitHypotheses(wait, service columns.Duration) []hypothesis {
	oneIsKnown := wait.Unit != "" || service.Unit != ""
	isCommon := func(unit string) bool { return unit == "s" || unit == "m" }
	var all []hypothesis
	for _, w := range wait.InEachUnit() {
		for _, s := range service.InEachUnit() {
			if oneIsKnown || w.Unit == s.Unit || isCommon(w.Unit) && isCommon(s.Unit) {
				all = append(all, hypothesis{wait: w, service: s, rawWait: wait})
			}
		}
	}
	return all
}

// sumHypotheses lists the ways to add a third duration to the service of a pair.
// A third duration whose unit is not known gets the unit of the service.
func sumHypotheses(pairs []hypothesis, durations []columns.Duration) []hypothesis {
	const maxDurations = 4
	var all []hypothesis
	for _, pair := range pairs {
		if pair.rawWait.Unit == "" && pair.wait.Unit != pair.service.Unit {
			continue
		}
		for _, third := range durations[:min(len(durations), maxDurations)] {
			if third.Field == pair.wait.Field || third.Field == pair.service.Field {
				continue
			}
			third.LikelyUnit = pair.service.Unit
			sum := pair
			sum.service.Term = addWork(pair.service.Term, third.GuessUnit().Term)
			sum.added = third.Field
			all = append(all, sum)
		}
	}
	return all
}

// strongestHypothesis tries each candidate with each meaning of the times, and returns the one whose
// handover is strongest. It reports whether that handover counts as evidence.
func strongestHypothesis(candidates []hypothesis, times series.Series, meanings ...timeMeaning) (hypothesis, bool) {
	var best hypothesis
	strongest := minHandover
	for _, meaning := range meanings {
		for _, h := range candidates {
			h.meaning = meaning
			strength := h.strength(times)
			if strength > strongest {
				best, strongest = h, strength
			}
		}
		if strongest > series.Most {
			break
		}
	}
	return best, strongest > minHandover
}

// findByHandover looks for the wait, the service, their units and the meaning of the only time,
// such that whoever waits starts as another service ends.
func (v *visit) findByHandover() (hypothesis, bool) {
	times := v.arrivals()
	durations := v.spareDurations()
	pairs := pairHypotheses(durations)
	if best, found := strongestHypothesis(pairs, times, meansArrival, meansStart, meansEnd); found {
		return best, true
	}
	return strongestHypothesis(sumHypotheses(pairs, durations), times, meansArrival)
}

// adopt takes the wait, the service and the arrival from a hypothesis.
func (v *visit) adopt(h hypothesis) {
	h.wait.Field.Used = true
	h.service.Field.Used = true
	if h.added != nil {
		h.added.Used = true
	}
	describe := func(d columns.Duration) string {
		if d.Field.IsNumeric() {
			return d.Label + ", in " + columns.UnitName(d.Unit)
		}
		return d.Label
	}
	v.wait = h.wait.Term
	v.waitNote = notef("The wait is %s.", describe(h.wait))
	v.setServiceByHandover(h.service.Term, describe(h.service))
	switch h.meaning {
	case meansStart:
		v.moveArrivalBack(v.wait, "the start of service")
	case meansEnd:
		v.moveArrivalBack(v.wait.Plus(v.service), "the end of service")
	case meansArrival:
	}
}

func (v *visit) setServiceByHandover(service columns.Term, description string) {
	v.service = service
	v.serviceNote = notef("The service time is %s, since %s.%s", description, handoverReason, meanSentence(service))
}

// extendServiceByHandover adds each further duration to the service that makes the handover clearly stronger.
func (v *visit) extendServiceByHandover() {
	if !v.wait.Exists() || !v.service.Exists() {
		return
	}
	starts := v.starts()
	strength := func(service columns.Term) float64 {
		return handoverStrength(starts, starts.Plus(service.Values), v.wait.Values)
	}
	for _, d := range v.spareDurations() {
		before := strength(v.service)
		for _, scaled := range d.InEachUnit() {
			longer := addWork(v.service, scaled.Term)
			if before < series.Most && strength(longer) > max(minHandover, before+0.1) {
				d.Field.Used = true
				v.setServiceByHandover(longer, longer.Label)
				break
			}
		}
	}
}
