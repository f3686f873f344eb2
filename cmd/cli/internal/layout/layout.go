// Package layout finds what the columns of a log mean.
//
// It goes by the rows: which times follow each other, which durations equal a difference
// of times, and whether one service starts as another ends. A column's name is a hint, for
// what the rows leave open. What neither settles is marked for the user to confirm.
package layout

import (
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// The names of the roles, which are those of the columns that a draft makes.
const (
	Day       = "day"     // if Arrived is a time of day
	Arrived   = "arrived" // or the start of an interval
	Count     = "count"   // of the arrivals in that interval
	Gap       = "gap"     // since the arrival before, in a log that has no times
	Wait      = "wait"
	Service   = "service"
	Abandoned = "abandoned"
	Agent     = "agent"
	Staff     = "staff"
	// Left counts those of an interval who abandoned. Wait and Service are then averages.
	Left = "left"
	// These are of a log with several rows for each customer.
	Case  = "case_id"
	Event = "event"
	Time  = "time"
)

// Source is the column that numbers each row's file or sheet.
const Source = "source_number"

// A Layout says how to make a row for each customer, or for each interval, from the rows of a file.
type Layout struct {
	// File has the columns to make from those of the file.
	File Reading
	// Cases is nil unless a customer has several rows.
	Cases *Cases
	// Dated says that the days are those of the calendar.
	Dated bool
}

// A Reading is some columns to make, and the rows to keep.
type Reading struct {
	Roles []Role
	Keep  []Condition
	// Notes are those that belong to no one role.
	Notes []Note
}

// A Role is a column to make, with the reason for it.
type Role struct {
	Name string
	Term Term
	Note Note
}

// A Condition is a test that a row must pass, in terms of roles and other columns.
type Condition struct {
	Term Term
	Note Note
}

// Cases says how to make one row of the several that a customer has.
type Cases struct {
	Note Note
	// By and Order name roles of the file.
	By    []string
	Order string
	// First and Sum name the roles of the file that a case takes from its first row, or adds up.
	First, Sum []string
	// Events has the roles that come from the times of a case's events.
	Events Reading
}

// A Note says what was found, and why. Its text may be empty.
type Note struct {
	Text string
	// Confirm says that the log cannot settle it.
	Confirm bool
}

func notef(format string, args ...any) Note { return Note{Text: fmt.Sprintf(format, args...)} }

// doubt adds a sentence, unless it is empty, and so makes the note one to confirm.
func (n *Note) doubt(sentence string) {
	if sentence != "" {
		n.Text += " " + sentence
		n.Confirm = true
	}
}

// A Fault is a reason why a file cannot be drafted from, which its owner can mend.
type Fault string

func (f Fault) Error() string { return string(f) }

// Has reports whether the rows that a layout ends in have a role.
func (l *Layout) Has(name string) bool {
	if l.Cases == nil {
		return l.File.role(name) != nil
	}
	return l.Cases.Events.role(name) != nil || slices.Contains(slices.Concat(l.Cases.By, l.Cases.First, l.Cases.Sum), name)
}

func (r *Reading) role(name string) *Role {
	i := slices.IndexFunc(r.Roles, func(role Role) bool { return role.Name == name })
	if i < 0 {
		return nil
	}
	return &r.Roles[i]
}

func (r *Reading) add(name string, term Term, note Note) {
	r.Roles = append(r.Roles, Role{Name: name, Term: term, Note: note})
}

// Find returns the layout of a file's rows, which may have the column [Source]. Its error is a [Fault].
func Find(rows *results.Table) (*Layout, error) {
	f := newFile(rows)
	moments := f.findMoments()
	l := &Layout{}
	if len(moments) == 0 {
		return l, f.readDurationsOnly(&l.File)
	}
	steps := order(moments)
	l.Dated = steps.chain[0].dated
	if counted, err := f.readCounts(&l.File, steps); counted || err != nil {
		return l, err
	}
	times := slices.DeleteFunc(slices.Clone(f.fields), func(field *field) bool { return !field.used })
	visit := f.readVisits(steps)
	l.Cases = f.findCases(&l.File, steps, visit, times)
	if l.Cases == nil {
		l.File = visit.reading
		f.separateSources(&l.File, visit.arrival)
	}
	return l, nil
}

// readDurationsOnly reads a file that has no times: gaps between arrivals, services, or both.
func (f *file) readDurationsOnly(r *Reading) error {
	durations := f.findDurations(nil)
	if i := slices.IndexFunc(durations, func(d duration) bool { return d.named(gapWords) }); i >= 0 {
		gap := durations[i].guessUnit()
		note := notef("The log has no times of arrival, and %s is the gap between arrivals, by its name. Its mean is %s.",
			gap.label, Spoken(mean(gap.values)))
		note.doubt(gap.doubt)
		r.add(Gap, gap.Term, note)
		durations = slices.Delete(durations, i, i+1)
		for i := range durations {
			durations[i].likelyUnit = gap.unit
		}
	}
	if service, note, found := chooseService(durations, len(f.fields) == 1 || len(r.Roles) > 0); found {
		r.add(Service, service, note)
	}
	if len(r.Roles) > 0 {
		return nil
	}
	var columns []string
	for _, field := range f.fields {
		columns = append(columns, fmt.Sprintf("%.40q (%s)", field.cells.Name(), field.cells.Kind()))
	}
	return Fault("no column looks like times of arrival or like durations. There are " + text.List(columns, "and") +
		`. A draft needs time stamps such as 2026-03-01 07:30, or two or more durations under a name such as "service_minutes". ` +
		`For another layout, start from "plumb init" and see "plumb help ingest"`)
}
