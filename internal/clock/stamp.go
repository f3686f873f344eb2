package clock

import (
	"strconv"
	"strings"
)

// A Stamp is a time stamp as it was written.
type Stamp struct {
	Microseconds int64 // since the clock showed 1970-01-01 00:00
	Offset       int   // in seconds east of UTC
	Zoned        bool  // whether it states an offset
}

// The orders of a date that is all digits and does not start with a full year.
const (
	DayFirst   = "dmy"
	MonthFirst = "mdy"
	YearFirst  = "ymd" // as in 26/03/01
)

// ParseStamp reads a time stamp in any common layout: perhaps a day of the
// week, then a date such as 2026-03-01, 20260301, 1/3/26, 1 Mar 2026 or
// March 1st, 2026, then perhaps a time of day and an offset. The order matters
// only to a date that leaves it open.
func ParseStamp(s, order string) (Stamp, bool) {
	r := reader{rest: s, ok: true}
	if r.digits() == 0 && r.try('a') {
		r.gap()
	}
	compact := r.digits() >= 8
	r.date(order)
	if r.rest == "" || !r.ok {
		return r.finish()
	}
	r.skip('T')
	if compact && r.digits() == 6 {
		r.directives("HMS")
		r.fraction()
	} else {
		r.gap()
		r.word("at ")
		r.timeOfDay()
	}
	r.skip(' ')
	if r.rest != "" {
		r.zone()
	}
	return r.finish()
}

// ParseClock returns the minutes in h:mm:ss, which may have a sign, a fraction
// and any number of hours, or in a time of day with AM or PM. It leaves out
// 7:30, which may as well be minutes and seconds.
func ParseClock(s string) (float64, bool) {
	r := reader{rest: s, ok: true}
	if strings.HasSuffix(s, "M") || strings.HasSuffix(s, "m") || strings.HasSuffix(s, ".") {
		r.timeOfDay()
		return Convert(float64(3600*r.hour+60*r.minute+r.second)+float64(r.microsecond)/1e6, "s", Minute), r.ok && r.rest == ""
	}
	negative := r.skip('-')
	r.hour = r.number(1, 7, 0, 1e7)
	r.directives(":M:S")
	seconds, fraction := float64(3600*r.hour+60*r.minute+r.second), r.rest
	r.fraction()
	if !r.ok || r.rest != "" {
		return 0, false
	}
	if fraction != "" { // through its digits, so that 0:01:30.1 equals 90.1 seconds
		seconds, _ = strconv.ParseFloat(strconv.Itoa(int(seconds))+"."+fraction[1:], 64)
	}
	if negative {
		seconds = 0 - seconds
	}
	return Convert(seconds, "s", Minute), true
}

func (r *reader) date(order string) {
	n := r.digits()
	switch {
	case n == 0:
		r.directive('b')
		r.gap()
		r.ordinal()
		r.gap()
		r.anyYear()
	case n >= 8:
		r.year, r.month, r.day = r.number(4, 4, 1, 9999), r.number(2, 2, 1, 12), r.number(2, 2, 1, 31)
	case n == len(r.rest):
		r.ok = false
	case n+1 < len(r.rest) && isDigit(r.rest[n+1]) && strings.IndexByte("-/.", r.rest[n]) >= 0:
		r.numericDate(order, r.rest[n])
	case n == 4:
		r.directive('Y')
		r.gap()
		r.directive('b')
		r.gap()
		r.directive('d')
	default:
		r.ordinal()
		r.gap()
		r.directive('b')
		r.gap()
		r.anyYear()
	}
}

func (r *reader) numericDate(order string, mark byte) {
	before := len(r.rest)
	if r.digits() == 4 {
		order = "Ymd"
	}
	r.directive(order[0])
	r.expect(mark)
	r.directive(order[1])
	r.expect(mark)
	if order[2] == 'd' {
		r.directive('d')
		r.ok = r.ok && r.digits() == 0
	} else {
		r.anyYear()
	}
	// 1.2.10 is the number of a version or a section.
	r.ok = r.ok && (mark != '.' || before-len(r.rest) >= len("01.02.10"))
}

func (r *reader) anyYear() {
	if r.digits() == 2 {
		r.directive('y')
	} else {
		r.directive('Y')
	}
}

func (r *reader) ordinal() {
	r.ok = r.ok && r.digits() <= 2 // May 2026 is no day in '26
	r.directive('d')
	_ = r.word("st") || r.word("nd") || r.word("rd") || r.word("th")
}

// timeOfDay reads 7:30, 07:30:15.25, 7:30 pm or 7 P.M.
func (r *reader) timeOfDay() {
	r.directive('H')
	hasMinutes := r.skip(':')
	if hasMinutes {
		r.directive('M')
		if r.skip(':') {
			r.directive('S')
			r.fraction()
		}
	}
	_ = r.skip(' ') || r.word("\u00a0") || r.word("\u202f")
	afternoon := r.word("pm") || r.word("p.m.")
	if !afternoon && !r.word("am") && !r.word("a.m.") {
		r.ok = r.ok && hasMinutes
		return
	}
	r.ok = r.ok && r.hour >= 1 && r.hour <= 12
	r.hour %= 12
	if afternoon {
		r.hour += 12
	}
}

func (r *reader) fraction() {
	if r.skip('.') || r.skip(',') {
		r.directive('f')
	}
}

// gap skips the marks between the words of a date.
func (r *reader) gap() { r.rest = strings.TrimLeft(r.rest, " ,.-/") }

func (r *reader) directives(list string) {
	for i := range len(list) {
		r.directive(list[i])
	}
}

// try reads a directive if it is there.
func (r *reader) try(directive byte) bool {
	ahead := *r
	ahead.directive(directive)
	if ahead.ok {
		*r = ahead
	}
	return ahead.ok
}
