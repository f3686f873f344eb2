package clock

import "strings"

// A reader takes fields off the front of a time stamp. After the first
// mismatch ok stays false.
type reader struct {
	afterSpace bool // whether a space comes before the current directive
	text       string
	at         int // the number of bytes that have been taken
	ok         bool

	year, month, day, hour, minute, second, microsecond int

	offset int
	zoned  bool
}

// rest returns the text that has not been taken.
func (r *reader) rest() string { return r.text[r.at:] }

func (r *reader) atEnd() bool { return r.at == len(r.text) }

// peek returns the next byte, or 0 at the end.
func (r *reader) peek() byte {
	if uint(r.at) < uint(len(r.text)) {
		return r.text[r.at]
	}
	return 0
}

// directive reads the field that a strptime directive stands for. Any other character must match itself.
func (r *reader) directive(c byte) {
	switch c {
	case 'Y':
		r.year = r.number(4, 4, 1, 9999)
	case 'y': // as POSIX has it, 1969 to 2068
		r.year = 1969 + (r.field(2, 0, 99)+31)%100
	case 'm':
		r.month = r.field(1, 1, 12)
	case 'd':
		r.day = r.field(1, 1, 31)
	case 'H':
		r.hour = r.field(1, 0, 23)
	case 'I':
		r.hour += r.field(1, 1, 12) % 12
	case 'M':
		r.minute = r.minutesOrSeconds()
	case 'S':
		r.second = r.minutesOrSeconds()
	case 'f':
		start := r.at
		nanoseconds := r.number(1, 9, 0, 1e9)
		for range 9 - (r.at - start) {
			nanoseconds *= 10
		}
		r.microsecond = nanoseconds / 1000
	case 'b', 'B':
		r.month = 1 + r.name(months)
	case 'a', 'A':
		r.name(weekdays)
	case 'p':
		r.hour += 12 * r.name(halvesOfDay)
	case 'z':
		r.zone()
	default:
		r.expect(c)
	}
}

// zone reads Z, UTC or GMT, or an offset such as +02, -0800 or GMT+05:30.
func (r *reader) zone() {
	r.zoned = true
	if r.skip('Z') {
		return
	}
	named := r.skipWord("utc", "gmt")
	if named && r.peek() != '+' && r.peek() != '-' {
		return
	}
	sign := -1
	if !r.skip('-') {
		sign = 1
		r.expect('+')
	}
	r.offset = sign * 3600 * r.field(2, 0, 23)
	if r.skip(':') || r.countDigits() > 0 {
		r.offset += sign * 60 * r.field(2, 0, 59)
	}
}

// skipWord skips the first of the words that comes next, and reports whether there
// was one. The words are in lower case, and match ASCII letters in either case.
func (r *reader) skipWord(words ...string) bool {
	for _, word := range words {
		if startsWithFolded(r.rest(), word) {
			r.at += len(word)
			return true
		}
	}
	return false
}

func startsWithFolded(s, lower string) bool {
	if len(s) < len(lower) {
		return false
	}
	for i := range len(lower) {
		if toLower(s[i]) != lower[i] {
			return false
		}
	}
	return true
}

func toLower(c byte) byte {
	if c >= 'A' && c <= 'Z' {
		return c + ('a' - 'A')
	}
	return c
}

// countDigits counts the digits that come next.
func (r *reader) countDigits() int {
	end := r.at
	for end < len(r.text) && isDigit(r.text[end]) {
		end++
	}
	return end - r.at
}

func (r *reader) skip(c byte) bool {
	if uint(r.at) >= uint(len(r.text)) || r.text[r.at] != c {
		return false
	}
	r.at++
	return true
}

func (r *reader) expect(c byte) {
	if !r.skip(c) {
		r.ok = false
	}
}

// number reads a whole number between low and high.
func (r *reader) number(minDigits, maxDigits, low, high int) int {
	rest := r.rest()
	value, n := 0, 0
	for ; n < maxDigits && n < len(rest) && isDigit(rest[n]); n++ {
		value = 10*value + int(rest[n]-'0')
	}
	r.at += n
	if n < minDigits || value < low || value > high {
		r.ok = false
	}
	return value
}

// field is number for at most two digits, which most fields have.
func (r *reader) field(minDigits, low, high int) int {
	rest := r.rest()
	value, n := 0, 0
	switch {
	case len(rest) >= 2 && isDigit(rest[0]) && isDigit(rest[1]):
		value, n = int(10*(rest[0]-'0')+(rest[1]-'0')), 2
	case len(rest) >= 1 && isDigit(rest[0]):
		value, n = int(rest[0]-'0'), 1
	}
	r.at += n
	if n < minDigits || value < low || value > high {
		r.ok = false
	}
	return value
}

// minutesOrSeconds reads two digits. After a space one is enough, as the field may come from its own column.
func (r *reader) minutesOrSeconds() int {
	minDigits := 2
	if r.afterSpace {
		minDigits = 1
	}
	return r.field(minDigits, 0, 59)
}

var (
	months = strings.Fields(
		"january february march april may june july august september october november december")
	weekdays    = strings.Fields("sunday monday tuesday wednesday thursday friday saturday")
	halvesOfDay = []string{"am", "pm"}
)

// name reads one of some English names, whole or as its first three letters, and returns its index.
func (r *reader) name(names []string) int {
	first := toLower(r.peek())
	for i, name := range names {
		short := min(3, len(name))
		if name[0] != first || !r.skipWord(name[:short]) {
			continue
		}
		whole := r.skipWord(name[short:])
		if !whole && name == "september" {
			r.skipWord("t") // "Sept"
		}
		return i
	}
	r.ok = false
	return 0
}

func (r *reader) finish() (Stamp, bool) {
	if !r.ok || !r.atEnd() || r.day > daysInMonth(r.year, r.month) {
		return Stamp{}, false
	}
	seconds := 86_400*daysSince1970(r.year, r.month, r.day) + int64(3600*r.hour+60*r.minute+r.second)
	return Stamp{Microseconds: 1e6*seconds + int64(r.microsecond), Offset: r.offset, Zoned: r.zoned}, true
}

func daysInMonth(year, month int) int {
	if month == 2 && year%4 == 0 && (year%100 != 0 || year%400 == 0) {
		return 29
	}
	return int([...]uint8{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}[month-1])
}

// daysSince1970 numbers a day of the Gregorian calendar from the year 1 on, in a fraction of the time that time.Date
// takes. It starts each year in March, so that a leap day comes last and every five months have 153 days.
func daysSince1970(year, month, day int) int64 {
	const daysBefore1970 = 719_468 // from March 1 of the year 0
	if month < 3 {
		year--
		month += 12
	}
	y := uint32(year)
	dayOfYear := (153*uint32(month-3)+2)/5 + uint32(day-1)
	return int64(365*y+y/4-y/100+y/400+dayOfYear) - daysBefore1970
}

func isDigit(c byte) bool { return c-'0' <= 9 }
