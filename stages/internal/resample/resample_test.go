package resample

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/changepoint"
	"github.com/plumbsim/plumb/stages/dispersion"
	"github.com/plumbsim/plumb/stages/fit"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
	"github.com/plumbsim/plumb/stages/spline"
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

// The bank's daily totals have a mean of 1,245.35 and 16.633 times that as their
// variance. Resampling 20 days gives 19/20 of the variance of their mean.
func TestResampledLogsVaryAsTheirCovarianceSays(t *testing.T) {
	counts, times := testmodel.BankLog(t), testmodel.ReferenceLog(t)
	byDays := spline.Options{Spans: 8, Cyclic: true, Days: dispersion.Busy}
	for _, c := range []struct {
		input          models.Input
		mean, variance float64
	}{
		{testkit.Must(changepoint.Rates(counts, []float64{0, 7, 12, 24}, dispersion.Days)), 1245.35, 16.633 * 1245.35 / 20 * 19 / 20},
		{testkit.Must(spline.Cubic(t.Context(), counts, byDays, 0)).Input, 1245.35, 16.633 * 1245.35 / 20 * 19 / 20},
		{testkit.Must(spline.Linear(t.Context(), counts, spline.Options{Spans: 8})).Input, 1245.35, 1245.35 / 20},
		{testkit.Must(spline.Cubic(t.Context(), times, spline.Options{Spans: 4}, 0)).Input, 1991.0 / 15, 1991.0 / 15 / 15},
	} {
		inputs := models.Inputs{{Input: c.input}}
		var errors, squares []float64
		for b := range 600 {
			moved := testkit.Must(inputs.At(testkit.Must(Inputs(inputs, models.Stream(b)))))
			miss := testkit.Must(moved[0].Process()).Expected(24) - c.mean
			errors, squares = append(errors, miss), append(squares, miss*miss)
		}
		testkit.Mean(t, c.input.Family, errors, 0)
		testkit.Mean(t, c.input.Family+" variance", squares, c.variance)
	}
}

func TestMovedInputIsResampledAroundItsNewPlace(t *testing.T) {
	input := testkit.Must(changepoint.Rates(testmodel.BankLog(t), []float64{0, 24}, dispersion.Days))
	twice := Moved(Moved(input, []float64{60}), []float64{70})
	before, after := testkit.Must(Inputs(models.Inputs{{Input: input}}, 1)), testkit.Must(Inputs(models.Inputs{{Input: twice}}, 1))
	testkit.Near(t, "shift", after[0]-before[0], 70-1245.35/24, 1e-12)
}
