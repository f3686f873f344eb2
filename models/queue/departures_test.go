package queue

import (
	"math"
	"slices"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

// In a queue with Erlang-2 gaps of mean 2 and service at rate 1, an arrival
// waits with the probability s that solves s = 1 / (2 - s)^2, and for s / (1 - s) on average.
func TestGapsAsArrivals(t *testing.T) {
	q := Queue{Arrivals: models.Input{Family: models.Gamma, Parameters: []float64{2, 1}}, Service: exponential(1), Servers: Schedule{{0, 1}}}
	s := (3 - math.Sqrt(5)) / 2
	checkMeans(t, steady(t, q), map[string]float64{"mean_wait": s / (1 - s), "share_late": s, "utilization": 0.5})
}

// An independent program gives a mean of 4.02 and an sd of 1.19 for the queue
// of Morgan, Rhodes-Leader and Barton (2022, Table 2).
func TestTimeAverageBetweenDepartures(t *testing.T) {
	q := Queue{Arrivals: exponential(0.8), Service: exponential(1), Servers: Schedule{{0, 1}}, Capacity: 100, WarmupDepartures: 300, Departures: 1300}
	checkMeans(t, simulate(t, q, 0, 5000), map[string]float64{"mean_in_system": 4.02})
}

func TestWindowIsBetweenTheDeparturesAskedFor(t *testing.T) {
	patience := exponential(2)
	for _, arrivals := range []models.Input{exponential(3), process([]float64{0, 5, 9}, 6, 0)} {
		q := Queue{Arrivals: arrivals, Service: exponential(0.5), Patience: &patience, Servers: Schedule{{0, 5}}, WarmupDepartures: 256, Departures: 700}
		r := testkit.Must(q.prepare(models.Batch{Parameters: q.Inputs().Parameters()}))
		warmup, horizon, err := r.window(t.Context(), 0)

		var leaving []float64
		r.source.reset(0, 10*horizon, false)
		for r.desk.reset(); r.source.next(&r.block) && r.desk.serve(&r.block) == nil; {
			for i, start := range r.block.start[:r.block.n] {
				leaving = append(leaving, start+r.block.service[i]) // infinite for one who abandons
			}
		}
		slices.Sort(leaving)
		if err != nil || warmup != leaving[255] || horizon != leaving[699] {
			t.Errorf("window from %g to %g, %v; want %g to %g", warmup, horizon, err, leaving[255], leaving[699])
		}
	}
}
