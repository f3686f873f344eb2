package layout

import (
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/text"
)

// A visit is what a row says about one customer, as far as it has been worked out.
type visit struct {
	timeline
	file      *columns.File
	positions positions
	durations []columns.Duration

	arrival columns.EventTime
	// start is when service starts, or nil if no column says so.
	start *columns.EventTime
	// wait and service are the zero Term while they are not known.
	wait, service columns.Term

	arrivalNote, waitNote, serviceNote Note
	mapping                            Mapping
}

// readVisits reads a log that has a row for each customer.
func readVisits(file *columns.File, order timeline) *visit {
	v := &visit{timeline: order, file: file, durations: file.FindDurations(order.chain)}
	switch {
	case len(v.chain) > 2:
		v.positions = v.findPositions()
	case len(v.chain) == 2 && v.secondTimeIsStart():
		v.positions = positions{start: 1, certain: true}
	case len(v.chain) == 2:
		v.positions = positions{end: 1}
	}
	v.readArrival()
	switch {
	case v.positions.start > 0:
		v.readFromStart()
	case v.positions.end > 0:
		v.readFromStay()
	default:
		v.readFromDurations()
	}
	v.extendServiceByHandover()
	outcome := v.findOutcome()

	v.mapping.addArrival(v.arrival, v.arrivalNote)
	if v.wait.Exists() {
		v.mapping.addRole(Wait, v.wait, v.waitNote)
	}
	if v.service.Exists() {
		v.mapping.addRole(Service, v.service, v.serviceNote)
	} else {
		v.notePossibleServices()
	}
	v.addOutcome(outcome)
	v.addStaffing()
	v.noteSeparateQueues()
	return v
}

// arrivals returns when each customer arrives.
func (v *visit) arrivals() series.Series { return v.arrival.Absolute().Values }

// starts returns when each service starts. Without waits, that is taken to be the arrival.
func (v *visit) starts() series.Series {
	if !v.wait.Exists() {
		return v.arrivals()
	}
	return v.arrivals().Plus(v.wait.Values)
}

// secondTimeIsStart reports whether the second of only two times is the start of service, and not its end.
func (v *visit) secondTimeIsStart() bool {
	namedAsEnd := v.chain[1].HasNameWith(hint.End)
	if v.chain[1].HasNameWith(hint.Start) && !namedAsEnd {
		return true
	}
	if d, found := v.findDurationOf(0, 1); found && d.Named(hint.Wait) {
		return true
	}
	services := filter(v.spareDurations(), couldBeService)
	if len(services) == 0 || namedAsEnd {
		return false
	}
	// If the second time were the end, the span would seldom be zero, and never shorter than the service.
	span := v.span(0, 1).Values
	fitsInSpan := func(d columns.Duration) bool { return fitsIn(span, d.GuessUnit().Values) }
	return span.Share(series.Within(series.Skew)) > 0.05 || !slices.ContainsFunc(services, fitsInSpan)
}

// findDurationOf returns the duration that equals the span between two indexes of the chain.
func (v *visit) findDurationOf(from, to int) (columns.Duration, bool) {
	for _, d := range v.durations {
		if d.From == from && d.To == to {
			return d, true
		}
	}
	// A duration that was matched with times a second or two away will do.
	span := v.span(from, to)
	for _, d := range v.durations {
		if !d.IsSpan() || !d.Values.Minus(span.Values).Mostly(series.Within(series.Skew)) {
			continue
		}
		d.SpanClause = ""
		if matched, equal := d.Match(span); equal {
			return matched, true
		}
	}
	return columns.Duration{}, false
}

// spareDurations returns the durations that say something which the times do not, and have no role yet.
func (v *visit) spareDurations() []columns.Duration {
	gaps := append(series.Missing(1), v.chain[0].Absolute().Values.Steps()...)
	return filter(v.durations, func(d columns.Duration) bool {
		if d.IsSpan() || d.Field.Used {
			return false
		}
		_, isGap := d.Match(columns.Term{Values: gaps})
		return !isGap
	})
}

// readSpan returns the time between two indexes of the chain, and a description of it.
// It prefers a column that holds that duration, unless the column is coarser or has more empty cells.
func (v *visit) readSpan(from, to int) (columns.Term, string) {
	span := v.span(from, to)
	d, found := v.findDurationOf(from, to)
	precise := d.Values.Resolution() <= max(series.Second, span.Values.Resolution())
	if found && precise && d.Values.NumPresent() >= span.Values.NumPresent() {
		d.Field.Used = true
		return d.Term, d.Describe()
	}
	// A start that is rounded down to the minute is half a minute early, beside an end that is not.
	onlyStartRounded := v.chain[from].Values.Resolution() == 1 && v.chain[to].Values.Resolution() < 1
	if onlyStartRounded {
		shorter := span.Values.Map(func(x float64) float64 { return x - 0.5 })
		span = span.Rewrite(columns.Expr(span.Bare(), ` - "30s"`), shorter)
		span.Label += ", less half a minute for the rounding of the start"
	}
	clocksDiffer := span.Values.Count(series.Between(-series.Skew, 0)) > 0
	if onlyStartRounded || clocksDiffer {
		span = span.AtLeastZero()
	}
	return span, span.Label
}

func (v *visit) readArrival() {
	v.arrival = v.chain[v.positions.arrival]
	reason := "as the earliest time of a visit"
	switch {
	case v.positions.arrival > 0:
		reason = "since the wait for a server runs from then, and not from " + v.chain[0].Label
	case len(v.chain)+len(v.others) == 1:
		reason = "as the only time in the file"
	}
	v.arrivalNote = notef("The arrival is %s, %s.", v.arrival, reason)
	if len(v.chain) > 1 {
		return
	}
	if v.arrival.HasNameWith(hint.End) && !v.arrival.HasNameWith(hint.Arrival) {
		v.arrivalNote.addCaveat("Its name suggests an end, and those come later and more evenly than arrivals do.")
	}
	for _, t := range v.others {
		if !t.Coincides(v.arrival) && !t.HasNameWith(hint.Abandoned) && t.Dated == v.arrival.Dated {
			v.arrivalNote.addCaveat("It could also be " + t.Label + ", which is sometimes earlier and sometimes later.")
		}
	}
}

// moveArrivalBack takes the arrival as some duration before the time that stood for it.
// meaning says what that time really is.
func (v *visit) moveArrivalBack(by columns.Term, meaning string) {
	v.arrivalNote = notef("%s is %s, so the arrival is that less %s.", v.arrival, meaning, by.Label)
	if v.arrival.Dated {
		earlier := v.arrival.Absolute().Minus(by)
		earlier.Caveat = v.arrival.Caveat
		v.arrival = columns.EventTime{Term: earlier, Dated: true}
		return
	}
	earlier := v.arrival.Minus(by)
	v.arrival.Term = v.arrival.Rewrite(earlier, earlier.Values)
}

// readFromStart reads a log that says when service starts.
func (v *visit) readFromStart() {
	p := v.positions
	v.start = &v.chain[p.start]
	var description string
	v.wait, description = v.readSpan(p.arrival, p.start)
	v.waitNote = notef("The wait is %s.", description)
	if p.end == 0 {
		v.service, v.serviceNote, _ = chooseService(v.spareDurations(), true)
		return
	}
	v.service, description = v.readSpan(p.start, p.end)
	v.serviceNote = notef("The service time is %s, by the order of the times.", description)
	_, hasColumn := v.findDurationOf(p.start, p.end)
	if !hasColumn || !v.service.Named(hint.Handle) {
		v.addWrapUp()
	}
	v.serviceNote.Text += meanSentence(v.service)
	if !p.certain {
		var labels []string
		for _, t := range v.chain {
			labels = append(labels, t.Label)
		}
		v.serviceNote.addCaveat(
			"A server could also be taken up between two others of " + text.List(labels, "and") + ".")
	}
}

// addWrapUp adds to the service the work that lies after the last time.
func (v *visit) addWrapUp() {
	wrapUps := filter(v.spareDurations(), named(hint.WrapUp))
	v.service = addWrapUpAndHold(v.service, &v.serviceNote, wrapUps, "")
}

// readFromStay reads a log that has an arrival and an end, and perhaps durations that divide the time between them.
func (v *visit) readFromStay() {
	stay, description := v.readSpan(v.positions.arrival, v.positions.end)
	stayNote := notef("The service time is %s.%s", description, meanSentence(stay))
	durations := v.spareDurations()
	for i, d := range durations {
		durations[i] = d.FitInto(stay)
	}
	v.findWait(durations)
	parts := filter(durations, func(d columns.Duration) bool {
		namedAsWork := rankAsService(d) >= namedAsService || d.Named(hint.WrapUp, hint.Hold)
		return !d.Field.Used && (namedAsWork || includes(stay.Values, d.Values))
	})
	var found bool
	v.service, v.serviceNote, found = chooseService(parts, false)
	switch {
	case v.wait.Exists() && v.firstTimeIsStart(stay):
		v.service, v.serviceNote = stay, stayNote
		v.moveArrivalBack(v.wait, "the start of service")
	case !found:
		v.service, v.serviceNote = stay, stayNote
		v.subtractWait(v.arrival.HasNameWith(hint.Service) || stay.Named(hint.Service))
		v.addWrapUp()
	case !v.wait.Exists() && fitsIn(stay.Values, v.service.Values):
		v.wait = stay.Minus(v.service).AtLeastZero()
		v.waitNote = notef("The wait is what the service leaves of %s.", description)
	}
}

// firstTimeIsStart reports whether the first of two times is the start of service, with the wait before it.
// span is the time between the two.
func (v *visit) firstTimeIsStart(span columns.Term) bool {
	starts, waits := v.arrivals(), v.wait.Values
	return handoverStrength(starts, starts.Plus(span.Values), waits) > strongHandover && looksLikeFIFO(starts, waits)
}

// subtractWait takes the wait out of a service time that includes it. If the log has no wait, it notes
// that the service time may include one, unless a name says that it is only the service.
func (v *visit) subtractWait(onlyServiceByName bool) {
	switch {
	case v.wait.Exists() && includes(v.service.Values, v.wait.Values):
		rest := v.service.Minus(v.wait)
		v.service = rest.AtLeastZero()
		v.serviceNote = notef("The service time is %s, since the first includes the wait.%s",
			rest.Label, meanSentence(rest))
	case !v.wait.Exists() && !onlyServiceByName:
		v.serviceNote.addCaveat(
			"It may include a wait. If so it is too long, and the model adds a wait of its own on top.")
	}
}

// readFromDurations reads a log that has only one time.
func (v *visit) readFromDurations() {
	if best, found := v.findByHandover(); found {
		v.adopt(best)
		return
	}
	v.findWait(v.spareDurations())
	durations := v.spareDurations()
	// A total of the wait and the service is not the service, if the log has that too.
	withoutStays := filter(durations, func(d columns.Duration) bool {
		return !v.wait.Exists() || !includes(d.GuessUnit().Values, v.wait.Values)
	})
	if slices.ContainsFunc(withoutStays, couldBeService) {
		durations = withoutStays
	}
	var found bool
	v.service, v.serviceNote, found = chooseService(durations, true)
	if found {
		chosenByName := func(d columns.Duration) bool { return d.Field.Used && rankAsService(d) >= namedAsService }
		v.subtractWait(slices.ContainsFunc(durations, chosenByName))
	}
	v.giveWaitUnitOfService()
	if v.wait.Exists() && v.arrival.HasNameWith(hint.Served) {
		v.moveArrivalBack(v.wait, "the start of service, by its name")
	}
}

// notePossibleServices names the columns that could be a service time, where nothing says which is.
func (v *visit) notePossibleServices() {
	var labels []string
	for _, d := range filter(v.spareDurations(), couldBeService) {
		labels = append(labels, d.Label)
	}
	if labels != nil {
		note := notef("Nothing shows whether %s is a service time.", text.List(labels, "or"))
		note.addCaveat(`If one is, put that in its name, as in "service_seconds", and draft again.`)
		v.mapping.Notes = append(v.mapping.Notes, note)
	}
}
