package layout

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// A history is the rows of each case, in the order of time.
type history struct {
	id    *field
	daily bool // whether an identifier holds for one day only
	cases [][]int
	// event, if not nil, is the column that says what each row of a case is.
	event *field
}

// findCases looks for an identifier that repeats in rows which belong together. If there is one, it sets r to the file's reading.
// times has the fields that give the moments.
func (f *file) findCases(r *Reading, steps sequence, row *visit, times []*field) *Cases {
	if day := row.arrival.day; day != nil && day.Lone() != nil && day.Lone().Kind == results.String {
		return nil // names of days cannot be added to times
	}
	// A column that was taken for a duration or an outcome of a row may be something else in a log of events.
	for _, field := range f.fields {
		field.used = slices.Contains(times, field)
	}
	for _, field := range f.unused() {
		for _, daily := range []bool{false, true} {
			h, ok := f.historyOf(field, daily, steps.chain[0].absolute().values)
			switch {
			case !ok:
			case h.event != nil && (len(steps.chain) == 2 || !row.service.exists() || !mostly(row.service.values, isPositive) || row.serviceNote.Confirm):
				return h.asEvents(r, steps.chain[:min(2, len(steps.chain))])
			case row.service.exists() && (h.event != nil || h.contiguous(row)):
				return h.asLegs(r, row)
			case !row.service.exists() && len(steps.chain) == 1 && h.brief(row):
				return h.asEvents(r, steps.chain)
			}
		}
	}
	return nil
}

// historyOf groups the rows by a field, and reports whether that could be an identifier of cases.
func (f *file) historyOf(id *field, daily bool, times []float64) (history, bool) {
	const mostRowsACase = 60
	groups, ok := id.group(len(times))
	// An identifier may be written with a point, as a telephone system's is. A measurement has no such long ones.
	labels := id.categorical() || id.numeric() && median(id.values) > 1e6
	if !ok || !labels || id.named(agentWords, timeWords) || countPresent(times) == 0 {
		return history{}, false
	}
	h := history{id: id, daily: daily}
	var lengths []float64
	rows := 0
	for _, group := range groups.rows {
		group = slices.DeleteFunc(group, func(row int) bool { return math.IsNaN(times[row]) })
		slices.SortStableFunc(group, func(a, b int) int { return cmp.Compare(times[a], times[b]) })
		for len(group) > 0 {
			end := len(group)
			if daily {
				nextDay := (math.Floor(times[group[0]]/clock.Day) + 1) * clock.Day
				end, _ = slices.BinarySearchFunc(group, nextDay, func(row int, t float64) int { return cmp.Compare(times[row], t) })
			}
			h.cases, rows = append(h.cases, group[:end]), rows+end
			if end > 1 {
				lengths = append(lengths, times[group[end-1]]-times[group[0]])
			}
			group = group[end:]
		}
	}
	// A case is short beside the log, or beside its day. An agent, a topic or a regular customer is not.
	longest := extent(times) / 10
	if daily {
		longest = min(longest, spread(apply(times, func(t float64) float64 { return math.Mod(t, clock.Day) }))/2)
	}
	if len(lengths) < max(3, len(h.cases)/50) || rows > mostRowsACase*len(h.cases) || float64(rows) < most*float64(len(times)) ||
		quantile(lengths, 0.75) > longest {
		return history{}, false
	}
	h.event = f.findEvent(h)
	return h, true
}

// mostEvents bounds the kinds of event in a log.
const mostEvents = 60

// findEvent returns the column in which most cases start with one value, which their later rows do not have.
// Of several, it takes the one that changes most often from one row of a case to the next. It may be nil.
func (f *file) findEvent(h history) (best *field) {
	fewestRepeats := math.MaxInt
	for _, field := range f.unused() {
		if _, few := field.group(mostEvents); !few || field == h.id || !field.categorical() {
			continue
		}
		firsts, laters := map[string]int{}, map[string]int{}
		several, repeats := 0, 0
		for _, rows := range h.cases {
			firsts[field.cells.Text(rows[0])]++
			several += boolToInt(len(rows) > 1)
			for i, row := range rows[1:] {
				laters[field.cells.Text(row)]++
				repeats += boolToInt(field.cells.Text(row) == field.cells.Text(rows[i]))
			}
		}
		opening := 0 // cases that start with a value which is mostly a start
		for value, n := range firsts {
			opening += n * boolToInt(n > 4*laters[value])
		}
		if 2*several > len(h.cases) && float64(opening) > 0.8*float64(len(h.cases)) && repeats < fewestRepeats {
			best, fewestRepeats = field, repeats
		}
	}
	return best
}

// contiguous reports whether each later row of a case starts as the one before ends, or shares its arrival.
func (h history) contiguous(row *visit) bool {
	arrivals, starts := row.arrival.absolute().values, row.starts()
	if starts == nil {
		starts = arrivals
	}
	var pauses []float64
	for _, rows := range h.cases {
		for i, later := range rows[1:] {
			before := rows[i]
			pause := arrivals[later] - (starts[before] + cmp.Or(max(0, row.service.values[before]), 0))
			if arrivals[later] == arrivals[before] {
				pause = 0
			}
			pauses = append(pauses, pause)
		}
	}
	return mostly(pauses, within(max(0.5, 1.5*resolution(arrivals))))
}

// brief reports whether an identifier by name has rows that follow each other within the hour.
func (h history) brief(row *visit) bool {
	times := row.arrival.absolute().values
	var pauses []float64
	for _, rows := range h.cases {
		pauses = append(pauses, steps(pick(times, rows))...)
	}
	return h.id.named(caseWords) && mostly(pauses, between(0, 60))
}

// start adds the roles that every log of cases has, and returns its cases. arrival gives the time of each row.
func (h history) start(r *Reading, arrival moment) *Cases {
	r.add(Case, h.id.as(Column{Kind: results.String}, nil), Note{})
	note := Note{}
	note.doubt(arrival.doubt)
	r.add(Time, arrival.absolute(), note)
	r.Keep = append(r.Keep, Condition{Term: expression("row." + Case + " != null && row." + Time + " != null")})
	c := &Cases{By: []string{Case}, Order: Time}
	if h.daily {
		r.add("case_day", expression("row."+Time+" - row."+Time+` % "24h"`), Note{})
		c.By = append(c.By, "case_day")
	}
	rows := 0
	for _, own := range h.cases {
		rows += len(own)
	}
	c.Note = notef("%s repeats in rows that belong together, so the %s are %s.", h.id.label, text.Count(rows, "row"), text.Count(len(h.cases), "customer"))
	return c
}

// asLegs makes a customer of the legs of a call, whose services add up.
func (h history) asLegs(r *Reading, row *visit) *Cases {
	c := h.start(r, row.arrival)
	r.add(Arrived, expression("row."+Time), row.arrivalNote)
	c.First = []string{Arrived}
	copies := h.areCopies(row)
	for _, role := range row.reading.Roles {
		switch name := role.Name; {
		case name == Service && !copies:
			c.Sum = append(c.Sum, role.Name)
			role.Note.Text = strings.Replace(role.Note.Text, "Its mean is", "Its mean over the rows is", 1)
		case slices.Contains([]string{Service, Wait, Abandoned, Staff}, name) || name == Agent && copies:
			c.First = append(c.First, role.Name)
		default:
			continue
		}
		r.Roles = append(r.Roles, role)
	}
	r.Keep = append(r.Keep, row.reading.Keep[1:]...) // the first is about the time
	if copies {
		c.Note.Text += " The later rows of each are copies of the first."
		return c
	}
	c.Note.Text += " Each arrives with its first row, and its services are added up."
	c.Note.doubt("If the later rows are served by other staff, take only the first row's service: move it from sum to first.")
	return c
}

// areCopies reports whether the later rows of a case have the arrival and the service of its first.
func (h history) areCopies(row *visit) bool {
	arrivals := row.arrival.absolute().values
	var changes []float64
	for _, rows := range h.cases {
		changes = append(changes, zip(steps(pick(arrivals, rows)), steps(pick(row.service.values, rows)), math.Hypot)...)
	}
	return mostly(changes, within(0))
}
