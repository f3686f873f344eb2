package chart

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// finite reports whether x can be drawn. It is false for NaN, and for a number so large that a range would overflow.
func finite(x float64) bool { return math.Abs(x) < 1e300 }

func isClock(scale results.Scale) bool { return scale == results.Day || scale == results.Week }

// A labelCapacity returns how many labels like the given one fit along an axis.
type labelCapacity func(label string) vg.Length

// setAxis makes an axis cover the values, and sets its ticks and its style.
func setAxis(a *plot.Axis, declared results.Axis, values []float64, capacity labelCapacity) {
	values = slices.DeleteFunc(values, func(x float64) bool { return !finite(x) })
	if declared.Zero || len(values) == 0 {
		values = append(values, 0)
	}
	low, high := slices.Min(values), slices.Max(values)
	scale := declared.Scale
	if isClock(scale) && (low < 0 || high > 7*clock.Day) {
		scale = ""
	}
	a.Min, a.Max = paddedRange(low, high, scale)
	a.Tick.Marker = plot.ConstantTicks(ticks(a.Min, a.Max, scale, capacity))
	a.LineStyle = axisLine
	a.Padding = 3
	a.Tick.LineStyle = axisLine
	a.Tick.Length = 4
	a.Tick.Label.Font = face().Font
	a.Tick.Label.Color = labelColor
}

// paddedRange returns the ends of an axis for values from low to high. The range is never empty.
func paddedRange(low, high float64, scale results.Scale) (from, to float64) {
	pad := (high - low) / 30
	switch size := max(-low, high); {
	case size < 1e-290:
		low, high = 0, 1
		pad = 0
	case high-low < 1e-9*size:
		pad = size / 10
	case isClock(scale):
		pad = 0
	}
	if low == 0 && scale != results.Whole {
		return 0, high + pad
	}
	return low - pad, high + pad
}

// clockSteps are round numbers of minutes.
var clockSteps = []float64{1, 5, 15, 30, 60, 120, 180, 240, 360, 720, clock.Day, 2 * clock.Day}

// roundSteps returns the distances between ticks to try, in order, on an axis of the given length.
func roundSteps(length float64, scale results.Scale) (steps []float64) {
	if isClock(scale) {
		steps = slices.Clone(clockSteps)
	}
	for power := math.Floor(math.Log10(length)) - 2; math.Pow(10, power-1) < length; power++ {
		for _, digit := range []float64{1, 2, 5} {
			if step := digit * math.Pow(10, power); step >= 1 || scale != results.Whole {
				steps = append(steps, step)
			}
		}
	}
	return append(steps, 1)
}

// ticks returns ticks at the smallest round step whose labels fit.
func ticks(low, high float64, scale results.Scale, capacity labelCapacity) (marks []plot.Tick) {
	for _, step := range roundSteps(high-low, scale) {
		label := func(i float64) string { return tickLabel(i*step, step, scale) }
		first, last := math.Ceil(low/step), math.Floor(high/step)
		if (high-low)/step > float64(min(capacity(label(first)), capacity(label(last)))) {
			continue
		}
		for i := first; i <= last; i++ {
			marks = append(marks, plot.Tick{Value: i * step, Label: label(i)})
		}
		break
	}
	return marks
}

// tickLabel formats x, which is a multiple of step.
func tickLabel(x, step float64, scale results.Scale) string {
	switch {
	case scale == results.Percent:
		return tickLabel(100*x, 100*step, "") + "%"
	case scale == results.Day:
		return clock.Word(x, clock.Minute)
	case scale == results.Week && step >= clock.Day:
		return clock.Weekday(x)
	case scale == results.Week:
		return clock.WeekWord(x)
	case x == 0:
		return "0"
	case step < 1e-6 || math.Abs(x) >= 1e9:
		return strconv.FormatFloat(x, 'g', 12, 64)
	case step >= 1:
		return text.Int(int(math.Round(x)))
	}
	decimals := int(math.Ceil(-math.Log10(step) - 1e-9))
	return strconv.FormatFloat(x, 'f', decimals, 64)
}
