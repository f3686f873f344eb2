package queue

import (
	"math"
	"slices"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestLoad(t *testing.T) {
	q := Queue{
		Arrivals: piecewise([]float64{0, 10, 40}, 4, 0),
		Service:  exponential(0.5),
		Servers:  Schedule{{0, 1}, {20, 4}},
	}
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
