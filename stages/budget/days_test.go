package budget

import (
	"math"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/stages/iu"
)

// overDays returns the interval for a response of a replayed log, whose standard deviation on a scale is 0.2.
func overDays(t *testing.T, response string, mean float64, days int, scale iu.Scale, slope float64) *Interval {
	t.Helper()
	replay := models.Input{Family: models.Replayed, Observations: days, Log: &models.Log{Days: make([]string, days)}}
	part := iu.Part{Variance: testkit.Square(0.2 * slope)}
	jackknife := &iu.Jackknife{Days: days, Folds: days, Inputs: []string{"arrivals"}, Scale: scale, Slope: slope}
	found := iu.Result{Total: part, Inputs: []iu.Part{part, {}}, Days: jackknife}
	r := models.Response{Name: response, Model: queue.Queue{Arrivals: replay}}
	known := Errors{Mean: mean, N: 1000, Input: found}
	return testkit.Must(New(t.Context(), r, known, Options{Level: 0.95, Replications: 100}))
}

func TestIntervalOverDays(t *testing.T) {
	// Student's quantile is 2.0930 for 20 days. The skewed one is 1.96 + 1.5 (2 × 1.96² + 1) / (6 √20) = 2.4454.
	wait := overDays(t, "mean_wait", 3, 20, iu.Logarithmic, 3)
	testkit.Near(t, "low", wait.Low, 3*math.Exp(-0.2*2.0930), 1e-3)
	testkit.Near(t, "high", wait.High, 3*math.Exp(0.2*2.4454), 1e-3)

	level := overDays(t, "service_level", 0.8, 20, iu.Logit, 0.16)
	testkit.Near(t, "odds at the low end", level.Low/(1-level.Low), 4*math.Exp(-0.2*2.4454), 1e-3)
	testkit.Near(t, "odds at the high end", level.High/(1-level.High), 4*math.Exp(0.2*2.0930), 1e-3)

	// For 3 days Student's 4.3027 is the longer.
	fewDays := overDays(t, "mean_wait", 3, 3, iu.Logarithmic, 3)
	testkit.Near(t, "high of few days", fewDays.High, 3*math.Exp(0.2*4.3027), 1e-3)
}

func TestAdviceIsInDays(t *testing.T) {
	in := overDays(t, "mean_wait", 3, 25, iu.Plain, 1)
	sources := in.Advise(in.HalfWidth()/2, equalCost)
	// Halving takes four times the data, minus what Student's quantile gains: 25 × 4 × (1.987 / 2.064)² = 92.7.
	if log := sources[0]; len(sources) != 2 || log.Size != 25 || log.Alone != 93 {
		t.Errorf("the advice is %+v", sources)
	}
}
