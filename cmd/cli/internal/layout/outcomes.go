package layout

import (
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/columns"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// An outcome says which customers left without service.
type outcome struct {
	// abandoned is the condition that a customer left, or the zero Term if the log does not tell.
	abandoned columns.Term
	// rows has the rows in which that condition holds.
	rows []int
	note Note
	// otherReason says that the labels name something other than giving up, such as a wrong number.
	otherReason bool
	// isCustomer, if its term exists, is false for rows that are no customers.
	isCustomer Condition
}

// maxOutcomes bounds the number of values in a column that says what became of a customer.
const maxOutcomes = 12

// findOutcome looks for a column some of whose values go with no service, or else for rows that lack a service.
func (v *visit) findOutcome() outcome {
	unserved := v.unservedRows()
	fields := v.file.Unused()
	slices.SortStableFunc(fields, func(a, b *columns.Field) int {
		return boolToInt(b.Named(hint.Outcome)) - boolToInt(a.Named(hint.Outcome))
	})
	for _, field := range fields {
		groups, ok := field.Group(maxOutcomes)
		if !ok || !field.IsCategorical() || field.Named(hint.Agent) {
			continue
		}
		labels := classifyLabels(field, groups, unserved)
		if labels.areOutcomes(len(unserved)) {
			field.Used = true
			v.completeWaits(labels.abandonedRows)
			return labels.outcome()
		}
	}
	switch {
	case !v.wait.Exists():
	case v.start != nil && v.start.Values.NumPresent() < v.arrival.Values.NumPresent():
		return v.outcomeFromMissingStarts()
	case v.service.Exists():
		return v.outcomeFromMissingServices()
	}
	return outcome{}
}

// unservedRows returns the rows that show no service, in order. It is nil if the log shows nothing about services.
func (v *visit) unservedRows() []int {
	switch {
	case v.service.Exists():
		return v.service.Values.Rows(func(length float64) bool { return length <= 0 || math.IsNaN(length) })
	case v.start != nil:
		return v.start.Values.Rows(math.IsNaN)
	}
	return nil
}

// outcomeLabels is the values of a field, divided by what they would mean as outcomes.
type outcomeLabels struct {
	field                         *columns.Field
	served, abandoned, noCustomer []string
	// abandonedRows has the rows with a value in abandoned, and explained counts the unserved rows among them.
	abandonedRows []int
	explained     int
}

func classifyLabels(f *columns.Field, groups columns.Groups, unserved []int) outcomeLabels {
	l := outcomeLabels{field: f}
	for i, value := range groups.Values {
		rows := groups.Rows[i]
		withoutService := 0
		for _, row := range rows {
			if _, found := slices.BinarySearch(unserved, row); found {
				withoutService++
			}
		}
		mostlyUnserved := float64(withoutService) >= series.Most*float64(len(rows))
		flagged := f.Named(hint.Abandoned) && slices.Contains([]string{"true", "1", "y", "yes"}, strings.ToLower(value))
		switch {
		case f.Named(hint.Outcome) && hint.NoCustomer.MatchString(hint.Words(value)):
			l.noCustomer = append(l.noCustomer, value)
		case mostlyUnserved || saysAbandoned(value) || flagged:
			l.abandoned = append(l.abandoned, value)
			l.abandonedRows = append(l.abandonedRows, rows...)
			l.explained += withoutService
		default:
			l.served = append(l.served, value)
		}
	}
	return l
}

func saysAbandoned(label string) bool { return hint.Abandoned.MatchString(hint.Words(label)) }

// areOutcomes reports whether the labels divide the customers who were served from those who were not.
// unserved is the number of rows that show no service.
func (l outcomeLabels) areOutcomes(unserved int) bool {
	// A column of another kind may have a rare value that happens to go with no service.
	byRows := l.explained >= 3 && 2*l.explained >= unserved
	oneLabel := len(l.served) == 1 && !l.field.IsNumeric()
	byColumnName := l.field.Named(hint.Outcome) && (l.abandoned != nil || l.noCustomer != nil || oneLabel)
	byLabel := slices.ContainsFunc(l.abandoned, saysAbandoned)
	return l.served != nil && (byRows || byColumnName || byLabel)
}

func (l outcomeLabels) outcome() outcome {
	f := l.field
	mayMeanGivingUp := func(label string) bool { return saysAbandoned(label) || len(label) <= len("no") }
	o := outcome{
		rows:        l.abandonedRows,
		otherReason: f.Cells.Kind() == results.String && !slices.ContainsFunc(l.abandoned, mayMeanGivingUp),
	}
	switch {
	case l.abandoned != nil:
		o.abandoned = f.In(l.abandoned)
		o.note = notef("The %s in which %s is %s had no service.",
			text.Count(len(o.rows), "row"), f.Label, quoteAlternatives(l.abandoned))
	case len(l.served) == 1: // any other outcome in rows that are added later means no service
		o.abandoned = columns.Expr(f.Term, " != null && ", f.Term, " != "+f.Literal(l.served[0]))
	}
	if l.noCustomer != nil {
		note := notef("Rows in which %s is %s are no customers, by that name.",
			f.Label, quoteAlternatives(l.noCustomer))
		o.isCustomer = Condition{Term: f.NotIn(l.noCustomer), Note: note}
	}
	return o
}

// outcomeFromMissingStarts takes the rows without a start as abandoned, if the log shows how long they waited.
func (v *visit) outcomeFromMissingStarts() outcome {
	rows := v.start.Values.Rows(math.IsNaN)
	if !v.completeWaits(rows) {
		return outcome{}
	}
	return outcome{
		abandoned: columns.Expr(v.start.Term, " == null"),
		rows:      rows,
		note:      notef("The %s without %s count as having abandoned.", text.Count(len(rows), "row"), v.start.Label),
	}
}

// outcomeFromMissingServices takes the rows with a wait and no service as abandoned,
// unless rounding or gaps in the log explain them.
func (v *visit) outcomeFromMissingServices() outcome {
	services, waits := v.service.Values, v.wait.Values
	rows := services.Rows(series.IsZero)
	condition := "row." + Service + " == 0"
	if len(rows) < max(3, len(services)/100) || services.ZerosAreRounded() {
		rows = slices.DeleteFunc(services.Rows(math.IsNaN), func(row int) bool { return math.IsNaN(waits[row]) })
		condition = "row." + Service + " == null && row." + Wait + " != null"
		// Whoever abandons has waited, while a cell that is merely empty is as likely for a customer who has not.
		if len(rows) < 5 || !waits.At(rows).Mostly(series.IsPositive) || waits.Share(series.IsPositive) > 0.8 {
			return outcome{}
		}
	}
	note := notef("The %s with a wait and no service count as having abandoned.", text.Count(len(rows), "row"))
	if !waits.At(rows).Mostly(series.IsPositive) {
		note.addCaveat("Many of them did not wait, so they could also be services that went unrecorded.")
	}
	return outcome{abandoned: columns.Expr(condition), rows: rows, note: note}
}

// addOutcome adds the role and the conditions of an outcome. Customers who left count only if the log has waits.
func (v *visit) addOutcome(o outcome) {
	if o.isCustomer.Term.Exists() {
		v.mapping.Keep = append(v.mapping.Keep, o.isCustomer)
	}
	if !o.abandoned.Exists() {
		return
	}
	v.mapping.addRole(Abandoned, o.abandoned, o.note)
	if len(o.rows) == 0 {
		return
	}
	if !v.wait.Exists() {
		note := notef("The log has no waits to tell their patience by, so those %s are left out.",
			text.Int(len(o.rows)))
		note.addCaveat("With more servers some of them would stay; " +
			"to count them all as staying, remove this condition.")
		v.mapping.keepWhere("!row."+Abandoned, note)
		return
	}
	waits := v.wait.Values.At(o.rows).Present()
	zeros := waits.Count(series.IsZero)
	// If all who gave up have a wait of 0, their waits were not recorded.
	recorded := zeros < len(waits) || o.otherReason
	if zeros >= 5 && recorded && !waits.ZerosAreRounded() {
		note := notef("Of those without service, %s left without any wait. "+
			"They never joined the queue, and are left out.", text.Int(zeros))
		v.mapping.keepWhere("!(row."+Abandoned+" && row."+Wait+" == 0)", note)
	}
}
