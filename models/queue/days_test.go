package queue

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

// replayed returns a replay of days of length 100, named a, b and so on, with the given arrivals.
func replayed(days ...[]float64) models.Input {
	log := &models.Log{Edges: []float64{0, 100}}
	for period, times := range days {
		log.Counts = append(log.Counts, float64(len(times)))
		log.Times = append(log.Times, times...)
		log.Windows = append(log.Windows, models.Window{Period: period, To: 100})
		log.Days = append(log.Days, string(rune('a'+period)))
	}
	return models.Input{
		Family:       models.Replayed,
		Edges:        log.Edges,
		Log:          log,
		Observations: len(days),
		Replay:       &models.Replay{Scale: 1},
	}
}

func TestMeanOverCustomersAndOverDays(t *testing.T) {
	// On the first day three wait 0, 10 and 20. On the second one waits 0.
	q := Queue{
		Arrivals:  replayed([]float64{5, 5, 5}, []float64{5}),
		Service:   constant(10),
		Servers:   Schedule{{0, 1}},
		LateAfter: 10,
	}
	for _, c := range []struct {
		perCustomer        bool
		wait, serviceLevel float64
	}{
		{perCustomer: false, wait: 5, serviceLevel: (2.0/3 + 1) / 2},
		{perCustomer: true, wait: 7.5, serviceLevel: 0.75},
	} {
		q.PerCustomer = c.perCustomer
		rows := simulate(t, q, 2).Responses
		mean := func(response string) float64 { return stat.Describe(models.Terms(q, response, rows)).Mean }
		testkit.Near(t, "mean wait", mean("mean_wait"), c.wait, 1e-12)
		testkit.Near(t, "service level", mean("service_level"), c.serviceLevel, 1e-12)
	}
}

func checkValues(t *testing.T, rows models.Rows, response string, want ...float64) {
	t.Helper()
	if got := rows.Responses.Get(response); !slices.Equal(got, want) {
		t.Errorf("%s = %v, want %v", response, got, want)
	}
}

func TestWarmUpIsTheDayBefore(t *testing.T) {
	// The service that starts at 95 on the first day holds up the second day's arrival until 5.
	q := Queue{
		Arrivals: replayed([]float64{50, 95}, []float64{1}),
		Service:  constant(10),
		Servers:  Schedule{{0, 1}},
		Warmup:   100,
		Horizon:  200,
	}
	rows := simulate(t, q, 2)
	checkValues(t, rows, "mean_wait", 0, 4)
	checkValues(t, rows, "arrivals", 2, 1)
}

func TestEachDayHasItsOwnRoster(t *testing.T) {
	roster := &Roster{Period: 100, Days: []string{"b", "a"}, Schedules: []Schedule{{{0, 0}, {8, 2}}, {{0, 1}}}}
	q := Queue{Arrivals: replayed([]float64{5, 5}, []float64{5, 5}), Service: constant(10), Roster: roster}
	checkValues(t, simulate(t, q, 2), "mean_wait", 5, 3)

	q.Servers = Schedule{{0, 2}} // stated servers take the place of the roster's
	checkValues(t, simulate(t, q, 2), "mean_wait", 0, 0)

	q.Servers = nil
	roster.Days = []string{"a", "c"}
	if err := q.Validate(); err == nil || !strings.Contains(err.Error(), "replay b, which the roster lacks") {
		t.Errorf("a missing day gives %v", err)
	}
}

func TestAvailabilityThinsTheServers(t *testing.T) {
	// The one server is available in each step with probability 0.4,
	// so the number of steps until the first service is geometric.
	roster := &Roster{
		Period:       100,
		Days:         []string{"a"},
		Schedules:    []Schedule{{{0, 1}}},
		Availability: new(constant(0.4)),
		Step:         2,
	}
	q := Queue{Arrivals: replayed([]float64{0}), Service: constant(1), Roster: roster}
	testkit.Mean(t, "wait", simulate(t, q, 20_000).Responses.Get("mean_wait"), 2*0.6/0.4)
}

func TestServiceVariesWithTheTimeOfArrival(t *testing.T) {
	service := constant(2)
	service.Profile = &models.Profile{Edges: []float64{0, 50, 100}, Factors: []float64{0.5, 3}}
	q := Queue{
		Arrivals: replayed([]float64{10, 50, 99}),
		Service:  service,
		Servers:  Schedule{{0, Infinite}},
		Horizon:  200,
	}
	meanService := simulate(t, q, 1).Responses.Get("mean_time_in_system")[0]
	testkit.Near(t, "mean service", meanService, (1+6+6)/3.0, 1e-12)
}

func TestTotalsByIntervalAddUpToTheResponses(t *testing.T) {
	q := markov(1, 0.4, Schedule{{0, 2}}, 100)
	q.Patience = new(exponential(0.3))
	q.LateAfter = 1
	rows := simulate(t, q, 20).Responses
	replication := 0
	err := q.ByInterval(t.Context(), newBatch(q, 20), []float64{0, 30, 100}, func(totals []Totals) {
		a, b := totals[0], totals[1]
		for response, got := range map[string]float64{
			"arrivals":        a.Arrived + b.Arrived,
			"mean_wait":       (a.Wait + b.Wait) / (a.Served + b.Served),
			"share_abandoned": (a.Abandoned + b.Abandoned) / (a.Arrived + b.Arrived),
			"service_level":   (a.OnTime + b.OnTime) / (a.Arrived + b.Arrived),
		} {
			testkit.Near(t, response, got, rows.Get(response)[replication], 1e-9)
		}
		replication++
	})
	if err != nil || replication != 20 {
		t.Errorf("%d replications: %v", replication, err)
	}
}

// A queue in whole seconds has exact ties. The same queue in any other unit must give the same counts and shares.
func TestTiesDoNotDependOnTheUnit(t *testing.T) {
	testkit.Property(t, func(rt *rapid.T) {
		seconds := func(name string, most int) float64 { return float64(rapid.IntRange(1, most).Draw(rt, name)) }
		gap := seconds("gap", 12)
		service := seconds("service", 40)
		patience := seconds("patience", 30)
		late := seconds("late", 20) - 1
		servers := rapid.IntRange(1, 4).Draw(rt, "servers")
		capacity := rapid.IntRange(0, 6).Draw(rt, "capacity")
		impatient := rapid.Bool().Draw(rt, "impatient")
		secondShift := 60 * seconds("second shift", 59)
		shifts := rapid.IntRange(1, 2).Draw(rt, "shifts")
		responses := func(unit float64) models.Columns {
			q := Queue{
				Arrivals:  constant(gap / unit),
				Service:   constant(service / unit),
				Servers:   Schedule{{0, servers}, {secondShift / unit, servers + 1}}[:shifts],
				Capacity:  capacity,
				LateAfter: late / unit,
				Warmup:    600 / unit,
				Horizon:   3600 / unit,
			}
			if impatient {
				q.Patience = new(constant(patience / unit))
			}
			return simulate(t, q, 1).Responses
		}
		exact := responses(1)
		rounded := responses(rapid.SampledFrom([]float64{60, 3600, 7}).Draw(rt, "unit"))
		for _, name := range []string{"arrivals", "share_late", "share_blocked", "share_abandoned", "service_level"} {
			got, want := rounded.Get(name)[0], exact.Get(name)[0]
			if got != want && !math.IsNaN(want) {
				rt.Fatalf("%s is %g, and in seconds %g", name, got, want)
			}
		}
	})
}
