package plot

import (
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
)

// A Histogram has bins of one round width.
type Histogram struct {
	start         float64   // the lower edge of the first bin
	Width         float64   // the width of each bin
	Shares        []float64 // the share of the sample in each bin
	before, after float64   // the shares below the first bin and above the last
}

// NewHistogram lays out empty bins for a sorted sample. A thin tail that would crowd out the rest gets no bins.
func NewHistogram(sorted []float64) *Histogram {
	low, high := rangeWithoutTails(sorted)
	bins := min(50, max(8, 2*math.Sqrt(float64(len(sorted)))))
	roughWidth := (high - low) / bins
	if !(roughWidth > 1e-12*math.Abs(high)) { // the values are equal, except for rounding
		roughWidth = max(math.Abs(high)/100, 1e-9)
	}
	h := &Histogram{Width: roundWidthUp(roughWidth)}
	h.start = math.Floor(low/h.Width) * h.Width
	fractional := func(x float64) bool { return x != math.Trunc(x) }
	if h.Width <= 1 && !slices.ContainsFunc(sorted, fractional) { // center a bin on each whole number
		h.start = low - 0.5
		h.Width = 1
	}
	h.Shares = make([]float64, int(h.bin(high))+1)
	return h
}

// rangeWithoutTails returns the ends of a sorted sample. At either end it leaves out the outermost 0.5% of the
// values, if they stretch over more than a third of the range of the middle 99%.
func rangeWithoutTails(sorted []float64) (low, high float64) {
	n := len(sorted)
	low, high = sorted[0], sorted[n-1]
	innerLow, innerHigh := sorted[n/200], sorted[n-1-n/200]
	if innerHigh > innerLow {
		reach := (innerHigh - innerLow) / 3
		if high > innerHigh+reach {
			high = innerHigh
		}
		if low < innerLow-reach {
			low = innerLow
		}
	}
	return low, high
}

// roundWidthUp rounds a width up to 1, 2 or 5 times a power of ten.
func roundWidthUp(rough float64) float64 {
	width := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{2, 2.5, 2} { // to 2, 5 and 10
		if width < rough {
			width *= factor
		}
	}
	return width
}

// bin returns the index of the bin that holds x. It allows for rounding in a value that lies on an edge.
func (h *Histogram) bin(x float64) float64 { return math.Floor((x-h.start)/h.Width + 1e-9) }

// Add adds a share to the bin that holds x, or to the share outside the bins. It ignores a NaN.
func (h *Histogram) Add(x, share float64) {
	bin := h.bin(x)
	switch {
	case bin < 0:
		h.before += share
	case bin >= float64(len(h.Shares)):
		h.after += share
	case !math.IsNaN(bin):
		h.Shares[int(bin)] += share
	}
}

// Edge returns the lower edge of bin i.
func (h *Histogram) Edge(i int) float64 { return h.start + float64(i)*h.Width }

// Bars returns the histogram as a series of a figure.
func (h *Histogram) Bars(label string) results.Series {
	edges := tabulate.Slice(len(h.Shares)+1, h.Edge)
	return results.Series{Mark: results.Bars, Role: results.Observed, Label: label, X: edges, Y: h.Shares}
}

// OutsideNote says what the bars leave out, in a sentence that follows another.
func (h *Histogram) OutsideNote() string {
	var parts []string
	if h.before > 0 {
		parts = append(parts, text.Digits(100*h.before, 2)+"% below "+text.Digits(h.start, 6))
	}
	if h.after > 0 {
		parts = append(parts, text.Digits(100*h.after, 2)+"% above "+text.Digits(h.Edge(len(h.Shares)), 6))
	}
	if parts == nil {
		return ""
	}
	return " Not shown: " + strings.Join(parts, " and ") + "."
}
