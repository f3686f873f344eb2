package celltext

import (
	"cmp"
	"math"
	"strings"

	"github.com/plumbsim/plumb/internal/clock"
)

// A Value is a cell that has been read. The kind of its column says which fields are set.
// It has no more than four fields, so that the compiler keeps it in registers.
type Value struct {
	Float     float64 // a number, or a duration in minutes
	Int       int64   // an integer, a boolean as 0 or 1, or a time stamp in microseconds
	IsInteger bool    // the number is written as an integer
	Zone
}

// A Zone is what a time stamp states of its offset from UTC.
type Zone struct {
	Offset    int32 // in seconds
	HasOffset bool
}

// A Parser reads a cell, and reports whether it could. Only one thread at a time may use it.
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
		parse := remembering(format.Parse)
		return func(cell string) (Value, bool) { return parse(Bare(cell)) }
	}
	parseWithUnits := remembering(func(cell string) (float64, bool) {
		minutes, err := clock.ParseDuration(cell)
		return minutes, err == nil
	})
	parse := func(cell string) (Value, bool) {
		minutes, ok := clock.ParseClock(Bare(cell))
		if ok || !declared {
			return Value{Float: minutes}, ok
		}
		if strings.Count(cell, ":") != 1 || unit == clock.Minute {
			return parseWithUnits(cell)
		}
		minutes, ok = parseMinutesAndSeconds(cell, decimal)
		return Value{Float: minutes}, ok && unit == "s"
	}
	if unit == "" {
		return parse
	}
	toMinutes := clock.NewConversion(unit, clock.Minute)
	return func(cell string) (Value, bool) {
		v, ok := ParseNumber(cell, decimal)
		if !ok {
			return parse(cell)
		}
		minutes := toMinutes.Apply(v.Float)
		return Value{Float: minutes}, !math.IsInf(minutes, 0)
	}
}

// remembering returns a parser that keeps what parse has made of the first distinct cells.
// It is for layouts that are read by a regular expression, which is slow and allocates.
func remembering(parse func(cell string) (minutes float64, ok bool)) Parser {
	const maxCells = 1 << 15
	known := map[string]float64{}
	return func(cell string) (Value, bool) {
		minutes, ok := known[cell]
		if !ok {
			minutes, ok = parse(cell)
			if ok && len(known) < maxCells {
				known[strings.Clone(cell)] = minutes
			}
		}
		return Value{Float: minutes}, ok
	}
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
		bare := Bare(cell)
		var stamp clock.Stamp
		var ok bool
		if pattern == "" || IsTyped(cell) && LeadingDigits(bare) == 4 {
			stamp, ok = clock.ParseStamp(bare, order)
		}
		if !ok && hasFormat {
			stamp, ok = format.Parse(bare)
		}
		return stampValue(stamp), ok
	}
}

func stampValue(stamp clock.Stamp) Value {
	return Value{Int: stamp.Microseconds, Zone: Zone{Offset: int32(stamp.Offset), HasOffset: stamp.Zoned}}
}
