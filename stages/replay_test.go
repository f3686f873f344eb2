package stages

import (
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

func TestTraceAddsUpToItsRow(t *testing.T) {
	w := newChainWorkspace(t, mainChain)
	w.edit("servers  = 2", `
		servers  = 2
		patience = input.patience
		capacity = 4
		warmup   = "08:30"
		start    = 3`)
	w.run(pipeline.Options{Targets: []string{"base"}})
	base := w.result("base")
	for _, replication := range []int{1, 17, 300} {
		place := pipeline.Place{Name: "base", Replication: replication}
		replays := testkit.Must(w.load().Replay(t.Context(), place, pipeline.Options{}))
		trace := testkit.Must(replays[0].Table("trace"))
		for name, got := range responsesFromTrace(trace, 510, 1440) {
			testkit.Near(t, name, got, column(base, "replications", name).Float(replication-1), 1e-9)
		}
	}
}

// responsesFromTrace computes a queue's responses from the customers in its trace.
func responsesFromTrace(trace *results.Table, warmup, horizon float64) map[string]float64 {
	outcomes, _ := trace.Column("outcome")
	counts := map[string]float64{}
	var totalWait, timeInSystem float64
	for i := range trace.Len() {
		cell := func(name string) float64 {
			c, _ := trace.Column(name)
			return c.Float(i)
		}
		counts[outcomes.Text(i)] += cell("measured")
		timeInSystem += max(0, min(cell("departure"), horizon)-max(cell("arrival"), warmup))
		if outcomes.Text(i) == "served" {
			totalWait += cell("measured") * cell("wait")
		}
	}
	arrivals := counts["served"] + counts["blocked"] + counts["abandoned"]
	return map[string]float64{
		"arrivals":        arrivals,
		"mean_wait":       totalWait / counts["served"],
		"share_blocked":   counts["blocked"] / arrivals,
		"share_abandoned": counts["abandoned"] / arrivals,
		"mean_in_system":  timeInSystem / (horizon - warmup),
	}
}
