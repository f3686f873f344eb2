package queue

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

func simulateSeries(t *testing.T, q Queue, groups, count int) models.Rows {
	batch := newBatch(q, count)
	batch.Groups = groups
	return testkit.Must(q.Run(t.Context(), batch))
}

// Two customers are present at the start, and leave at 3 and 6.
// Others come at 2, 4, 6 and 8, and start at 6, 9, 12 and 15.
func TestSeriesWorkedByHand(t *testing.T) {
	q := Queue{
		Arrivals: constant(2),
		Service:  constant(3),
		Servers:  Schedule{{0, 1}},
		Start:    models.Start{Value: 2.9},
		Observe:  Observations{Warmup: 1, Length: 3},
	}
	rows := simulateSeries(t, q, 3, 1)
	if got := rows.Series[0]; !slices.Equal(got.Means, []float64{5, 6, 7}) || got.Final != 4 {
		t.Errorf("the waits are %+v", got)
	}
	testkit.Near(t, "arrivals", rows.Responses.Get("arrivals")[0], 3, 0)
	testkit.Near(t, "mean wait", rows.Responses.Get("mean_wait")[0], 6, 1e-12)

	q.Observe = Observations{Every: 1.7, Length: 5}
	rows = simulateSeries(t, q, 5, 1)
	if !slices.Equal(rows.Series[0].Means, []float64{2, 2, 3, 3, 4}) || rows.Series[0].Final != 4 {
		t.Errorf("the numbers present are %+v", rows.Series[0])
	}
	testkit.Near(t, "mean in system", rows.Responses.Get("mean_in_system")[0], (3+6+6.5+4.5+2.5+0.5)/8.5, 1e-12)
}

func TestSeriesOfWaitsAveragesToTheMeanWait(t *testing.T) {
	q := Queue{
		Arrivals: steepSpline,
		Service:  exponential(20),
		Patience: new(exponential(5)),
		Capacity: 9,
		Servers:  Schedule{{0, 2}},
		Start:    models.Start{Value: 30},
		Observe:  Observations{Warmup: 300, Length: 700},
	}
	rows := simulateSeries(t, q, 700, 200)
	for i, trace := range rows.Series {
		testkit.Relative(t, "mean wait", stat.Mean(trace.Means, nil), rows.Responses.Get("mean_wait")[i], 1e-9)
		if trace.Final < 1 || trace.Final > 9 {
			t.Errorf("the replication ends with %g present", trace.Final)
		}
	}
}

// An arrival finds a geometric number present, which is the whole part of an exponential.
// From that start an M/M/1 queue is in its steady state at once, and ends with the same distribution.
func TestSteadyStartLeavesNoBias(t *testing.T) {
	const rho = 0.8
	q := Queue{
		Arrivals: exponential(rho),
		Service:  exponential(1),
		Servers:  Schedule{{0, 1}},
		Observe:  Observations{Every: 2, Length: 10},
	}
	q.Start.From = new(exponential(0.22314355131420976)) // -log(rho)
	rows := simulateSeries(t, q, 1, 20_000)
	var finals []float64
	for _, trace := range rows.Series {
		finals = append(finals, trace.Final)
	}
	testkit.Mean(t, "final state", finals, rho/(1-rho))
	checkMeans(t, rows, map[string]float64{
		"mean_in_system": rho / (1 - rho),
		"utilization":    rho,
		"arrivals":       20 * rho,
	})
}
