// Package layout finds what the columns of a log mean for a queue.
//
// It goes by the rows: which times follow each other, which durations equal a difference
// of times, and whether one service starts as another ends. A column's name is a hint for
// what the rows leave open. What neither settles is marked for the user to confirm.
package layout

import (
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// The names of the roles, which are also the names of the columns that a draft makes.
const (
	Day       = "day"     // the day, if Arrived is a time of day
	Arrived   = "arrived" // the time of an arrival, or the start of an interval
	Count     = "count"   // the number of arrivals in an interval
	Gap       = "gap"     // the time since the arrival before, in a log that has no times
	Wait      = "wait"    // for an interval, the average wait
	Service   = "service" // for an interval, the average service time
	Abandoned = "abandoned"
	Agent     = "agent"
	Staff     = "staff"
	// AbandonedCount is the number of an interval's arrivals who abandoned.
	AbandonedCount = "left"

	// Case, Event and Time are the roles in a log with several rows for each customer.
	Case  = "case_id"
	Event = "event"
	Time  = "time"
)

// A Layout says how to make a row for each customer, or for each interval, from the rows of a file.
type Layout struct {
	// File has the columns to make from the file's own.
	File Mapping
	// Cases is nil unless a customer has several rows.
	Cases *Cases
	// Dated says that the days are calendar dates.
	Dated bool
}

// Has reports whether the final rows, one for each customer or interval, have a role.
func (l *Layout) Has(role string) bool {
	c := l.Cases
	if c == nil {
		return l.File.role(role) != nil
	}
	return c.Events.role(role) != nil || slices.Contains(slices.Concat(c.By, c.First, c.Sum), role)
}

// A Mapping is some columns to make, and the rows to keep.
type Mapping struct {
	Roles []Role
	Keep  []Condition
	// Notes has the notes that belong to no single role.
	Notes []Note
}

func (m *Mapping) role(name string) *Role {
	i := slices.IndexFunc(m.Roles, func(role Role) bool { return role.Name == name })
	if i < 0 {
		return nil
	}
	return &m.Roles[i]
}

func (m *Mapping) addRole(name string, term columns.Term, note Note) {
	m.Roles = append(m.Roles, Role{Name: name, Term: term, Note: note})
}

// keepWhere adds a condition that is written in terms of roles.
func (m *Mapping) keepWhere(code string, note Note) {
	m.Keep = append(m.Keep, Condition{Term: columns.Expr(code), Note: note})
}

// addArrival adds the roles for the time of arrival, and keeps only the rows that have a valid one.
func (m *Mapping) addArrival(arrival columns.EventTime, note Note) {
	note.addCaveat(arrival.Caveat)
	condition := "row." + Arrived + " != null"
	valid := arrival.Absolute().Values.NumPresent()
	if arrival.Day == nil {
		m.addRole(Arrived, arrival.Term, note)
	} else {
		note.addCaveat(arrival.Day.Caveat)
		m.addRole(Day, *arrival.Day, note)
		m.addRole(Arrived, arrival.Term, Note{})
		condition = "row." + Day + " != null && " + condition
		outsideDay := arrival.Values.NumPresent() - arrival.Values.Count(series.Between(0, clock.Day))
		if outsideDay > 0 {
			condition += ` && row.` + Arrived + ` >= 0 && row.` + Arrived + ` < "24h"`
			valid -= outsideDay
		}
	}

	var leftOut Note
	invalid := len(arrival.Values) - valid
	if invalid > 0 {
		leftOut = notef("This leaves out %s with no valid time.", text.Count(invalid, "row"))
	}
	if 20*invalid > len(arrival.Values) {
		leftOut.addCaveat("If they are customers too, the rates are too low; correct their times.")
	}
	m.keepWhere(condition, leftOut)
}

// A Role is a column to make, with the reason for it.
type Role struct {
	Name string
	Term columns.Term
	Note Note
}

// A Condition is a test that a row must pass, in terms of roles and other columns.
type Condition struct {
	Term columns.Term
	Note Note
}

// Cases says how to make one row from the several that a customer has.
type Cases struct {
	Note Note
	// By names the roles of the file that identify a case, and Order the role that sorts its rows.
	By    []string
	Order string
	// First and Sum name the roles of the file that a case takes from its first row, or adds up.
	First, Sum []string
	// Events has the roles that come from the times of a case's events.
	Events Mapping
}

// A Fault is a reason why no draft can be made from a file, and which the file's owner can fix.
type Fault string

func (f Fault) Error() string { return string(f) }

// Find returns the layout of a file's rows, which may have the column [columns.Source]. Its error is a [Fault].
func Find(rows *results.Table) (*Layout, error) {
	file := columns.NewFile(rows)
	times := file.FindTimes()
	l := &Layout{}
	if len(times) == 0 {
		return l, l.File.readDurationsOnly(file)
	}
	order := newTimeline(times)
	l.Dated = order.chain[0].Dated
	if isCounts, err := l.File.readCounts(file, order); isCounts || err != nil {
		return l, err
	}

	unusedByTimes := file.Unused()
	v := readVisits(file, order)
	// A column that was taken for a duration or an outcome of a row may be something else in a log of events.
	for _, field := range unusedByTimes {
		field.Used = false
	}
	l.Cases = l.File.readCases(v)
	if l.Cases == nil {
		l.File = v.mapping
		l.File.separateSources(file.Sources, v.arrival)
	}
	return l, nil
}

// readDurationsOnly reads a file that has no times: gaps between arrivals, services, or both.
func (m *Mapping) readDurationsOnly(file *columns.File) error {
	durations := file.FindDurations(nil)
	i := slices.IndexFunc(durations, named(hint.Gap))
	hasGaps := i >= 0
	if hasGaps {
		gap := durations[i].GuessUnit()
		note := notef("The log has no times of arrival, and %s is the gap between arrivals, by its name.", gap.Label)
		note.Text += " Its mean is " + FormatMinutes(gap.Values.Mean()) + "."
		note.addCaveat(gap.Caveat)
		m.addRole(Gap, gap.Term, note)
		durations = slices.Delete(durations, i, i+1)
		for i := range durations {
			durations[i].LikelyUnit = gap.Unit
		}
	}
	if service, note, found := chooseService(durations, len(file.Fields) == 1 || hasGaps); found {
		m.addRole(Service, service, note)
	}
	if len(m.Roles) > 0 {
		return nil
	}
	var listed []string
	for _, field := range file.Fields {
		listed = append(listed, fmt.Sprintf("%.40q (%s)", field.Cells.Name(), field.Cells.Kind()))
	}
	return Fault("no column looks like times of arrival or like durations. There are " + text.List(listed, "and") +
		`. A draft needs time stamps such as 2026-03-01 07:30, or two or more durations under a name such as ` +
		`"service_minutes". For another layout, start from "plumb init" and see "plumb help ingest"`)
}

func boolToInt(b bool) int {
	if b {
		return 1
	}
	return 0
}
