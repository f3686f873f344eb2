package draft

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// roles says what the columns are for. Any may be nil.
type roles struct {
	arrival         *moment
	count, duration *field
	// span stands in for a column of durations.
	span *span
	// The reasons for each.
	whyArrival, whyCount, whyDuration Note
	// outcomes asks which rows count.
	outcomes page
}

func guessRoles(rows *results.Table) (r roles) {
	var fields []field
	for _, c := range rows.Columns() {
		if f := newField(c); !f.named(otherWords) || f.named(arrivalWords, startWords, endWords) && c.Kind() == results.Datetime {
			fields = append(fields, f)
		}
	}
	when := moments(fields)
	fields = slices.DeleteFunc(fields, func(f field) bool {
		return slices.ContainsFunc(when, func(m moment) bool { return m.time.Name() == f.Name() || m.day != nil && m.day.Name() == f.Name() })
	})
	if r.arrival = arrivalAmong(when); r.arrival != nil {
		r.explainArrival(when)
		r.guessCount(fields)
	}
	fields = slices.DeleteFunc(fields, func(f field) bool { return r.count != nil && f.Name() == r.count.Name() })
	r.guessDuration(fields, spans(when), r.arrival != nil && r.count == nil || len(rows.Columns()) == 1)
	if i := slices.IndexFunc(fields, func(f field) bool { return f.named(outcomeWords) && f.kind == results.String }); i >= 0 {
		r.askOutcomes(fields[i])
	}
	return r
}

// check fails for a log whose draft would be plainly wrong.
func (r roles) check(rows *results.Table) error {
	switch {
	case r.arrival == nil && r.duration == nil:
		var columns []string
		for _, c := range rows.Columns() {
			columns = append(columns, fmt.Sprintf("%.40q (%s)", c.Name(), c.Kind()))
		}
		return Fault("no column looks like times of arrival or like durations. There are " + text.List(columns, "and") +
			`. A draft needs time stamps such as 2026-03-01 07:30, or two or more durations under a name such as "service_minutes". ` +
			`For another layout, start from "plumb init" and see "plumb help ingest"`)
	case r.arrival != nil && r.arrival.time.packedClock():
		return Fault(fmt.Sprintf("%q seems to have 830 for 8:30, which cannot be read as a time. Write it with the colon", r.arrival.time.Name()))
	case r.count == nil:
		return nil
	case len(positive(r.count.values)) == 0:
		return Fault(fmt.Sprintf("%q looks like counts of arrivals, but none is above zero", r.count.Name()))
	}
	if step := gridOf(r.arrival.minutes()).askew; step > 0 {
		return Fault(fmt.Sprintf("%q looks like counts for %s at a time. A rate through the day needs intervals of a day or less, "+
			"in even steps from midnight. Export those, or a row for each arrival", r.count.Name(), stepWords(step)))
	}
	return nil
}

// columns declares those that have a role.
func (r roles) columns() *page {
	var p page
	if r.arrival != nil {
		p.note(r.whyArrival)
		if r.arrival.day != nil {
			p.line("%s", r.arrival.day.declare("day"))
		}
		p.line("%s", r.arrival.time.declare("arrived"))
	}
	if r.count != nil {
		p.note(r.whyCount)
		p.line("%s", r.count.declare("count"))
	}
	if r.duration != nil {
		p.note(r.whyDuration)
		p.line("%s", r.duration.declare("duration"))
	}
	return &p
}

// doubt adds a sentence, unless it is empty, and so makes the note one to confirm.
func (n *Note) doubt(sentence string) {
	if sentence != "" {
		n.Text, n.Confirm = n.Text+" "+sentence, true
	}
}

func (r *roles) explainArrival(all []moment) {
	m, why := r.arrival, "as the earliest time"
	if len(all) == 1 {
		why = "as the only time in the file"
	} else if m.time.named(arrivalWords) {
		why = "by its name"
	}
	r.whyArrival.Text = fmt.Sprintf("The arrival is %s, %s.", m, why)
	var others []string
	for _, other := range all {
		if other.time.Name() != m.time.Name() && !other.time.named(endWords) {
			others = append(others, fmt.Sprintf("%q", other.time.Name()))
		}
	}
	if others != nil {
		r.whyArrival.doubt("It should be when people start to wait, which could also be " + text.List(others, "or") + ".")
	} else if m.time.named(endWords) {
		r.whyArrival.doubt("Its name suggests an end, and those come later and more evenly than arrivals do.")
	}
	if m.day != nil {
		r.whyArrival.doubt(m.day.doubt)
	}
	r.whyArrival.doubt(m.time.doubt)
}

// guessCount looks for whole numbers beside times at regular steps.
func (r *roles) guessCount(fields []field) {
	g := gridOf(r.arrival.minutes())
	fields = slices.DeleteFunc(slices.Clone(fields), func(f field) bool {
		return !f.numeric() || !mostly(f.values, func(x float64) bool { return whole(x) && x >= 0 }) || f.serial() ||
			f.named(serviceWords, lengthWords, waitWords, dayWords, timeWords) || unitIn(f.words) != ""
	})
	named := slices.IndexFunc(fields, func(f field) bool { return f.named(countWords) })
	if len(fields) == 0 || !g.full && (named < 0 || max(g.step, g.askew) < 5) {
		return
	}
	count := fields[max(0, named)]
	count.kind, r.count = results.Integer, &count
	r.whyCount.Text = fmt.Sprintf("%q counts the arrivals from each row's time on: it holds whole numbers, and the times go in steps of %s.", count.Name(), stepWords(g.step))
	var others []string
	for _, f := range fields {
		if f.Name() != count.Name() {
			others = append(others, fmt.Sprintf("%q", f.Name()))
		}
	}
	if others != nil {
		r.whyCount.doubt("The count could also be " + text.List(others, "or") + ".")
	}
	if named < 0 || !g.full {
		r.whyCount.doubt("If each row is one arrival instead, remove count_column and empty_intervals below.")
	}
}

func stepWords(minutes float64) string {
	return cmp.Or(map[float64]string{1: "a minute", 60: "an hour", clock.Day: "a day"}[minutes], spoken(minutes))
}

// serial reports whether a column only numbers the rows.
func (f field) serial() bool {
	values := present(f.values)
	return f.Kind() == results.Integer && len(values) > 3 && slices.IsSorted(values) && len(distinct(values)) == len(values)
}

// durationRank is 0 for a column that cannot be the service time, and 1 for one whose name says nothing.
func (f field) durationRank() int {
	read, isClock := f.asClock("s")
	switch {
	case !f.numeric() && !isClock || len(positive(read.values)) < 2 || f.named(waitWords, gapWords, countWords, arrivalWords) && !f.named(serviceWords, lengthWords):
		return 0
	case f.named(serviceWords):
		return 4
	case f.named(waitWords):
		return 0
	case f.named(lengthWords):
		return 3
	case isClock || unitIn(f.words) != "" && !f.named(timeWords) || f.named(timeWords) && len(distinct(f.values)) > 24 && !slices.IsSorted(present(f.values)):
		return 2
	case f.serial() || len(distinct(f.values)) < min(10, f.Len()/2) || !mostly(f.values, between(0, 1e5)):
		return 0
	}
	return 1
}

// guessDuration takes a column that is named so, or else the time between two others, or else, if bold, the only one that could be.
func (r *roles) guessDuration(fields []field, between []span, bold bool) {
	ranks := map[string]int{}
	for _, f := range fields {
		ranks[f.Name()] = f.durationRank()
	}
	fields = slices.DeleteFunc(slices.Clone(fields), func(f field) bool { return ranks[f.Name()] == 0 })
	slices.SortStableFunc(fields, func(a, b field) int { return cmp.Compare(ranks[b.Name()], ranks[a.Name()]) })
	rank := 0
	if len(fields) > 0 {
		rank = ranks[fields[0].Name()]
	}
	if rank < 3 && len(between) > 0 && between[0].rank() > 0 && r.count == nil {
		r.span = &between[0]
		return
	}
	if rank == 0 || rank == 1 && (!bold || len(fields) > 1) {
		return
	}
	f, why := fields[0].withUnit(between)
	r.duration = &f
	r.whyDuration.Text = fmt.Sprintf("The service time is %q, %s%s. Its median is %s.", f.Name(),
		map[bool]string{true: "by its name", false: "for want of a likelier column"}[rank > 2], why, spoken(median(positive(f.values))))
	r.whyDuration.doubt(f.doubt)
	var others []string
	for _, other := range fields[1:] {
		if ranks[other.Name()] > 1 {
			others = append(others, fmt.Sprintf("%q", other.Name()))
		}
	}
	if others != nil {
		r.whyDuration.doubt("It should be all the time that a server is taken up, which could also be " + text.List(others, "or") + ".")
	} else if rank < 4 {
		r.whyDuration.doubt("It should be the time that a server is taken up, without any wait.")
	}
}

// withUnit reads a column as durations, and gives the evidence for their unit as a clause.
func (f field) withUnit(between []span) (_ field, why string) {
	stated := unitIn(f.words)
	if !f.numeric() {
		unit, mine, other := "s", "minutes and seconds", `"m" for hours and minutes`
		if stated == "h" || f.named(stayWords) {
			unit, mine, other = clock.Minute, "hours and minutes", `"s" for minutes and seconds`
		}
		read, _ := f.asClock(unit)
		for row := range f.Len() {
			if f.Kind() == results.String && strings.Count(f.Text(row), ":") == 1 {
				read.unit, read.doubt = unit, fmt.Sprintf("%.20q is taken as %s; the unit is %s.", f.Text(row), mine, other)
				break
			}
		}
		return read, ""
	}
	if stated != "" {
		return f.inUnit(stated), ", in " + unitNames[stated]
	}
	for _, s := range between {
		for _, u := range unitWords {
			read := f.inUnit(u.unit)
			if ratio := median(positive(read.values)) / median(positive(s.minutes)); math.Abs(ratio-1) < 0.02 {
				return read, fmt.Sprintf(", in %s, since it then matches %s", unitNames[u.unit], s)
			}
		}
	}
	unit := clock.Minute
	switch typical := median(positive(f.values)); {
	case f.named(stayWords) && typical < 20:
		unit = "d"
	case f.named(stayWords):
	case typical >= 20000:
		unit = "ms"
	case typical >= 60:
		unit = "s"
	}
	f.doubt = "Nothing states its unit, and " + unitNames[unit] + " are a guess from the size of the numbers."
	return f.inUnit(unit), ""
}

// askOutcomes lists the values of a column that may mark rows which are no real arrivals, and offers a filter.
func (r *roles) askOutcomes(f field) {
	rows := map[string]int{}
	for row := range f.Len() {
		if !f.IsNull(row) {
			rows[f.Text(row)]++
		}
	}
	if len(rows) < 2 || len(rows) > 8 {
		return
	}
	values := slices.SortedFunc(maps.Keys(rows), func(a, b string) int { return cmp.Or(rows[b]-rows[a], strings.Compare(a, b)) })
	var counts []string
	for _, value := range values {
		counts = append(counts, fmt.Sprintf("%.40q (%s)", value, text.Int(rows[value])))
	}
	r.outcomes.confirm("All rows are used, whether %q is %s. To keep only some, use a filter.", f.Name(), text.List(counts, "or"))
	r.outcomes.line("# where = row[%s] == %s", quote(f.Name()), quote(values[0]))
}
