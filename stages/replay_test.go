package stages

import (
	"math"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// The responses are worked out again from the customers in the trace.
func TestTraceAddsUpToItsRow(t *testing.T) {
	w := newChain(t)
	w.edit("servers  = 2", "servers = 2\n patience = input.patience\n capacity = 4\n warmup = \"08:30\"\n start = 3")
	w.run(pipeline.Options{Targets: []string{"base"}})
	rows := testkit.Must(w.result("base").Table("replications"))
	for _, replication := range []int{1, 17, rows.Len()} {
		trace := testkit.Must(testkit.Must(w.load().Replay(t.Context(), pipeline.Place{Name: "base", Replication: replication}, pipeline.Options{}))[0].Table("trace"))
		cell := func(name string, i int) float64 { column, _ := trace.Column(name); return column.Float(i) }
		outcomes, _ := trace.Column("outcome")
		counts, waited, present := map[string]float64{}, 0.0, 0.0
		for i := range trace.Len() {
			counts[outcomes.Text(i)] += cell("measured", i)
			present += math.Max(0, min(cell("departure", i), 1440)-max(cell("arrival", i), 510))
			if outcomes.Text(i) == "served" {
				waited += cell("measured", i) * cell("wait", i)
			}
		}
		all := counts["served"] + counts["blocked"] + counts["abandoned"]
		for name, got := range map[string]float64{
			"arrivals": all, "mean_wait": waited / counts["served"], "share_blocked": counts["blocked"] / all,
			"share_abandoned": counts["abandoned"] / all, "mean_in_system": present / (1440 - 510),
		} {
			column, _ := rows.Column(name)
			testkit.Near(t, name, got, column.Float(replication-1), 1e-9)
		}
	}
}
