package queue

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

func piecewise(edges []float64, rates ...float64) models.Input {
	return models.Input{Family: models.PiecewiseConstant, Edges: edges, Parameters: rates}
}

func exponential(rate float64) models.Input {
	return models.Input{Family: models.Exponential, Parameters: []float64{rate}}
}

func constant(x float64) models.Input {
	return models.Input{Family: models.Constant, Parameters: []float64{x}}
}

// markov returns a queue with Poisson arrivals and exponential services.
func markov(arrivalRate, serviceRate float64, servers Schedule, horizon float64) Queue {
	return Queue{
		Arrivals: piecewise([]float64{0, horizon}, arrivalRate),
		Service:  exponential(serviceRate),
		Servers:  servers,
	}
}

// newBatch returns the first count replications of a queue, at its own parameters.
func newBatch(q Queue, count int) models.Batch {
	return models.Batch{Model: q, Parameters: q.Inputs().Parameters(), Stream: 1, Count: count}
}

func simulate(t *testing.T, q Queue, count int) models.Rows {
	t.Helper()
	batch := newBatch(q, count)
	batch.Reestimate = true
	rows, err := q.Run(t.Context(), batch)
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func checkMeans(t *testing.T, rows models.Rows, want map[string]float64) {
	t.Helper()
	for name, value := range want {
		testkit.Mean(t, name, rows.Responses.Get(name), value)
	}
}

// simulateSteadyState runs long enough that the bias of a ratio, of order 1 / horizon, is far below the noise.
func simulateSteadyState(t *testing.T, q Queue) models.Rows {
	q.Warmup, q.Horizon = 500, 20_500
	return simulate(t, q, 100)
}

func TestMM1(t *testing.T) {
	const rho = 0.7
	q := markov(rho, 1, Schedule{{0, 1}}, 1000)
	q.LateAfter = 2
	checkMeans(t, simulateSteadyState(t, q), map[string]float64{
		"mean_wait":           rho / (1 - rho),
		"mean_time_in_system": 1 / (1 - rho),
		"share_late":          rho * math.Exp(-2*(1-rho)),
		"mean_in_system":      rho / (1 - rho),
		"mean_in_queue":       rho * rho / (1 - rho),
		"utilization":         rho,
		"arrivals":            rho * 20_000,
	})
}

// The formula of Pollaczek and Khinchine, for each family of service times.
func TestMG1(t *testing.T) {
	for family, parameters := range map[string][]float64{
		models.Gamma:     {0.5, 2},
		models.Lognormal: {-0.3, 0.8},
		models.Weibull:   {2, 1.1},
		models.Normal:    {1, 0.15},
	} {
		t.Run(family, func(t *testing.T) {
			const rate = 0.6
			q := markov(rate, 1, Schedule{{0, 1}}, 1000)
			q.Service = models.Input{Family: family, Parameters: parameters}
			mean, variance := testkit.Must(q.Service.Distribution()).Moments()
			wait := rate * (variance + mean*mean) / (2 * (1 - rate*mean))
			checkMeans(t, simulateSteadyState(t, q), map[string]float64{"mean_wait": wait})
		})
	}
}

func TestErlangC(t *testing.T) {
	const servers, load = 12, 10.0
	blocking := 1.0
	for n := 1.0; n <= servers; n++ {
		blocking = load * blocking / (n + load*blocking)
	}
	shareWaiting := blocking / (1 - load/servers*(1-blocking))
	// One shift takes the fast discipline, and two equal shifts take the general one.
	for _, schedule := range []Schedule{{{0, servers}}, {{0, servers}, {1, servers}}} {
		q := markov(load/4, 0.25, schedule, 1000)
		q.LateAfter = 1
		checkMeans(t, simulateSteadyState(t, q), map[string]float64{
			"mean_wait":     shareWaiting * 4 / (servers - load),
			"service_level": 1 - shareWaiting*math.Exp(-(servers-load)/4),
			"utilization":   load / servers,
		})
	}
}

// stationary returns the law of a birth-and-death chain on 0 to top.
func stationary(birth float64, death func(n float64) float64, top int) []float64 {
	p := []float64{1}
	total := 1.0
	for n := 1; n <= top; n++ {
		p = append(p, p[n-1]*birth/death(float64(n)))
		total += p[n]
	}
	for n := range p {
		p[n] /= total
	}
	return p
}

func TestErlangA(t *testing.T) {
	const rate, servers, abandonRate = 3.5, 3, 0.5 // overloaded, if nobody abandoned
	leavingRate := func(n float64) float64 { return min(n, servers) + abandonRate*max(0, n-servers) }
	var inQueue, inSystem float64
	for n, p := range stationary(rate, leavingRate, 200) {
		inQueue += p * float64(max(0, n-servers))
		inSystem += p * float64(n)
	}
	q := markov(rate, 1, Schedule{{0, servers}}, 1000)
	q.Patience = new(exponential(abandonRate))
	checkMeans(t, simulateSteadyState(t, q), map[string]float64{
		"share_abandoned": abandonRate * inQueue / rate,
		"mean_in_queue":   inQueue,
		"mean_in_system":  inSystem,
		"utilization":     (inSystem - inQueue) / servers,
	})
}

func TestMM1K(t *testing.T) {
	const capacity = 5
	for _, rho := range []float64{0.8, 1.5} {
		full := (1 - rho) * math.Pow(rho, capacity) / (1 - math.Pow(rho, capacity+1))
		inSystem := rho/(1-rho) - (capacity+1)*math.Pow(rho, capacity+1)/(1-math.Pow(rho, capacity+1))
		q := markov(rho, 1, Schedule{{0, 1}}, 1000)
		q.Capacity = capacity
		checkMeans(t, simulateSteadyState(t, q), map[string]float64{
			"share_blocked":       full,
			"mean_in_system":      inSystem,
			"mean_time_in_system": inSystem / (rho * (1 - full)),
		})
	}
}

// The two M(t)/M/infinity queues of Morgan (2018, section 3.4.1), which start empty.
func TestTimeVaryingInfiniteServers(t *testing.T) {
	edges := []float64{0, 60, 120, 180, 240}
	for want, q := range map[float64]Queue{
		1.944444: {Arrivals: piecewise(edges, 1.0/3, 0.5, 5.0/12, 1.0/3), Service: exponential(0.2)},
		1.838472: {Arrivals: piecewise(edges, 1.0/12, 0.125, 5.0/48, 1.0/12), Service: exponential(0.05)},
	} {
		q.Servers = Schedule{{0, Infinite}}
		checkMeans(t, simulate(t, q, 50_000), map[string]float64{"mean_in_system": want})
	}
}

func TestBankDayAgreesWithNumba(t *testing.T) {
	q := Queue{
		Arrivals:  piecewise([]float64{0}),
		Service:   models.Input{Family: models.Lognormal, Parameters: []float64{0.4654162168, 1.26928288}},
		LateAfter: 1,
	}
	for _, hour := range testkit.Reference(t, "real/hourly.csv") {
		q.Arrivals.Edges = append(q.Arrivals.Edges, 60*(hour.Number("hour")+1))
		q.Arrivals.Parameters = append(q.Arrivals.Parameters, hour.Number("rate_per_hour")/60)
	}
	const days = 20_000
	for _, want := range testkit.Reference(t, "real/queue_day.csv") {
		q.Servers = Schedule{{0, int(want.Number("servers"))}}
		rows := simulate(t, q, days)
		for _, c := range []struct{ response, meanColumn, sdColumn string }{
			{"mean_wait", "mean_wait_min", "mean_wait_day_sd"},
			{"share_late", "share_over_1min", "share_day_sd"},
		} {
			mean := stat.Mean(rows.Responses.Get(c.response), nil)
			se := want.Number(c.sdColumn) * math.Sqrt(1.0/days+1/want.Number("days"))
			what := c.response + " with servers " + want["servers"]
			testkit.Near(t, what, mean, want.Number(c.meanColumn), testkit.Sigmas*se)
		}
	}
}

func TestProcessAndScheduleRepeat(t *testing.T) {
	// Each period, all arrive while nobody is on duty, and all start at 60.
	q := Queue{
		Arrivals: piecewise([]float64{0, 20, 100}, 0.5, 0),
		Service:  exponential(1),
		Servers:  Schedule{{0, 0}, {60, Infinite}},
		Horizon:  210,
	}
	checkMeans(t, simulate(t, q, 2000), map[string]float64{"arrivals": 25, "mean_wait": (20*50 + 5*55) / 25.0})
}

// withCovariance marks the arrivals and the service as estimated, so that the queue gives re-estimates.
func withCovariance(q Queue) Queue {
	q.Arrivals.Covariance, q.Service.Covariance = [][]float64{}, [][]float64{}
	return q
}

func TestOtherIntervalsStayInStepWhenOneRateChanges(t *testing.T) {
	secondInterval := func(firstRate float64) models.Columns {
		q := Queue{
			Arrivals: piecewise([]float64{0, 100, 200}, firstRate, 1),
			Service:  exponential(1),
			Servers:  Schedule{{0, Infinite}},
			Warmup:   100,
		}
		return simulate(t, q, 5).Responses
	}
	low, high := secondInterval(0.5), secondInterval(3)
	for _, name := range []string{"arrivals", "mean_time_in_system"} {
		if !slices.Equal(low.Get(name), high.Get(name)) {
			t.Errorf("%s changed with the first interval's rate, from %v to %v", name, low.Get(name), high.Get(name))
		}
	}
}

func TestReestimatesAreUnbiased(t *testing.T) {
	q := withCovariance(Queue{
		Arrivals: piecewise([]float64{0, 10, 30, 40}, 0.2, 0.5, 7),
		Service:  exponential(2),
		Servers:  Schedule{{0, 1}},
		Horizon:  25,
	})
	estimates := simulate(t, q, 20_000).Estimates
	for name, want := range map[string]float64{
		"arrivals.rate_1":    0.2,
		"arrivals.rate_2":    0.5,
		"service.rate":       2,
		"service.draw_ratio": 1,
	} {
		testkit.Mean(t, name, estimates.Get(name), want)
	}
	unused := estimates.Get("arrivals.rate_3")
	if slices.Min(unused) != 7 || slices.Max(unused) != 7 {
		t.Error("a rate beyond the horizon is not left as it was")
	}
}

func TestReplicationsDoNotAllocate(t *testing.T) {
	for _, servers := range []Schedule{{{0, 3}}, {{0, 3}, {100, 4}}} {
		q := withCovariance(markov(2, 1, servers, 500))
		allocations := func(n int) float64 { return testing.AllocsPerRun(1, func() { simulate(t, q, n) }) }
		few, many := allocations(10), allocations(1000)
		if many > few+2 { // a heap may grow once more
			t.Errorf("%g allocations for 10 replications, and %g for 1,000", few, many)
		}
	}
}

func TestLongReplicationCanBeInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	q := markov(1, 2, Schedule{{0, 1}}, 9e8)
	if _, err := q.Run(ctx, newBatch(q, 1)); !errors.Is(err, context.Canceled) {
		t.Errorf("error = %v", err)
	}
}

func TestInvalidQueues(t *testing.T) {
	manyShifts := markov(1, 1, Schedule{{0, 1}, {1, 2}}, 100)
	manyShifts.Horizon = 1e8
	for _, c := range []struct {
		change func(*Queue)
		want   string
	}{
		{func(q *Queue) { q.Arrivals = exponential(1) }, "needs a horizon or a number of departures"},
		{func(q *Queue) { q.Service = q.Arrivals }, "service: piecewise_constant is an arrival process"},
		{func(q *Queue) { q.Service = exponential(-1) }, "service: exponential cannot have rate = -1"},
		{func(q *Queue) { q.Warmup = 100 }, "leaves nothing to measure"},
		{func(q *Queue) { q.Horizon = -1 }, "cannot be negative"},
		{func(q *Queue) { q.Servers = nil }, "at time 0"},
		{func(q *Queue) { q.Servers = Schedule{{0, 1}, {0, 2}} }, "times must rise"},
		{func(q *Queue) { q.Horizon = 1e12 }, "the limit is 1e+09"},
		{func(q *Queue) { *q = manyShifts }, "staffing changes more than"},
	} {
		q := markov(1, 1, Schedule{{0, 1}}, 100)
		c.change(&q)
		if err := q.Validate(); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("error = %v, want %q", err, c.want)
		}
	}
}
