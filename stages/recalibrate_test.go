package stages

import (
	"math"
	"testing"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// The nominal mean wait is about 3.2, so a model that kept the fitted inputs would miss the target by far.
func TestRecalibratedInputsFeedAModel(t *testing.T) {
	w := newChainWorkspace(t, mainChain+`
		output "moved" { value = stage.tuned.inputs.arrivals.parameters.rate_2 != stage.rate.rates[1] }`)
	w.edit("replications = 300", "replications = 20000")
	w.edit("model.tuned\n  replications = 20", "model.tuned\n  replications = 20000")
	w.edit("resamples    = 20\n  replications = 30", "target = 2.5\n  replications = 2000")
	run := runExperiment(t, w.load(), pipeline.Options{Targets: []string{"again"}})
	tuned := run.result("tuned")
	checkValue(t, run.report.Outputs, "moved", true)
	checkValue(t, tuned.Values, "converged", true)

	fresh := stat.Describe(column(run.result("again"), "replications", "mean_wait").Floats())
	achievedSE := number(tuned, "achieved_se")
	if achievedSE > 2*fresh.SE() {
		t.Errorf("achieved_se = %g, and as many fresh runs have the standard error %g", achievedSE, fresh.SE())
	}
	tolerance := testkit.Sigmas * math.Hypot(fresh.SE(), achievedSE)
	testkit.Near(t, "mean wait of fresh runs", fresh.Mean, number(tuned, "achieved"), tolerance)
}
