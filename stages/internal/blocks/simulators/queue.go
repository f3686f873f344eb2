// Package simulators declares the model blocks: queue, formula, san, ar1 and external.
package simulators

import (
	"cmp"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// Queue is the queue model.
var Queue = pipeline.Model[queueArgs, queue.Queue]{
	Name:     "queue",
	Help:     "A first-come, first-served queue. Unless told otherwise it starts empty, arrivals stop at the horizon, and it runs until everyone has left.",
	Version:  1,
	Revision: 1,
	Build:    buildQueue,
}

type queueArgs struct {
	Arrivals         models.Input  `plumb:"arrivals,required,ref" help:"The arrival process, or the distribution of the gaps between arrivals. Here and below, one of a recalibrate stage's inputs will do too."`
	Service          models.Input  `plumb:"service,required,ref" help:"The distribution of service times."`
	Servers          staffing      `plumb:"servers" help:"How many are on duty. A schedule is { \"00:00\" = 2, \"07:00\" = 9 }; when staffing falls, services in progress finish. Only a roster lets it be left out."`
	Roster           *queue.Roster `plumb:"roster,ref,omitzero" help:"The staffing of each day of a log. If servers is given too, that takes its place, and only its availability applies."`
	Average          string        `plumb:"average,omitzero" oneof:"replications customers" help:"What counts alike in a mean wait or a share: each replication, which is the default, or each customer, so that a busy day counts for more."`
	Patience         *models.Input `plumb:"patience,ref" help:"The distribution of how long a customer waits before leaving. Without it, nobody leaves."`
	Capacity         int           `plumb:"capacity" min:"1" help:"The most customers present, waiting or in service. Others are turned away."`
	Horizon          timearg.Time  `plumb:"horizon" help:"When arrivals stop. By default, after one period of the arrival process."`
	Warmup           timearg.Time  `plumb:"warmup" default:"0" help:"The time before which nothing is measured; or with length, the observations that are discarded."`
	Departures       int           `plumb:"departures" min:"1" max:"100000000" help:"In place of horizon: arrivals stop when this many services have ended."`
	WarmupDepartures int           `plumb:"warmup_departures" min:"0" help:"In place of warmup: nothing is measured until this many services have ended."`
	LateAfter        timearg.Time  `plumb:"late_after" default:"0" help:"The longest wait that does not count as late."`
	Length           int           `plumb:"length" min:"1" max:"500000000" help:"In place of horizon: makes the run a series, of this many observations after the warm-up. They are the waits of those served, in the order of their arrival."`
	Every            timearg.Time  `plumb:"every" help:"With length: the series is instead the number present, looked at this often."`
	Start            startArgs     `plumb:",inline"`
}

func buildQueue(c *pipeline.Checker, a *queueArgs) queue.Queue {
	q := queue.Queue{Arrivals: a.Arrivals, Service: a.Service, Patience: a.Patience, Capacity: a.Capacity, Departures: a.Departures, WarmupDepartures: a.WarmupDepartures}
	unit := inputcheck.CommonUnit(c, q.Inputs(), func(name string) string { return name })
	q.Servers, q.Horizon, q.Warmup, q.LateAfter = a.Servers.in(unit), a.Horizon.In(unit), a.Warmup.In(unit), a.LateAfter.In(unit)
	q.PerCustomer = a.Average == "customers"
	a.setRoster(c, &q, unit)
	q.Start = a.Start.build(c, 0, true)
	if a.Capacity > 0 && q.Start.Value > float64(a.Capacity) {
		c.Errorf("start", "start must be at most the capacity, which is %d", a.Capacity)
	}
	if c.Given("length") {
		q.Observe, q.Warmup = a.observations(c, unit), 0
	} else if c.Given("every") {
		c.Errorf("every", "every needs length, the number of observations")
	}
	if c.Known("arrivals") && a.Arrivals.IsProcess() && wording.Period(a.Arrivals) == "week" {
		q.Servers = everyDay(q.Servers, clock.Convert(1, "d", unit))
	}

	if c.Known() && !a.Arrivals.IsProcess() && a.Servers.byTheClock() {
		repeatDaily(c, &q, clock.Convert(1, "d", cmp.Or(unit, clock.Minute)))
	}

	if !a.Arrivals.IsProcess() {
		inputcheck.Duration(c, "arrivals", a.Arrivals)
		inputcheck.RefuseProfile(c, "arrivals", a.Arrivals)
	}
	inputcheck.Duration(c, "service", a.Service)
	if a.Patience != nil {
		inputcheck.Duration(c, "patience", *a.Patience)
	}
	if gaps := a.Arrivals.Family != "" && !a.Arrivals.IsProcess(); gaps && !c.Given("horizon") && !c.Given("departures") && !c.Given("length") {
		c.Errorf("arrivals", "Arrivals given by their gaps have no period. Set horizon or departures, or length")
	}
	if c.Given("departures") && c.Given("horizon") || c.Given("warmup_departures") && q.Warmup > 0 {
		c.Errorf("departures", "Give the run length, and the warm-up, either as a time or in departures, and not both")
	}
	if c.Known("departures", "warmup_departures") && a.WarmupDepartures > 0 && a.WarmupDepartures >= a.Departures {
		c.Errorf("warmup_departures", "warmup_departures needs departures, and must be less than it")
	}
	if c.Given("horizon") && q.Horizon <= 0 {
		c.Errorf("horizon", "horizon must be above 0")
	}
	if q.Warmup < 0 {
		c.Errorf("warmup", "warmup cannot be negative")
	}
	// Times that are written alike can be compared before the unit is known.
	if a.Warmup.Clock == a.Horizon.Clock && 0 < q.Horizon && q.Horizon <= q.Warmup {
		c.Errorf("warmup", "The warm-up leaves nothing to measure. It must end before the horizon")
	}
	if q.LateAfter < 0 {
		c.Errorf("late_after", "late_after cannot be negative")
	}
	if !c.Given("patience") && c.Given("servers") && !slices.ContainsFunc(q.Servers, func(s queue.Shift) bool { return s.Servers > 0 }) {
		c.Errorf("servers", "With no server ever on duty, nobody can be served")
	}
	if c.Known() {
		if err := q.Validate(); err != nil {
			c.Errorf("", "%v", err)
		}
		if q.Discrete() || overloaded(q) { // whose ties and whose warning an earlier release got wrong
			q.Revision = 1
		}
	}
	return q
}

// setRoster gives a queue as much of the roster as its servers leave of it.
func (a *queueArgs) setRoster(c *pipeline.Checker, q *queue.Queue, unit string) {
	if a.Roster == nil {
		if c.Known("servers", "roster") && !c.Given("servers") {
			c.Errorf("", "A queue needs servers, the number on duty, or a roster")
		}
		return
	}
	roster := *a.Roster
	if roster.Unit != "" && unit != "" && roster.Unit != unit {
		c.Errorf("roster", "The unit of time is %q for the roster but %q for the inputs. Use one unit", roster.Unit, unit)
	}
	if c.Given("departures") || c.Given("length") {
		c.Errorf("roster", "A roster goes by days, so it needs a horizon, and not departures or length")
	}
	differs := func(schedule queue.Schedule) bool { return len(schedule) > 1 || schedule[0] != roster.Schedules[0][0] }
	switch {
	case roster.Availability != nil || !c.Known("roster"):
		q.Roster = &roster
	case c.Given("servers"):
	case roster.Delay == 0 && !slices.ContainsFunc(roster.Schedules, differs): // a constant staffing is the faster to simulate
		q.Servers = roster.Schedules[0]
	default:
		q.Roster = &roster
	}
}

// repeatDaily repeats a schedule of clock times through a run whose arrivals have no period to repeat it with.
func repeatDaily(c *pipeline.Checker, q *queue.Queue, day float64) {
	if len(q.Servers) < 2 || q.Servers[len(q.Servers)-1].From >= day {
		return
	}
	horizon := max(q.Horizon, q.Observe.Every*float64(q.Observe.Warmup+q.Observe.Length))
	if gaps, err := q.Arrivals.Distribution(); horizon == 0 && err == nil {
		// A run that is counted in customers has no horizon, so the schedule repeats far beyond its expected end.
		const margin, mostShifts = 10, 500_000
		meanGap, _ := gaps.Moments()
		expected := meanGap * float64(q.Departures+q.Observe.Warmup+q.Observe.Length)
		horizon = min(margin*(expected+day), day*mostShifts/float64(len(q.Servers)))
	}
	var err error
	if q.Servers, err = q.Servers.Repeat(day, horizon); err != nil {
		c.Errorf("servers", "%v", err)
	}
}

// observations returns the series of a queue that has a length.
func (a *queueArgs) observations(c *pipeline.Checker, unit string) queue.Observations {
	for _, name := range []string{"horizon", "departures", "warmup_departures"} {
		if c.Given(name) {
			c.Errorf(name, "With length, the run and its warm-up are counted in observations. Remove %s, or length", name)
		}
	}
	if w := a.Warmup.Value; a.Warmup.Clock || w < 0 || w != math.Trunc(w) || w > 5e8 {
		c.Errorf("warmup", "With length, warmup is a whole number of observations from 0 to 500,000,000, and not a time")
	}
	if c.Given("every") && !(a.Every.Value > 0) {
		c.Errorf("every", "every must be above 0")
	}
	return queue.Observations{Every: a.Every.In(unit), Warmup: int(a.Warmup.Value), Length: a.Length}
}
