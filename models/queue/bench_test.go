package queue

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

// benchmarkDay returns the queue of experiments/examples/benchmark-day.hcl.
func benchmarkDay() Queue {
	return Queue{
		Arrivals: models.Input{
			Family:     models.PiecewiseConstant,
			Edges:      []float64{0, 120, 390, 480, 780, 1020, 1140, 1320, 1440},
			Parameters: []float64{0.7, 0.4, 1.2, 1.6, 1.5, 2.9, 2.3, 1.3},
		},
		Service: models.Input{Family: models.Gamma, Parameters: []float64{3.408, 2.347}},
		Servers: Schedule{{0, 24}},
	}
}

// withShifts turns the benchmark's day into that of benchmark-shifts.hcl.
func withShifts(q *Queue) {
	q.Servers = Schedule{{0, 7}, {120, 5}, {390, 11}, {480, 15}, {780, 14}, {1020, 25}, {1140, 20}, {1320, 12}}
	q.Patience = &models.Input{Family: models.Exponential, Parameters: []float64{1.0 / 6}}
}

// withSpline gives the benchmark's day a cubic rate on 48 spans, with about as many calls.
func withSpline(q *Queue) {
	steps := testkit.Must(q.Arrivals.Process())
	q.Arrivals = models.Input{Family: models.Spline, Edges: floats.Span(make([]float64, 49), 0, 1440), Cyclic: true}
	for _, edge := range q.Arrivals.Edges[:48] {
		q.Arrivals.Parameters = append(q.Arrivals.Parameters, steps.Rate(edge))
	}
}

// uncertain gives an input a covariance, so that it is re-estimated.
func uncertain(in *models.Input) {
	for i := range in.Parameters {
		in.Covariance = append(in.Covariance, make([]float64, len(in.Parameters)))
		in.Covariance[i][i] = 1
	}
}

// withFittedService returns a change that gives a queue a service that is re-estimated.
func withFittedService(family string, parameters ...float64) func(*Queue) {
	return func(q *Queue) {
		q.Service = models.Input{Family: family, Parameters: parameters}
		uncertain(&q.Service)
	}
}

// BenchmarkDay times the benchmark's day and variations on it, for profiling. Each has about 2,057 calls.
// "make bench" gives the ratios to the baselines.
func BenchmarkDay(b *testing.B) {
	type variation struct {
		name   string
		change func(*Queue)
	}
	variations := []variation{
		{"constant", func(*Queue) {}},
		{"shifts", withShifts},
		{"fitted-gamma", withFittedService(models.Gamma, 3.408, 2.347)},
		{"fitted-lognormal", withFittedService(models.Lognormal, 1.95, 0.5)},
		{"fitted-weibull", withFittedService(models.Weibull, 1.9, 9)},
		{"spline", withSpline},
		{"fitted-spline", func(q *Queue) {
			withSpline(q)
			uncertain(&q.Arrivals)
		}},
		{"replayed", func(q *Queue) { withReplay(b, q, 1) }},
		{"replayed-scaled", func(q *Queue) { withReplay(b, q, 1.1) }},
		{"replayed-counts", func(q *Queue) {
			withReplay(b, q, 1)
			q.Arrivals.Log.Times = nil
		}},
		{"capacity", func(q *Queue) { q.Capacity = 40 }},
	}
	for _, servers := range []int{1, 50, 100, 200, 256, 257, 500} {
		variations = append(variations, variation{fmt.Sprint(servers, "-servers"), func(q *Queue) {
			q.Servers = Schedule{{0, servers}}
			q.Service.Parameters[1] *= float64(servers) / 24
		}})
	}
	for _, v := range variations {
		b.Run(v.name, func(b *testing.B) {
			q := benchmarkDay()
			v.change(&q)
			batch := newBatch(q, b.N)
			batch.Reestimate = true
			b.ReportAllocs()
			b.ResetTimer()
			if _, err := q.Run(b.Context(), batch); err != nil {
				b.Fatal(err)
			}
		})
	}
}

// withReplay turns the benchmark's day into the kind of queue that plumb drafts from a log: 20 replayed
// days, services from a sample that vary by the hour, a patience from a sample, and a roster with an availability.
func withReplay(tb testing.TB, q *Queue, scale float64) {
	withShifts(q)
	const days, hours = 20, 24
	log := &models.Log{Edges: floats.Span(make([]float64, hours+1), 0, 1440), Counts: make([]float64, days*hours)}
	availability := &models.Input{Family: models.Constant, Parameters: []float64{0.95}}
	roster := &Roster{Period: 1440, Step: 30, Availability: availability}
	var services []float64
	for day := range days {
		batch := newBatch(*q, 1)
		batch.First = day
		events, err := q.Events(tb.Context(), batch)
		if err != nil {
			tb.Fatal(err)
		}
		for _, time := range events.Columns.Get("arrival") {
			log.Times = append(log.Times, time)
			log.Counts[day*hours+int(time/60)]++
		}
		services = slices.DeleteFunc(events.Columns.Get("service"), func(x float64) bool { return !(x > 0) })
		log.Windows = append(log.Windows, models.Window{Period: day, From: 0, To: 1440})
		log.Days = append(log.Days, fmt.Sprint("day ", day))
		roster.Schedules = append(roster.Schedules, q.Servers)
	}
	roster.Days = log.Days
	slices.Sort(services)
	profile := &models.Profile{Edges: log.Edges, Factors: floats.Span(make([]float64, hours), 0.9, 1.1)}
	*q = Queue{
		Arrivals: models.Input{
			Family: models.Replayed, Edges: []float64{0, 1440}, Log: log, Replay: &models.Replay{Scale: scale},
		},
		Service:  models.Input{Family: models.Empirical, Data: services, Profile: profile},
		Patience: &models.Input{Family: models.Empirical, Data: services},
		Roster:   roster,
	}
}
