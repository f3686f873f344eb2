package celltext

import (
	"cmp"
	"math"
	"strings"

	"github.com/plumbsim/plumb/internal/clock"
)

// A Value is a cell that has been read. The kind of its column says which fields are set.
type Value struct {
	Float  float64 // a number, or a duration in minutes
	Int    int64   // an integer, a boolean as 0 or 1, or a time stamp in microseconds
	Offset int32   // a time stamp's offset from UTC, in seconds

	IsInteger bool // the number is written as an integer
	HasOffset bool // the time stamp states an offset
}

// A Parser reads a cell, and reports whether it could.
type Parser func(cell string) (Value, bool)

// ParseBool reads true or false, in any letter case.
func ParseBool(cell string) (Value, bool) {
	if strings.EqualFold(cell, "true") {
		return Value{Int: 1}, true
	}
	return Value{}, strings.EqualFold(cell, "false")
}

// DurationParser returns a parser that reads durations by a pattern, if one is given. Otherwise the parser reads
// h:mm:ss, and plain numbers if they have a unit. It reads forms that might be something else, such as 5m and 3:25,
// only if the column is declared to hold durations.
func DurationParser(pattern, unit, decimal string, declared bool) Parser {
	if format, err := clock.NewDurationFormat(pattern); err == nil {
		return func(cell string) (Value, bool) {
			minutes, ok := format.Parse(Bare(cell))
			return Value{Float: minutes}, ok
		}
	}
	return func(cell string) (Value, bool) {
		minutes, ok := parseDuration(cell, unit, decimal, declared)
		return Value{Float: minutes}, ok
	}
}

func parseDuration(cell, unit, decimal string, declared bool) (minutes float64, ok bool) {
	if unit != "" {
		if v, ok := ParseNumber(cell, decimal); ok {
			minutes = clock.Convert(v.Float, unit, clock.Minute)
			return minutes, !math.IsInf(minutes, 0)
		}
	}
	minutes, ok = clock.ParseClock(Bare(cell))
	if ok || !declared {
		return minutes, ok
	}
	if strings.Count(cell, ":") != 1 || unit == clock.Minute {
		minutes, err := clock.ParseDuration(cell)
		return minutes, err == nil
	}
	minutes, ok = parseMinutesAndSeconds(cell, decimal)
	return minutes, ok && unit == "s"
}

// parseMinutesAndSeconds reads m:ss, in which only the seconds are bounded.
func parseMinutesAndSeconds(cell, decimal string) (minutes float64, ok bool) {
	minutesText, secondsText, _ := strings.Cut(cell, ":")
	m, _ := ParseNumber(minutesText, decimal)
	s, ok := ParseNumber(secondsText, decimal)
	validMinutes := IsDigits(minutesText) && m.IsInteger
	validSeconds := ok && LeadingDigits(secondsText) == 2 && s.Float < 60
	return clock.Convert(60*m.Float+s.Float, "s", clock.Minute), validMinutes && validSeconds
}

// StampParser returns a parser that reads time stamps by a pattern, or if there is none,
// with the fields of a date in the given order. A typed time stamp needs no pattern.
func StampParser(pattern, order string) Parser {
	format, err := clock.NewFormat(pattern)
	hasFormat := err == nil
	order = cmp.Or(order, clock.DayFirst)
	return func(cell string) (Value, bool) {
		var stamp clock.Stamp
		var ok bool
		if pattern == "" || IsTyped(cell) && LeadingDigits(Bare(cell)) == 4 {
			stamp, ok = clock.ParseStamp(Bare(cell), order)
		}
		if !ok && hasFormat {
			stamp, ok = format.Parse(Bare(cell))
		}
		return stampValue(stamp), ok
	}
}

func stampValue(stamp clock.Stamp) Value {
	return Value{Int: stamp.Microseconds, Offset: int32(stamp.Offset), HasOffset: stamp.Zoned}
}
