package models

import (
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

// The expected values are from scipy.stats.triang(0.25, 1, 8).
func TestTriangularAgainstSciPy(t *testing.T) {
	law := triangular{1, 3, 9}
	mean, variance := law.Moments()
	for want, got := range map[float64]float64{
		2.26491106: law.Quantile(0.1, false), 3: law.Quantile(0.25, false), 6.80910977: law.Quantile(0.1, true), 0.0625: law.cdf(2), 0.66666667: law.cdf(5),
		-2.07944154: law.LogDensity(2), -1.79175947: law.LogDensity(5), 4.33333333: mean, 2.88888889: variance,
	} {
		testkit.Near(t, "value", got, want, 5e-9)
	}
}

func TestBoundedFamiliesDrawTheirMoments(t *testing.T) {
	for _, c := range []struct {
		input          Input
		mean, variance float64
	}{
		{stated(Uniform, 2, 8), 5, 3}, {stated(Triangular, 0, 0, 6), 2, 2}, {stated(Triangular, 0, 7, 6), 4, 2}, {stated(Constant, 2.5), 2.5, 0},
		{Input{Family: Empirical, Data: []float64{1, 1, 4}}, 2, 2},
	} {
		law, draws, squares := testkit.Must(c.input.Distribution()), make([]float64, 20_000), []float64{}
		law.Sampler().Fill(draws, 1, 0)
		for _, x := range draws {
			squares = append(squares, testkit.Square(x-c.mean))
		}
		mean, variance := law.Moments()
		testkit.Near(t, c.input.Family, mean+variance, c.mean+c.variance, 1e-12)
		if law.Scorer(1) != nil || c.variance == 0 && draws[0]+draws[1] != 5 {
			t.Errorf("%s has scores, or draws %v", c.input.Family, draws[:2])
		} else if c.variance > 0 {
			testkit.Mean(t, c.input.Family, draws, c.mean)
			testkit.Mean(t, c.input.Family, squares, c.variance)
		}
	}
}
