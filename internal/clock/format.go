package clock

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// A Format reads time stamps laid out as strptime describes. Go's own layouts
// cannot serve: they cannot mix unpadded fields with literal digits freely.
type Format struct {
	pattern string
}

const directives = "YymdbBaAHIMSfpz%"

var shorthands = strings.NewReplacer("%%", "%%", "%F", "%Y-%m-%d", "%T", "%H:%M:%S", "%R", "%H:%M", "%e", "%d")

// NewFormat checks a pattern such as "%y%m%d %H:%M:%S".
func NewFormat(pattern string) (Format, error) {
	pattern = shorthands.Replace(pattern)
	seen := ""
	for i := 0; i < len(pattern); i++ {
		if pattern[i] != '%' {
			continue
		}
		i++
		if i == len(pattern) || !strings.Contains(directives, pattern[i:i+1]) {
			return Format{}, fmt.Errorf("%q is not a directive; there are %%%s", pattern[i-1:min(i+1, len(pattern))],
				strings.Join(strings.Split(directives, ""), " %"))
		}
		if pattern[i] != '%' && strings.Contains(seen, pattern[i:i+1]) {
			return Format{}, fmt.Errorf("%%%c stands twice; %%m is the month and %%M the minute", pattern[i])
		}
		seen += pattern[i : i+1]
	}
	switch {
	case !strings.ContainsAny(seen, "Yy") || !strings.ContainsAny(seen, "mbB") || !strings.Contains(seen, "d"):
		return Format{}, errors.New(`a time stamp needs a year, a month and a day, as in "%Y-%m-%d %H:%M:%S"`)
	case strings.Contains(seen, "I") != strings.Contains(seen, "p") || strings.Contains(seen, "p") && strings.Contains(seen, "H"):
		return Format{}, errors.New("%p (AM or PM) goes with %I (the hour from 1 to 12), in place of %H")
	}
	return Format{pattern}, nil
}

// Parse reads s, and reports whether it is a real date and time in this format.
func (f Format) Parse(s string) (Stamp, bool) {
	r := reader{rest: s, ok: true}
	for i := 0; i < len(f.pattern) && r.ok; i++ {
		switch c := f.pattern[i]; c {
		case '%':
			i++
			r.apart = i >= 2 && f.pattern[i-2] == ' '
			r.directive(f.pattern[i])
		case ' ':
			r.expect(' ')
			r.rest = strings.TrimLeft(r.rest, " ")
		default:
			r.expect(c)
		}
	}
	return r.finish()
}

// ParseISO returns the microseconds since 1970 on the clock for ISO 8601: a date
// such as 2026-03-01, then optionally T or a space, a time to the minute or
// finer, and an offset, which is ignored.
func ParseISO(s string) (int64, bool) {
	r := reader{rest: s, ok: true}
	r.year = r.number(4, 4, 1, 9999)
	r.expect('-')
	r.directive('m')
	r.expect('-')
	r.directive('d')
	if r.skip('T') || r.skip(' ') {
		r.directive('H')
		r.expect(':')
		r.directive('M')
		if r.skip(':') {
			r.directive('S')
			if r.skip('.') {
				r.directive('f')
			}
		}
		if r.rest != "" {
			r.directive('z')
		}
	}
	stamp, ok := r.finish()
	return stamp.Microseconds, ok
}

// A reader takes fields off the front of a time stamp. After the first
// mismatch ok stays false.
type reader struct {
	apart bool // whether a space comes before the directive in hand
	rest  string
	ok    bool

	year, month, day, hour, minute, second, microsecond int

	offset int
	zoned  bool
}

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
		r.minute = r.sixtieths()
	case 'S':
		r.second = r.sixtieths()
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
	if r.skip('Z') || (r.word("UTC") || r.word("GMT")) && strings.IndexAny(r.rest, "+-") != 0 {
		return
	}
	sign := -1
	if !r.skip('-') {
		sign = 1
		r.expect('+')
	}
	r.offset = sign * 3600 * r.number(2, 2, 0, 23)
	if r.skip(':') || r.digits() > 0 {
		r.offset += sign * 60 * r.number(2, 2, 0, 59)
	}
}

// word skips w, in any letter case.
func (r *reader) word(w string) bool {
	if len(r.rest) < len(w) || !strings.EqualFold(r.rest[:len(w)], w) {
		return false
	}
	r.rest = r.rest[len(w):]
	return true
}

// digits counts the digits that come next.
func (r *reader) digits() (n int) {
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

func (r *reader) number(fewest, most, low, high int) int {
	value, n := 0, 0
	for ; n < most && n < len(r.rest) && isDigit(r.rest[n]); n++ {
		value = 10*value + int(r.rest[n]-'0')
	}
	r.rest, r.ok = r.rest[n:], r.ok && n >= fewest && value >= low && value <= high
	return value
}

// sixtieths reads minutes or seconds. They have two digits, unless they stand apart, as a column of their own does.
func (r *reader) sixtieths() int {
	if r.apart {
		return r.number(1, 2, 0, 59)
	}
	return r.number(2, 2, 0, 59)
}

// name reads one of n English names, whole or as its first three letters.
func (r *reader) name(n int, nameOf func(int) string) int {
	for i := range n {
		if name := nameOf(i); r.word(name[:min(3, len(name))]) {
			_ = r.word(name[min(3, len(name)):]) || name == "September" && r.word("t")
			return i
		}
	}
	r.ok = false
	return 0
}

func (r *reader) finish() (Stamp, bool) {
	if !r.ok || r.rest != "" {
		return Stamp{}, false
	}
	t := time.Date(r.year, time.Month(r.month), r.day, r.hour, r.minute, r.second, 1000*r.microsecond, time.UTC)
	return Stamp{t.UnixMicro(), r.offset, r.zoned}, t.Day() == r.day // time.Date turns February 30 into a day in March
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }
