package resample

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/fit"
)

func TestPoissonInvertsItsDistributionFunction(t *testing.T) {
	for _, mean := range []float64{0.01, 2, 37.5, 600} {
		below := 0.0
		for k, p := 0.0, math.Exp(-mean); below < 1-1e-6; k, p = k+1, p*mean/(k+1) {
			if got := poisson(mean, below+p/2); got != k && p > 1e-15 {
				t.Errorf("at a mean of %g, the quantile is %g, want %g", mean, got, k)
			}
			below += p
		}
	}
}

func TestEachKindOfInput(t *testing.T) {
	data := []float64{1, 1, 1, 2, 20} // far from exponential, so new draws would vary less
	rates := models.Input{Family: models.PiecewiseConstant, Edges: []float64{0, 1, 2}, Parameters: []float64{3, 0}, Exposure: []float64{4, 4}}
	rates.Covariance = rates.PoissonCovariance()
	fitted := testkit.Must(fit.Fit(data, fit.Options{Family: models.Exponential, ByMean: true})).Input
	stated := fitted
	stated.Data = nil
	inputs := models.Inputs{{Input: rates}, {Input: fitted}, {Input: stated}, {Input: models.Input{Family: models.Exponential, Parameters: []float64{7}}}}

	_, spread := stat.PopMeanVariance(data, nil)
	means, variances := inputs.Parameters(), []float64{3.0 / 4, 0, spread / 5, 25.0 / 5, 0}
	errors, squares := make([][]float64, len(means)), make([][]float64, len(means))
	for b := range 10_000 {
		for i, x := range testkit.Must(Inputs(inputs, models.Stream(b))) {
			errors[i], squares[i] = append(errors[i], x-means[i]), append(squares[i], (x-means[i])*(x-means[i]))
		}
	}
	for i := range means {
		testkit.Mean(t, "error", errors[i], 0)
		testkit.Mean(t, "variance", squares[i], variances[i])
	}
}
