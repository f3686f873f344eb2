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

// replayed has days of length 100, named a, b and so on, with the given arrivals.
func replayed(days ...[]float64) models.Input {
	log := &models.Log{Edges: []float64{0, 100}}
	for period, times := range days {
		log.Counts, log.Times = append(log.Counts, float64(len(times))), append(log.Times, times...)
		log.Windows = append(log.Windows, models.Window{Period: period, To: 100})
		log.Days = append(log.Days, string(rune('a'+period)))
	}
	return models.Input{Family: models.Replayed, Edges: log.Edges, Log: log, Observations: len(days), Replay: &models.Replay{Scale: 1}}
}

func TestMeanOverCustomersAndOverDays(t *testing.T) {
	// On the first day three wait 0, 10 and 20. On the second one waits 0.
	q := Queue{Arrivals: replayed([]float64{5, 5, 5}, []float64{5}), Service: constant(10), Servers: Schedule{{0, 1}}, LateAfter: 10}
	for perCustomer, want := range map[bool][2]float64{false: {5, (2.0/3 + 1) / 2}, true: {7.5, 0.75}} {
		q.PerCustomer = perCustomer
		rows := simulate(t, q, 0, 2)
		testkit.Near(t, "mean wait", stat.Describe(models.Terms(q, "mean_wait", rows.Responses)).Mean, want[0], 1e-12)
		testkit.Near(t, "service level", stat.Describe(models.Terms(q, "service_level", rows.Responses)).Mean, want[1], 1e-12)
	}
}

func TestWarmUpIsTheDayBefore(t *testing.T) {
	// The service that starts at 95 on the first day holds up the second day's arrival until 5.
	q := Queue{Arrivals: replayed([]float64{50, 95}, []float64{1}), Service: constant(10), Servers: Schedule{{0, 1}}, Warmup: 100, Horizon: 200}
	rows := simulate(t, q, 0, 2).Responses
	if waits, arrivals := rows.Get("mean_wait"), rows.Get("arrivals"); !slices.Equal(waits, []float64{0, 4}) || !slices.Equal(arrivals, []float64{2, 1}) {
		t.Errorf("the waits are %v, of %v arrivals", waits, arrivals)
	}
}

func TestEachDayHasItsOwnRoster(t *testing.T) {
	roster := &Roster{Period: 100, Days: []string{"b", "a"}, Schedules: []Schedule{{{0, 0}, {8, 2}}, {{0, 1}}}}
	q := Queue{Arrivals: replayed([]float64{5, 5}, []float64{5, 5}), Service: constant(10), Roster: roster}
	if waits := simulate(t, q, 0, 2).Responses.Get("mean_wait"); !slices.Equal(waits, []float64{5, 3}) {
		t.Errorf("the waits are %v", waits)
	}
	q.Servers = Schedule{{0, 2}}
	if waits := simulate(t, q, 0, 2).Responses.Get("mean_wait"); !slices.Equal(waits, []float64{0, 0}) {
		t.Errorf("with stated servers the waits are %v", waits)
	}
	q.Servers, roster.Days = nil, []string{"a", "c"}
	if err := q.Validate(); err == nil || !strings.Contains(err.Error(), "replay b, which the roster lacks") {
		t.Errorf("a missing day gives %v", err)
	}
}

func TestAvailabilityThinsTheServers(t *testing.T) {
	// The one server is there in each step with a chance of 0.4, so the steps until the first service are geometric.
	roster := &Roster{Period: 100, Days: []string{"a"}, Schedules: []Schedule{{{0, 1}}}, Availability: new(constant(0.4)), Step: 2}
	q := Queue{Arrivals: replayed([]float64{0}), Service: constant(1), Roster: roster}
	testkit.Mean(t, "wait", simulate(t, q, 0, 20_000).Responses.Get("mean_wait"), 2*0.6/0.4)
}

func TestServiceVariesWithTheTimeOfArrival(t *testing.T) {
	service := constant(2)
	service.Profile = &models.Profile{Edges: []float64{0, 50, 100}, Factors: []float64{0.5, 3}}
	q := Queue{Arrivals: replayed([]float64{10, 50, 99}), Service: service, Servers: Schedule{{0, Infinite}}, Horizon: 200}
	testkit.Near(t, "mean service", simulate(t, q, 0, 1).Responses.Get("mean_time_in_system")[0], (1+6+6)/3.0, 1e-12)
}

func TestTotalsByIntervalAddUpToTheResponses(t *testing.T) {
	q := markov(1, 0.4, Schedule{{0, 2}}, 100)
	q.Patience, q.LateAfter = new(exponential(0.3)), 1
	rows, replication := simulate(t, q, 0, 20).Responses, 0
	err := q.ByInterval(t.Context(), models.Batch{Parameters: q.Inputs().Parameters(), Stream: 1, Count: 20}, []float64{0, 30, 100}, func(totals []Totals) {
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
		gap, service, patience, late := seconds("gap", 12), seconds("service", 40), seconds("patience", 30), seconds("late", 20)-1
		servers, capacity := rapid.IntRange(1, 4).Draw(rt, "servers"), rapid.IntRange(0, 6).Draw(rt, "capacity")
		impatient, change := rapid.Bool().Draw(rt, "impatient"), 60*seconds("change", 59)
		responses := func(unit float64) models.Columns {
			q := Queue{
				Arrivals: constant(gap / unit), Service: constant(service / unit), Capacity: capacity, LateAfter: late / unit,
				Servers: Schedule{{0, servers}, {change / unit, servers + 1}}[:1+int(late)%2], Warmup: 600 / unit, Horizon: 3600 / unit,
			}
			if impatient {
				q.Patience = new(constant(patience / unit))
			}
			return simulate(t, q, 0, 1).Responses
		}
		exact, rounded := responses(1), responses(rapid.SampledFrom([]float64{60, 3600, 7}).Draw(rt, "unit"))
		for _, name := range []string{"arrivals", "share_late", "share_blocked", "share_abandoned", "service_level"} {
			if got, want := rounded.Get(name)[0], exact.Get(name)[0]; got != want && !math.IsNaN(want) {
				rt.Fatalf("%s is %g, and in seconds %g", name, got, want)
			}
		}
	})
}

func TestLoad(t *testing.T) {
	q := Queue{Arrivals: process([]float64{0, 10, 40}, 4, 0), Service: exponential(0.5), Servers: Schedule{{0, 1}, {20, 4}}}
	testkit.Near(t, "load with a schedule", q.Load(), 1*2/2.5, 1e-12)
	q = Queue{Arrivals: exponential(1.3), Service: constant(2), Servers: Schedule{{0, 2}}}
	testkit.Near(t, "load of gaps", q.Load(), 1.3, 1e-12)
	q.Capacity = 5
	if !math.IsNaN(q.Load()) {
		t.Errorf("a queue with a capacity has the load %g", q.Load())
	}
}

func TestLoadAveragesAScheduleThatRepeatsDaily(t *testing.T) {
	const work = 2 // the mean service over the mean gap
	for unit, hour := range map[string]float64{"": 60, "s": 3600, "d": 1.0 / 24} {
		for _, c := range []struct{ early, late int }{{5, 1}, {1, 5}} {
			day := Schedule{{0, c.early}, {23 * hour, c.late}}
			q := Queue{Arrivals: exponential(0.5), Service: exponential(0.25), Departures: 50_000}
			q.Service.Unit = unit
			q.Servers = testkit.Must(day.Repeat(24*hour, 240*hour))
			meanServers := float64(23*c.early+c.late) / 24
			testkit.Near(t, "load with a daily schedule", q.Load(), work/meanServers, 1e-12)

			q.Servers = append(slices.Clone(day), Shift{24 * hour, c.early}, Shift{30 * hour, c.late})
			testkit.Near(t, "load when the second day differs", q.Load(), work/float64(c.late), 1e-12)
			q.Servers = day
			testkit.Near(t, "load when the schedule does not repeat", q.Load(), work/float64(c.late), 1e-12)
		}
	}
}
