package clock

import (
	"slices"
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
	r := reader{text: s, ok: true}
	if !isDigit(r.peek()) {
		r.skipWeekday()
	}
	digits := r.countDigits()
	compact := digits >= 8
	r.date(order, digits)
	if r.atEnd() || !r.ok {
		return r.finish()
	}
	r.skip('T')
	if compact && r.countDigits() == 6 {
		r.directives("HMS")
		r.fraction()
	} else {
		r.skipSeparators()
		if !isDigit(r.peek()) {
			r.skipWord("at ")
		}
		r.timeOfDay()
	}
	r.skip(' ')
	if !r.atEnd() {
		r.zone()
	}
	return r.finish()
}

// nameStarts has, for the first two letters of a month or a day of the week, a bit for each letter that may follow.
var nameStarts = func() (starts [26][26]uint32) {
	for _, name := range slices.Concat(months, weekdays) {
		starts[name[0]-'a'][name[1]-'a'] |= 1 << (name[2] - 'a')
	}
	return starts
}()

// StartsWithName reports whether s starts as a month or a day of the week
// does. Any other text that starts with a letter is refused by [ParseStamp].
func StartsWithName(s string) bool {
	if len(s) < 3 {
		return false
	}
	a, b, c := toLower(s[0])-'a', toLower(s[1])-'a', toLower(s[2])-'a'
	return a < 26 && b < 26 && nameStarts[a][b]>>c&1 == 1
}

// ParseClock returns the minutes in h:mm:ss, which may have a sign, a fraction
// and any number of hours, or in a time of day with AM or PM. It refuses
// 7:30, which could also be minutes and seconds.
func ParseClock(s string) (float64, bool) {
	r := reader{text: s, ok: true}
	if strings.HasSuffix(s, "M") || strings.HasSuffix(s, "m") || strings.HasSuffix(s, ".") {
		r.timeOfDay()
		seconds := float64(3600*r.hour+60*r.minute+r.second) + float64(r.microsecond)/1e6
		return seconds / 60, r.ok && r.atEnd()
	}
	negative := r.skip('-')
	r.hour = r.number(1, 7, 0, 1e7)
	if !r.ok {
		return 0, false
	}
	r.directives(":M:S")
	seconds := float64(3600*r.hour + 60*r.minute + r.second)
	fraction := r.rest()
	r.fraction()
	if !r.ok || !r.atEnd() {
		return 0, false
	}
	if fraction != "" { // through its digits, so that 0:01:30.1 equals 90.1 seconds
		digits := strconv.AppendInt(make([]byte, 0, 32), int64(seconds), 10)
		digits = append(append(digits, '.'), fraction[1:]...)
		seconds, _ = strconv.ParseFloat(string(digits), 64)
	}
	if negative {
		seconds = 0 - seconds // never -0
	}
	return seconds / 60, true
}

// date reads a date that starts with n digits.
func (r *reader) date(order string, n int) {
	rest := r.rest()
	switch {
	case n == 0: // March 1st, 2026
		r.directive('b')
		if !r.ok { // as with most text
			return
		}
		r.skipSeparators()
		r.ordinalDay()
		r.skipSeparators()
		r.anyYear()
	case n >= 8: // 20260301
		r.year = r.number(4, 4, 1, 9999)
		r.month = r.field(2, 1, 12)
		r.day = r.field(2, 1, 31)
	case n == len(rest): // a plain number
		r.ok = false
	case n+1 < len(rest) && isDigit(rest[n+1]) && isDateSeparator(rest[n]): // 1/3/26
		if n == 4 {
			order = "Ymd"
		}
		r.numericDate(order, rest[n])
	case n == 4: // 2026-Mar-01
		r.directive('Y')
		r.skipSeparators()
		r.directive('b')
		r.skipSeparators()
		r.directive('d')
	default: // 1 Mar 2026
		r.ordinalDay()
		r.skipSeparators()
		r.directive('b')
		r.skipSeparators()
		r.anyYear()
	}
}

func (r *reader) numericDate(order string, separator byte) {
	start := r.at
	r.directive(order[0])
	r.expect(separator)
	r.directive(order[1])
	r.expect(separator)
	if order[2] == 'd' {
		r.directive('d')
		r.ok = r.ok && !isDigit(r.peek())
	} else {
		r.anyYear()
	}
	// 1.2.10 is the number of a version or a section.
	r.ok = r.ok && (separator != '.' || r.at-start >= len("01.02.10"))
}

func (r *reader) anyYear() {
	if r.countDigits() == 2 {
		r.directive('y')
	} else {
		r.directive('Y')
	}
}

func (r *reader) ordinalDay() {
	r.ok = r.ok && r.countDigits() <= 2 // May 2026 is not May 20, 2026
	r.directive('d')
	r.skipWord("st", "nd", "rd", "th")
}

// timeOfDay reads 7:30, 07:30:15.25, 7:30 pm or 7 P.M.
func (r *reader) timeOfDay() {
	r.hour = r.field(1, 0, 23)
	hasMinutes := r.skip(':')
	if hasMinutes {
		r.minute = r.field(2, 0, 59)
		if r.skip(':') {
			r.second = r.field(2, 0, 59)
			r.fraction()
		}
	}
	if hasMinutes && r.atEnd() {
		return
	}
	if !r.skip(' ') {
		r.skipWord("\u00a0", "\u202f") // no-break spaces
	}
	afternoon := r.skipWord("pm", "p.m.")
	twelveHour := afternoon || r.skipWord("am", "a.m.")
	if !twelveHour {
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

// skipSeparators skips the spaces and punctuation between the words of a date.
func (r *reader) skipSeparators() {
	for c := r.peek(); c == ' ' || c == ',' || isDateSeparator(c); c = r.peek() {
		r.at++
	}
}

func isDateSeparator(c byte) bool { return c == '-' || c == '/' || c == '.' }

func (r *reader) directives(list string) {
	for i := range len(list) {
		r.directive(list[i])
	}
}

// skipWeekday skips the day of the week at the start of a time stamp, if there is one.
func (r *reader) skipWeekday() {
	r.name(weekdays)
	if r.ok {
		r.skipSeparators()
	}
	r.ok = true
}
