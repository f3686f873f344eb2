package fit

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

// The bias that is claimed, averaged over samples, is the one that they have.
func TestEstimatorsHaveTheBiasThatIsClaimed(t *testing.T) {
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
		errors := make([][]float64, len(c.truth))
		for i := range c.samples {
			fitted := testkit.Must(Fit(draw(models.Input{Family: c.options.Family, Parameters: c.truth}, 40, models.Stream(i)), c.options)).Input
			floats.Sub(fitted.Parameters, testkit.Must(Bias(fitted)))
			for k, estimate := range fitted.Parameters {
				errors[k] = append(errors[k], estimate)
			}
		}
		for k, want := range c.truth {
			testkit.Mean(t, c.options.Family+", corrected", errors[k], want)
		}
	}
}

func TestHeldParameterHasNoBias(t *testing.T) {
	fitted := testkit.Must(Fit([]float64{1, 2, 4, 9}, Options{Family: models.Normal, Hold: []string{"sd"}})).Input
	testkit.Near(t, "bias", floats.Norm(testkit.Must(Bias(fitted)), 1), 0, 1e-12)
}
