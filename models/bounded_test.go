package models

import (
	"slices"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// The expected values are from scipy.stats.triang(0.25, 1, 8).
func TestTriangularAgainstSciPy(t *testing.T) {
	const tolerance = 5e-9 // the values have eight decimals
	law := triangular{low: 1, mode: 3, high: 9}
	mean, variance := law.Moments()
	testkit.Near(t, "10% quantile", law.Quantile(0.1, false), 2.26491106, tolerance)
	testkit.Near(t, "25% quantile", law.Quantile(0.25, false), 3, tolerance)
	testkit.Near(t, "90% quantile", law.Quantile(0.1, true), 6.80910977, tolerance)
	testkit.Near(t, "CDF below the mode", law.cdf(2), 0.0625, tolerance)
	testkit.Near(t, "CDF above the mode", law.cdf(5), 0.66666667, tolerance)
	testkit.Near(t, "log density below the mode", law.LogDensity(2), -2.07944154, tolerance)
	testkit.Near(t, "log density above the mode", law.LogDensity(5), -1.79175947, tolerance)
	testkit.Near(t, "mean", mean, 4.33333333, tolerance)
	testkit.Near(t, "variance", variance, 2.88888889, tolerance)
}

func TestBoundedFamiliesDrawTheirMoments(t *testing.T) {
	for _, c := range []struct {
		input          Input
		mean, variance float64
	}{
		{newInput(Uniform, 2, 8), 5, 3},
		{newInput(Triangular, 0, 0, 6), 2, 2},
		{newInput(Triangular, 0, 7, 6), 4, 2}, // a mode beyond the maximum is moved to it
		{newInput(Constant, 2.5), 2.5, 0},
		{Input{Family: Empirical, Data: []float64{1, 1, 4}}, 2, 2},
	} {
		t.Run(c.input.Family, func(t *testing.T) {
			law := testkit.Must(c.input.Distribution())
			mean, variance := law.Moments()
			testkit.Near(t, "mean", mean, c.mean, 1e-12)
			testkit.Near(t, "variance", variance, c.variance, 1e-12)
			if law.Scorer(1) != nil {
				t.Error("the family has scores")
			}

			draws := make([]float64, 20_000)
			law.Sampler().Fill(draws, 1, 0)
			if c.variance == 0 {
				testkit.Near(t, "least draw", slices.Min(draws), c.mean, 0)
				testkit.Near(t, "greatest draw", slices.Max(draws), c.mean, 0)
				return
			}
			var squares []float64
			for _, x := range draws {
				squares = append(squares, testkit.Square(x-c.mean))
			}
			testkit.Mean(t, "draws", draws, c.mean)
			testkit.Mean(t, "squared deviations", squares, c.variance)
		})
	}
}
