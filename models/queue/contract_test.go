package queue

import (
	"testing"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/internal/modeltest"
)

// The queues cover each discipline, each kind of arrivals, and each way to end a run.
func TestModelContract(t *testing.T) {
	gamma := models.Input{Family: models.Gamma, Parameters: []float64{2, 0.5}, Unit: "m"}
	patience := exponential(1)
	patience.Covariance = [][]float64{}
	busy := piecewise([]float64{0, 100, 300}, 1, 2.5, 0.04)
	busy.Busy = true
	thinned := steepSpline
	thinned.Thinning = true
	days := replayed([]float64{5, 6, 8, 50, 97}, []float64{1, 2, 3}, []float64{20, 21, 22, 99})
	days.Replay.Scale = 3
	roster := &Roster{
		Period:       100,
		Days:         []string{"a", "b", "c"},
		Schedules:    []Schedule{{{0, 1}, {40, 2}}, {{0, 2}}, {{0, 0}, {21, 3}}},
		Availability: new(constant(0.7)),
		Step:         10,
	}

	for name, q := range map[string]Queue{
		"gaps until a departure": withCovariance(Queue{
			Arrivals:         gamma,
			Service:          exponential(1.2),
			Servers:          Schedule{{0, 1}},
			Capacity:         6,
			WarmupDepartures: 50,
			Departures:       400,
		}),
		"a process": withCovariance(Queue{Arrivals: busy, Service: gamma, Servers: Schedule{{0, 3}}}),
		"a thinned spline": withCovariance(Queue{
			Arrivals: thinned,
			Service:  exponential(1),
			Servers:  Schedule{{0, Infinite}},
			Horizon:  15,
		}),
		"a schedule with patience": withCovariance(Queue{
			Arrivals: piecewise([]float64{0, 300}, 2),
			Service:  exponential(1),
			Patience: &patience,
			Servers:  Schedule{{0, 1}, {50, 3}},
			Capacity: 9,
		}),
		"replayed days with a roster": {
			Arrivals:    days,
			Service:     exponential(0.2),
			Roster:      roster,
			Warmup:      100,
			Horizon:     200,
			PerCustomer: true,
		},
		"a series of waits": withCovariance(Queue{
			Arrivals: exponential(0.8),
			Service:  exponential(1),
			Servers:  Schedule{{0, 1}},
			Start:    models.Start{From: new(exponential(0.2))},
			Observe:  Observations{Warmup: 20, Length: 300},
		}),
		"a series of the number present": {
			Arrivals: exponential(1.5),
			Service:  exponential(1),
			Servers:  Schedule{{0, 2}},
			Start:    models.Start{Value: 4},
			Observe:  Observations{Every: 2, Warmup: 10, Length: 100},
		},
	} {
		t.Run(name, func(t *testing.T) { modeltest.Run(t.Context(), t, q) })
	}
}
