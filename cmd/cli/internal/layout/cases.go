package layout

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// A caseLog is a log whose rows are grouped by an identifier of customers.
type caseLog struct {
	id *columns.Field
	// daily says that an identifier holds for one day only.
	daily bool
	// cases has the rows of each case, in the order of time.
	cases [][]int
	// event, if not nil, is the column that says what happens in each row of a case.
	event *columns.Field
}

// readCases looks for an identifier that repeats in rows which belong together. If there is one, it adds the
// file's roles to m, and otherwise it returns nil. v is the file as read with a customer in each row.
func (m *Mapping) readCases(v *visit) *Cases {
	day := v.arrival.Day
	if day != nil && day.Spec() != nil && day.Spec().Kind == results.String {
		return nil // names of days cannot be added to times
	}
	times := v.chain[0].Absolute().Values
	hasService := v.service.Exists()
	hasClearService := hasService && v.service.Values.Mostly(series.IsPositive) && !v.serviceNote.Confirm
	for _, id := range v.file.Unused() {
		for _, daily := range []bool{false, true} {
			l, ok := groupByCase(id, daily, times)
			if !ok || l.restsOnCopiedFiles(times, v.file.Sources) {
				continue
			}
			l.event = l.findEventColumn(v.file)
			switch {
			case l.event != nil && (len(v.chain) == 2 || !hasClearService):
				return l.readEvents(m, v.chain[:min(2, len(v.chain))])
			case hasService && (l.event != nil || l.rowsAreContiguous(v)):
				return l.readLegs(m, v)
			case !hasService && len(v.chain) == 1 && id.Named(hint.Case) && l.rowsAreClose(v):
				return l.readEvents(m, v.chain)
			}
		}
	}
	return nil
}

// groupByCase groups the rows by a field, and reports whether the field could be an identifier of cases.
func groupByCase(id *columns.Field, daily bool, times series.Series) (caseLog, bool) {
	groups, ok := id.Group(len(times))
	// An identifier may have a decimal point, as a telephone system's does. A measurement is never so large.
	isLabel := id.IsCategorical() || id.IsNumeric() && id.Values.Median() > 1e6
	if !ok || !isLabel || id.Named(hint.Agent, hint.Time) || isNamedAsDuration(id) || times.NumPresent() == 0 {
		return caseLog{}, false
	}
	l := caseLog{id: id, daily: daily}
	compareTime := func(row int, t float64) int { return cmp.Compare(times[row], t) }
	for _, rows := range groups.Rows {
		rows = slices.DeleteFunc(rows, func(row int) bool { return math.IsNaN(times[row]) })
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(times[a], times[b]) })
		for len(rows) > 0 {
			end := len(rows)
			if daily {
				nextDay := (math.Floor(times[rows[0]]/clock.Day) + 1) * clock.Day
				end, _ = slices.BinarySearchFunc(rows, nextDay, compareTime)
			}
			l.cases = append(l.cases, rows[:end])
			rows = rows[end:]
		}
	}
	return l, l.isPlausible(times)
}

// isNamedAsDuration reports whether a field holds numbers under a name such as handle_s, and unlike service_id.
func isNamedAsDuration(f *columns.Field) bool {
	if !f.IsNumeric() || f.Named(hint.Identifier) {
		return false
	}
	mayNameACase := f.Named(hint.Case) // as service_ticket does
	return hint.Unit(f.Words) != "" || f.Named(hint.Length, hint.Handle) ||
		!mayNameACase && f.Named(hint.Service, hint.Stay, hint.Wait, hint.Hold, hint.WrapUp, hint.Gap)
}

// restsOnCopiedFiles reports whether numbers that are not named as an identifier look like one
// only because several files or sheets hold the same rows. Then the numbers of any column repeat.
func (l caseLog) restsOnCopiedFiles(times, sources series.Series) bool {
	if sources == nil || !l.id.IsNumeric() || l.id.Named(hint.Case, hint.Identifier) {
		return false
	}
	distinct := caseLog{id: l.id, daily: l.daily}
	for _, rows := range l.cases {
		isCopy := func(row int) bool {
			first, _ := slices.BinarySearchFunc(rows, times[row], func(other int, t float64) int {
				return cmp.Compare(times[other], t)
			})
			return sources[row] != sources[rows[first]]
		}
		distinct.cases = append(distinct.cases, slices.DeleteFunc(slices.Clone(rows), isCopy))
	}
	return !distinct.looksLikeCases(times)
}

// isPlausible reports whether the groups hold most of the rows, and look like cases.
func (l caseLog) isPlausible(times series.Series) bool {
	return float64(l.numRows()) >= series.Most*float64(len(times)) && l.looksLikeCases(times)
}

// looksLikeCases reports whether the groups look like cases: enough of them have several rows, and those are short
// beside the log, or beside its day. The rows of an agent, a topic or a regular customer are not.
func (l caseLog) looksLikeCases(times series.Series) bool {
	const maxRowsPerCase = 60
	var lengths series.Series
	for _, rows := range l.cases {
		if len(rows) > 1 {
			lengths = append(lengths, times[rows[len(rows)-1]]-times[rows[0]])
		}
	}
	maxLength := times.Range() / 10
	if l.daily {
		maxLength = min(maxLength, times.TimesOfDay().IQR()/2)
	}
	rows := l.numRows()
	fewRepeat := len(lengths) < max(3, len(l.cases)/50)
	tooLarge := rows > maxRowsPerCase*len(l.cases)
	tooLong := lengths.Quantile(0.75) > maxLength
	return !fewRepeat && !tooLarge && !tooLong
}

func (l caseLog) numRows() int {
	n := 0
	for _, rows := range l.cases {
		n += len(rows)
	}
	return n
}

// steps returns how far each value lies above the value in the previous row of its case.
func (l caseLog) steps(values series.Series) series.Series {
	var steps series.Series
	for _, rows := range l.cases {
		steps = append(steps, values.At(rows).Steps()...)
	}
	return steps
}

// rowsAreContiguous reports whether most later rows of a case start as the row before ends, or share its arrival.
func (l caseLog) rowsAreContiguous(v *visit) bool {
	arrivals, starts := v.arrivals(), v.starts()
	var pauses series.Series
	for _, rows := range l.cases {
		for i, row := range rows[1:] {
			previous := rows[i]
			previousEnd := starts[previous] + max(0, v.service.Values[previous])
			if arrivals[row] == arrivals[previous] {
				pauses = append(pauses, 0)
			} else {
				pauses = append(pauses, arrivals[row]-previousEnd)
			}
		}
	}
	return pauses.Mostly(series.Within(max(0.5, 1.5*arrivals.Resolution())))
}

// rowsAreClose reports whether most rows of a case follow each other within an hour.
func (l caseLog) rowsAreClose(v *visit) bool {
	return l.steps(v.arrivals()).Mostly(series.Between(0, 60))
}

// rowsAreCopies reports whether most later rows of a case repeat the arrival and the service of the row before.
func (l caseLog) rowsAreCopies(v *visit) bool {
	changes := l.steps(v.arrivals()).Zip(l.steps(v.service.Values), math.Hypot)
	return changes.Mostly(series.IsZero)
}

// newCases adds to m the roles that every log of cases has, and returns the cases. rowTime gives each row's time.
func (l caseLog) newCases(m *Mapping, rowTime columns.EventTime) *Cases {
	m.addRole(Case, l.id.As(columns.Spec{Kind: results.String}, nil), Note{})
	var timeNote Note
	timeNote.addCaveat(rowTime.Caveat)
	m.addRole(Time, rowTime.Absolute(), timeNote)
	m.keepWhere("row."+Case+" != null && row."+Time+" != null", Note{})
	note := notef("%s repeats in rows that belong together, so the %s are %s.",
		l.id.Label, text.Count(l.numRows(), "row"), text.Count(len(l.cases), "customer"))
	c := &Cases{Note: note, By: []string{Case}, Order: Time}
	if l.daily {
		m.addRole("case_day", columns.Expr("row."+Time+" - row."+Time+` % "24h"`), Note{})
		c.By = append(c.By, "case_day")
	}
	return c
}

// readLegs makes one customer from the legs of a call, whose services add up, or from copies of a row.
func (l caseLog) readLegs(m *Mapping, v *visit) *Cases {
	c := l.newCases(m, v.arrival)
	m.addRole(Arrived, columns.Expr("row."+Time), v.arrivalNote)
	c.First = []string{Arrived}
	copies := l.rowsAreCopies(v)
	for _, role := range v.mapping.Roles {
		switch {
		case role.Name == Service && !copies:
			c.Sum = append(c.Sum, role.Name)
			role.Note.Text = strings.Replace(role.Note.Text, "Its mean is", "Its mean over the rows is", 1)
		case slices.Contains([]string{Service, Wait, Abandoned, Staff}, role.Name), role.Name == Agent && copies:
			c.First = append(c.First, role.Name)
		default:
			continue
		}
		m.Roles = append(m.Roles, role)
	}
	m.Keep = append(m.Keep, v.mapping.Keep[1:]...) // the first condition is about the time, which newCases covers
	if copies {
		c.Note.Text += " The later rows of each are copies of the first."
		return c
	}
	c.Note.Text += " Each arrives with its first row, and its services are added up."
	c.Note.addCaveat("If the later rows are served by other staff, take only the first row's service: " +
		"move it from sum to first.")
	return c
}
