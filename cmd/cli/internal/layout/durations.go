package layout

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
)

// A duration is a column that may hold lengths of time.
type duration struct {
	Term
	field *field
	// unit is that of its numbers. It is empty while that is not known, and the term then has the plain numbers.
	// likelyUnit, if not empty, is the guess to make then.
	unit, likelyUnit string
	// why is a clause with the evidence for the unit.
	why string
	// from and to are the places in the chain of the moments whose difference it equals. to is 0 if there are none.
	from, to int
}

// findDurations returns the unused columns that could be durations, each matched with any two moments whose difference it is.
func (f *file) findDurations(chain []moment) (found []duration) {
	spans := map[[2]int]Term{}
	for to := range chain {
		for from := range to {
			spans[[2]int{from, to}] = chain[to].since(chain[from])
		}
	}
	for _, field := range f.unused() {
		d, ok := newDuration(field)
		if !ok {
			continue
		}
		for to := range chain {
			for from := range to {
				if read, equal := d.equals(spans[[2]int{from, to}]); equal && (d.to == 0 || to-from < d.to-d.from) {
					d, d.from, d.to = read, from, to
				}
			}
		}
		if d.to > 0 || d.plausible() {
			found = append(found, d)
		}
	}
	return found
}

func newDuration(f *field) (duration, bool) {
	d := duration{Term: f.Term, field: f}
	if f.numeric() {
		if unit := unitIn(f.words); unit != "" {
			d = d.in(unit, ", in "+unitNames[unit])
		}
		return d, !f.serial() && countPresent(f.values) > 1
	}
	read, ok := f.asClock("s")
	if !ok {
		return d, false
	}
	d.Term, d.unit = read, "s"
	if read.Lone().Unit != "" { // as in 3:25, which could be minutes or hours
		d.unit = ""
		if strings.Contains(d.words, "mm ss") {
			d = d.in("s", "")
		} else if strings.Contains(d.words, "h mm") {
			d = d.in(clock.Minute, "")
		}
	}
	return d, countPresent(read.values) > 1
}

// in returns the duration read in a unit.
func (d duration) in(unit, why string) duration {
	if d.field.numeric() {
		d.Term = d.field.inUnit(unit)
	} else {
		d.Term, _ = d.field.asClock(unit)
	}
	d.unit, d.why = unit, why
	return d
}

// readings returns the duration in each unit that it may have.
func (d duration) readings() (all []duration) {
	units := []string{"s", "m", "ms", "h", "d"}
	if d.unit != "" {
		return []duration{d}
	} else if !d.field.numeric() {
		units = units[:2]
	}
	for _, unit := range units {
		all = append(all, d.in(unit, ""))
	}
	return all
}

const equalsClause = ", which equals "

// equals returns the duration in the unit in which it equals a span, as far as rounding allows.
func (d duration) equals(span Term) (duration, bool) {
	lengths := apply(span.values, func(length float64) float64 {
		if length > skew {
			return length
		}
		return math.NaN()
	})
	typical := median(lengths)
	for _, read := range d.readings() {
		reach := max(skew, resolution(read.values), resolution(span.values), typical/100) * 1.001
		if reach <= typical && mostly(differences(read.values, lengths), within(reach)) {
			if d.unit == "" {
				read.why = ", in " + unitNames[read.unit]
			}
			read.why += equalsClause + span.label
			return read, true
		}
	}
	return d, false
}

// hinted reports whether the column's name or form says that it is a duration.
func (d duration) hinted() bool {
	timed := d.named(timeWords) && len(distinct(d.values)) > 24 && !mostly(steps(d.values), atLeast(0))
	return !d.field.numeric() || d.unit != "" || timed ||
		d.named(serviceWords, waitWords, lengthWords, stayWords, wrapWords, holdWords, gapWords)
}

// plausible reports whether the column could be a duration, though it equals no difference of times.
func (d duration) plausible() bool {
	queueLength := d.named(waitWords) && d.named(lengthWords) && strings.Contains(d.words, "queue") && d.unit == ""
	switch {
	case !(share(d.values, atLeast(0)) > 0.7) || queueLength: // a few may be codes for no value
		return false
	case d.unit == "" && d.named(otherWords, staffWords, agentWords, countWords) && !d.named(timeWords, lengthWords):
		return false
	case d.hinted():
		return true
	}
	return len(distinct(d.values)) >= min(10, len(d.values)/2) && mostly(d.values, between(0, 1e5)) &&
		!mostly(steps(d.values), atLeast(0))
}

// guessUnit returns the duration in its unit, or if that is not known in the likeliest, with a doubt.
func (d duration) guessUnit() duration {
	if d.unit != "" {
		return d
	}
	if !d.field.numeric() {
		unit, mine, other := "s", "minutes and seconds", `"m" for hours and minutes`
		if d.named(stayWords) || unitIn(d.words) == "h" {
			unit, mine, other = clock.Minute, "hours and minutes", `"s" for minutes and seconds`
		}
		d = d.in(unit, "")
		d.doubt = fmt.Sprintf("A value such as 3:25 is taken as %s; the unit is %s.", mine, other)
		return d
	}
	unit, other := clock.Minute, "seconds"
	switch typical := median(positive(d.values)); {
	case d.likelyUnit != "":
		unit, other = d.likelyUnit, "another unit"
	case d.named(stayWords) && typical < 20:
		unit, other = "d", "hours"
	case d.named(stayWords):
	case typical >= 20000:
		unit, other = "ms", "seconds"
	case typical >= 60:
		unit, other = "s", "minutes"
	}
	d = d.in(unit, "")
	d.doubt = fmt.Sprintf("Nothing states its unit: %s are a guess from the size of the numbers, and it could be %s.", unitNames[unit], other)
	return d
}

// The ranks of a duration as the service time.
const (
	notService = iota
	unnamed
	someLength
	namedService
	namedHandling // which includes the work after a call
)

func (d duration) serviceRank() int {
	switch {
	case len(positive(d.values)) < 2 || d.named(wrapWords, gapWords, idleWords, menuWords, holdWords):
		return notService
	case d.named(waitWords):
		return notService
	case d.named(handleWords):
		return namedHandling
	case d.named(serviceWords):
		return namedService
	case d.hinted():
		return someLength
	}
	return unnamed
}

// chooseService returns the time for which a server is taken up, going by the names of some durations.
// It takes one whose name says nothing only if bold, and only if there is no other.
func chooseService(durations []duration, bold bool) (service Term, note Note, found bool) {
	candidates := slices.DeleteFunc(slices.Clone(durations), func(d duration) bool { return d.serviceRank() == notService })
	slices.SortStableFunc(candidates, func(a, b duration) int { return cmp.Compare(b.serviceRank(), a.serviceRank()) })
	if len(candidates) == 0 || candidates[0].serviceRank() == unnamed && (!bold || len(candidates) > 1) {
		return Term{}, Note{}, false
	}
	best := candidates[0].guessUnit()
	best.field.used = true
	rank := candidates[0].serviceRank()
	reason := "by its name"
	if !best.named(serviceWords, lengthWords, stayWords) {
		reason = "for want of a likelier column"
	}
	service, note = best.Term, notef("The service time is %s%s, %s.", best.label, best.why, reason)
	if rank != namedHandling {
		service, note = withWorkAfter(service, note, durations, best.unit)
	}
	note.Text += meanSentence(service)
	note.doubt(best.doubt)

	var rivals []string
	for _, other := range candidates[1:] {
		if other.serviceRank() == rank || other.serviceRank() == someLength && other.unit == best.unit && !other.named(stayWords, lengthWords) {
			rivals = append(rivals, other.label)
		}
	}
	if rivals != nil {
		note.doubt("It should be all the time that a server is taken up, which could also be " + text.List(rivals, "or") + ", or a sum of them.")
	}
	return service, note, true
}

// meanSentence returns a sentence, after a space, with the mean of a service time.
func meanSentence(service Term) string {
	lengths := positive(service.values)
	if ZerosAreRounded(service.values) {
		lengths = keep(service.values, atLeast(0))
	}
	return " Its mean is " + Spoken(mean(lengths)) + "."
}

// withWorkAfter adds to a service the wrap-up, and any time on hold during it. unit is the likely one of those.
func withWorkAfter(service Term, note Note, durations []duration, unit string) (Term, Note) {
	hasWait := slices.ContainsFunc(durations, func(d duration) bool { return d.named(waitWords) })
	hasWrapUp := slices.ContainsFunc(durations, func(d duration) bool { return d.named(wrapWords) })
	for _, d := range durations {
		// A hold that stands alone is the wait, and one between a start and an end is counted already.
		onHold := d.named(holdWords) && !d.named(waitWords) && (hasWait || hasWrapUp) && service.Lone() != nil
		if d.field.used || d.to > 0 || !d.named(wrapWords) && !onHold {
			continue
		}
		d.likelyUnit, d.field.used = unit, true
		service = addWork(service, d.guessUnit().Term)
		note.Text += fmt.Sprintf(" %s is added, since the server is taken up for that too.", d.label)
	}
	return service, note
}

// addWork adds a duration to a service, and takes it as nothing where it is empty.
func addWork(service, work Term) Term {
	if countPresent(service.plus(work).values) < countPresent(service.values) {
		work = work.recoded(call("coalesce", work, "0"), apply(work.values, func(x float64) float64 {
			if math.IsNaN(x) {
				return 0
			}
			return x
		}))
	}
	return service.plus(work)
}

// includes reports whether a total is at least a part in all but a few rows, where chance alone would not make it so.
func includes(total, part []float64) bool {
	reach := max(skew, resolution(total), resolution(part))
	half := len(part) / 2
	unrelated := slices.Concat(part[half:], part[:half])
	exceptions := func(part []float64) int { return count(differences(part, total), atLeast(reach*1.001)) }
	return exceptions(unrelated) >= 5 && exceptions(part) <= exceptions(unrelated)/20
}
