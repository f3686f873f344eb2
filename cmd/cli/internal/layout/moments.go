package layout

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/results"
)

// A moment says when something happened to each row: in one term, or in a time of day and its day.
type moment struct {
	Term
	// day is nil unless the term is a time of day. Its values are minutes if it is dated, and otherwise number the days.
	day *Term
	// dated says that the days are those of the calendar, and ofDay that the term is a time of day, with a day or without.
	dated, ofDay bool
	// aliases has the words of each other column that gives the same moment.
	aliases []string
}

func (m moment) String() string {
	if m.day != nil {
		return m.day.label + " with " + m.label
	}
	return m.label
}

// absolute returns the moment as one term, which counts from a midnight.
func (m moment) absolute() Term {
	switch {
	case m.day == nil:
		return m.Term
	case m.dated:
		return m.recoded(expression(m.day.bare(), " + ", m.Term), m.day.plus(m.Term).values)
	}
	minutes := zip(m.day.values, m.values, func(day, t float64) float64 { return day*clock.Day + t })
	return m.recoded(expression(*m.day, ` * "24h" + `, m.Term), minutes)
}

// since returns the time from an earlier moment. Where a time of day has no day of its own, it may lie past midnight.
func (m moment) since(start moment) Term {
	span := m.absolute().minus(start.absolute())
	if m.ofDay && start.ofDay && m.day == start.day {
		span = m.minus(start.Term)
	} else if !m.ofDay || start.ofDay {
		return span
	}
	if count(span.values, between(-clock.Day, -clock.Day/2)) == 0 {
		return span
	}
	if count(span.values, between(-clock.Day/2, 0)) > count(span.values, between(-clock.Day/2, -6*60)) {
		// Some are a little below zero, and must stay so.
		wrapped := apply(span.values, func(x float64) float64 { return math.Mod(x+1.5*clock.Day, clock.Day) - clock.Day/2 })
		return span.recoded(expression("(", span.bare(), ` + "36h") % "24h" - "12h"`), wrapped)
	}
	wrapped := apply(span.values, func(x float64) float64 { return math.Mod(x+clock.Day, clock.Day) })
	return span.recoded(expression("(", span.bare(), ` + "24h") % "24h"`), wrapped)
}

func isMidnight(minutes float64) bool { return isWhole(minutes / clock.Day) }

// findMoments returns the columns that say when, and marks them as used. A date counts only where nothing gives a time of day.
func (f *file) findMoments() []moment {
	stamps, dates := f.findStamps()
	times := f.findTimesOfDay(stamps, len(dates) > 0)
	moments := stamps
	var day *Term // for times that have no date
	switch {
	case len(times) == 0 || len(dates) > 0:
	case len(stamps) > 0:
		first := stamps[0].Term
		midnights := apply(first.values, func(t float64) float64 { return math.Floor(t/clock.Day) * clock.Day })
		day = new(first.recoded(expression(first, " - ", first, ` % "24h"`), midnights))
	default:
		day = f.findDay(times[0])
	}
	for _, time := range times {
		m := moment{Term: time, day: day, dated: len(dates)+len(stamps) > 0, ofDay: true}
		if len(dates) > 0 {
			m.day = slices.MaxFunc(dates, func(a, b *Term) int { return cmp.Compare(kinship(*a, time), kinship(*b, time)) })
		}
		if m.day == nil {
			m.doubt = "There are no dates, so all rows are taken as one day. If they are from several, the rates are too high."
		}
		moments = append(moments, m)
	}
	if len(moments) == 0 {
		moments = f.findRunningTimes(len(dates) > 0)
	}
	if len(moments) > 0 {
		return moments
	}
	for _, date := range dates {
		moments = append(moments, moment{Term: *date, dated: true})
	}
	if len(moments) == 0 {
		return f.findNumberedDays()
	}
	return moments
}

// findStamps returns the time stamps, and the dates that have no time of day.
func (f *file) findStamps() (stamps []moment, dates []*Term) {
	var all []Term
	if joined, ok := f.stampInParts(); ok {
		all = append(all, joined)
	}
	for _, field := range f.unused() {
		if stamp, ok := field.asStamp(); ok {
			field.used = true
			all = append(all, stamp)
		}
	}
	if actual := slices.DeleteFunc(slices.Clone(all), func(t Term) bool { return t.named(plannedWords) }); len(actual) > 0 {
		all = actual
	}
	for _, stamp := range all {
		if mostly(stamp.values, isMidnight) {
			dates = append(dates, new(filledDown(stamp)))
		} else {
			stamps = append(stamps, moment{Term: stamp, dated: true})
		}
	}
	return stamps, dates
}

// filledDown gives each row the date above it, if a date stands only in the first row of its day.
func filledDown(date Term) Term {
	written := present(date.values)
	if date.Lone() == nil || math.IsNaN(date.values[0]) || 2*len(written) > len(date.values) || count(steps(written), within(0)) > 0 {
		return date
	}
	date.Lone().FillDown = true
	date.values = slices.Clone(date.values)
	for row, t := range date.values {
		if math.IsNaN(t) {
			date.values[row] = date.values[row-1]
		}
	}
	return date
}

// kinship says how well a column of dates goes with one of times.
func kinship(date, time Term) int {
	n := 2 * sharedWords(date.words, time.words)
	if date.named(endWords) == time.named(endWords) {
		n++
	}
	return n
}

// findTimesOfDay tells the columns that hold times of day from those that hold durations, which are written alike.
func (f *file) findTimesOfDay(stamps []moment, dated bool) (times []Term) {
	var anchors [][]float64 // times of day that are beyond doubt
	for _, stamp := range stamps {
		anchors = append(anchors, apply(stamp.values, func(t float64) float64 { return math.Mod(t, clock.Day) }))
	}
	clocks := map[*field]Term{}
	for _, field := range f.unused() {
		time, ok := field.asClock(clock.Minute)
		if ok && mostly(time.values, between(0, clock.Day)) && !field.named(averageWords) {
			clocks[field] = withAfternoons(withoutMidnights(time))
			if looksLikeTimeOfDay(clocks[field]) {
				anchors = append(anchors, clocks[field].values)
			}
		}
	}
	for _, field := range f.unused() {
		time, ok := clocks[field]
		follows := func(anchor []float64) bool { return followsClosely(time.values, anchor) }
		if ok && slices.ContainsFunc(anchors, follows) || ok && looksLikeTimeOfDay(time) {
			field.used = true
			if !field.named(plannedWords) || len(anchors) == 1 {
				times = append(times, time)
			}
		}
	}
	if len(times)+len(stamps) > 0 {
		return times
	}
	if time, ok := f.timeInParts(); ok {
		return []Term{time}
	}
	return f.findNumericTimes(dated)
}

// looksLikeTimeOfDay goes by one column alone. Few services last two hours, and few logs end by two at night.
func looksLikeTimeOfDay(t Term) bool {
	event := t.named(arrivalWords, startWords, endWords)
	switch {
	case t.named(lengthWords, stayWords, gapWords) || t.named(serviceWords, waitWords, wrapWords, holdWords) && !event:
		return false
	case median(t.values) >= 120:
		return true
	}
	return mostly(steps(t.values), atLeast(0)) && len(distinct(t.values)) > 2
}

// followsClosely reports whether two columns of times move together, as two times in one visit do.
func followsClosely(times, anchor []float64) bool {
	return spread(differences(times, anchor)) < min(spread(times), spread(anchor))/2
}

// withoutMidnights takes 0:00:00 for "did not happen", if it is far too common to be midnight.
func withoutMidnights(time Term) Term {
	zeros := count(time.values, within(0))
	if zeros < 3 || zeros <= 5*count(time.values, between(second/2, 61)) || median(positive(time.values)) < 120 {
		return time
	}
	values := apply(time.values, func(t float64) float64 {
		if t == 0 {
			return math.NaN()
		}
		return t
	})
	return time.recoded(expression(time, " == 0 ? null : ", time), values)
}

// withAfternoons mends a clock of twelve hours that lacks AM and PM: one that goes from 12:59 to 1:00, and never shows more.
func withAfternoons(time Term) Term {
	const hour = 60
	turns := 0
	for row := 1; row < len(time.values); row++ {
		turns += boolToInt(time.values[row-1] >= 12*hour && time.values[row] < 2*hour)
	}
	if turns == 0 || share(time.values, between(hour, 13*hour)) < 1 {
		return time
	}
	// The day starts at the end of the longest stretch of the morning in which nothing happens.
	morning := append([]float64{hour}, distinct(keep(time.values, between(hour, 12*hour)))...)
	pauses := steps(morning)
	if len(pauses) == 0 {
		return time
	}
	longest := slices.Index(pauses, slices.Max(pauses))
	opening := math.Round((morning[longest] + morning[longest+1]) / 2)
	code := expression(time, " != null && ", time, fmt.Sprintf(" < %q ? ", clock.Word(opening, clock.Minute)), time, ` + "12h" : `, time)
	return time.recoded(code, apply(time.values, func(t float64) float64 { return t + 12*hour*float64(boolToInt(t < opening)) }))
}

// findNumericTimes reads numbers under names such as "hour" or "arrival_time" as times of day.
func (f *file) findNumericTimes(dated bool) (times []Term) {
	hasDay := dated || slices.ContainsFunc(f.unused(), func(field *field) bool { return field.named(dayWords) })
	for _, field := range f.unused() {
		plainly := slices.Contains([]string{"hour", "hr", "hour of day", "stunde", "heure", "hora", "time", "uhrzeit"}, field.words)
		event := field.named(arrivalWords, startWords, endWords) && (field.named(timeWords) || unitIn(field.words) != "")
		numbers, ok := field.asNumber()
		if !ok || field.named(waitWords, lengthWords, stayWords, gapWords, countWords, averageWords) {
			continue
		}
		named := plainly || event
		time, ok := unpackedClock(numbers)
		// Of many numbers up to the thousands, it is no chance that none ends in 60 to 99.
		ok = ok && (named || hasDay && len(distinct(numbers.values)) >= 40 && median(numbers.values) >= 600)
		if !ok && named && hasDay && field.numeric() {
			time, ok = field.sinceMidnight()
		}
		if ok {
			field.used = true
			times = append(times, time)
		}
	}
	return times
}

// unpackedClock reads 830 as 8:30, if the numbers are many and none has 60 or more minutes.
func unpackedClock(numbers Term) (Term, bool) {
	values := distinct(numbers.values)
	isClock := func(x float64) bool { return isWhole(x) && 0 <= x && x < 2400 && math.Mod(x, 100) < 60 }
	if len(values) < 12 || values[len(values)-1] < 100 || share(values, isClock) < 1 {
		return Term{}, false
	}
	code := expression("floor(", numbers, ` / 100) * "1h" + `, numbers, ` % 100 * "1m"`)
	return numbers.recoded(code, apply(numbers.values, func(x float64) float64 { return math.Floor(x/100)*60 + math.Mod(x, 100) })), true
}

// sinceMidnight reads numbers in the longest unit in which they lie within a day.
func (f *field) sinceMidnight() (Term, bool) {
	stated := unitIn(f.words)
	for _, unit := range []string{"h", "m", "s"} {
		time := f.inUnit(unit)
		if cmp.Or(stated, unit) != unit || !mostly(time.values, between(0, clock.Day)) {
			continue
		}
		if stated == "" {
			time.doubt = fmt.Sprintf("The numbers are taken as %s since midnight, by their size; unit could say otherwise.", unitNames[unit])
		}
		return time, true
	}
	return Term{}, false
}

// findDay returns what tells the days apart in a log whose times have no dates, or nil.
func (f *file) findDay(time Term) *Term {
	if day, ok := f.dayInParts(); ok {
		return &day
	}
	candidates := slices.DeleteFunc(f.unused(), func(field *field) bool { return !field.categorical() })
	var best *field
	var days grouping
	for _, field := range candidates {
		groups, ok := field.group(field.cells.Len() / 2)
		named := field.named(dayWords) && len(groups.values) > 0
		if named || ok && restartsClock(groups, time.values) && (best == nil || len(groups.values) < len(days.values)) {
			best, days = field, groups
		}
		if named {
			break
		}
	}
	if best == nil && f.sources != nil {
		return &Term{parts: []any{"row." + Source}, label: "the number of the file or sheet", values: f.sources}
	}
	if best == nil {
		return nil
	}
	best.used = true
	day := best.Term
	if best.cells.Kind() != results.Integer {
		day.values = slices.Repeat([]float64{math.NaN()}, len(time.values))
		for number, rows := range days.rows {
			for _, row := range rows {
				day.values[row] = float64(number)
			}
		}
	}
	if len(days.values) <= 7 && count(steps(day.values), within(0)) > 0 && count(steps(day.values), between(-7, 0)) > 0 &&
		mostly(steps(time.values), atLeast(0)) {
		day.doubt = "Its values come round again, and rows with the same one are taken as one day. " +
			"If they are from several weeks, the rates are too high: add a column of dates."
	}
	return &day
}

// restartsClock reports whether each group is one run of rows, and the times go back only from one group to the next.
func restartsClock(groups grouping, times []float64) bool {
	backInside := 0
	for _, rows := range groups.rows {
		if rows[len(rows)-1]-rows[0] != len(rows)-1 {
			return false
		}
		backInside += count(steps(pick(times, rows)), between(-clock.Day, -60))
	}
	back := count(steps(times), between(-clock.Day, -60))
	return back > 0 && float64(backInside) <= (1-most)*float64(back)
}

// epochs are the ranges in which plain numbers count from a known date.
var epochs = []struct {
	unit, what string
	low, high  float64
}{
	{"s", "seconds since 1970, so the days are those of UTC", 6e8, 4e9},
	{"ms", "milliseconds since 1970, so the days are those of UTC", 6e11, 4e12},
	{"d", "a spreadsheet's serial dates", 33000, 55000},
}

// findRunningTimes reads numbers that run on from one day to the next. Beside dates, they must count from a known one.
func (f *file) findRunningTimes(dated bool) (moments []moment) {
	for _, field := range f.unused() {
		event := field.named(arrivalWords, startWords, endWords)
		if !field.numeric() || field.serial() || field.repeatsBeside(moments) || field.named(lengthWords, gapWords, countWords, otherWords) {
			continue
		}
		time, ok := field.sinceEpoch()
		if ok && !event && !field.named(timeWords, dayWords) { // it could be a telephone number
			ok = extent(time.values) > 60 && (mostly(steps(field.values), atLeast(0)) || f.hasCompanion(field))
		}
		rising := share(steps(field.values), atLeast(0)) > 0.7 && mostly(field.values, atLeast(0))
		if !ok && !dated && event && rising {
			unit := cmp.Or(unitIn(field.words), clock.Minute)
			time, ok = field.inUnit(unit), true
			time.doubt = "The numbers are taken as " + unitNames[unit] + " since the first midnight; unit could say otherwise."
		}
		if ok {
			field.used = true
			moments = append(moments, moment{Term: time})
		}
	}
	return moments
}

// repeatsBeside reports whether a field's values repeat far more than those of a moment, as an identifier made from a time does.
func (f *field) repeatsBeside(moments []moment) bool {
	return len(moments) > 0 && countPresent(f.values) == f.cells.Len() && 3*len(distinct(f.values)) < 2*len(distinct(moments[0].values))
}

// hasCompanion reports whether another column of numbers moves with one, as two times in one visit do.
func (f *file) hasCompanion(of *field) bool {
	return slices.ContainsFunc(f.fields, func(other *field) bool {
		return other != of && other.numeric() && followsClosely(of.values, other.values)
	})
}

// sinceEpoch reads numbers that are of the size of those that count from a known date.
func (f *field) sinceEpoch() (Term, bool) {
	for _, epoch := range epochs {
		if mostly(f.values, between(epoch.low, epoch.high)) && cmp.Or(unitIn(f.words), epoch.unit) == epoch.unit {
			time := f.inUnit(epoch.unit)
			time.doubt = "The numbers are taken as " + epoch.what + "."
			return time, true
		}
	}
	return Term{}, false
}

// findNumberedDays reads a summary that has a row for each numbered day, with a count.
func (f *file) findNumberedDays() []moment {
	fields := f.unused()
	isCount := func(field *field) bool { return field.named(countWords) && field.whole(0, math.Inf(1)) }
	i := slices.IndexFunc(fields, func(field *field) bool {
		return (field.named(dayWords) || field.named(otherWords) && field.serial()) && field.whole(0, 1e5) &&
			len(distinct(field.values)) == field.cells.Len()
	})
	if i < 0 || !slices.ContainsFunc(fields, isCount) {
		return nil
	}
	fields[i].used = true
	day := fields[i].inUnit("d")
	if !day.named(dayWords) {
		day.doubt = "Each row is taken as one day, though nothing says so."
	}
	return []moment{{Term: day}}
}
