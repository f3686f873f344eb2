package iu

import (
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/fit"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
)

// The corrected estimates are unbiased. Where noise is half of the plain estimate, the check of their size is tight.
// Where noise is ten times the input variance, a small fault in the correction shows.
func TestResamplingMethodsTakeOutTheNoise(t *testing.T) {
	t.Run("moderate noise", func(t *testing.T) { checkResamplingMethods(t, 3) })
	t.Run("heavy noise", func(t *testing.T) { checkResamplingMethods(t, 30) })
}

// checkResamplingMethods checks the mean estimates for a linear response whose input variance is 1.
func checkResamplingMethods(t *testing.T, noiseVariance float64) {
	rates := models.Input{
		Family:     models.PiecewiseConstant,
		Edges:      []float64{0, 1},
		Parameters: []float64{4},
		Exposure:   []float64{8},
	}
	rates.Covariance = rates.PoissonCovariance()
	job := models.Input{Family: models.Exponential, ByMean: true, Parameters: []float64{2}}
	f := testmodel.Function{
		In:            models.Inputs{{Name: "calls", Input: rates}, testmodel.Estimated("job", job, 200)},
		Eta:           func(p []float64) float64 { return p[0] + 5*p[1] },
		NoiseVariance: noiseVariance,
	}
	const want = 4.0/8 + 25*4.0/200
	// MeanVariance takes the variance of the job's data from draws, with the divisor m and not m - 1.
	const divisorBias = 0.5 / 200
	var meanVariance, bootstrap, plain []float64
	for run := range 500 {
		r := f.Response(models.Stream(run))
		o := Resampling{Resamples: 30, Replications: 3}
		meanVariance = append(meanVariance, testkit.Must(MeanVariance(t.Context(), r, o)).Total.Variance+divisorBias)
		bootstrap = append(bootstrap, testkit.Must(Bootstrap(t.Context(), r, o)).Total.Variance)
		o.Plain = true
		plain = append(plain, testkit.Must(Bootstrap(t.Context(), r, o)).Total.Variance)
	}
	testkit.Mean(t, "mean-variance", meanVariance, want)
	testkit.Mean(t, "bootstrap", bootstrap, want)
	testkit.Mean(t, "bootstrap with its noise", plain, want+noiseVariance/3)
}

// Fitted as an exponential, these data would vary ten times as much. The method must simulate from the values.
func TestMeanVarianceDrawsFromTheData(t *testing.T) {
	q := infiniteServers(true)
	data := make([]float64, 100)
	for i := range data {
		data[i] = float64(7 + 6*(i%2))
	}
	q.Arrivals.Covariance = nil
	q.Service = testkit.Must(fit.Fit(data, fit.Options{Family: models.Exponential})).Input
	response := models.Response{Name: "mean_time_in_system", Model: q, Simulator: models.Direct{}}
	r := testkit.Must(MeanVariance(t.Context(), response, Resampling{Resamples: 100, Replications: 200}))
	testkit.Near(t, "variance", r.Total.Variance, 9.0/100, testkit.Sigmas*r.Total.SE)
	testkit.Near(t, "its error, which would be larger from exponential draws", r.Total.SE, 0, 0.004)
}

func TestTooFewResamples(t *testing.T) {
	r := models.Response{Name: "mean_in_system", Model: infiniteServers(true), Simulator: models.Direct{}}
	_, err := MeanVariance(t.Context(), r, Resampling{Resamples: 8, Replications: 2})
	checkError(t, err, "6 quantities needs at least 9 resamples")
}
