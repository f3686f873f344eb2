package layout

import (
	"math"
	"slices"
)

// decisive is the strength of a hand-over from which it counts as evidence.
const decisive = 0.5

// handOver measures the mark of a queue: whoever has waited starts just as somebody's service ends.
// It is the share of those who do, beyond what chance gives, or 0 if too few have waited to tell.
func handOver(starts, ends, waits []float64) float64 {
	const leastWaits = 8
	lengths := differences(ends, starts)
	reach := max(skew, 1.5*resolution(starts), resolution(lengths), resolution(waits))
	offset := max(10*reach, median(lengths)/3) // from a start, to a time that has nothing to do with it
	sorted := present(ends)
	slices.Sort(sorted)
	near := func(t, own float64) float64 {
		first, _ := slices.BinarySearch(sorted, t-reach)
		beyond, _ := slices.BinarySearch(sorted, t+reach)
		if math.Abs(own-t) < reach {
			beyond--
		}
		return float64(min(1, max(0, beyond-first)))
	}
	var waited, met, chance float64
	for row, start := range starts {
		if waits[row] > reach && lengths[row] > 0 {
			waited++
			met += near(start, ends[row])
			chance += near(start+offset, ends[row])
		}
	}
	if waited < leastWaits || chance > 0.8*waited {
		return 0
	}
	return (met - chance) / (waited - chance)
}

// An anchor is what the only moment of a row stands for.
type anchor int

const (
	atArrival anchor = iota
	atStart
	atEnd
)

// starts returns when services start, given the moments, the waits and the services.
func (a anchor) starts(moments, waits, services []float64) []float64 {
	switch a {
	case atArrival:
		return zip(moments, waits, sum)
	case atStart:
		return moments
	}
	return differences(moments, services)
}

func sum(a, b float64) float64 { return a + b }

// A division is one way to take two durations as the wait and the service around a moment.
type division struct {
	anchor        anchor
	wait, service duration
	// unread is the wait before it was given a unit.
	unread duration
	// more, if not nil, is the column that has been added to the service.
	more *field
}

func (d division) strength(moments []float64) float64 {
	starts := d.anchor.starts(moments, d.wait.values, d.service.values)
	strength := handOver(starts, zip(starts, d.service.values, sum), d.wait.values)
	if d.anchor == atArrival {
		return strength
	}
	if strength < overwhelming {
		return 0
	}
	// Here the waits only say who has waited, so their size needs other evidence: the longest unit that keeps the order.
	readings := slices.DeleteFunc(d.unread.readings(), func(wait duration) bool { return !keepsOrder(starts, wait.values) })
	longer := func(other duration) bool { return mean(other.values) > mean(d.wait.values) }
	if !keepsOrder(starts, d.wait.values) || slices.ContainsFunc(readings, longer) {
		return 0
	}
	return strength
}

// overwhelming is the strength that it takes to read a row's first moment as other than its arrival.
const overwhelming = 0.8

// keepsOrder reports whether some customers are served at once, and most in the order in which they came.
func keepsOrder(starts, waits []float64) bool {
	arrivals := pick(differences(starts, waits), inOrderOf(starts))
	return share(waits, within(skew)) > 0.02 && share(steps(present(arrivals)), atLeast(-max(skew, resolution(waits)))) > 0.8
}

// divisions lists those that some durations allow, in each likely unit.
func divisions(durations []duration) (all []division) {
	const mostDurations = 6
	durations = durations[:min(len(durations), mostDurations)]
	for i, wait := range durations {
		for j, service := range durations {
			if i == j || wait.serviceRank() >= namedService || wait.named(wrapWords) || service.named(waitWords, wrapWords) {
				continue
			}
			for _, w := range wait.readings() {
				for _, s := range service.readings() {
					usual := func(unit string) bool { return unit == "s" || unit == "m" }
					if wait.unit != "" || service.unit != "" || w.unit == s.unit || usual(w.unit) && usual(s.unit) {
						all = append(all, division{wait: w, service: s, unread: wait})
					}
				}
			}
		}
	}
	return all
}

// withSums lists the divisions whose service is that of another plus one more duration, in its unit if none is known.
func withSums(single []division, durations []duration) (all []division) {
	const mostDurations = 4
	for _, d := range single {
		for _, more := range durations[:min(len(durations), mostDurations)] {
			if more.field == d.wait.field || more.field == d.service.field || d.unread.unit == "" && d.wait.unit != d.service.unit {
				continue
			}
			more.likelyUnit = d.service.unit
			longer := d
			longer.service.Term, longer.more = addWork(d.service.Term, more.guessUnit().Term), more.field
			all = append(all, longer)
		}
	}
	return all
}

// strongestOf returns the division, with one of some anchors, whose hand-over is strongest. It reports whether that is decisive.
func strongestOf(candidates []division, moments []float64, anchors ...anchor) (best division, found bool) {
	strongest := decisive
	for _, a := range anchors {
		for _, d := range candidates {
			d.anchor = a
			if strength := d.strength(moments); strength > strongest {
				best, strongest, found = d, strength, true
			}
		}
		if strongest > most {
			break
		}
	}
	return best, found
}

// readByHandOver looks for the two durations, their units, and the meaning of the only moment,
// with which whoever waits starts as another service ends. It reports whether there are such.
func (v *visit) readByHandOver() bool {
	moments := v.arrival.absolute().values
	candidates := divisions(v.unmatched())
	best, found := strongestOf(candidates, moments, atArrival, atStart, atEnd)
	if !found {
		best, found = strongestOf(withSums(candidates, v.unmatched()), moments, atArrival)
	}
	if !found {
		return false
	}
	if best.more != nil {
		best.more.used = true
	}
	inUnit := func(d duration) string {
		if d.field.numeric() {
			return ", in " + unitNames[d.unit]
		}
		return ""
	}
	best.wait.field.used, best.service.field.used = true, true
	v.wait, v.waitNote = best.wait.Term, notef("The wait is %s%s.", best.wait.label, inUnit(best.wait))
	v.service = best.service.Term
	v.serviceNote = notef("The service time is %s%s, since %s.%s", v.service.label, inUnit(best.service), handsOver, meanSentence(v.service))
	switch best.anchor {
	case atStart:
		v.moveArrivalBack(v.wait, "the start of service")
	case atEnd:
		v.moveArrivalBack(v.wait.plus(v.service), "the end of service")
	case atArrival:
	}
	return true
}

const handsOver = "whoever waits then starts just as another service ends"

// moveArrivalBack takes the arrival as some time before the moment that stood for it. what says what that moment is.
func (v *visit) moveArrivalBack(by Term, what string) {
	v.arrivalNote = notef("%s is %s, so the arrival is that less %s.", v.arrival, what, by.label)
	if v.arrival.dated {
		doubt := v.arrival.doubt
		v.arrival = moment{Term: v.arrival.absolute().minus(by), dated: true}
		v.arrival.doubt = doubt
		return
	}
	v.arrival.Term = v.arrival.recoded(v.arrival.minus(by), v.arrival.minus(by).values)
}

// addWorkByHandOver adds a further duration to the service, if the next customer then starts more often as a service ends.
func (v *visit) addWorkByHandOver() {
	starts := v.starts()
	if starts == nil || !v.service.exists() {
		return
	}
	strength := func(service Term) float64 { return handOver(starts, zip(starts, service.values, sum), v.wait.values) }
	for _, d := range v.unmatched() {
		before := strength(v.service)
		for _, read := range d.readings() {
			longer := addWork(v.service, read.Term)
			if before < most && strength(longer) > max(decisive, before+0.1) {
				d.field.used = true
				v.service = longer
				v.serviceNote = notef("The service time is %s, since %s.%s", longer.label, handsOver, meanSentence(longer))
				break
			}
		}
	}
}

// looksLikeWaits reports whether durations have the marks of waits in a queue: many are nothing,
// and a long one follows a long one. Services have neither. arrivals has the time of each.
func looksLikeWaits(durations, arrivals []float64) bool {
	inOrder := present(pick(durations, inOrderOf(arrivals)))
	beyondChance := 3 / math.Sqrt(float64(len(inOrder)))
	return persistence(inOrder) > max(0.2, beyondChance) && share(inOrder, within(median(positive(inOrder))/20)) > 0.03
}
