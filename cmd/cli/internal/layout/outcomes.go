package layout

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// An outcome says which customers left without service.
type outcome struct {
	// abandoned does not exist if the log does not tell. left has its value in each row.
	abandoned Term
	left      []bool
	note      Note
	// otherwise says that its values are named as something other than giving up, such as a wrong number.
	otherwise bool
	// customers, if it exists, is false for rows that are no customers.
	customers Condition
}

// mostOutcomes bounds the values of a column that says what became of a customer.
const mostOutcomes = 12

// findOutcome looks for a column some of whose values go with no service, or else for rows that lack one.
func (v *visit) findOutcome() outcome {
	unserved := v.unserved()
	fields := v.file.unused()
	slices.SortStableFunc(fields, func(a, b *field) int { return boolToInt(b.named(outcomeWords)) - boolToInt(a.named(outcomeWords)) })
	for _, field := range fields {
		groups, ok := field.group(mostOutcomes)
		if !ok || !field.categorical() || field.named(agentWords) {
			continue
		}
		if o, found := outcomeOf(field, groups, unserved); found {
			field.used = true
			v.completeWaits(o.left)
			return o
		}
	}
	return v.outcomeWithoutColumn(unserved)
}

func boolToInt(b bool) int {
	if b {
		return 1
	}
	return 0
}

// unserved says of each row whether it shows no service. It is nil if the log has none at all.
func (v *visit) unserved() []bool {
	var unserved []bool
	switch {
	case v.service.exists():
		for _, length := range v.service.values {
			unserved = append(unserved, !(length > 0))
		}
	case v.start != nil:
		for _, start := range v.start.values {
			unserved = append(unserved, math.IsNaN(start))
		}
	}
	return unserved
}

// outcomeOf reads a field as an outcome, if its values divide those who were served from those who were not.
func outcomeOf(f *field, groups grouping, unserved []bool) (outcome, bool) {
	var served, left, unreal []string
	o := outcome{left: make([]bool, f.cells.Len())}
	leavers, explained := 0, 0
	for i, value := range groups.values {
		rows, named := groups.rows[i], Term{words: Words(value)}
		without := 0
		for _, row := range rows {
			without += boolToInt(unserved != nil && unserved[row])
		}
		flagged := f.named(leftWords) && slices.Contains([]string{"true", "1", "y", "yes"}, strings.ToLower(value))
		switch {
		case named.named(unrealWords) && f.named(outcomeWords):
			unreal = append(unreal, value)
		case float64(without) >= most*float64(len(rows)) || named.named(leftWords) || flagged:
			left = append(left, value)
			leavers, explained = leavers+len(rows), explained+without
			for _, row := range rows {
				o.left[row] = true
			}
		default:
			served = append(served, value)
		}
	}
	allWithout := 0
	for _, without := range unserved {
		allWithout += boolToInt(without)
	}
	// A column of another kind may have a rare value that happens to go with no service.
	byRows := explained >= 3 && 2*explained >= allWithout
	byName := f.named(outcomeWords) && (len(groups.values) == 1 && !f.numeric() || left != nil || unreal != nil) ||
		slices.ContainsFunc(left, func(value string) bool { return leftWords.MatchString(Words(value)) })
	if len(served) == 0 || !byRows && !byName {
		return outcome{}, false
	}

	o.abandoned = f.isAmong(left)
	o.otherwise = f.cells.Kind() == results.String && !slices.ContainsFunc(left, func(value string) bool {
		return leftWords.MatchString(Words(value)) || len(value) <= len("no")
	})
	if left == nil { // whoever has another outcome in later rows was not served
		o.abandoned = expression(f.Term, " != null && ", f.Term, " != "+f.literal(served[0]))
		if len(served) > 1 {
			o.abandoned = Term{}
		}
	} else {
		o.note = notef("The %s in which %s is %s had no service.",
			text.Count(leavers, "row"), f.label, quotedList(left, "or"))
	}
	if unreal != nil {
		o.customers = Condition{Term: f.isNotAmong(unreal), Note: notef("Rows in which %s is %s are no customers, by that name.", f.label, quotedList(unreal, "or"))}
	}
	return o, true
}

func quotedList(values []string, conjunction string) string {
	quoted := make([]string, len(values))
	for i, value := range values {
		quoted[i] = fmt.Sprintf("%.40q", value)
	}
	return text.List(quoted, conjunction)
}

func (f *field) isAmong(values []string) Term { return f.compared(values, " == ", " || ") }

func (f *field) isNotAmong(values []string) Term { return f.compared(values, " != ", " && ") }

func (f *field) compared(values []string, comparison, joint string) Term {
	var pieces []any
	for i, value := range values {
		if i > 0 {
			pieces = append(pieces, joint)
		}
		pieces = append(pieces, f.Term, comparison+f.literal(value))
	}
	return expression(pieces...)
}

// outcomeWithoutColumn takes as abandoned those who waited and have no service, unless rounding or gaps in the log explain that.
func (v *visit) outcomeWithoutColumn(unserved []bool) outcome {
	if !v.wait.exists() || unserved == nil {
		return outcome{}
	}
	o := outcome{left: make([]bool, len(unserved))}
	switch {
	case v.start != nil && countPresent(v.start.values) < countPresent(v.arrival.values):
		for row, start := range v.start.values {
			o.left[row] = math.IsNaN(start)
		}
		if !v.completeWaits(o.left) {
			return outcome{}
		}
		o.abandoned = expression(v.start.Term, " == null")
		o.note = notef("The %s without %s count as having abandoned.", text.Count(countTrue(o.left), "row"), v.start.label)
		return o
	case !v.service.exists():
		return outcome{}
	case count(v.service.values, within(0)) >= max(3, len(unserved)/100) && !ZerosAreRounded(v.service.values):
		for row, length := range v.service.values {
			o.left[row] = length == 0
		}
		o.abandoned = expression("row." + Service + " == 0")
	default:
		// Whoever abandons has waited, and a cell that is merely empty is as likely for those who have not.
		for row, length := range v.service.values {
			o.left[row] = math.IsNaN(length) && !math.IsNaN(v.wait.values[row])
		}
		waits := pick(v.wait.values, rowsWhere(o.left))
		if len(waits) < 5 || !mostly(waits, isPositive) || share(v.wait.values, isPositive) > 0.8 {
			return outcome{}
		}
		o.abandoned = expression("row." + Service + " == null && row." + Wait + " != null")
	}
	o.note = notef("The %s with a wait and no service count as having abandoned.", text.Count(countTrue(o.left), "row"))
	if !mostly(pick(v.wait.values, rowsWhere(o.left)), isPositive) {
		o.note.doubt("Many of them did not wait, so they could also be services that went unrecorded.")
	}
	return o
}

func countTrue(truths []bool) int { return len(rowsWhere(truths)) }

func rowsWhere(truths []bool) (rows []int) {
	for row, truth := range truths {
		if truth {
			rows = append(rows, row)
		}
	}
	return rows
}

// ZerosAreRounded reports whether the zeros among some durations are no more than their rounding would give.
func ZerosAreRounded(minutes []float64) bool {
	step := resolution(minutes)
	const steps = 10
	next := float64(count(minutes, between(step/2, 1.5*step)))
	usual := float64(count(minutes, between(step/2, (steps+0.5)*step))) / steps
	expected := 2 * max(next, usual)
	return float64(count(minutes, within(0))) <= expected+2*math.Sqrt(expected)
}

// completeWaits gives those who left the time until they did, from a moment or a duration that only
// they have or that is their end. It reports whether most of them then have a wait.
func (v *visit) completeWaits(left []bool) bool {
	rows := rowsWhere(left)
	known := func(t Term) bool { return 2*len(positive(pick(t.values, rows))) > len(rows) }
	if !v.wait.exists() || len(rows) == 0 {
		return false
	}
	if 2*countPresent(pick(v.wait.values, rows)) > len(rows) {
		return true
	}
	var candidates []Term
	for _, m := range slices.Concat(v.steps.others, v.steps.chain[v.stages.arrival+1:]) {
		candidates = append(candidates, m.since(v.arrival))
	}
	for _, d := range v.durations {
		if d.named(leftWords, waitWords, stayWords, lengthWords) {
			candidates = append(candidates, d.guessUnit().Term)
		}
	}
	i := slices.IndexFunc(candidates, known)
	if i < 0 {
		return false
	}
	values := zip(v.wait.values, candidates[i].values, func(wait, untilLeaving float64) float64 {
		if math.IsNaN(wait) {
			return untilLeaving
		}
		return wait
	})
	v.wait = v.wait.recoded(call("coalesce", v.wait, candidates[i]), values)
	v.waitNote.Text += " For those who left it is " + candidates[i].label + "."
	return true
}

// addTo adds the role and the conditions of an outcome. Those who left count only if the log has waits.
func (o outcome) addTo(v *visit) {
	if o.customers.Term.exists() {
		v.reading.Keep = append(v.reading.Keep, o.customers)
	}
	if !o.abandoned.exists() {
		return
	}
	v.reading.add(Abandoned, o.abandoned, o.note)
	rows := rowsWhere(o.left)
	if len(rows) == 0 {
		return
	}
	if !v.wait.exists() {
		note := notef("The log has no waits to tell their patience by, so those %s are left out.", text.Int(len(rows)))
		note.doubt("With more servers some of them would stay; to count them all as staying, remove this condition.")
		v.reading.Keep = append(v.reading.Keep, Condition{Term: expression("!row." + Abandoned), Note: note})
		return
	}
	// If all who gave up have a wait of 0, it was not recorded.
	waits := present(pick(v.wait.values, rows))
	never := count(waits, within(0))
	if never >= 5 && !ZerosAreRounded(waits) && (never < len(waits) || o.otherwise) {
		note := notef("Of those without service, %s left without any wait. They never joined the queue, and are left out.", text.Int(never))
		v.reading.Keep = append(v.reading.Keep, Condition{Term: expression("!(row." + Abandoned + " && row." + Wait + " == 0)"), Note: note})
	}
}
