package celltext

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/plumbsim/plumb/internal/clock"
)

const secondsPerDay = 86_400

// SerialDate returns the time that a spreadsheet stores as a number of days, and whether it lies in the years 1 to
// 9999. It rounds to the millisecond, which is what Excel keeps.
func SerialDate(days float64, from1904 bool) (time.Time, bool) {
	if !(math.Abs(days) < 4e6) {
		return time.Time{}, false
	}
	dayZero := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case from1904:
		dayZero = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	case days >= 0 && days < 60: // the 1900 system counts a February 29 in 1900, as its day 60
		dayZero = dayZero.AddDate(0, 0, 1)
	}
	milliseconds := int64(math.Round(days * (1000 * secondsPerDay)))
	t := time.UnixMilli(dayZero.UnixMilli() + milliseconds).UTC()
	if t.Equal(time.Date(10_000, 1, 1, 0, 0, 0, 0, time.UTC)) {
		t = t.Add(-time.Millisecond) // a database's last instant, 9999-12-31 23:59:59.999999, has been rounded up
	}
	return t, t.Year() >= 1 && t.Year() <= 9999
}

// The numbers that are taken for serial dates where nothing but a column's type says that they are dates.
const (
	firstSerial = 25_569 // 1970-01-01
	lastSerial  = 73_050 // 2099-12-31
)

// ParseSerialDate reads a serial date such as 46083.35 or 46083,35, or a whole one and a time of day after a space.
func ParseSerialDate(cell string, from1904 bool) (Value, bool) {
	const dayDigits = 5
	if LeadingDigits(Bare(cell)) != dayDigits {
		return Value{}, false
	}
	number, timeOfDay, hasTime := strings.Cut(Bare(cell), " ")
	whole, fraction, hasFraction := strings.Cut(strings.Replace(number, Comma, Point, 1), Point)
	if !IsDigits(whole) || hasFraction && !IsDigits(fraction) {
		return Value{}, false
	}
	days, _ := strconv.ParseFloat(whole+Point+fraction, 64)
	if days < firstSerial || days >= lastSerial+1 {
		return Value{}, false
	}
	t, _ := SerialDate(days, from1904)
	if hasTime {
		stamp, ok := clock.ParseStamp(t.Format(time.DateOnly)+" "+timeOfDay, clock.YearFirst)
		return stampValue(stamp), ok && days == math.Trunc(days)
	}
	// A whole second is taken if the digits allow it. Otherwise 8:00, written as .333333, would fall before 8:00.
	precision := time.Duration(float64(12*time.Hour) / math.Pow10(len(fraction)))
	if second := t.Round(time.Second); t.Sub(second).Abs() <= precision {
		t = second
	}
	return Value{Int: t.UnixMicro()}, true
}

// OrSerialDate returns a parser that reads serial dates too.
func (p Parser) OrSerialDate(from1904 bool) Parser {
	return func(cell string) (Value, bool) {
		if v, ok := ParseSerialDate(cell, from1904); ok {
			return v, true
		}
		return p(cell)
	}
}
