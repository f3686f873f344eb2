package chart

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// finite is false, too, for a number so large that a range with it would overflow.
func finite(x float64) bool { return math.Abs(x) < 1e300 }

// setAxis makes an axis cover the values. fit says how many labels like the given one have room.
func setAxis(a *plot.Axis, declared results.Axis, values []float64, fit func(label string) vg.Length) {
	values = slices.DeleteFunc(values, func(x float64) bool { return !finite(x) })
	if declared.Zero || len(values) == 0 {
		values = append(values, 0)
	}
	low, high := slices.Min(values), slices.Max(values)
	pad, onClock := (high-low)/30, declared.Scale == results.Day || declared.Scale == results.Week
	if onClock && (low < 0 || high > 7*clock.Day) {
		declared.Scale, onClock = "", false
	}
	switch size := max(-low, high); {
	case size < 1e-290:
		low, high, pad = 0, 1, 0
	case high-low < 1e-9*size:
		pad = size / 10
	case onClock:
		pad = 0
	}
	a.Min, a.Max = low-pad, high+pad
	if low == 0 && declared.Scale != results.Whole {
		a.Min = 0
	}
	a.Tick.Marker = plot.ConstantTicks(ticks(a.Min, a.Max, declared.Scale, fit))
	a.Color, a.Width, a.Padding = faint, 1, 3
	a.Tick.Color, a.Tick.Width, a.Tick.Length = faint, 1, 4
	a.Tick.Label.Font, a.Tick.Label.Color = face().Font, muted
}

// clockSteps are round numbers of minutes.
var clockSteps = []float64{1, 5, 15, 30, 60, 120, 180, 240, 360, 720, clock.Day, 2 * clock.Day}

// ticks returns marks at the least round step whose labels have room.
func ticks(low, high float64, scale results.Scale, fit func(string) vg.Length) (marks []plot.Tick) {
	var steps []float64
	if scale == results.Day || scale == results.Week {
		steps = slices.Clone(clockSteps)
	}
	for power := math.Floor(math.Log10(high-low)) - 2; math.Pow(10, power-1) < high-low; power++ {
		for _, digit := range []float64{1, 2, 5} {
			if step := digit * math.Pow(10, power); step >= 1 || scale != results.Whole {
				steps = append(steps, step)
			}
		}
	}
	for _, step := range append(steps, 1) {
		first, last := math.Ceil(low/step), math.Floor(high/step)
		if (high-low)/step > float64(min(fit(label(first*step, step, scale)), fit(label(last*step, step, scale)))) {
			continue
		}
		for i := first; i <= last; i++ {
			marks = append(marks, plot.Tick{Value: i * step, Label: label(i*step, step, scale)})
		}
		break
	}
	return marks
}

// label writes a multiple of step.
func label(x, step float64, scale results.Scale) string {
	switch minute := int(x); {
	case x == 0 && scale != results.Day && scale != results.Week && scale != results.Percent:
		return "0"
	case scale == results.Percent:
		return label(100*x, 100*step, "") + "%"
	case scale == results.Day:
		return fmt.Sprintf("%02d:%02d", minute/60, minute%60)
	case scale == results.Week:
		day := []string{"Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"}[max(0, minute)/clock.Day%7]
		if step >= clock.Day {
			return day
		}
		return day + " " + label(float64(minute%clock.Day), step, results.Day)
	case step < 1e-6 || math.Abs(x) >= 1e9:
		return strconv.FormatFloat(x, 'g', 12, 64)
	case step >= 1:
		return text.Int(int(math.Round(x)))
	}
	return strconv.FormatFloat(x, 'f', int(math.Ceil(-math.Log10(step)-1e-9)), 64)
}
