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
	// Clock says that the time was written as text, so that Value is in minutes.
	Clock bool
}

// TypeName names the type in help and in errors.
func (*Time) TypeName() string { return "time" }

// Decode reads a finite number, or text such as "90s" or "07:30".
func (t *Time) Decode(v cty.Value) error {
	switch v.Type() {
	case cty.Number:
		t.Value, _ = v.AsBigFloat().Float64()
	case cty.String:
		var err error
		t.Value, err = strconv.ParseFloat(v.AsString(), 64)
		if err != nil {
			t.Value, err = clock.ParseDuration(v.AsString())
			t.Clock = true
			return err
		}
	default:
		return errors.New(`a time is a number, or text such as "90s", "1h30m" or "07:30"`)
	}
	if math.IsNaN(t.Value) || math.IsInf(t.Value, 0) {
		return errors.New("a time must be finite")
	}
	return nil
}

// In returns the time in a unit. If the unit is "", a time that was written as text is in minutes.
func (t Time) In(unit string) float64 {
	if t.Clock && unit != "" {
		return clock.Convert(t.Value, clock.Minute, unit)
	}
	return t.Value
}

// AllIn returns each of the times in a unit.
func AllIn(times []Time, unit string) []float64 {
	return tabulate.Slice(len(times), func(i int) float64 { return times[i].In(unit) })
}

// A Date is an argument that says when in a log: a date, a time stamp or a plain number.
type Date struct {
	// Value is the number, or if Dated the microseconds since 1970 on the clock.
	Value float64
	// Dated says that the argument was a date, and Timed that the date came with a time of day.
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
		s := v.AsString()
		stamp, ok := clock.ParseISO(s)
		afterDate := s[min(len(time.DateOnly), len(s)):]
		hasOffset := strings.ContainsAny(afterDate, "Z+-")
		if ok && !hasOffset {
			*d = Date{Value: float64(stamp), Dated: true, Timed: strings.Contains(s, ":")}
			return nil
		}
	}
	return errors.New(`a date is written as "2026-03-01" or "2026-03-01 07:30", without an offset, ` +
		"or is a plain number where the rows are")
}

// A Timeout is an argument that limits real time. It has no exported field,
// and so is in no cache key: a result does not depend on it.
type Timeout struct {
	minutes float64 `plumb:"-"`
}

// TypeName names the type in help and in errors.
func (*Timeout) TypeName() string { return "duration" }

// Decode reads a positive time with its unit, such as "30s".
func (t *Timeout) Decode(v cty.Value) error {
	var limit Time
	err := limit.Decode(v)
	inRange := limit.Value > 0 && limit.Value < 1e8
	if err != nil || !limit.Clock || !inRange {
		return errors.New(`write a positive time with its unit, such as "30s" or "2h"`)
	}
	t.minutes = limit.Value
	return nil
}

// Duration returns the time limit, or 0 if there is none.
func (t Timeout) Duration() time.Duration {
	return time.Duration(t.minutes * float64(time.Minute)).Round(time.Microsecond)
}
