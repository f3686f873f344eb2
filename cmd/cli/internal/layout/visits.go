package layout

import (
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
)

// A visit is what a row says of one customer, as far as it has been worked out.
type visit struct {
	file      *file
	steps     sequence
	stages    stages
	durations []duration

	arrival       moment
	wait, service Term // which may not exist
	// start is when service starts, if a column says so.
	start *moment

	arrivalNote, waitNote, serviceNote Note
	reading                            Reading
}

// readVisits reads a log that has a row for each customer.
func (f *file) readVisits(steps sequence) *visit {
	v := &visit{file: f, steps: steps, durations: f.findDurations(steps.chain)}
	v.findStages()
	v.readArrival()
	switch {
	case v.stages.start > 0:
		v.readFromStart()
	case v.stages.end > 0:
		v.readFromStay()
	default:
		v.readFromDurations()
	}
	v.addWorkByHandOver()
	outcome := v.findOutcome()

	v.reading.addArrival(v.arrival, v.arrivalNote)
	if v.wait.exists() {
		v.reading.add(Wait, v.wait, v.waitNote)
	}
	if v.service.exists() {
		v.reading.add(Service, v.service, v.serviceNote)
	}
	outcome.addTo(v)
	if !v.service.exists() {
		v.offerServices()
	}
	v.findStaffing()
	v.askAboutLines()
	return v
}

// offerServices names the columns that could be a service time, where nothing says which is.
func (v *visit) offerServices() {
	var labels []string
	for _, d := range v.unmatched() {
		if d.serviceRank() > notService {
			labels = append(labels, d.label)
		}
	}
	if labels != nil {
		note := notef("Nothing shows whether %s is a service time.", text.List(labels, "or"))
		note.doubt(`If one is, put that in its name, as in "service_seconds", and draft again.`)
		v.reading.Notes = append(v.reading.Notes, note)
	}
}

// addArrival adds the roles of a moment, and keeps only the rows that have it.
func (r *Reading) addArrival(m moment, note Note) {
	note.doubt(m.doubt)
	needs := "row." + Arrived + " != null"
	if m.day != nil {
		note.doubt(m.day.doubt)
		r.add(Day, *m.day, note)
		note = Note{}
		needs = "row." + Day + " != null && " + needs
	}
	r.add(Arrived, m.Term, note)
	valid := countPresent(m.absolute().values)
	if outside := countPresent(m.values) - count(m.values, between(0, 24*60)); m.day != nil && outside > 0 {
		needs += ` && row.` + Arrived + ` >= 0 && row.` + Arrived + ` < "24h"`
		valid -= outside
	}
	condition := Condition{Term: expression(needs)}
	if invalid := len(m.values) - valid; invalid > 0 {
		condition.Note = notef("This leaves out %s with no valid time.", text.Count(invalid, "row"))
		if 20*invalid > len(m.values) {
			condition.Note.doubt("If they are customers too, the rates are too low; mend their times.")
		}
	}
	r.Keep = append(r.Keep, condition)
}

// findStages divides the chain. The second of only two moments is the end, unless it looks like the start.
func (v *visit) findStages() {
	chain := v.steps.chain
	if len(chain) > 2 {
		v.stages = v.steps.stages()
	}
	if len(chain) != 2 {
		return
	}
	span, hasSpan := v.matching(0, 1)
	hasService := slices.ContainsFunc(v.unmatched(), func(d duration) bool { return d.serviceRank() > notService })
	named := chain[1].called(startWords) && !chain[1].called(endWords) || hasSpan && span.named(waitWords)
	if named || hasService && !chain[1].called(endWords) && v.secondIsStart() {
		v.stages = stages{start: 1, settled: true}
	} else {
		v.stages = stages{end: 1}
	}
}

// secondIsStart reports whether, of two moments and a duration, the second moment is where the duration starts.
// Were it the end, the time between the two would never be the shorter.
func (v *visit) secondIsStart() bool {
	span := v.steps.chain[1].since(v.steps.chain[0])
	return share(span.values, within(skew)) > 0.05 || !slices.ContainsFunc(v.unmatched(), func(d duration) bool {
		return d.serviceRank() > notService && share(differences(span.values, d.guessUnit().values), atLeast(-1)) > 0.98
	})
}

// matching returns the duration that equals the time between two places in the chain.
func (v *visit) matching(from, to int) (duration, bool) {
	span := v.steps.chain[to].since(v.steps.chain[from])
	for _, d := range v.durations {
		if d.from == from && d.to == to {
			return d, true
		}
	}
	// One that was matched with moments a second or two away will do.
	for _, d := range v.durations {
		if _, equal := d.equals(span); equal && d.to > 0 && mostly(differences(d.values, span.values), within(skew)) {
			d.why, _, _ = strings.Cut(d.why, equalsClause)
			d.why += equalsClause + span.label
			return d, true
		}
	}
	return duration{}, false
}

// unmatched returns the durations that say something which the moments do not, and have no role yet.
func (v *visit) unmatched() []duration {
	gaps := append([]float64{math.NaN()}, steps(v.steps.chain[0].absolute().values)...)
	return slices.DeleteFunc(slices.Clone(v.durations), func(d duration) bool {
		if d.to > 0 || d.field.used {
			return true
		}
		_, isGap := d.equals(Term{values: gaps})
		return isGap
	})
}

// span returns the time between two places in the chain, and words for it. A column that has it serves, unless it is coarser.
func (v *visit) span(from, to int) (Term, string) {
	span := v.steps.chain[to].since(v.steps.chain[from])
	d, found := v.matching(from, to)
	precise := resolution(d.values) <= max(second, resolution(span.values))
	if found && precise && countPresent(d.values) >= countPresent(span.values) {
		d.field.used = true
		return d.Term, d.label + d.why
	}
	// A start that is rounded down to the minute is half a minute early, beside an end that is not.
	mixed := resolution(v.steps.chain[from].values) == 1 && resolution(v.steps.chain[to].values) < 1
	if mixed {
		span = span.recoded(expression(span.bare(), ` - "30s"`), apply(span.values, func(x float64) float64 { return x - 0.5 }))
		span.label += ", less half a minute for the rounding of the start"
	}
	if mixed || count(span.values, between(-skew, 0)) > 0 { // two clocks differ a little
		span = span.recoded(call("max", span, "0"), apply(span.values, func(x float64) float64 { return max(x, 0) }))
	}
	return span, span.label
}

func (v *visit) readArrival() {
	chain := v.steps.chain
	v.arrival = chain[v.stages.arrival]
	reason := "as the earliest time of a visit"
	switch {
	case v.stages.arrival > 0:
		reason = "since the wait for a server runs from then, and not from " + chain[0].label
	case len(chain)+len(v.steps.others) == 1:
		reason = "as the only time in the file"
	}
	v.arrivalNote = notef("The arrival is %s, %s.", v.arrival, reason)
	if len(chain) == 1 && v.arrival.called(endWords) && !v.arrival.called(arrivalWords) {
		v.arrivalNote.doubt("Its name suggests an end, and those come later and more evenly than arrivals do.")
	}
	for _, other := range v.steps.others {
		if len(chain) == 1 && !coincide(other, v.arrival) && !other.called(leftWords) && other.dated == v.arrival.dated {
			v.arrivalNote.doubt("It could also be " + other.label + ", which is sometimes earlier and sometimes later.")
		}
	}
}

// readFromStart reads a log that says when service starts.
func (v *visit) readFromStart() {
	chain, s := v.steps.chain, v.stages
	v.start = &chain[s.start]
	var words string
	v.wait, words = v.span(s.arrival, s.start)
	v.waitNote = notef("The wait is %s.", words)
	if s.end == 0 {
		v.service, v.serviceNote, _ = chooseService(v.unmatched(), true)
		return
	}
	v.service, words = v.span(s.start, s.end)
	v.serviceNote = notef("The service time is %s, by the order of the times.", words)
	if _, handled := v.matching(s.start, s.end); !handled || !v.service.named(handleWords) {
		v.service, v.serviceNote = withWorkAfter(v.service, v.serviceNote, v.workAfter(), "")
	}
	v.serviceNote.Text += meanSentence(v.service)
	if !s.settled {
		var labels []string
		for _, m := range chain {
			labels = append(labels, m.label)
		}
		v.serviceNote.doubt("A server could also be taken up between two others of " + text.List(labels, "and") + ".")
	}
}

// workAfter returns the durations that lie after the last moment.
func (v *visit) workAfter() []duration {
	return slices.DeleteFunc(v.unmatched(), func(d duration) bool { return !d.named(wrapWords) })
}

// readFromStay reads a log that has an arrival and an end, and perhaps durations that divide the time between them.
func (v *visit) readFromStay() {
	stay, words := v.span(v.stages.arrival, v.stages.end)
	inside := v.unmatched()
	for i, d := range inside {
		inside[i] = d.fittedInto(stay)
	}
	v.findWait(inside)
	parts := slices.DeleteFunc(inside, func(d duration) bool {
		return d.field.used || d.serviceRank() < namedService && !d.named(wrapWords, holdWords) && !includes(stay.values, d.values)
	})
	service, note, found := chooseService(parts, false)
	switch {
	case v.wait.exists() && v.firstIsStart(stay):
		v.service, v.serviceNote = stay, notef("The service time is %s.%s", words, meanSentence(stay))
		v.moveArrivalBack(v.wait, "the start of service")
	case found && !v.wait.exists() && share(stay.minus(service).values, atLeast(-1)) > 0.98:
		v.service, v.serviceNote = service, note
		rest := stay.minus(service)
		v.wait = rest.recoded(call("max", rest, "0"), apply(rest.values, func(x float64) float64 { return max(x, 0) }))
		v.waitNote = notef("The wait is what the service leaves of %s.", words)
	case found:
		v.service, v.serviceNote = service, note
	default:
		v.service = stay
		v.serviceNote = notef("The service time is %s.%s", words, meanSentence(stay))
		v.takeOutWait(v.arrival.called(serviceWords) || v.service.named(serviceWords))
		v.service, v.serviceNote = withWorkAfter(v.service, v.serviceNote, v.workAfter(), "")
	}
}

// firstIsStart reports whether the first of two moments is the start of service, with the wait before it.
func (v *visit) firstIsStart(between Term) bool {
	starts := v.arrival.absolute().values
	return handOver(starts, zip(starts, between.values, sum), v.wait.values) > overwhelming && keepsOrder(starts, v.wait.values)
}

// fittedInto gives a duration whose unit is not known the longest in which it is part of a total.
func (d duration) fittedInto(total Term) duration {
	best := d
	for _, read := range d.readings() {
		fits := share(differences(total.values, read.values), atLeast(-max(skew, resolution(read.values)))) > 0.98
		if d.unit == "" && fits && mean(read.values) > mean(total.values)/30 && (best.unit == "" || mean(read.values) > mean(best.values)) {
			best = read
			best.why = ", in " + unitNames[read.unit] + ", since it then fits into " + total.label
		}
	}
	return best
}

// takeOutWait subtracts the wait from a service time that includes it. Without a wait, it says
// that the service time may include one, unless it is plainly named as a service.
func (v *visit) takeOutWait(plainlyService bool) {
	switch {
	case v.wait.exists() && includes(v.service.values, v.wait.values):
		v.service = v.service.minus(v.wait)
		v.serviceNote = notef("The service time is %s, since the first includes the wait.%s", v.service.label, meanSentence(v.service))
		v.service = v.service.recoded(call("max", v.service, "0"), apply(v.service.values, func(x float64) float64 { return max(x, 0) }))
	case !v.wait.exists() && !plainlyService:
		v.serviceNote.doubt("It may include a wait. If so it is too long, and the model adds a wait of its own on top.")
	}
}

// readFromDurations reads a log that has only one moment.
func (v *visit) readFromDurations() {
	if v.readByHandOver() {
		return
	}
	v.findWait(v.unmatched())
	durations := v.unmatched()
	// A total of the wait and the service is not the service, if the log has that too.
	isStay := func(d duration) bool { return v.wait.exists() && includes(d.guessUnit().values, v.wait.values) }
	if others := slices.DeleteFunc(slices.Clone(durations), isStay); slices.ContainsFunc(others, func(d duration) bool {
		return d.serviceRank() > notService
	}) {
		durations = others
	}
	var found bool
	v.service, v.serviceNote, found = chooseService(durations, true)
	if found {
		named := slices.ContainsFunc(durations, func(d duration) bool { return d.field.used && d.serviceRank() >= namedService })
		v.takeOutWait(named)
	}
	v.shareUnit()
	if v.wait.exists() && v.arrival.called(servedWords) {
		v.moveArrivalBack(v.wait, "the start of service, by its name")
	}
}

// shareUnit gives a wait whose unit is a guess that of the service, since a log seldom has two.
func (v *visit) shareUnit() {
	if !v.wait.exists() || !v.service.exists() || v.wait.doubt == "" {
		return
	}
	i := slices.IndexFunc(v.durations, func(d duration) bool { return d.label == v.wait.label })
	unit := v.service.Columns()[0].Unit
	if wait := v.durations[i]; unit != "" && wait.field.numeric() && len(v.service.Columns()) == 1 {
		wait.likelyUnit = unit
		v.setWait(wait.guessUnit(), "by its name")
	}
}

// findWait takes the duration that is named as a wait, or else one that behaves as waits do.
func (v *visit) findWait(durations []duration) {
	hasWrapUp := slices.ContainsFunc(durations, func(d duration) bool { return d.named(wrapWords) })
	for _, kind := range []struct {
		reason string
		is     func(duration) bool
	}{
		{"by its name", func(d duration) bool { return d.named(waitWords) && !d.named(averageWords) }},
		{"by its name", func(d duration) bool { return d.named(waitWords) || d.named(holdWords) && !hasWrapUp }},
		{"since it is often nothing, and a long one follows a long one", func(d duration) bool {
			return d.serviceRank() <= someLength && !d.named(stayWords, menuWords, wrapWords, idleWords) && len(durations) > 1 &&
				looksLikeWaits(d.values, v.arrival.absolute().values)
		}},
	} {
		if i := slices.IndexFunc(durations, kind.is); i >= 0 {
			v.setWait(durations[i].guessUnit(), kind.reason)
			return
		}
	}
}

func (v *visit) setWait(d duration, reason string) {
	d.field.used = true
	v.wait, v.waitNote = d.Term, notef("The wait is %s%s, %s.", d.label, d.why, reason)
	if codes := count(d.values, between(math.Inf(-1), -skew)); codes > 0 {
		v.wait = d.recoded(expression(d.Term, " != null && ", d.Term, " >= 0 ? ", d.Term, " : null"), apply(d.values, func(x float64) float64 {
			if x < 0 {
				return math.NaN()
			}
			return x
		}))
		v.waitNote.Text += " It is negative in " + text.Count(codes, "row") + ", and taken as unknown there."
	}
	v.waitNote.doubt(d.doubt)
}

// starts returns when each service starts, or nil if that is not known.
func (v *visit) starts() []float64 {
	if !v.wait.exists() {
		return nil
	}
	return zip(v.arrival.absolute().values, v.wait.values, sum)
}
