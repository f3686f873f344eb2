package fit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

func TestSubtractingTheBiasLeavesNone(t *testing.T) {
	for _, c := range []struct {
		truth   []float64
		options Options
		samples int
	}{
		{[]float64{2}, Options{Family: models.Exponential}, 8000},
		{[]float64{0.7, 3}, Options{Family: models.Gamma}, 8000},
		{[]float64{0.8, 3}, Options{Family: models.Weibull}, 8000},
		{[]float64{1, 2}, Options{Family: models.Lognormal}, 8000},
		{[]float64{9, 1}, Options{Family: models.Gamma, Moments: true}, 3000},
		{[]float64{1, 2}, Options{Family: models.Uniform}, 100},
	} {
		truth := distribution(c.options.Family, c.truth...)
		corrected := make([][]float64, len(c.truth))
		for i := range c.samples {
			fitted := testkit.Must(Fit(draw(truth, 40, models.Stream(i)), c.options)).Input
			for k, bias := range testkit.Must(Bias(fitted)) {
				corrected[k] = append(corrected[k], fitted.Parameters[k]-bias)
			}
		}
		for k, want := range c.truth {
			testkit.Mean(t, c.options.Family+", corrected", corrected[k], want)
		}
	}
}

// A scale's bias is too small to see in the noise of its estimates. Most of that noise is the
// covariance times the score, whose mean is exactly 0, so subtracting it leaves a sharper test.
func TestCoxSnellBiasIsTheMeanErrorBeyondTheFirstOrder(t *testing.T) {
	const n, samples = 200, 6000
	for _, truth := range []models.Input{distribution(models.Gamma, 0.7, 3), distribution(models.Weibull, 0.8, 3)} {
		law := testkit.Must(truth.Distribution())
		covariance := law.Covariance(n)
		var remainders [2][]float64
		for i := range samples {
			data := draw(truth, n, models.Stream(i))
			scores := make([]float64, 2)
			law.AddScores(scores, data)
			for k, estimate := range testkit.Must(Refit(truth, data)) {
				firstOrder := floats.Dot(covariance[k], scores)
				remainders[k] = append(remainders[k], estimate-truth.Parameters[k]-firstOrder)
			}
		}
		truth.Observations = n
		truth.Covariance = covariance
		bias := testkit.Must(Bias(truth))
		for k, name := range truth.Names() {
			testkit.Mean(t, truth.Family+" "+name, remainders[k], bias[k])
			tolerance := testkit.Sigmas * stat.Describe(remainders[k]).SE()
			if !(tolerance < math.Abs(bias[k])/4) {
				t.Errorf("%s %s: a tolerance of %g cannot test a bias of %g", truth.Family, name, tolerance, bias[k])
			}
		}
	}
}

func TestHeldParameterHasNoBias(t *testing.T) {
	fitted := testkit.Must(Fit([]float64{1, 2, 4, 9}, Options{Family: models.Normal, Hold: []string{"sd"}})).Input
	testkit.Near(t, "bias", floats.Norm(testkit.Must(Bias(fitted)), 1), 0, 1e-12)
}
