package queue

import (
	"testing"

	"github.com/plumbsim/plumb/models"
)

// BenchmarkDay times the day of experiments/examples/benchmark-day.hcl, and
// variations on it, for profiling. "make bench" gives the ratios to the baselines.
func BenchmarkDay(b *testing.B) {
	day := Queue{
		Arrivals: models.Input{
			Family:     models.PiecewiseConstant,
			Edges:      []float64{0, 120, 390, 480, 780, 1020, 1140, 1320, 1440},
			Parameters: []float64{0.7, 0.4, 1.2, 1.6, 1.5, 2.9, 2.3, 1.3},
		},
		Service: models.Input{Family: models.Gamma, Parameters: []float64{3.408, 2.347}},
		Servers: Schedule{{0, 24}},
	}
	scheduled, scored := day, day
	scheduled.Servers = Schedule{{0, 8}, {390, 16}, {1020, 24}}
	scored.Service.Covariance = [][]float64{{1, 0}, {0, 1}}
	for name, q := range map[string]Queue{"constant": day, "scheduled": scheduled, "reestimated": scored} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			batch := newBatch(q, b.N)
			batch.Reestimate = true
			if _, err := q.Run(b.Context(), batch); err != nil {
				b.Fatal(err)
			}
		})
	}
}
