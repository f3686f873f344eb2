package transient

import (
	"math"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
)

func newQueue(arrivalRate, serviceRate float64, capacity int) Queue {
	return Queue{ArrivalRate: arrivalRate, ServiceRate: serviceRate, Capacity: capacity}
}

// morseMean is Morse's sum of sines (Turnquist and Sussman 1977, equation 18), summed to the mean number present.
func morseMean(q Queue, start int, t float64) (mean float64) {
	rho := q.ArrivalRate / q.ServiceRate
	states := float64(q.Capacity + 1)
	wave := func(s, k float64) float64 {
		return math.Sin(s*k*math.Pi/states) - math.Sqrt(rho)*math.Sin(s*(k+1)*math.Pi/states)
	}
	geometricMean := math.Sqrt(q.ArrivalRate * q.ServiceRate)
	for k := 0.0; k < states; k++ {
		p := (1 - rho) / (1 - math.Pow(rho, states)) * math.Pow(rho, k)
		for s := 1.0; s < states; s++ {
			gamma := q.ArrivalRate + q.ServiceRate - 2*geometricMean*math.Cos(s*math.Pi/states)
			amplitude := 2 * math.Pow(rho, (k-float64(start))/2) / states * q.ServiceRate / gamma
			p += amplitude * wave(s, float64(start)) * wave(s, k) * math.Exp(-gamma*t)
		}
		mean += k * p
	}
	return mean
}

func TestPathMatchesMorse(t *testing.T) {
	const every, steps = 1.5, 30
	for _, q := range []Queue{newQueue(0.5, 1, 10), newQueue(1.8, 2, 40), newQueue(3, 2, 6), newQueue(300, 400, 1)} {
		for _, start := range []int{0, 1, q.Capacity} {
			path := testkit.Must(q.Path(t.Context(), start, every, steps))
			for i := range steps + 1 {
				testkit.Near(t, "mean", path[i].InSystem, morseMean(q, start, every*float64(i)), 1e-10)
			}
		}
		testkit.Near(t, "steady mean", q.Steady().InSystem, morseMean(q, 0, 1e9), 1e-12)
	}
}

// Far from its bounds, the queue drains at the difference of its rates. The sum of sines cancels in this case.
func TestFullQueueDrainsSteadily(t *testing.T) {
	end := testkit.Must(newQueue(0.1, 1, 500).Path(t.Context(), 400, 100, 1))[1]
	testkit.Near(t, "in system", end.InSystem, 310, 1e-9)
	testkit.Near(t, "in queue", end.InQueue, 309, 1e-9)
}

func TestSimulatedQueueFollowsThePath(t *testing.T) {
	const capacity, every, steps = 12, 4, 12
	exponential := func(rate float64) models.Input {
		return models.Input{Family: models.Exponential, Parameters: []float64{rate}}
	}
	for _, start := range []int{0, capacity} {
		model := queue.Queue{
			Arrivals: exponential(0.9),
			Service:  exponential(1),
			Servers:  queue.Schedule{{Servers: 1}},
			Capacity: capacity,
			Start:    models.Start{Value: float64(start)},
			Observe:  queue.Observations{Every: every, Length: steps},
		}
		batch := models.Batch{Parameters: []float64{0.9, 1}, Count: 10_000, Groups: steps}
		rows := testkit.Must(model.Run(t.Context(), batch))
		path := testkit.Must(newQueue(0.9, 1, capacity).Path(t.Context(), start, every, steps))
		for i := range steps {
			var present []float64
			for _, trace := range rows.Series {
				present = append(present, trace.Means[i])
			}
			testkit.Mean(t, "present", present, path[i+1].InSystem)
		}
	}
}

func TestDecayWorkedByHand(t *testing.T) {
	testkit.Near(t, "decay", Decay([]float64{4, 2, 2}), (8.0+4)/(16+4), 1e-15)
	if got := Decay([]float64{0, 0}); !math.IsNaN(got) {
		t.Errorf("decay without a distance = %g, want NaN", got)
	}
}
