// Package wording writes units, periods, times and intervals for findings, warnings and labels.
package wording

import (
	"cmp"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
)

var unitNames = map[string]string{"ms": "milliseconds", "s": "seconds", "m": "minutes", "h": "hours", "d": "days"}

// Unit returns the name of a unit of time after prefix, or "" if the unit is not known.
func Unit(prefix, unit string) string {
	if unit == "" {
		return ""
	}
	return prefix + unitNames[unit]
}

// Level writes a confidence level as a percentage: "95%".
func Level(level float64) string { return text.Number(100*level) + "%" }

// Range writes the ends of an interval, rounded to suit its width: "1.53 to 4.83".
func Range(low, high float64) string {
	return text.Round(low, (high-low)/10) + " to " + text.Round(high, (high-low)/10)
}

// PeriodDays returns the length in days of the period of an arrival process, or 0 if its unit is not known.
func PeriodDays(input models.Input) float64 {
	if input.Unit == "" {
		return 0
	}
	return clock.Convert(cmp.Or(input.Period, slices.Max(input.Edges)), input.Unit, "d")
}

// Period names the period of an arrival process: "day", "week" or "period".
func Period(input models.Input) string {
	switch PeriodDays(input) {
	case 1:
		return "day"
	case 7:
		return "week"
	}
	return "period"
}

// TimeInPeriod writes a time in the period of an arrival process.
func TimeInPeriod(input models.Input, t float64) string {
	days := PeriodDays(input)
	switch {
	case days == 1:
		return clock.Word(clock.Convert(t, input.Unit, clock.Minute), clock.Minute)
	case days == 7 && input.Unit == clock.Minute: // plain numbers need not start on a Monday
		return clock.WeekWord(t)
	}
	return clock.Word(t, input.Unit)
}
