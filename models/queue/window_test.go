package queue

import (
	"context"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

// In a queue with Erlang-2 gaps of mean 2 and service at rate 1, an arrival
// waits with the probability s that solves s = 1 / (2 - s)^2, and for s / (1 - s) on average.
func TestGapsAsArrivals(t *testing.T) {
	q := Queue{
		Arrivals: models.Input{Family: models.Gamma, Parameters: []float64{2, 1}},
		Service:  exponential(1),
		Servers:  Schedule{{0, 1}},
	}
	s := (3 - math.Sqrt(5)) / 2
	checkMeans(t, simulateSteadyState(t, q), map[string]float64{
		"mean_wait":   s / (1 - s),
		"share_late":  s,
		"utilization": 0.5,
	})
}

// An independent program gives a mean of 4.02 and an sd of 1.19 for the queue
// of Morgan, Rhodes-Leader and Barton (2022, Table 2).
func TestTimeAverageBetweenDepartures(t *testing.T) {
	q := Queue{
		Arrivals:         exponential(0.8),
		Service:          exponential(1),
		Servers:          Schedule{{0, 1}},
		Capacity:         100,
		WarmupDepartures: 300,
		Departures:       1300,
	}
	checkMeans(t, simulate(t, q, 5000), map[string]float64{"mean_in_system": 4.02})
}

func TestWindowIsBetweenTheDeparturesAskedFor(t *testing.T) {
	for _, arrivals := range []models.Input{exponential(3), piecewise([]float64{0, 5, 9}, 6, 0)} {
		q := Queue{
			Arrivals:         arrivals,
			Service:          exponential(0.5),
			Patience:         new(exponential(2)),
			Servers:          Schedule{{0, 5}},
			WarmupDepartures: 256,
			Departures:       700,
		}
		s := testkit.Must(newSimulation(q, newBatch(q, 1)))
		warmup, horizon, err := s.findDepartureWindow(t.Context(), 0)
		if err != nil {
			t.Fatal(err)
		}

		// Simulate the same customers far beyond the window, and sort all their departures.
		var departures []float64
		var b block
		s.source.reset(0, 10*horizon, false)
		s.discipline.reset(s.schedule)
		for s.source.next(&b) {
			if err := s.discipline.serve(&b); err != nil {
				t.Fatal(err)
			}
			for i, start := range b.start[:b.n] {
				departures = append(departures, start+b.service[i]) // infinite for a customer who abandons
			}
		}
		slices.Sort(departures)
		testkit.Near(t, "end of the warm-up", warmup, departures[255], 0)
		testkit.Near(t, "horizon", horizon, departures[699], 0)
	}
}

// The backlog grows to three million. Sorting it for each block of arrivals would take minutes.
// The server is always busy, so the horizon is a sum of exponential services.
func TestDeparturesFromAnOverloadedQueueAreFoundQuickly(t *testing.T) {
	const departures = 30_000
	q := Queue{Arrivals: exponential(100), Service: exponential(1), Servers: Schedule{{0, 1}}, Departures: departures}
	ctx, cancel := context.WithTimeout(t.Context(), 15*time.Second)
	defer cancel()
	_, horizon, err := testkit.Must(newSimulation(q, newBatch(q, 1))).findDepartureWindow(ctx, 0)
	if err != nil {
		t.Fatal(err)
	}
	testkit.Near(t, "horizon", horizon, departures, testkit.Sigmas*math.Sqrt(departures))
}

// A short run is measured from the customers that were kept, and a long one draws them again.
func TestRunCountedInDeparturesEqualsTheRunBetweenItsTimes(t *testing.T) {
	for _, departures := range []int{700, maxKept * blockSize * 3 / 4, 2 * maxKept * blockSize} {
		for _, arrivals := range []models.Input{exponential(3), piecewise([]float64{0, 50, 90}, 6, 1)} {
			counted := Queue{
				Arrivals:         arrivals,
				Service:          exponential(0.5),
				Patience:         new(exponential(2)),
				Servers:          Schedule{{0, 5}},
				Capacity:         8,
				WarmupDepartures: 300,
				Departures:       departures,
			}
			batch := newBatch(counted, 1)
			s := testkit.Must(newSimulation(counted, batch))
			warmup, horizon, err := s.findDepartureWindow(t.Context(), batch.Replication(0))
			if err != nil {
				t.Fatal(err)
			}
			timed := counted
			timed.WarmupDepartures, timed.Departures = 0, 0
			timed.Warmup, timed.Horizon = warmup, horizon

			got := testkit.Must(counted.Run(t.Context(), batch)).Responses
			for _, want := range testkit.Must(timed.Run(t.Context(), batch)).Responses {
				testkit.Near(t, want.Name, got.Get(want.Name)[0], want.Values[0], 1e-9)
			}
		}
	}
}
