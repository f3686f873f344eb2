package iu

import (
	"fmt"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/stages/fit"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
)

// With so few replications that noise is half of the plain estimate, the corrected ones are unbiased.
func TestResamplingMethodsTakeOutTheNoise(t *testing.T) {
	rates := models.Input{Family: models.PiecewiseConstant, Edges: []float64{0, 1}, Parameters: []float64{4}, Exposure: []float64{8}}
	rates.Covariance = rates.PoissonCovariance()
	f := testmodel.Function{
		In:  models.Inputs{{Name: "calls", Input: rates}, testmodel.Estimated("job", models.Input{Family: models.Exponential, ByMean: true, Parameters: []float64{2}}, 200)},
		Eta: func(p []float64) float64 { return p[0] + 5*p[1] }, NoiseVariance: 30,
	}
	const want = 4.0/8 + 25*4.0/200
	var meanVariance, bootstrap, plain []float64
	for run := range 500 {
		o, r := Resampling{Resamples: 30, Replications: 3}, f.Response(models.Stream(run))
		// The variance of the data is not known, and that of the draws has the divisor m.
		meanVariance = append(meanVariance, testkit.Must(MeanVariance(t.Context(), r, o)).Total.Variance+0.5/200)
		bootstrap = append(bootstrap, testkit.Must(Bootstrap(t.Context(), r, o)).Total.Variance)
		o.Plain = true
		plain = append(plain, testkit.Must(Bootstrap(t.Context(), r, o)).Total.Variance)
	}
	testkit.Mean(t, "mean-variance", meanVariance, want)
	testkit.Mean(t, "bootstrap", bootstrap, want)
	testkit.Mean(t, "bootstrap with its noise", plain, want+30.0/3)
}

// Fitted as an exponential, these data would vary ten times as much. The method must simulate from the values.
func TestMeanVarianceDrawsFromTheData(t *testing.T) {
	q := infiniteServers(true)
	data := make([]float64, 100)
	for i := range data {
		data[i] = float64(7 + 6*(i%2))
	}
	q.Arrivals.Covariance, q.Service = nil, testkit.Must(fit.Fit(data, fit.Options{Family: models.Exponential})).Input
	r := testkit.Must(MeanVariance(t.Context(), models.Response{Name: "mean_time_in_system", Model: q, Simulator: models.Direct{}}, Resampling{Resamples: 100, Replications: 200}))
	testkit.Near(t, "variance", r.Total.Variance, 9.0/100, testkit.Sigmas*r.Total.SE)
	testkit.Near(t, "its error, which would be larger from exponential draws", r.Total.SE, 0, 0.004)
}

func TestTooFewResamples(t *testing.T) {
	r := models.Response{Name: "mean_in_system", Model: infiniteServers(true), Simulator: models.Direct{}}
	if _, err := MeanVariance(t.Context(), r, Resampling{Resamples: 8, Replications: 2}); !strings.Contains(fmt.Sprint(err), "6 quantities needs at least 9 resamples") {
		t.Errorf("error = %v", err)
	}
}

// Where a run stops at a departure, the number of draws is not known in advance. The time between
// departures of a saturated server is its service time, and with a long line it ignores the arrivals.
func TestGradientOfARunThatStopsByChance(t *testing.T) {
	q := queue.Queue{Arrivals: testmodel.Rate("", 3, 100).Input, Service: testmodel.Rate("", 1, 100).Input, Servers: queue.Schedule{{Servers: 1}}, Capacity: 30, WarmupDepartures: 100, Departures: 200}
	r := testkit.Must(taylor(t, q, "arrivals", 1, 20_000, Options{}))
	for i, want := range []float64{100, -300} { // the response is 100 times the first rate over the second
		testkit.Near(t, "slope", r.Gradient[i], want, testkit.Sigmas*r.GradientSE[i])
	}
}
