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
	x := testmodel.Estimated("x", models.Input{Family: models.Exponential, ByMean: true, Parameters: []float64{10}}, 100) // ± 1
	line := func(name string, slope, intercept float64) Scenario {
		x.Name = name + "'s" // one fit is one input, whatever a model calls it
		return Scenario{name, testmodel.Function{In: models.Inputs{x}, NoiseVariance: 4, Eta: func(p []float64) float64 { return intercept + slope*p[0] }}}
	}
	scenarios := []Scenario{line("a", 50, 0), line("b", 50, -1), line("c", 52, -21)}
	_, found, err := Run(t.Context(), scenarios, Options{Response: "y", Simulator: models.Direct{}, Pairs: [][2]int{{1, 0}, {2, 0}}, Level: 0.9, Replications: 10, Step: 0.5})
	if err != nil {
		t.Fatal(err)
	}
	for i, half := range []float64{0, 2 * 1.959964} { // two intervals at 95% hold together at 90%
		testkit.Near(t, "low", found[i].Low, -1-half, 1e-6)
		testkit.Near(t, "high", found[i].High, -1+half, 1e-6)
	}
}

// With a server for everyone, the mean time in the system is the mean service time. So
// against a known one, the difference has the standard error of that sample's mean.
func TestQueuesWithDifferentInputs(t *testing.T) {
	data := make([]float64, 100)
	testkit.Must(models.Input{Family: models.Exponential, Parameters: []float64{1}}.Distribution()).Sampler().Fill(data, 1, 0)
	arrivals := models.Input{Family: models.PiecewiseConstant, Edges: []float64{0, 200}, Parameters: []float64{1}}
	serving := func(name string, service models.Input) Scenario {
		return Scenario{name, queue.Queue{Arrivals: arrivals, Service: service, Servers: queue.Schedule{{Servers: queue.Infinite}}}}
	}
	known, o := serving("known", models.Input{Family: models.Constant, Parameters: []float64{1}}), Options{
		Response: "mean_time_in_system", Simulator: models.Direct{}, Pairs: [][2]int{{0, 1}}, Level: 0.95, Replications: 100, Step: 0.5, Resamples: 200,
	}
	var fits []Scenario
	for _, family := range []string{models.Exponential, models.Empirical} {
		fitted := testkit.Must(fit.Fit(data, fit.Options{Family: family, ByMean: true})).Input
		mean, variance := testkit.Must(fitted.Distribution()).Moments()
		fits = append(fits, serving(family, fitted))
		_, found, err := Run(t.Context(), []Scenario{fits[len(fits)-1], known}, o)
		if err != nil {
			t.Fatal(err)
		}
		testkit.Near(t, family, found[0].Mean, mean-1, testkit.Sigmas*found[0].SE)
		testkit.Relative(t, family+" sd", found[0].InputSD, math.Sqrt(variance/100), testkit.Sigmas/math.Sqrt(2*200))
	}
	if err := Validate(fits); err == nil || !strings.Contains(err.Error(), "different fits for the input service") {
		t.Errorf("two fits of one input give %v", err)
	}
}
