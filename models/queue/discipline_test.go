package queue

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

type customer struct{ arrive, service, patience float64 }

// impatient marks a queue as having a patience, whose values the test supplies.
var impatient = &models.Input{}

// serveCustomers passes given customers through the queue's discipline and a tally, a few at a time.
func serveCustomers(q Queue, customers []customer) (starts []float64, responses map[string]float64, err error) {
	tally := newTally(q)
	d := newDiscipline(q, q.Servers.most())
	d.reset(q.Servers)
	for group := range slices.Chunk(customers, 3) {
		b := new(block)
		b.n = len(group)
		for i, c := range group {
			b.arrive[i], b.service[i], b.patience[i] = c.arrive, c.service, c.patience
		}
		if err := d.serve(b); err != nil {
			return nil, nil, err
		}
		tally.add(b)
		starts = append(starts, b.start[:b.n]...)
	}
	responses = map[string]float64{}
	for i, value := range tally.responses() {
		responses[q.Responses()[i]] = value
	}
	return starts, responses, nil
}

func nearlyEqual(a, b float64) bool {
	return a == b || math.IsNaN(a) && math.IsNaN(b) || math.Abs(a-b) < 1e-9
}

func TestTracesWorkedByHand(t *testing.T) {
	type values = map[string]float64
	for name, c := range map[string]struct {
		queue     Queue
		customers []customer
		starts    []float64
		want      values
	}{
		"two servers": {
			queue:     Queue{Servers: Schedule{{0, 2}}, Horizon: 10, LateAfter: 1},
			customers: []customer{{0, 5, 0}, {1, 2, 0}, {2, 4, 0}, {3, 1, 0}},
			starts:    []float64{0, 1, 3, 5},
			want: values{
				"mean_wait": 0.75, "mean_time_in_system": 3.75, "arrivals": 4,
				"share_late": 0.25, "service_level": 0.75, // a wait of exactly 1 is not late
				"mean_in_system": 1.5, "mean_in_queue": 0.3, "utilization": 0.6,
			},
		},
		"staffing falls in mid-call": { // the first to finish, at 6, does not free a place
			queue:     Queue{Servers: Schedule{{0, 2}, {4, 1}}, Horizon: 10},
			customers: []customer{{0, 6, 0}, {1, 7, 0}, {5, 1, 0}},
			starts:    []float64{0, 1, 8},
			want:      values{"mean_wait": 1, "utilization": 1},
		},
		"staffing falls to zero and returns": {
			queue:     Queue{Servers: Schedule{{0, 1}, {2, 0}, {7, 2}}, Horizon: 10},
			customers: []customer{{1, 3, 0}, {2, 1, 0}, {5, 2, 0}, {6, 1, 0}},
			starts:    []float64{1, 7, 7, 8},
			want:      values{"mean_wait": 2.25, "mean_in_queue": 0.9, "utilization": 7.0 / 8},
		},
		"nobody is left when staffing ends": {
			queue:     Queue{Servers: Schedule{{0, 1}, {2, 0}}, Horizon: 10},
			customers: []customer{{1, 3, 0}},
			starts:    []float64{1},
			want:      values{"utilization": 1.5},
		},
		"impatient customers leave after closing": {
			queue:     Queue{Servers: Schedule{{0, 1}, {2, 0}}, Horizon: 10, Patience: impatient},
			customers: []customer{{1, 3, 1}, {3, 1, 2}, {9, 1, 5}},
			starts:    []float64{1, abandoned, abandoned},
			want: values{
				"mean_wait":       0,
				"share_abandoned": 2.0 / 3,
				"service_level":   1.0 / 3,
				"mean_in_queue":   0.3,
			},
		},
		"ties": { // equal arrivals keep their order, and a departure comes before an arrival
			queue:     Queue{Servers: Schedule{{0, 1}}, Horizon: 10, Capacity: 2},
			customers: []customer{{1, 2, 0}, {1, 1, 0}, {1, 9, 0}, {3, 1, 0}},
			starts:    []float64{1, 3, blocked, 4},
			want:      values{"share_blocked": 0.25, "mean_wait": 1},
		},
		"patience ends as the server becomes free": {
			queue:     Queue{Servers: Schedule{{0, 1}}, Horizon: 10, Patience: impatient},
			customers: []customer{{0, 4, 0}, {1, 1, 3}, {2, 1, 2.5}, {3, 1, 9}},
			starts:    []float64{0, 4, abandoned, 5},
			want:      values{"mean_wait": 5.0 / 3, "mean_in_queue": 0.75},
		},
		"one who abandons frees a place": {
			queue:     Queue{Servers: Schedule{{0, 1}}, Horizon: 10, Capacity: 2, Patience: impatient},
			customers: []customer{{0, 8, 0}, {1, 1, 2}, {2, 1, 9}, {3, 1, 9}},
			starts:    []float64{0, abandoned, blocked, 8},
			want:      values{"share_blocked": 0.25, "share_abandoned": 0.25, "share_late": 0.5},
		},
		"overload runs on past the horizon": {
			queue:     Queue{Servers: Schedule{{0, 1}}, Horizon: 4},
			customers: []customer{{0, 5, 0}, {1, 5, 0}, {2, 5, 0}, {3, 5, 0}},
			starts:    []float64{0, 5, 10, 15},
			want:      values{"mean_wait": 6, "mean_in_system": 2.5, "mean_in_queue": 1.5, "utilization": 1},
		},
		"warm-up": { // customers who come early count in time averages only
			queue:     Queue{Servers: Schedule{{0, 1}}, Horizon: 10, Warmup: 2},
			customers: []customer{{0, 3, 0}, {1, 2, 0}, {2, 1, 0}},
			starts:    []float64{0, 3, 5},
			want:      values{"arrivals": 1, "mean_wait": 3, "mean_in_queue": 0.5, "utilization": 0.5},
		},
		"infinitely many servers": {
			queue:     Queue{Servers: Schedule{{0, Infinite}}, Horizon: 10},
			customers: []customer{{0, 5, 0}, {0, 5, 0}, {8, 5, 0}},
			starts:    []float64{0, 0, 8},
			want:      values{"mean_wait": 0, "mean_in_system": 1.2, "utilization": 0},
		},
		"nobody comes": {
			queue: Queue{Servers: Schedule{{0, 1}}, Horizon: 10},
			want: values{
				"arrivals":       0,
				"mean_wait":      math.NaN(),
				"service_level":  math.NaN(),
				"mean_in_system": 0,
			},
		},
	} {
		t.Run(name, func(t *testing.T) {
			starts, responses, err := serveCustomers(c.queue, c.customers)
			if err != nil || !slices.EqualFunc(starts, c.starts, nearlyEqual) {
				t.Fatalf("starts = %v, %v; want %v", starts, err, c.starts)
			}
			for name, want := range c.want {
				if !nearlyEqual(responses[name], want) {
					t.Errorf("%s = %g, want %g", name, responses[name], want)
				}
			}
		})
	}
}

func TestNeverServedIsAnError(t *testing.T) {
	q := Queue{Servers: Schedule{{0, 1}, {2, 0}}, Horizon: 10}
	_, _, err := serveCustomers(q, []customer{{0, 3, 0}, {1, 1, 0}})
	const want = "arrives at 1 can never be served, since no server is on duty from 2"
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error = %v", err)
	}
}

func TestArrivalAtTheHorizonDoesNotHappen(t *testing.T) {
	q := markov(1, 1, Schedule{{0, 1}}, 100)
	arrivals := func(horizon float64) []float64 {
		q.Horizon = horizon
		s := testkit.Must(newSource(q, q.Inputs(), false))
		s.reset(5, horizon, false)
		var b block
		s.next(&b)
		return b.arrive[:b.n]
	}
	fifth := arrivals(100)[4]
	at := len(arrivals(fifth))
	past := len(arrivals(math.Nextafter(fifth, 100)))
	if at != 4 || past != 5 {
		t.Errorf("%d arrivals with the horizon at the fifth, and %d with it just past; want 4 and 5", at, past)
	}
}

// tickByTick simulates customers with whole-number times in the obvious way,
// by looking at everything at every tick.
func tickByTick(q Queue, customers []customer) (starts []float64, inQueue, busy float64) {
	starts = make([]float64, len(customers))
	var waiting []int
	var leaving []float64
	for now := 0.0; now < 500; now++ {
		servers := 0
		for _, shift := range q.Servers {
			if shift.From <= now {
				servers = shift.Servers
			}
		}
		settle := func() {
			leaving = slices.DeleteFunc(leaving, func(t float64) bool { return t <= now })
			for len(waiting) > 0 && len(leaving) < servers {
				first := waiting[0]
				waiting = waiting[1:]
				starts[first] = now
				leaving = append(leaving, now+customers[first].service)
			}
			waiting = slices.DeleteFunc(waiting, func(i int) bool {
				starts[i] = abandoned // unless the customer is served later
				return q.Patience != nil && customers[i].arrive+customers[i].patience <= now
			})
		}
		settle()
		for i, c := range customers {
			switch {
			case c.arrive != now:
			case q.Capacity > 0 && len(waiting)+len(leaving) >= q.Capacity:
				starts[i] = blocked
			default:
				waiting = append(waiting, i)
				settle()
			}
		}
		if now >= q.Warmup && now < q.Horizon {
			inQueue += float64(len(waiting))
			busy += float64(len(leaving))
		}
	}
	return starts, inQueue, busy
}

func TestDisciplinesAgreeWithTickByTickSimulation(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		draw := func(low, high int) float64 { return float64(rapid.IntRange(low, high).Draw(t, "n")) }
		q := Queue{Horizon: 40, Warmup: draw(0, 10), Capacity: int(draw(0, 1) * draw(1, 6))}
		if draw(0, 1) == 1 {
			q.Patience = impatient
		}
		from := 0.0
		for range int(draw(0, 1) * draw(1, 4)) {
			q.Servers = append(q.Servers, Shift{From: from, Servers: int(draw(0, 4))})
			from += draw(1, 12)
		}
		q.Servers = append(q.Servers, Shift{From: from, Servers: int(draw(1, 7))})
		var customers []customer
		for now := draw(0, 2); now < q.Horizon && len(customers) < 40; now += draw(0, 2) {
			customers = append(customers, customer{arrive: now, service: draw(1, 9), patience: draw(0, 8)})
		}

		want, inQueue, busy := tickByTick(q, customers)
		starts, responses, err := serveCustomers(q, customers)
		if err != nil || !slices.EqualFunc(starts, want, nearlyEqual) {
			t.Fatalf("%+v, %v: starts = %v, %v; want %v", q, customers, starts, err, want)
		}
		span := q.Horizon - q.Warmup
		for name, area := range map[string]float64{"mean_in_queue": inQueue, "mean_in_system": inQueue + busy} {
			if !nearlyEqual(responses[name], area/span) {
				t.Fatalf("%+v, %v: %s = %g, want %g", q, customers, name, responses[name], area/span)
			}
		}
	})
}
