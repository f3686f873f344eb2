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
	start         float64
	Width         float64   // of each bin
	Shares        []float64 // of the sample, in each bin
	before, after float64   // the shares outside the bins
}

// NewHistogram lays out empty bins for a sorted sample. A thin tail that would crowd out the rest gets none.
func NewHistogram(sorted []float64) *Histogram {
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
	h := &Histogram{Width: math.Pow(10, math.Floor(math.Log10(rough)))}
	for _, factor := range []float64{2, 2.5, 2} { // to 2, 5 and 10
		if h.Width < rough {
			h.Width *= factor
		}
	}
	h.start = math.Floor(low/h.Width) * h.Width
	if h.Width <= 1 && !slices.ContainsFunc(sorted, func(x float64) bool { return x != math.Trunc(x) }) {
		h.start, h.Width = low-0.5, 1
	}
	h.Shares = make([]float64, int(h.bin(high))+1)
	return h
}

// bin allows for rounding in a value that lies on an edge.
func (h *Histogram) bin(x float64) float64 { return math.Floor((x-h.start)/h.Width + 1e-9) }

// Add adds a share to the bin that holds x, or to the share outside the bins. It ignores a NaN.
func (h *Histogram) Add(x, share float64) {
	switch bin := h.bin(x); {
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
	return results.Series{Mark: results.Bars, Role: results.Observed, Label: label, X: tabulate.Slice(len(h.Shares)+1, h.Edge), Y: h.Shares}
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
