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

// bankDailyMean is the mean number of arrivals on the 20 days of [testmodel.BankLog].
const bankDailyMean = 1245.35

func TestPoissonQuantileInvertsTheDistributionFunction(t *testing.T) {
	for _, mean := range []float64{0.01, 2, 37.5, 600} {
		below, p := 0.0, math.Exp(-mean) // the probabilities of less than k, and of k
		for k := 0.0; below < 1-1e-6; k++ {
			if got := poissonQuantile(mean, below+p/2); got != k && p > 1e-15 {
				t.Errorf("at a mean of %g, the quantile is %g, want %g", mean, got, k)
			}
			below += p
			p = p * mean / (k + 1)
		}
	}
}

// checkMoments checks the mean of resampled values, and their variance around the expected mean.
func checkMoments(t *testing.T, what string, values []float64, mean, variance float64) {
	t.Helper()
	var deviations, squares []float64
	for _, x := range values {
		deviations = append(deviations, x-mean)
		squares = append(squares, testkit.Square(x-mean))
	}
	testkit.Mean(t, what+": deviation", deviations, 0)
	testkit.Mean(t, what+": variance", squares, variance)
}

func TestEachKindOfInput(t *testing.T) {
	rates := models.Input{
		Family:     models.PiecewiseConstant,
		Edges:      []float64{0, 1, 2},
		Parameters: []float64{3, 0},
		Exposure:   []float64{4, 4},
	}
	rates.Covariance = rates.PoissonCovariance()
	data := []float64{1, 1, 1, 2, 20} // far from exponential, so new draws would vary less
	fitted := testkit.Must(fit.Fit(data, fit.Options{Family: models.Exponential, ByMean: true})).Input
	stated := fitted
	stated.Data = nil
	exact := models.Input{Family: models.Exponential, Parameters: []float64{7}}
	inputs := models.Inputs{{Input: rates}, {Input: fitted}, {Input: stated}, {Input: exact}}

	means := inputs.Parameters()
	resampled := make([][]float64, len(means))
	for b := range 10_000 {
		for i, x := range testkit.Must(Inputs(inputs, models.Stream(b))) {
			resampled[i] = append(resampled[i], x)
		}
	}
	for i, want := range []struct {
		name     string
		variance float64
	}{
		{"a rate", 3.0 / 4},
		{"a rate of 0", 0},
		{"a fitted mean", stat.PopVariance(data, nil) / 5},
		{"a stated mean", 25.0 / 5},
		{"an exact rate", 0},
	} {
		checkMoments(t, want.name, resampled[i], means[i], want.variance)
	}
}

// The bank's daily totals have 16.633 times their mean as their variance.
// Resampling 20 days gives 19/20 of the variance of their mean.
func TestResampledLogsVaryAsTheirCovarianceSays(t *testing.T) {
	const varianceByDays = 16.633 * bankDailyMean / 20 * 19 / 20
	counts, times := testmodel.BankLog(t), testmodel.ReferenceLog(t)
	busyDays := spline.Options{Spans: 8, Cyclic: true, Days: dispersion.Busy}
	ratesByDays := testkit.Must(changepoint.Rates(counts, []float64{0, 7, 12, 24}, dispersion.Days))
	cubicByDays := testkit.Must(spline.Cubic(t.Context(), counts, busyDays, 0)).Input
	linearOfCounts := testkit.Must(spline.Linear(t.Context(), counts, spline.Options{Spans: 8})).Input
	cubicOfTimes := testkit.Must(spline.Cubic(t.Context(), times, spline.Options{Spans: 4}, 0)).Input
	for _, c := range []struct {
		name           string
		input          models.Input
		mean, variance float64
	}{
		{"rates by days", ratesByDays, bankDailyMean, varianceByDays},
		{"cubic by days", cubicByDays, bankDailyMean, varianceByDays},
		{"linear of Poisson counts", linearOfCounts, bankDailyMean, bankDailyMean / 20},
		{"cubic of Poisson times", cubicOfTimes, 1991.0 / 15, 1991.0 / 15 / 15},
	} {
		inputs := models.Inputs{{Input: c.input}}
		var dailyTotals []float64
		for b := range 600 {
			parameters := testkit.Must(Inputs(inputs, models.Stream(b)))
			refitted := testkit.Must(inputs.At(parameters))[0]
			dailyTotals = append(dailyTotals, testkit.Must(refitted.Process()).Expected(24))
		}
		checkMoments(t, c.name, dailyTotals, c.mean, c.variance)
	}
}

func TestMovedInputIsResampledAroundItsNewPlace(t *testing.T) {
	input := testkit.Must(changepoint.Rates(testmodel.BankLog(t), []float64{0, 24}, dispersion.Days))
	movedTwice := Moved(Moved(input, []float64{60}), []float64{70})
	before := testkit.Must(Inputs(models.Inputs{{Input: input}}, 1))
	after := testkit.Must(Inputs(models.Inputs{{Input: movedTwice}}, 1))
	testkit.Near(t, "shift", after[0]-before[0], 70-bankDailyMean/24, 1e-12)
}
