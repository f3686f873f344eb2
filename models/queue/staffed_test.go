package queue

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

func TestIntervalsAddUpToTheWholeRun(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		q := drawQueue(t)
		q.Capacity = rapid.SampledFrom([]int{0, 30}).Draw(t, "capacity")
		q.Start.Value = rapid.SampledFrom([]float64{0, 9}).Draw(t, "start")
		q.LateAfter = 0.37
		if q.Arrivals.IsProcess() && rapid.Bool().Draw(t, "repeats") {
			q.Horizon = 230
			q.Servers = q.Servers[len(q.Servers)-1:]
			q.Servers[0].From = 0
		}
		w := testkit.Must(q.Workload(rapid.SampledFrom([]float64{0, 10, 33}).Draw(t, "interval")))
		batch := newBatch(q, 1)
		want := testkit.Must(q.Run(t.Context(), batch)).Responses
		ratios := testkit.Must(q.RunStaffed(t.Context(), batch, w.Edges, nil, q.Responses()))
		for r, name := range q.Responses() {
			var sum models.Ratio
			for _, ratio := range ratios[r] {
				sum = sum.Add(ratio)
			}
			if name == "arrivals" {
				sum.Weight = 1
			}
			if !nearlyEqual(sum.Total/sum.Weight, want.Get(name)[0]) {
				t.Fatalf("over the intervals %s is %+v, want %g, for %+v", name, sum, want.Get(name)[0], q)
			}
		}
	})
}

// Customers come at 1, 2, 3, ... and need 1.5 each. With one server the waits grow by 0.5 each.
// From 4 on there are three, and nobody waits.
func TestStaffingByIntervalWorkedByHand(t *testing.T) {
	q := Queue{Arrivals: constant(1), Service: constant(1.5), Servers: Schedule{{0, 9}}, Horizon: 8, LateAfter: 0.5}
	responses := []string{"mean_wait", "service_level", "utilization"}
	got := testkit.Must(q.RunStaffed(t.Context(), newBatch(q, 1), []float64{0, 4, 8}, []int{1, 3}, responses))
	want := [][]models.Ratio{
		{{Total: 1.5, Weight: 3}, {Total: 0, Weight: 4}},
		{{Total: 2, Weight: 3}, {Total: 4, Weight: 4}},
		{{Total: 3, Weight: 4}, {Total: 7, Weight: 12}},
	}
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("the ratios are %v, want %v", got, want)
	}
}

func TestWorkload(t *testing.T) {
	q := Queue{
		Arrivals: piecewise([]float64{0, 10, 25}, 2, 0),
		Service:  exponential(0.25),
		Servers:  Schedule{{0, 4}, {15, 2}},
		Warmup:   25,
		Horizon:  50,
	}
	w := testkit.Must(q.Workload(10))
	for name, c := range map[string]struct{ got, want []float64 }{
		"edges":        {w.Edges, []float64{0, 10, 20, 25}},
		"arrivals":     {w.Arrivals, []float64{20, 0, 0}},
		"mean service": {w.MeanService, []float64{4, 4, 4}},
		"present":      {w.Present, []float64{4, 3, 2}},
	} {
		if !slices.EqualFunc(c.got, c.want, nearlyEqual) {
			t.Errorf("%s: %v, want %v", name, c.got, c.want)
		}
	}
	if !w.Repeats || !w.Patient || math.Abs(w.RunArrivals-40) > 1e-9 {
		t.Errorf("the workload is %+v", w)
	}
}
