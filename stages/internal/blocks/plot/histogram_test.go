package plot

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestHistogramLosesNoValue(t *testing.T) {
	value := rapid.OneOf(
		rapid.Float64Range(-1e140, 1e140),
		rapid.Float64Range(0, 1),
		rapid.SampledFrom([]float64{0, 1, 7, 1e15}),
	)
	testkit.Property(t, func(t *rapid.T) {
		values := rapid.SliceOfN(value, 1, 400).Draw(t, "values")
		slices.Sort(values)
		h := NewHistogram(values)
		for _, x := range append(values, math.NaN()) {
			h.Add(x, 1)
		}
		n := float64(len(values))
		inside := floats.Sum(h.Shares)
		if inside+h.before+h.after != n || inside < 0.98*n || len(h.Shares) > 52 {
			t.Fatalf("%g of %g values are in %d bins, %g before and %g after",
				inside, n, len(h.Shares), h.before, h.after)
		}
	})
}

func TestWholeNumbersGetABarEach(t *testing.T) {
	values := []float64{1, 1, 2, 4}
	h := NewHistogram(values)
	for _, x := range values {
		h.Add(x, 0.25)
	}
	bars := h.Bars("")
	if want := []float64{0.5, 1.5, 2.5, 3.5, 4.5}; !slices.Equal(bars.X, want) {
		t.Errorf("the edges are %v, want %v", bars.X, want)
	}
	if want := []float64{0.5, 0.25, 0, 0.25}; !slices.Equal(bars.Y, want) {
		t.Errorf("the shares are %v, want %v", bars.Y, want)
	}
}
