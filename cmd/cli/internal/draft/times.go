package draft

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/results"
)

// A moment says when something happened to each row: in one column, or in a time of day and its day.
type moment struct {
	time field
	day  *field
}

func (m moment) String() string {
	if m.day != nil {
		return fmt.Sprintf("%q with %q", m.day.Name(), m.time.Name())
	}
	return fmt.Sprintf("%q", m.time.Name())
}

// dated reports whether the days are those of the calendar.
func (m moment) dated() bool { return cmp.Or(m.day, &m.time).kind == results.Datetime }

// minutes returns the times, counted from a midnight.
func (m moment) minutes() []float64 {
	if m.day == nil {
		return m.time.values
	}
	return join(m.day.values, m.time.values, m.dated())
}

// join adds times of day to their dates, or to the numbers of their days. One that is not within a day gives NaN.
func join(days, times []float64, dated bool) []float64 {
	minutes := slices.Clone(days)
	for i, at := range times {
		if !dated {
			minutes[i] *= clock.Day
		}
		if minutes[i] += at; at < 0 || at >= clock.Day {
			minutes[i] = math.NaN()
		}
	}
	return minutes
}

func midnight(minutes float64) bool { return whole(minutes / clock.Day) }

// asTimeOfDay reads clock times, or numbers under a name such as "hour".
func (f field) asTimeOfDay() (field, bool) {
	event := f.named(arrivalWords, startWords, endWords)
	if f.named(lengthWords) || f.named(serviceWords, waitWords) && !event {
		return f, false
	}
	if read, ok := f.asClock(clock.Minute); ok {
		if f.Kind() == results.String {
			read.unit = clock.Minute
		}
		// Few calls last two hours, and few logs end by two at night.
		return read, mostly(read.values, between(0, clock.Day)) && (event || !mostly(read.values, between(0, 120)))
	}
	plainly := slices.Contains([]string{"hour", "hr", "hour of day", "stunde", "heure", "hora", "time"}, f.words)
	if !f.numeric() || !plainly && (!event || !f.named(timeWords) && unitIn(f.words) == "") {
		return f, false
	}
	for _, unit := range []string{"h", "m", "s"} {
		stated := unitIn(f.words)
		if read := f.inUnit(unit); cmp.Or(stated, unit) == unit && mostly(read.values, between(0, clock.Day)) {
			if stated == "" {
				read.doubt = fmt.Sprintf("The numbers are taken as %s since midnight, by their size.", unitNames[unit])
			}
			return read, true
		}
	}
	return f, false
}

// packedClock reports whether whole numbers look like 830 for 8:30, which ingest cannot read.
func (f field) packedClock() bool {
	values := distinct(f.Floats())
	return f.Kind() == results.Integer && len(values) >= 20 && between(100, 2400)(values[len(values)-1]) &&
		!slices.ContainsFunc(values, func(x float64) bool { return math.Mod(x, 100) >= 60 })
}

// asRunning reads numbers that run on from one day to the next. Unless bold, they must count from a known date.
func (f field) asRunning(bold bool) (field, bool) {
	if !f.numeric() || !f.named(arrivalWords, startWords, endWords, timeWords, dayWords) || f.named(lengthWords, gapWords) {
		return f, false
	}
	for _, epoch := range []struct {
		unit, what string
		low, high  float64
	}{
		{"s", "seconds since 1970, so the days are those of UTC", 6e8, 4e9},
		{"ms", "milliseconds since 1970, so the days are those of UTC", 6e11, 4e12},
		{"d", "a spreadsheet's serial dates", 33000, 55000},
	} {
		if mostly(f.values, between(epoch.low, epoch.high)) && cmp.Or(unitIn(f.words), epoch.unit) == epoch.unit {
			f.doubt = "The numbers are taken as " + epoch.what + "."
			return f.inUnit(epoch.unit), true
		}
	}
	unit := cmp.Or(unitIn(f.words), clock.Minute)
	f.doubt = "The numbers are taken as " + unitNames[unit] + " since the first midnight."
	return f.inUnit(unit), bold && f.named(arrivalWords, startWords, endWords) && !f.named(countWords) && mostly(f.values, between(0, math.Inf(1)))
}

// moments finds the columns that say when, in the order of the file.
func moments(fields []field) (all []moment) {
	var days []field
	stamps := map[string]field{}
	for _, f := range fields {
		if stamp, ok := f.asStamp(); ok {
			if stamps[f.Name()] = stamp; mostly(stamp.values, midnight) {
				days = append(days, stamp)
			}
		}
	}
	if i := slices.IndexFunc(fields, func(f field) bool { return f.Kind() == results.Integer && f.named(dayWords) }); len(stamps) == 0 && i >= 0 {
		days = fields[i : i+1]
	}
	for _, f := range fields {
		if stamp, ok := stamps[f.Name()]; ok {
			all = append(all, moment{time: stamp})
		} else if time, ok := f.asTimeOfDay(); ok && len(days) > 0 && f.Name() != days[0].Name() {
			day := slices.MaxFunc(days, func(a, b field) int { return cmp.Compare(kinship(a, f), kinship(b, f)) })
			all = append(all, moment{time, &day})
		} else if ok && !f.numeric() && len(stamps) == 0 {
			time.doubt = "There are no dates, so all rows are taken as one day. If they are from several, the rates are too high."
			all = append(all, moment{time: time})
		} else if running, ok := f.asRunning(len(stamps) == 0); ok {
			all = append(all, moment{time: running})
		}
	}
	// A date that has its time of day is no moment by itself.
	return slices.DeleteFunc(slices.Clone(all), func(m moment) bool {
		return slices.ContainsFunc(all, func(other moment) bool { return other.day != nil && other.day.Name() == m.time.Name() })
	})
}

// kinship says how well a column of dates goes with one of times.
func kinship(day, time field) int {
	n := 2 * sharedWords(day.words, time.words)
	if day.named(endWords) == time.named(endWords) {
		n++
	}
	return n
}

// rank says how much a moment looks like the arrival.
func (m moment) rank() (rank int) {
	switch f := m.time; {
	case f.named(endWords):
		return 0
	case f.named(arrivalWords):
		rank = 3
	case f.named(startWords) && f.named(waitWords):
		rank = 2
	default:
		rank = 1
	}
	if m.dated() && !mostly(m.minutes(), midnight) {
		rank += 3
	}
	return rank
}

// arrivalAmong returns the likeliest arrival: by its name, and then the earliest.
func arrivalAmong(all []moment) *moment {
	if len(all) == 0 {
		return nil
	}
	best := slices.MaxFunc(all, func(a, b moment) int {
		if c := cmp.Compare(a.rank(), b.rank()); c != 0 || !mostly(elapsed(a, b), between(0, math.Inf(1))) {
			return c
		}
		return 1
	})
	return &best
}

// elapsed returns end less start. Where both are times of the same date, a short way past midnight is allowed for.
func elapsed(start, end moment) []float64 {
	wraps := start.day != nil && end.day != nil && start.day.Name() == end.day.Name() ||
		start.day == nil && !start.dated() && !start.time.numeric()
	minutes := slices.Clone(end.minutes())
	for i, from := range start.minutes() {
		if minutes[i] -= from; wraps && minutes[i] < -clock.Day/2 {
			minutes[i] += clock.Day
		}
	}
	return minutes
}

// A span is two moments between which each row may have been served.
type span struct {
	start, end moment
	minutes    []float64
}

// spans returns the pairs of moments that are in order, with the likeliest service first.
func spans(all []moment) (found []span) {
	for _, start := range all {
		for _, end := range all {
			s := span{start, end, elapsed(start, end)}
			if start.dated() == end.dated() && !start.time.named(endWords) && mostly(s.minutes, between(0, math.Inf(1))) && len(positive(s.minutes)) > 1 {
				found = append(found, s)
			}
		}
	}
	slices.SortStableFunc(found, func(a, b span) int { return cmp.Compare(b.rank(), a.rank()) })
	return found
}

// rank is above 0 if the span may be a service.
func (s span) rank() int {
	from, to := s.start.time, s.end.time
	if to.named(waitWords) || to.named(startWords, arrivalWords) && !to.named(endWords) {
		return 0
	}
	rank := 1
	for _, sign := range []bool{to.named(endWords), to.named(serviceWords), from.named(serviceWords), from.named(startWords) && !from.named(waitWords)} {
		if sign {
			rank++
		}
	}
	return rank
}

func (s span) String() string {
	return fmt.Sprintf("%q minus %q", s.end.time.Name(), s.start.time.Name())
}
