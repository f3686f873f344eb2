// Package timearg declares the types of the arguments that are times: a time in a model, a date in a log, and a
// timeout.
package timearg

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
)

// A Time is an argument that is a time: a plain number in the user's own
// unit, or text such as "1h30m" or "07:30".
type Time struct {
	Value float64
	// Clock says that it was text, so that Value is in minutes.
	Clock bool
}

// TypeName names the type in help and in errors.
func (*Time) TypeName() string { return "time" }

// Decode reads a finite number, or text such as "90s" or "07:30".
func (m *Time) Decode(v cty.Value) error {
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

// In returns the time in a unit. Where nobody has stated one, it is minutes.
func (m Time) In(unit string) float64 {
	if m.Clock && unit != "" {
		return clock.Convert(m.Value, clock.Minute, unit)
	}
	return m.Value
}

// AllIn returns each of the times in a unit.
func AllIn(times []Time, unit string) []float64 {
	return tabulate.Slice(len(times), func(i int) float64 { return times[i].In(unit) })
}

// A Date is an argument that says when in a log: a date, a time stamp or a plain number.
type Date struct {
	// Value is the number, or if Dated the microseconds since 1970 on the clock.
	Value float64
	// Timed says that a date came with a time of day.
	Dated, Timed bool
}

// TypeName names the type in help and in errors.
func (*Date) TypeName() string { return "date or number" }

// Decode reads a number, or an ISO date or time stamp that has no offset.
func (d *Date) Decode(v cty.Value) error {
	switch v.Type() {
	case cty.Number:
		d.Value, _ = v.AsBigFloat().Float64()
		if math.Abs(d.Value) < 1e15 {
			return nil
		}
	case cty.String:
		if stamp, ok := clock.ParseISO(v.AsString()); ok && !strings.ContainsAny(v.AsString()[min(10, len(v.AsString())):], "Z+-") {
			*d = Date{float64(stamp), true, strings.Contains(v.AsString(), ":")}
			return nil
		}
	}
	return errors.New(`a date is written as "2026-03-01" or "2026-03-01 07:30", without an offset, or is a plain number where the rows are`)
}

// A Timeout is an argument that limits real time. It has no exported field,
// and so is in no cache key: a result does not depend on it.
type Timeout struct{ minutes float64 }

// TypeName names the type in help and in errors.
func (*Timeout) TypeName() string { return "duration" }

// Decode reads a positive time with its unit, such as "30s".
func (t *Timeout) Decode(v cty.Value) error {
	var m Time
	if err := m.Decode(v); err != nil || !m.Clock || !(m.Value > 0 && m.Value < 1e8) {
		return errors.New(`write a positive time with its unit, such as "30s" or "2h"`)
	}
	t.minutes = m.Value
	return nil
}

// Duration returns the time limit, or 0 if there is none.
func (t Timeout) Duration() time.Duration {
	return time.Duration(t.minutes * float64(time.Minute)).Round(time.Microsecond)
}
