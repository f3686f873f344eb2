package layout

import (
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
)

// maxEventKinds bounds the number of kinds of event in a log.
const maxEventKinds = 60

// endTime is the role of the second time of an event that has a start and an end.
const endTime = "end_time"

// findEventColumn returns the column in which most cases start with a value that their later rows do not have,
// or nil. Of several, it takes the column that changes most often from one row of a case to the next.
func (l caseLog) findEventColumn(file *columns.File) *columns.Field {
	var best *columns.Field
	fewestRepeats := math.MaxInt
	for _, field := range file.Unused() {
		if _, ok := field.Group(maxEventKinds); !ok || field == l.id || !field.IsCategorical() {
			continue
		}
		asFirst, asLater := map[string]int{}, map[string]int{}
		withSeveralRows, repeats := 0, 0
		for _, rows := range l.cases {
			asFirst[field.Cells.Text(rows[0])]++
			withSeveralRows += boolToInt(len(rows) > 1)
			for i, row := range rows[1:] {
				asLater[field.Cells.Text(row)]++
				repeats += boolToInt(field.Cells.Text(row) == field.Cells.Text(rows[i]))
			}
		}
		withOpening := 0 // cases that start with a value which mostly comes first
		for value, n := range asFirst {
			if n > 4*asLater[value] {
				withOpening += n
			}
		}
		namesEvents := 2*withSeveralRows > len(l.cases) && float64(withOpening) > 0.8*float64(len(l.cases))
		if namesEvents && repeats < fewestRepeats {
			best, fewestRepeats = field, repeats
		}
	}
	return best
}

// An endpoint is the start or the end of the event in each row of the file.
type endpoint struct {
	role  string
	times series.Series
	// suffix follows the name of an event that has two endpoints.
	suffix string
}

// readEvents makes a column of times for each kind of event, and reads those columns as the times of a visit.
// rowTimes has one time, or a start and an end.
func (l caseLog) readEvents(m *Mapping, rowTimes []columns.EventTime) *Cases {
	c := l.newCases(m, rowTimes[0])
	endpoints := []endpoint{{role: Time, times: rowTimes[0].Absolute().Values}}
	if len(rowTimes) > 1 {
		end := rowTimes[1].Absolute()
		m.addRole(endTime, end, Note{})
		endpoints[0].suffix = " start"
		endpoints = append(endpoints, endpoint{role: endTime, times: end.Values, suffix: " end"})
	}
	if l.event != nil {
		m.addRole(Event, l.event.Term, notef("%s says what happens in each row.", l.event.Label))
	}
	times := l.eventTimes(endpoints)
	for i := range times {
		times[i].Dated = rowTimes[0].Dated
	}

	v := readVisits(&columns.File{}, newTimeline(times))
	c.Events = v.mapping
	_, byHandover := v.positionsByHandover()
	service := c.Events.role(Service)
	if !byHandover && v.positions.certain && service != nil {
		service.Note.addCaveat("A server could also be taken up from the first step on, or for only a part of these.")
	}
	return c
}

// eventTimes returns when each case starts, when it first has each kind of event,
// and when it ends, unless one kind of event says that.
func (l caseLog) eventTimes(endpoints []endpoint) []columns.EventTime {
	firstSpec := columns.Spec{From: []string{"first event"}, Pick: "row." + Time}
	first := l.pickTime("the first event", firstSpec, endpoints[0], func([]int) int { return 0 })
	times := []columns.EventTime{first}

	var kinds columns.Groups
	if l.event != nil {
		kinds, _ = l.event.Group(maxEventKinds)
	}
	for _, kind := range kinds.Values {
		firstOfKind := func(rows []int) int {
			return slices.IndexFunc(rows, func(row int) bool { return l.event.Cells.Text(row) == kind })
		}
		for _, e := range endpoints {
			spec := columns.Spec{
				From: []string{kind + e.suffix},
				Pick: fmt.Sprintf("row.%s == %s ? row.%s : null", Event, l.event.Literal(kind), e.role),
			}
			times = append(times, l.pickTime(fmt.Sprintf("%.40q%s", kind, e.suffix), spec, e, firstOfKind))
		}
	}

	end := endpoints[len(endpoints)-1]
	lastSpec := columns.Spec{From: []string{"last event"}, Pick: "row." + end.role, Last: true}
	last := l.pickTime("the last event", lastSpec, end, func(rows []int) int { return len(rows) - 1 })
	endsCases := func(t columns.EventTime) bool {
		return t.Coincides(last) && 10*t.Values.NumPresent() > 7*len(l.cases)
	}
	if !slices.ContainsFunc(times[1:], endsCases) {
		times = append(times, last)
	}
	return times
}

// pickTime returns an endpoint of one row of each case. pick returns an index into a case's rows, or -1 for none.
func (l caseLog) pickTime(label string, spec columns.Spec, e endpoint, pick func(rows []int) int) columns.EventTime {
	values := series.Missing(len(l.cases))
	for c, rows := range l.cases {
		if i := pick(rows); i >= 0 {
			values[c] = e.times[rows[i]]
		}
	}
	return columns.EventTime{Term: columns.NewTerm(spec, label, hint.Words(spec.From[0]), values)}
}
