package stages

import (
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// Bounds on what a figure holds, and on what is sorted to make one.
const (
	maxMarks  = 200
	maxLine   = 500
	maxRows   = 12
	maxSorted = 100_000
)

// z95 is the half-width of a 95% interval, in standard errors.
var z95 = stat.Critical(0.95, math.Inf(1))

// inUnit returns an axis's label: "mean_wait (minutes)".
func inUnit(name, unit string) string {
	if unit == "" {
		return name
	}
	return name + unitWords(" (", unit) + ")"
}

func levelWords(level float64) string { return text.Number(100*level) + "%" }

// stride returns the least step that takes at most so many of n items.
func stride(n, most int) int { return max(1, (n+most-1)/most) }

// every returns the first of n values, and each step-th after it.
func every(step, n int, value func(i int) float64) []float64 {
	return tabulate((n+step-1)/step, func(i int) float64 { return value(i * step) })
}

// thinned returns evenly spaced rows of a table's column.
func thinned(t *results.Table, name string, most int) []float64 {
	column, _ := t.Column(name)
	return every(stride(t.Len(), most), t.Len(), column.Float)
}

// around returns the ends of intervals that reach z standard errors to each side.
func around(values, se []float64, z float64) (low, high []float64) {
	return tabulate(len(values), func(i int) float64 { return values[i] - z*se[i] }), tabulate(len(values), func(i int) float64 { return values[i] + z*se[i] })
}

// diagonal returns the line on which two quantities agree, over the range of some values.
func diagonal(label string, values []float64) results.Series {
	ends := []float64{slices.Min(values), slices.Max(values)}
	return results.Series{Mark: results.Line, Role: results.Expected, Label: label, X: ends, Y: ends}
}

// A histogram has bins of one round width.
type histogram struct {
	start, width  float64
	shares        []float64
	before, after float64 // the shares outside the bins
}

// newHistogram lays out empty bins for a sorted sample. A thin tail that would crowd out the rest gets none.
func newHistogram(sorted []float64) *histogram {
	n := len(sorted)
	low, high := sorted[0], sorted[n-1]
	if inner, outer := sorted[n/200], sorted[n-1-n/200]; outer > inner {
		reach := (outer - inner) / 3
		if high > outer+reach {
			high = outer
		}
		if low < inner-reach {
			low = inner
		}
	}
	rough := (high - low) / min(50, max(8, 2*math.Sqrt(float64(n))))
	if !(rough > 1e-12*math.Abs(high)) {
		rough = max(math.Abs(high)/100, 1e-9)
	}
	h := &histogram{width: math.Pow(10, math.Floor(math.Log10(rough)))}
	for _, factor := range []float64{2, 2.5, 2} { // to 2, 5 and 10
		if h.width < rough {
			h.width *= factor
		}
	}
	h.start = math.Floor(low/h.width) * h.width
	if h.width <= 1 && !slices.ContainsFunc(sorted, func(x float64) bool { return x != math.Trunc(x) }) {
		h.start, h.width = low-0.5, 1
	}
	h.shares = make([]float64, int(h.bin(high))+1)
	return h
}

// bin allows for rounding in a value that lies on an edge.
func (h *histogram) bin(x float64) float64 { return math.Floor((x-h.start)/h.width + 1e-9) }

func (h *histogram) add(x, share float64) {
	switch bin := h.bin(x); {
	case bin < 0:
		h.before += share
	case bin >= float64(len(h.shares)):
		h.after += share
	case !math.IsNaN(bin):
		h.shares[int(bin)] += share
	}
}

func (h *histogram) edge(i int) float64 { return h.start + float64(i)*h.width }

func (h *histogram) bars(label string) results.Series {
	return results.Series{Mark: results.Bars, Role: results.Observed, Label: label, X: tabulate(len(h.shares)+1, h.edge), Y: h.shares}
}

// outside says what the bars leave out, in a sentence that follows another.
func (h *histogram) outside() string {
	var parts []string
	if h.before > 0 {
		parts = append(parts, text.Digits(100*h.before, 2)+"% below "+text.Digits(h.start, 6))
	}
	if h.after > 0 {
		parts = append(parts, text.Digits(100*h.after, 2)+"% above "+text.Digits(h.edge(len(h.shares)), 6))
	}
	if parts == nil {
		return ""
	}
	return " Not shown: " + strings.Join(parts, " and ") + "."
}

// addRow adds a row to a figure, with its value in one of the series, and a range if two ends are given.
func addRow(f *results.Figure, series int, name, words string, value float64, ends ...float64) {
	s := &f.Series[series]
	s.X, s.Y = append(s.X, value), append(s.Y, float64(len(f.Rows)))
	if len(ends) == 2 {
		s.Low, s.High = append(s.Low, ends[0]), append(s.High, ends[1])
	}
	f.Rows = append(f.Rows, results.Row{Name: name, Value: words})
}

// rangeWords returns "1.53 to 4.83".
func rangeWords(low, high float64) string {
	return text.Round(low, (high-low)/10) + " to " + text.Round(high, (high-low)/10)
}
