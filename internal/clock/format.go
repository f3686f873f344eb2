package clock

import (
	"errors"
	"fmt"
	"strings"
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
			unknown := pattern[i-1 : min(i+1, len(pattern))]
			known := "%" + strings.Join(strings.Split(directives, ""), " %")
			return Format{}, fmt.Errorf("%q is not a directive; there are %s", unknown, known)
		}
		if pattern[i] != '%' && strings.Contains(seen, pattern[i:i+1]) {
			return Format{}, fmt.Errorf("%%%c stands twice; %%m is the month and %%M the minute", pattern[i])
		}
		seen += pattern[i : i+1]
	}
	hasAny := func(letters string) bool { return strings.ContainsAny(seen, letters) }
	switch {
	case !hasAny("Yy") || !hasAny("mbB") || !hasAny("d"):
		return Format{}, errors.New(`a time stamp needs a year, a month and a day, as in "%Y-%m-%d %H:%M:%S"`)
	case hasAny("I") != hasAny("p"), hasAny("p") && hasAny("H"):
		return Format{}, errors.New("%p (AM or PM) goes with %I (the hour from 1 to 12), in place of %H")
	}
	return Format{pattern: pattern}, nil
}

// Parse reads s, and reports whether it is a real date and time in this format.
func (f Format) Parse(s string) (Stamp, bool) {
	r := reader{text: s, ok: true}
	for i := 0; i < len(f.pattern) && r.ok; i++ {
		switch c := f.pattern[i]; c {
		case '%':
			i++
			r.afterSpace = i >= 2 && f.pattern[i-2] == ' '
			r.directive(f.pattern[i])
		case ' ':
			r.expect(' ')
			for r.peek() == ' ' {
				r.at++
			}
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
	r := reader{text: s, ok: true}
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
		if !r.atEnd() {
			r.directive('z')
		}
	}
	stamp, ok := r.finish()
	return stamp.Microseconds, ok
}
