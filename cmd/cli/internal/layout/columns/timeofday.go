package columns

import (
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/internal/clock"
)

// findTimesOfDay returns the columns that hold times of day, and marks them as used.
func (f *File) findTimesOfDay(stamps []EventTime, hasDates bool) []Term {
	times := f.findClockTimes(stamps)
	if len(times)+len(stamps) > 0 {
		return times
	}
	if t, ok := f.timeOfDayFromParts(); ok {
		return []Term{t}
	}
	return f.findNumericTimes(hasDates)
}

// findClockTimes tells times of day such as 7:30 from durations, which are written alike.
func (f *File) findClockTimes(stamps []EventTime) []Term {
	var certain []series.Series // columns that are surely times of day
	for _, stamp := range stamps {
		certain = append(certain, stamp.Values.TimesOfDay())
	}
	candidates := map[*Field]Term{}
	for _, field := range f.Unused() {
		t, ok := field.asClock(clock.Minute)
		if !ok || !t.Values.Mostly(series.Between(0, clock.Day)) || field.Named(hint.Average) {
			continue
		}
		t = fixTwelveHourClock(zeroAsMissing(t))
		candidates[field] = t
		if looksLikeTimeOfDay(t) {
			certain = append(certain, t.Values)
		}
	}
	var times []Term
	for _, field := range f.Unused() {
		t, ok := candidates[field]
		movesWith := func(other series.Series) bool { return moveTogether(t.Values, other) }
		if !ok || !slices.ContainsFunc(certain, movesWith) && !looksLikeTimeOfDay(t) {
			continue
		}
		field.Used = true
		if !field.Named(hint.Planned) || len(certain) == 1 {
			times = append(times, t)
		}
	}
	return times
}

// looksLikeTimeOfDay judges one column alone. Few services last two hours, and few logs end by two at night.
func looksLikeTimeOfDay(t Term) bool {
	switch {
	case t.Named(hint.Length, hint.Stay, hint.Gap):
		return false
	case t.Named(hint.Service, hint.Wait, hint.WrapUp, hint.Hold) && !t.namesEvent():
		return false
	case t.Values.Median() >= 120:
		return true
	}
	return t.Values.MostlyRises() && len(t.Values.Distinct()) > 2
}

// zeroAsMissing takes 0:00:00 for "did not happen", if it is far too common to be midnight.
func zeroAsMissing(t Term) Term {
	zeros := t.Values.Count(series.IsZero)
	inFirstHour := t.Values.Count(series.Between(series.Second/2, 61))
	if zeros < 3 || zeros <= 5*inFirstHour || t.Values.Positive().Median() < 120 {
		return t
	}
	return t.Rewrite(Expr(t, " == 0 ? null : ", t), t.Values.MissingWhere(series.IsZero))
}

// fixTwelveHourClock adds 12 hours to the afternoons of a clock that lacks AM and PM.
// Such a clock goes from 12:59 to 1:00, and never shows more.
func fixTwelveHourClock(t Term) Term {
	const hour = 60
	wraps := false
	for row := 1; row < len(t.Values) && !wraps; row++ {
		wraps = t.Values[row-1] >= 12*hour && t.Values[row] < 2*hour
	}
	if !wraps || t.Values.Share(series.Between(hour, 13*hour)) < 1 {
		return t
	}
	// The day starts within the longest stretch of the morning in which nothing happens.
	morning := append(series.Series{hour}, t.Values.Filter(series.Between(hour, 12*hour)).Distinct()...)
	pauses := morning.Steps()
	if len(pauses) == 0 {
		return t
	}
	longest := slices.Index(pauses, slices.Max(pauses))
	opening := math.Round((morning[longest] + morning[longest+1]) / 2)
	beforeOpening := fmt.Sprintf(" < %q ? ", clock.Word(opening, clock.Minute))
	values := t.Values.Map(func(x float64) float64 {
		if x < opening {
			return x + 12*hour
		}
		return x
	})
	return t.Rewrite(Expr(t, " != null && ", t, beforeOpening, t, ` + "12h" : `, t), values)
}

// timeOfDayNames lists the whole names that mark a column of numbers as a time of day.
var timeOfDayNames = []string{"hour", "hr", "hour of day", "stunde", "heure", "hora", "time", "uhrzeit"}

// findNumericTimes reads numbers under names such as "hour" or "arrival_time" as times of day.
func (f *File) findNumericTimes(hasDates bool) []Term {
	hasDay := hasDates || slices.ContainsFunc(f.Unused(), func(field *Field) bool { return field.Named(hint.Day) })
	var times []Term
	for _, field := range f.Unused() {
		if t, ok := field.asNumericTime(hasDay); ok {
			field.Used = true
			times = append(times, t)
		}
	}
	return times
}

func (f *Field) asNumericTime(hasDay bool) (Term, bool) {
	numbers, ok := f.asNumber()
	if !ok || f.Named(hint.Wait, hint.Length, hint.Stay, hint.Gap, hint.Count, hint.Average) {
		return Term{}, false
	}
	namesEventTime := f.namesEvent() && (f.Named(hint.Time) || hint.Unit(f.Words) != "")
	named := namesEventTime || slices.Contains(timeOfDayNames, f.Words)
	// Among many numbers up to the thousands, it is no accident if none ends in 60 to 99.
	many := hasDay && len(numbers.Values.Distinct()) >= 40 && numbers.Values.Median() >= 600
	if t, ok := asHHMM(numbers); ok && (named || many) {
		return t, true
	}
	if named && hasDay && f.IsNumeric() {
		return f.sinceMidnight()
	}
	return Term{}, false
}

// asHHMM reads 830 as 8:30, if the numbers are many and none has 60 or more minutes.
func asHHMM(numbers Term) (Term, bool) {
	values := numbers.Values.Distinct()
	isHHMM := func(x float64) bool { return series.IsWhole(x) && 0 <= x && x < 2400 && math.Mod(x, 100) < 60 }
	if len(values) < 12 || slices.Max(values) < 100 || values.Share(isHHMM) < 1 {
		return Term{}, false
	}
	code := Expr("floor(", numbers, ` / 100) * "1h" + `, numbers, ` % 100 * "1m"`)
	minutes := numbers.Values.Map(func(x float64) float64 { return math.Floor(x/100)*60 + math.Mod(x, 100) })
	return numbers.Rewrite(code, minutes), true
}

// sinceMidnight reads numbers in the longest unit in which they lie within a day.
func (f *Field) sinceMidnight() (Term, bool) {
	stated := hint.Unit(f.Words)
	for _, unit := range []string{"h", "m", "s"} {
		t := f.inUnit(unit)
		if stated != "" && stated != unit || !t.Values.Mostly(series.Between(0, clock.Day)) {
			continue
		}
		if stated == "" {
			t.Caveat = "The numbers are taken as " + UnitName(unit) +
				" since midnight, by their size; unit could say otherwise."
		}
		return t, true
	}
	return Term{}, false
}
