package transient

import (
	"math"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
)

// morse is equation 18 of Turnquist and Sussman (1977), summed to the mean number present.
func morse(q Queue, start int, t float64) (mean float64) {
	rho, states := q.ArrivalRate/q.ServiceRate, float64(q.Capacity+1)
	wave := func(s, k float64) float64 {
		return math.Sin(s*k*math.Pi/states) - math.Sqrt(rho)*math.Sin(s*(k+1)*math.Pi/states)
	}
	for k := 0.0; k < states; k++ {
		p := (1 - rho) / (1 - math.Pow(rho, states)) * math.Pow(rho, k)
		for s := 1.0; s < states; s++ {
			gamma := q.ArrivalRate + q.ServiceRate - 2*math.Sqrt(q.ArrivalRate*q.ServiceRate)*math.Cos(s*math.Pi/states)
			p += 2 * math.Pow(rho, (k-float64(start))/2) / states * q.ServiceRate / gamma * wave(s, float64(start)) * wave(s, k) * math.Exp(-gamma*t)
		}
		mean += k * p
	}
	return mean
}

func TestPathIsMorses(t *testing.T) {
	for _, q := range []Queue{{0.5, 1, 10}, {1.8, 2, 40}, {3, 2, 6}, {300, 400, 1}} {
		for _, start := range []int{0, 1, q.Capacity} {
			for i, m := range testkit.Must(q.Path(t.Context(), start, 1.5, 30)) {
				testkit.Near(t, "mean", m.InSystem, morse(q, start, 1.5*float64(i)), 1e-10)
			}
		}
		testkit.Near(t, "steady mean", q.Steady().InSystem, morse(q, 0, 1e9), 1e-12)
	}
}

// Where the sum of sines cancels: far from the bounds, the queue drains at the difference of its rates.
func TestFullQueueDrainsSteadily(t *testing.T) {
	end := testkit.Must(Queue{0.1, 1, 500}.Path(t.Context(), 400, 100, 1))[1]
	testkit.Near(t, "in system", end.InSystem, 310, 1e-9)
	testkit.Near(t, "in queue", end.InQueue, 309, 1e-9)
}

func TestSimulatedQueueFollowsThePath(t *testing.T) {
	rate := func(r float64) models.Input {
		return models.Input{Family: models.Exponential, Parameters: []float64{r}}
	}
	for _, start := range []int{0, 12} {
		q := queue.Queue{Arrivals: rate(0.9), Service: rate(1), Servers: queue.Schedule{{Servers: 1}}, Capacity: 12,
			Start: models.Start{Value: float64(start)}, Observe: queue.Observations{Every: 4, Length: 12}}
		rows := testkit.Must(q.Run(t.Context(), models.Batch{Parameters: []float64{0.9, 1}, Count: 10_000, Groups: 12}))
		for i, want := range testkit.Must(Queue{0.9, 1, 12}.Path(t.Context(), start, 4, 12))[1:] {
			var present []float64
			for _, trace := range rows.Series {
				present = append(present, trace.Means[i])
			}
			testkit.Mean(t, "present", present, want.InSystem)
		}
	}
}
