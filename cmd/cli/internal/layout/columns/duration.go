package columns

import (
	"strings"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/clock"
)

// A Duration is a column that may hold lengths of time.
type Duration struct {
	Term
	Field *Field
	// Unit is the unit of the column's numbers. While it is empty, the term holds the plain numbers.
	Unit string
	// LikelyUnit, if not empty, is the guess that GuessUnit makes for plain numbers.
	LikelyUnit string
	// UnitClause, if not empty, states the unit and any evidence for it, as in ", in seconds".
	UnitClause string
	// From and To index the two times whose difference the duration equals. To is 0 if there are none.
	From, To int
	// SpanClause, if not empty, names that difference, as in `, which equals "end" minus "start"`.
	SpanClause string
}

// FindDurations returns the unused columns that could be durations.
// It matches each with the closest two of some ordered times whose difference it equals.
func (f *File) FindDurations(times []EventTime) []Duration {
	spans := make([][]Term, len(times)) // by the later time, then the earlier
	for to := range times {
		for from := range to {
			spans[to] = append(spans[to], times[to].Since(times[from]))
		}
	}
	var found []Duration
	for _, field := range f.Unused() {
		d, ok := newDuration(field)
		if !ok {
			continue
		}
		for to := range spans {
			for from, span := range spans[to] {
				matched, equal := d.Match(span)
				if equal && (!d.IsSpan() || to-from < d.To-d.From) {
					d = matched
					d.From, d.To = from, to
				}
			}
		}
		if d.IsSpan() || d.isPlausible() {
			found = append(found, d)
		}
	}
	return found
}

func newDuration(f *Field) (Duration, bool) {
	d := Duration{Term: f.Term, Field: f}
	if f.IsNumeric() {
		unit := hint.Unit(f.Words)
		if unit != "" {
			d = d.inUnit(unit)
			d.UnitClause = ", in " + UnitName(unit)
		}
		return d, !f.IsRowNumber() && f.Values.NumPresent() > 1
	}
	parsed, ok := f.asClock("s")
	if !ok {
		return d, false
	}
	d.Term = parsed
	// A value such as 3:25 could be minutes or hours, unless the name says which.
	switch {
	case parsed.Spec().Unit == "":
		d.Unit = "s"
	case strings.Contains(d.Words, "mm ss"):
		d = d.inUnit("s")
	case strings.Contains(d.Words, "h mm"):
		d = d.inUnit(clock.Minute)
	}
	return d, parsed.Values.NumPresent() > 1
}

// IsSpan reports whether the duration equals the difference of two times.
func (d Duration) IsSpan() bool { return d.To > 0 }

// Describe returns the label, followed by what is known of the unit and of the span that the duration equals.
func (d Duration) Describe() string {
	return d.Label + d.UnitClause + d.SpanClause
}

func (d Duration) inUnit(unit string) Duration {
	if d.Field.IsNumeric() {
		d.Term = d.Field.inUnit(unit)
	} else {
		d.Term, _ = d.Field.asClock(unit)
	}
	d.Unit = unit
	return d
}

// InEachUnit returns the duration in each unit that it may have.
func (d Duration) InEachUnit() []Duration {
	if d.Unit != "" {
		return []Duration{d}
	}
	units := []string{"s", "m"}
	if d.Field.IsNumeric() {
		units = append(units, "ms", "h", "d")
	}
	var all []Duration
	for _, unit := range units {
		all = append(all, d.inUnit(unit))
	}
	return all
}

// Match returns the duration in the unit in which it equals a span, as far as rounding allows.
func (d Duration) Match(span Term) (Duration, bool) {
	lengths := span.Values.MissingWhere(func(length float64) bool { return length <= series.Skew })
	typical := lengths.Median()
	for _, scaled := range d.InEachUnit() {
		tolerance := max(series.Skew, scaled.Values.Resolution(), span.Values.Resolution(), typical/100) * 1.001
		if tolerance <= typical && scaled.Values.Minus(lengths).Mostly(series.Within(tolerance)) {
			if d.Unit == "" {
				scaled.UnitClause = ", in " + UnitName(scaled.Unit)
			}
			scaled.SpanClause += ", which equals " + span.Label
			return scaled, true
		}
	}
	return d, false
}

// FitInto gives a duration whose unit is not known the longest unit in which it is a part of a total.
func (d Duration) FitInto(total Term) Duration {
	if d.Unit != "" {
		return d
	}
	best := d
	for _, scaled := range d.InEachUnit() {
		tolerance := max(series.Skew, scaled.Values.Resolution())
		fits := total.Values.Minus(scaled.Values).Share(series.AtLeast(-tolerance)) > 0.98
		mean := scaled.Values.Mean()
		if fits && mean > total.Values.Mean()/30 && (best.Unit == "" || mean > best.Values.Mean()) {
			best = scaled
			best.UnitClause = ", in " + UnitName(scaled.Unit) + ", since it then fits into " + total.Label
		}
	}
	return best
}

// IsHinted reports whether the column's name or form says that it is a duration.
func (d Duration) IsHinted() bool {
	if !d.Field.IsNumeric() || d.Unit != "" {
		return true
	}
	if d.Named(hint.Service, hint.Wait, hint.Length, hint.Stay, hint.WrapUp, hint.Hold, hint.Gap) {
		return true
	}
	return d.Named(hint.Time) && len(d.Values.Distinct()) > 24 && !d.Values.MostlyRises()
}

// isPlausible reports whether the column could be a duration, though it equals no difference of times.
func (d Duration) isPlausible() bool {
	fewNegative := d.Values.Share(series.AtLeast(0)) > 0.7 // a few may be codes for no value
	isQueueLength := d.Named(hint.Wait) && d.Named(hint.Length) && strings.Contains(d.Words, "queue")
	namedOtherwise := d.Named(hint.Unrelated, hint.Staff, hint.Agent, hint.Count) && !d.Named(hint.Time, hint.Length)
	if !fewNegative || d.Unit == "" && (isQueueLength || namedOtherwise) {
		return false
	}
	if d.IsHinted() {
		return true
	}
	varied := len(d.Values.Distinct()) >= min(10, len(d.Values)/2)
	return varied && d.Values.Mostly(series.Between(0, 1e5)) && !d.Values.MostlyRises()
}

// GuessUnit returns the duration in its unit. If that is not known, it takes the likeliest, and adds a caveat.
func (d Duration) GuessUnit() Duration {
	switch {
	case d.Unit != "":
	case d.Field.IsNumeric():
		unit, alternative := d.likeliestUnit()
		d = d.inUnit(unit)
		d.Caveat = "Nothing states its unit: " + UnitName(unit) +
			" are a guess from the size of the numbers, and it could be " + alternative + "."
	case d.Named(hint.Stay) || hint.Unit(d.Words) == "h":
		d = d.inUnit(clock.Minute)
		d.Caveat = `A value such as 3:25 is taken as hours and minutes; the unit is "s" for minutes and seconds.`
	default:
		d = d.inUnit("s")
		d.Caveat = `A value such as 3:25 is taken as minutes and seconds; the unit is "m" for hours and minutes.`
	}
	return d
}

// likeliestUnit guesses the unit of plain numbers. It also returns words for the next likeliest.
func (d Duration) likeliestUnit() (unit, alternative string) {
	typical := d.Values.Positive().Median()
	switch {
	case d.LikelyUnit != "":
		return d.LikelyUnit, "another unit"
	case d.Named(hint.Stay) && typical < 20:
		return "d", "hours"
	case d.Named(hint.Stay):
		return clock.Minute, "seconds"
	case typical >= 20000:
		return "ms", "seconds"
	case typical >= 60:
		return "s", "minutes"
	}
	return clock.Minute, "seconds"
}
