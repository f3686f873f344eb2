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
	testkit.Property(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.OneOf(rapid.Float64Range(-1e140, 1e140), rapid.Float64Range(0, 1), rapid.SampledFrom([]float64{0, 1, 7, 1e15})), 1, 400).Draw(t, "values")
		slices.Sort(values)
		h := NewHistogram(values)
		for _, x := range append(values, math.NaN()) {
			h.Add(x, 1)
		}
		if inside := floats.Sum(h.Shares); inside+h.before+h.after != float64(len(values)) || inside < 0.98*float64(len(values)) || len(h.Shares) > 52 {
			t.Fatalf("%g of %d values are in %d bins, %g before and %g after", inside, len(values), len(h.Shares), h.before, h.after)
		}
	})
}

func TestWholeNumbersGetABarEach(t *testing.T) {
	values := []float64{1, 1, 2, 4}
	h := NewHistogram(values)
	for _, x := range values {
		h.Add(x, 0.25)
	}
	if bars := h.Bars(""); !slices.Equal(bars.X, []float64{0.5, 1.5, 2.5, 3.5, 4.5}) || !slices.Equal(bars.Y, []float64{0.5, 0.25, 0, 0.25}) {
		t.Errorf("edges %v and shares %v", bars.X, bars.Y)
	}
}
