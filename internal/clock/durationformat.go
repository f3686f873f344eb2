package clock

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
)

// A DurationFormat reads durations and times of day in a stated layout.
type DurationFormat struct {
	pattern *regexp.Regexp
	// minutes has the unit, in minutes, of each number in the pattern.
	minutes []float64
}

var (
	durationDirective = regexp.MustCompile(`%.?`)
	directiveMinutes  = map[string]float64{"%d": Day, "%H": 60, "%M": 1, "%S": 1.0 / 60}
)

// NewDurationFormat checks a pattern such as "%H.%M". It may have %d, %H, %M and %S, and %* for any text.
func NewDurationFormat(pattern string) (DurationFormat, error) {
	var f DurationFormat
	valid := true
	literals := durationDirective.Split(pattern, -1)
	expression := regexp.QuoteMeta(literals[0])
	for i, directive := range durationDirective.FindAllString(pattern, -1) {
		if minutes, ok := directiveMinutes[directive]; ok {
			expression += `(\d{1,9})`
			f.minutes = append(f.minutes, minutes)
		} else {
			expression += `.*?`
			valid = valid && directive == "%*"
		}
		expression += regexp.QuoteMeta(literals[i+1])
	}
	if !valid || f.minutes == nil {
		return f, errors.New(`a duration's format has %d, %H, %M or %S for its numbers, ` +
			`and %* for any text, as in "%H.%M"`)
	}
	var err error
	f.pattern, err = regexp.Compile("^" + strings.ReplaceAll(expression, " ", " *") + "$")
	return f, err
}

// Parse returns the minutes in s, and reports whether it is in this format. Only the first number may be 60 or more.
func (f DurationFormat) Parse(s string) (minutes float64, ok bool) {
	match := f.pattern.FindStringSubmatch(s)
	if match == nil {
		return 0, false
	}
	for i, digits := range match[1:] {
		n, _ := strconv.Atoi(digits) // cannot fail on at most nine digits
		if i > 0 && n >= 60 {
			return 0, false
		}
		minutes += float64(n) * f.minutes[i]
	}
	return minutes, true
}
