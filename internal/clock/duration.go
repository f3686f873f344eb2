// Package clock reads durations, times of day and time stamps. It knows no
// time zones: a time stamp is the clock time as written.
package clock

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Day is the length of a day in minutes.
const Day = 1440

// Minute is the unit that durations and time stamps are converted to.
const Minute = "m"

// unitLength returns the length of a unit. It may run for every cell of a column, where a map would be too slow.
func unitLength(unit string) time.Duration {
	switch unit {
	case "ms":
		return time.Millisecond
	case "s":
		return time.Second
	case Minute:
		return time.Minute
	case "h":
		return time.Hour
	case "d":
		return 24 * time.Hour
	}
	return 0
}

// Convert changes x from one of the units ms, s, m, h and d to another, with a
// single rounding.
func Convert(x float64, from, to string) float64 {
	return NewConversion(from, to).Apply(x)
}

// A Conversion is [Convert] between two given units, for many numbers.
type Conversion struct {
	factor, divisor float64 // one of them is 1
}

// NewConversion returns the conversion from one unit to another.
func NewConversion(from, to string) Conversion {
	if unitLength(from) < unitLength(to) {
		return Conversion{factor: 1, divisor: float64(unitLength(to) / unitLength(from))}
	}
	return Conversion{factor: float64(unitLength(from) / unitLength(to)), divisor: 1}
}

// Apply converts x.
func (c Conversion) Apply(x float64) float64 { return x * c.factor / c.divisor }

var (
	clockPattern = regexp.MustCompile(`^(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?$`)
	unitsPattern = regexp.MustCompile(
		`^(?:(\d*\.?\d+)d)?(?:(\d*\.?\d+)h)?(?:(\d*\.?\d+)m(?:in)?)?(?:(\d*\.?\d+)s)?(?:(\d*\.?\d+)ms)?$`)
)

// ParseDuration returns the minutes in "90s", "1h30m", "07:30" or "1:02:03".
func ParseDuration(s string) (float64, error) {
	amounts := clockPattern.FindStringSubmatch(s)
	units := []string{"h", Minute, "s"}
	if amounts == nil && s != "" {
		amounts = unitsPattern.FindStringSubmatch(strings.ReplaceAll(s, " ", ""))
		units = []string{"d", "h", Minute, "s", "ms"}
	}
	minutes := 0.0
	for i := 1; i < len(amounts); i++ {
		if amounts[i] != "" {
			amount, _ := strconv.ParseFloat(amounts[i], 64) // fails only by giving infinity
			minutes += Convert(amount, units[i-1], Minute)
		}
	}
	if amounts == nil || amounts[0] == "" || math.IsInf(minutes, 0) {
		return 0, fmt.Errorf(`%q is not a time such as "90s", "1h30m" or "07:30"`, s)
	}
	return minutes, nil
}

// Word writes a time for people: as "07:30", with seconds if there are any, when its unit is minutes.
func Word(minutes float64, unit string) string {
	if unit != Minute {
		return fmt.Sprintf("%.6g", minutes)
	}
	seconds := int(math.Round(minutes * 60))
	return strings.TrimSuffix(fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60), ":00")
}

// WeekWord writes minutes from the start of a Monday as "Tue 07:30".
func WeekWord(minutes float64) string {
	_, partOfDay := math.Modf(minutes / Day)
	return Weekday(minutes) + " " + Word(partOfDay*Day, Minute)
}

// Weekday returns the day, such as "Tue", of a time in minutes from the start of a Monday.
func Weekday(minutes float64) string {
	return [...]string{"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"}[max(0, int(minutes/Day))%7]
}
