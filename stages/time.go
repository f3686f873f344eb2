package stages

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/clock"
)

// A moment is an argument that is a time: a plain number in the user's own
// unit, or text such as "1h30m" or "07:30".
type moment struct {
	Value float64
	// Clock says that it was text, so that Value is in minutes.
	Clock bool
}

func (*moment) TypeName() string { return "time" }

func (m *moment) Decode(v cty.Value) error {
	switch v.Type() {
	case cty.Number:
		m.Value, _ = v.AsBigFloat().Float64()
	case cty.String:
		var err error
		if m.Value, err = strconv.ParseFloat(v.AsString(), 64); err != nil {
			m.Value, err = clock.ParseDuration(v.AsString())
			m.Clock = true
			return err
		}
	default:
		return errors.New(`a time is a number, or text such as "90s", "1h30m" or "07:30"`)
	}
	if math.IsNaN(m.Value) || math.IsInf(m.Value, 0) {
		return errors.New("a time must be finite")
	}
	return nil
}

// in returns the time in a unit. Where nobody has stated one, it is minutes.
func (m moment) in(unit string) float64 {
	if m.Clock && unit != "" {
		return clock.Convert(m.Value, clock.Minute, unit)
	}
	return m.Value
}

func allIn(times []moment, unit string) []float64 {
	return tabulate(len(times), func(i int) float64 { return times[i].in(unit) })
}

// A date is an argument that says when in a log: a date, a time stamp or a plain number.
type date struct {
	// Value is the number, or if Dated the microseconds since 1970 on the clock.
	Value float64
	// Timed says that a date came with a time of day.
	Dated, Timed bool
}

func (*date) TypeName() string { return "date or number" }

func (d *date) Decode(v cty.Value) error {
	switch v.Type() {
	case cty.Number:
		d.Value, _ = v.AsBigFloat().Float64()
		if math.Abs(d.Value) < 1e15 {
			return nil
		}
	case cty.String:
		if stamp, ok := clock.ParseISO(v.AsString()); ok && !strings.ContainsAny(v.AsString()[min(10, len(v.AsString())):], "Z+-") {
			*d = date{float64(stamp), true, strings.Contains(v.AsString(), ":")}
			return nil
		}
	}
	return errors.New(`a date is written as "2026-03-01" or "2026-03-01 07:30", without an offset, or is a plain number where the rows are`)
}

// unitWords returns the name of a unit after prefix, or nothing if it is not known.
func unitWords(prefix, unit string) string {
	if unit == "" {
		return ""
	}
	return prefix + map[string]string{"ms": "milliseconds", "s": "seconds", "m": "minutes", "h": "hours", "d": "days"}[unit]
}

// A timeout is an argument that limits real time. It has no exported field,
// and so is in no cache key: a result does not depend on it.
type timeout struct{ minutes float64 }

func (*timeout) TypeName() string { return "duration" }

func (t *timeout) Decode(v cty.Value) error {
	var m moment
	if err := m.Decode(v); err != nil || !m.Clock || !(m.Value > 0 && m.Value < 1e8) {
		return errors.New(`write a positive time with its unit, such as "30s" or "2h"`)
	}
	t.minutes = m.Value
	return nil
}

func (t timeout) duration() time.Duration {
	return time.Duration(t.minutes * float64(time.Minute)).Round(time.Microsecond)
}
