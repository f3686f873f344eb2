// Package plot builds the parts of stages' figures: axes, thinned series, rows and histograms.
package plot

import (
	"slices"

	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// Limits on the marks, line points and rows of a figure, and on the values that are sorted to make one.
const (
	MaxMarks      = 200
	MaxLinePoints = 500
	MaxRows       = 12
	MaxSorted     = 100_000
)

// AxisLabel returns an axis's label: "mean_wait (minutes)".
func AxisLabel(name, unit string) string {
	if unit == "" {
		return name
	}
	return name + wording.Unit(" (", unit) + ")"
}

// Stride returns the smallest step with which [EveryNth] takes at most limit of n items.
func Stride(n, limit int) int { return max(1, (n+limit-1)/limit) }

// EveryNth returns the first of n values, and each step-th after it.
func EveryNth(step, n int, value func(i int) float64) []float64 {
	return tabulate.Slice((n+step-1)/step, func(i int) float64 { return value(i * step) })
}

// ThinColumn returns at most limit evenly spaced rows of a table's column.
func ThinColumn(t *results.Table, name string, limit int) []float64 {
	column, _ := t.Column(name)
	return EveryNth(Stride(t.Len(), limit), t.Len(), column.Float)
}

// Diagonal returns the line on which two quantities agree, over the range of some values.
func Diagonal(label string, values []float64) results.Series {
	ends := []float64{slices.Min(values), slices.Max(values)}
	return results.Series{Mark: results.Line, Role: results.Expected, Label: label, X: ends, Y: ends}
}

// AddRow adds a named row to a figure, and marks its value in the series with the given index. valueText is printed
// beside the mark. If two ends are given, the mark has a range.
func AddRow(f *results.Figure, series int, name, valueText string, value float64, ends ...float64) {
	s := &f.Series[series]
	s.X = append(s.X, value)
	s.Y = append(s.Y, float64(len(f.Rows)))
	if len(ends) == 2 {
		s.Low = append(s.Low, ends[0])
		s.High = append(s.High, ends[1])
	}
	f.Rows = append(f.Rows, results.Row{Name: name, Value: valueText})
}
