// Package wording writes units, periods, times and intervals for findings, warnings and labels.
package wording

import (
	"cmp"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
)

// Unit returns the name of a unit after prefix, or nothing if it is not known.
func Unit(prefix, unit string) string {
	if unit == "" {
		return ""
	}
	return prefix + map[string]string{"ms": "milliseconds", "s": "seconds", "m": "minutes", "h": "hours", "d": "days"}[unit]
}

// Level writes a confidence level as a percentage: "95%".
func Level(level float64) string { return text.Number(100*level) + "%" }

// Range writes the ends of an interval, rounded to suit its width: "1.53 to 4.83".
func Range(low, high float64) string {
	return text.Round(low, (high-low)/10) + " to " + text.Round(high, (high-low)/10)
}

// Period names the period of an arrival process.
func Period(input models.Input) string {
	if input.Unit == "" {
		return "period"
	}
	days := clock.Convert(cmp.Or(input.Period, slices.Max(input.Edges)), input.Unit, "d")
	return cmp.Or(map[float64]string{1: "day", 7: "week"}[days], "period")
}

// TimeInPeriod writes a time in the period of an arrival process.
func TimeInPeriod(input models.Input, t float64) string {
	switch period := Period(input); {
	case period == "day":
		return clock.Word(clock.Convert(t, input.Unit, clock.Minute), clock.Minute)
	case period == "week" && input.Unit == clock.Minute: // plain numbers need not start on a Monday
		return clock.WeekWord(t)
	}
	return clock.Word(t, input.Unit)
}
