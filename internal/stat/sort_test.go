package stat

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestSortedAgreesWithPackageSlices(t *testing.T) {
	extremes := []float64{math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64, -math.MaxFloat64, 5e-324}
	rapid.Check(t, func(r *rapid.T) {
		width := rapid.SampledFrom([]float64{0, 1e-320, 1, 1e300}).Draw(r, "width")
		values := slices.Concat(
			rapid.SliceOfN(rapid.Float64Range(-width, width), 60, 300).Draw(r, "values"),
			rapid.SliceOfN(rapid.SampledFrom(extremes), 0, 2).Draw(r, "extremes"),
		)
		got, want := Sorted(values), slices.Sorted(slices.Values(values))
		if slices.Compare(got, want) != 0 {
			r.Errorf("Sorted = %v, want %v", got, want)
		}
	})
}
