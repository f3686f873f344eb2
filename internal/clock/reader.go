package clock

import (
	"strings"
	"time"
)

// A reader takes fields off the front of a time stamp. After the first
// mismatch ok stays false.
type reader struct {
	afterSpace bool // whether a space comes before the current directive
	rest       string
	ok         bool

	year, month, day, hour, minute, second, microsecond int

	offset int
	zoned  bool
}

// directive reads the field that a strptime directive stands for. Any other character must match itself.
func (r *reader) directive(c byte) {
	switch c {
	case 'Y':
		r.year = r.number(4, 4, 1, 9999)
	case 'y': // as POSIX has it, 1969 to 2068
		r.year = 1969 + (r.number(2, 2, 0, 99)+31)%100
	case 'm':
		r.month = r.number(1, 2, 1, 12)
	case 'd':
		r.day = r.number(1, 2, 1, 31)
	case 'H':
		r.hour = r.number(1, 2, 0, 23)
	case 'I':
		r.hour += r.number(1, 2, 1, 12) % 12
	case 'M':
		r.minute = r.minutesOrSeconds()
	case 'S':
		r.second = r.minutesOrSeconds()
	case 'f':
		before := len(r.rest)
		nanoseconds := r.number(1, 9, 0, 1e9)
		for range 9 - (before - len(r.rest)) {
			nanoseconds *= 10
		}
		r.microsecond = nanoseconds / 1000
	case 'b', 'B':
		r.month = 1 + r.name(12, func(i int) string { return time.Month(i + 1).String() })
	case 'a', 'A':
		r.name(7, func(i int) string { return time.Weekday(i).String() })
	case 'p':
		r.hour += 12 * r.name(2, func(i int) string { return [...]string{"AM", "PM"}[i] })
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
	named := r.skipWord("UTC", "GMT")
	if named && strings.IndexAny(r.rest, "+-") != 0 {
		return
	}
	sign := -1
	if !r.skip('-') {
		sign = 1
		r.expect('+')
	}
	r.offset = sign * 3600 * r.number(2, 2, 0, 23)
	if r.skip(':') || r.countDigits() > 0 {
		r.offset += sign * 60 * r.number(2, 2, 0, 59)
	}
}

// skipWord skips the first of the words that comes next, in any letter case, and reports whether there was one.
func (r *reader) skipWord(words ...string) bool {
	for _, w := range words {
		if len(r.rest) >= len(w) && strings.EqualFold(r.rest[:len(w)], w) {
			r.rest = r.rest[len(w):]
			return true
		}
	}
	return false
}

// countDigits counts the digits that come next.
func (r *reader) countDigits() (n int) {
	for n < len(r.rest) && isDigit(r.rest[n]) {
		n++
	}
	return n
}

func (r *reader) skip(c byte) bool {
	if r.rest == "" || r.rest[0] != c {
		return false
	}
	r.rest = r.rest[1:]
	return true
}

func (r *reader) expect(c byte) { r.ok = r.skip(c) && r.ok }

// number reads a whole number between low and high.
func (r *reader) number(minDigits, maxDigits, low, high int) int {
	value, n := 0, 0
	for ; n < maxDigits && n < len(r.rest) && isDigit(r.rest[n]); n++ {
		value = 10*value + int(r.rest[n]-'0')
	}
	r.rest = r.rest[n:]
	r.ok = r.ok && n >= minDigits && value >= low && value <= high
	return value
}

// minutesOrSeconds reads two digits. After a space one is enough, as the field may come from its own column.
func (r *reader) minutesOrSeconds() int {
	if r.afterSpace {
		return r.number(1, 2, 0, 59)
	}
	return r.number(2, 2, 0, 59)
}

// name reads one of n English names, whole or as its first three letters.
func (r *reader) name(n int, nameOf func(int) string) int {
	for i := range n {
		name := nameOf(i)
		short := min(3, len(name))
		if !r.skipWord(name[:short]) {
			continue
		}
		whole := r.skipWord(name[short:])
		if !whole && name == "September" {
			r.skipWord("t") // "Sept"
		}
		return i
	}
	r.ok = false
	return 0
}

func (r *reader) finish() (Stamp, bool) {
	if !r.ok || r.rest != "" {
		return Stamp{}, false
	}
	t := time.Date(r.year, time.Month(r.month), r.day, r.hour, r.minute, r.second, 1000*r.microsecond, time.UTC)
	exists := t.Day() == r.day // time.Date turns February 30 into a day in March
	return Stamp{Microseconds: t.UnixMicro(), Offset: r.offset, Zoned: r.zoned}, exists
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }
