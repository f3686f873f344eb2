package layout

import (
	"fmt"
	"math"
	"slices"
)

// endTime is the role of the second moment of an event that has a start and an end.
const endTime = "end_time"

// An edge is the start or the end of events, in each row of the file.
type edge struct {
	role  string
	times []float64
	// word follows the name of an event, where it has two edges.
	word string
}

// asEvents makes a column of times for each kind of event, and reads those as the moments of a visit.
// Each row has one moment, or a start and an end.
func (h history) asEvents(r *Reading, moments []moment) *Cases {
	c := h.start(r, moments[0])
	edges := []edge{{role: Time, times: moments[0].absolute().values}}
	if len(moments) > 1 {
		r.add(endTime, moments[1].absolute(), Note{})
		edges[0].word = " start"
		edges = append(edges, edge{role: endTime, times: moments[1].absolute().values, word: " end"})
	}
	if h.event != nil {
		r.add(Event, h.event.Term, notef("%s says what happens in each row.", h.event.label))
	}
	all := h.eventMoments(edges)
	for i := range all {
		all[i].dated = moments[0].dated
	}

	steps := order(all)
	visit := (&file{}).readVisits(steps)
	c.Events = visit.reading
	if _, settled := steps.stagesByHandOver(); !settled && visit.stages.settled && c.Events.role(Service) != nil {
		c.Events.role(Service).Note.doubt("A server could also be taken up from the first step on, or for only a part of these.")
	}
	return c
}

// eventMoments returns when each case starts, when it first has each kind of event, and when it ends unless one kind says that.
func (h history) eventMoments(edges []edge) []moment {
	first := h.moment("the first event", Column{From: []string{"first event"}, Pick: "row." + Time}, edges[0], func([]int) int { return 0 })
	moments := []moment{first}
	var kinds grouping
	if h.event != nil {
		kinds, _ = h.event.group(mostEvents)
	}
	for _, kind := range kinds.values {
		firstOfKind := func(rows []int) int {
			return slices.IndexFunc(rows, func(row int) bool { return h.event.cells.Text(row) == kind })
		}
		for _, e := range edges {
			pick := fmt.Sprintf("row.%s == %s ? row.%s : null", Event, h.event.literal(kind), e.role)
			label := fmt.Sprintf("%.40q%s", kind, e.word)
			moments = append(moments, h.moment(label, Column{From: []string{kind + e.word}, Pick: pick}, e, firstOfKind))
		}
	}
	end := edges[len(edges)-1]
	column := Column{From: []string{"last event"}, Pick: "row." + end.role, Last: true}
	last := h.moment("the last event", column, end, func(rows []int) int { return len(rows) - 1 })
	ends := func(m moment) bool { return coincide(m, last) && 10*countPresent(m.values) > 7*len(h.cases) }
	if !slices.ContainsFunc(moments[1:], ends) {
		moments = append(moments, last)
	}
	return moments
}

// moment returns an edge of one row of each case, which rowOf picks. It gives -1 for a case without such a row.
func (h history) moment(label string, column Column, e edge, rowOf func(rows []int) int) moment {
	m := moment{Term: Term{parts: []any{&column}, label: label, words: Words(column.From[0])}}
	for _, rows := range h.cases {
		t := math.NaN()
		if i := rowOf(rows); i >= 0 {
			t = e.times[rows[i]]
		}
		m.values = append(m.values, t)
	}
	return m
}
