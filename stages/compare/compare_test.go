package compare

import (
	"math"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/stages/fit"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
)

func TestSharedErrorCancelsAndTheLevelIsDivided(t *testing.T) {
	mean := models.Input{Family: models.Exponential, ByMean: true, Parameters: []float64{10}}
	line := func(name string, slope, intercept float64) Scenario {
		// One fit is one input, whatever a model calls it. Its standard error is 1.
		x := testmodel.Estimated(name+"'s", mean, 100)
		return Scenario{Name: name, Model: testmodel.Function{
			In:            models.Inputs{x},
			Eta:           func(p []float64) float64 { return intercept + slope*p[0] },
			NoiseVariance: 4,
		}}
	}
	scenarios := []Scenario{line("a", 50, 0), line("b", 50, -1), line("c", 52, -21)}
	_, found, err := Run(t.Context(), scenarios, Options{
		Response:     "y",
		Simulator:    models.Direct{},
		Pairs:        [][2]int{{1, 0}, {2, 0}},
		Level:        0.9,
		Replications: 10,
		Step:         0.5,
	})
	if err != nil {
		t.Fatal(err)
	}
	for i, halfWidth := range []float64{0, 2 * 1.959964} { // two intervals at 95% hold together at 90%
		testkit.Near(t, "low", found[i].Low, -1-halfWidth, 1e-6)
		testkit.Near(t, "high", found[i].High, -1+halfWidth, 1e-6)
	}
}

// infiniteServers returns a queue with a server for everyone, and 200 arrivals expected.
func infiniteServers(name string, service models.Input) Scenario {
	return Scenario{Name: name, Model: queue.Queue{
		Arrivals: models.Input{Family: models.PiecewiseConstant, Edges: []float64{0, 200}, Parameters: []float64{1}},
		Service:  service,
		Servers:  queue.Schedule{{Servers: queue.Infinite}},
	}}
}

// fittedService returns a family's fit to 100 standard exponential values, which are always the same.
func fittedService(family string) models.Input {
	truth := models.Input{Family: models.Exponential, Parameters: []float64{1}}
	data := make([]float64, 100)
	testkit.Must(truth.Distribution()).Sampler().Fill(data, 1, 0)
	return testkit.Must(fit.Fit(data, fit.Options{Family: family, ByMean: true})).Input
}

// With a server for everyone, the mean time in the system is the mean service time. So against
// a known service time, the difference has the standard error of the mean of the fitted sample.
func TestQueuesWithDifferentInputs(t *testing.T) {
	known := infiniteServers("known", models.Input{Family: models.Constant, Parameters: []float64{2}})
	o := Options{
		Response:     "mean_time_in_system",
		Simulator:    models.Direct{},
		Pairs:        [][2]int{{0, 1}},
		Level:        0.95,
		Replications: 100,
		Step:         0.5,
		Resamples:    200,
	}
	const draws = 100 * 200 // service times, in all replications
	for family, sdError := range map[string]float64{
		// Taylor's only error is in the slope, which is the mean of the draws from a standard exponential.
		models.Exponential: 1 / math.Sqrt(draws),
		// The standard deviation of B resamples is off by 1 / sqrt(2 B) of itself.
		models.Empirical: 1 / math.Sqrt(2*float64(o.Resamples)),
	} {
		service := fittedService(family)
		mean, variance := testkit.Must(service.Distribution()).Moments()
		_, found, err := Run(t.Context(), []Scenario{infiniteServers(family, service), known}, o)
		if err != nil {
			t.Fatal(err)
		}
		testkit.Near(t, family+" mean", found[0].Mean, mean-2, testkit.Sigmas*math.Sqrt(variance/draws))
		testkit.Relative(t, family+" sd", found[0].InputSD, math.Sqrt(variance/100), testkit.Sigmas*sdError)
	}
}

func TestTwoFitsOfOneInputAreRefused(t *testing.T) {
	err := Validate([]Scenario{
		infiniteServers("a", fittedService(models.Exponential)),
		infiniteServers("b", fittedService(models.Empirical)),
	})
	if err == nil || !strings.Contains(err.Error(), "different fits for the input service") {
		t.Errorf("two fits of one input give %v", err)
	}
}
