// Package simulators declares the model blocks: queue, formula, san, ar1 and external.
package simulators

import (
	"errors"
	"slices"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
)

// Queue is the queue model.
var Queue = pipeline.Model[queueArgs, queue.Queue]{
	Name: "queue",
	Help: "A first-come, first-served queue. By default it starts empty, arrivals stop at the horizon, and it runs " +
		"until everyone has left.",
	Version:  1,
	Revision: 1,
	Build:    buildQueue,
}

type queueArgs struct {
	Arrivals         models.Input  `plumb:"arrivals,required,ref" takes:"a distribution or an arrival process" help:"The arrival process, or the distribution of the gaps between arrivals. One of a recalibrate stage's inputs can also be given."`
	Service          models.Input  `plumb:"service,required,ref" takes:"a distribution" help:"The distribution of service times: an input block, a fit stage or one of a recalibrate stage's inputs. An arrival process, such as a changepoint or spline stage, is refused."`
	Servers          staffing      `plumb:"servers" help:"The number of servers on duty, or a schedule such as { \"00:00\" = 2, \"07:00\" = 9 }; when the number falls, services in progress finish. It is required unless a roster is given."`
	Roster           *queue.Roster `plumb:"roster,ref,omitzero" help:"The staffing of each day of a log. If servers is also given, servers sets the staffing and only the roster's availability applies."`
	Average          string        `plumb:"average,omitzero" oneof:"replications customers" help:"What has equal weight in a mean wait or a share: each replication (the default), or each customer, so that a busy day counts for more."`
	Patience         *models.Input `plumb:"patience,ref" takes:"a distribution" help:"The distribution of how long a customer waits before leaving: an input block, a fit stage or one of a recalibrate stage's inputs, but not an arrival process. By default nobody leaves."`
	Capacity         int           `plumb:"capacity" min:"1" help:"The largest number of customers present, waiting or in service. A customer who finds the queue full is turned away."`
	Horizon          timearg.Time  `plumb:"horizon" help:"The time at which arrivals stop. By default, the end of one period of the arrival process."`
	Warmup           timearg.Time  `plumb:"warmup" default:"0" help:"The time before which nothing is measured. If length is given, it is instead the number of observations to discard."`
	Departures       int           `plumb:"departures" min:"1" max:"100000000" help:"The number of completed services after which arrivals stop. It takes the place of horizon."`
	WarmupDepartures int           `plumb:"warmup_departures" min:"0" help:"The number of completed services before which nothing is measured. It takes the place of warmup, and needs departures."`
	LateAfter        timearg.Time  `plumb:"late_after" default:"0" help:"The longest wait that does not count as late."`
	Length           int           `plumb:"length" min:"1" max:"500000000" help:"Makes the run a series with this many observations after the warm-up, in place of horizon. The observations are the waits of the customers served, in order of arrival."`
	Every            timearg.Time  `plumb:"every" help:"Makes the series the number of customers present, observed at this interval, and not their waits. It needs length."`
	Start            startArgs     `plumb:",inline"`
}

func buildQueue(c *pipeline.Checker, a *queueArgs) queue.Queue {
	q := queue.Queue{
		Arrivals:         a.Arrivals,
		Service:          a.Service,
		Patience:         a.Patience,
		Capacity:         a.Capacity,
		Departures:       a.Departures,
		WarmupDepartures: a.WarmupDepartures,
		PerCustomer:      a.Average == "customers",
	}
	unit := inputcheck.CommonUnit(c, q.Inputs(), func(name string) string { return name })
	q.Servers = a.Servers.schedule(unit)
	q.Horizon = a.Horizon.In(unit)
	q.Warmup = a.Warmup.In(unit)
	q.LateAfter = a.LateAfter.In(unit)
	a.setRoster(c, &q, unit)
	q.Start = a.Start.build(c, 0, true)
	if a.Capacity > 0 && q.Start.Value > float64(a.Capacity) {
		c.Errorf("start", "start must be at most the capacity, which is %d", a.Capacity)
	}
	if c.Given("length") {
		q.Observe = a.observations(c, unit)
		q.Warmup = 0
	} else if c.Given("every") {
		c.Errorf("every", "every needs length, the number of observations")
	}
	a.repeatDaily(c, &q, unit)

	a.checkInputs(c)
	a.checkRunLength(c, q)
	a.checkTimes(c, q)
	staffed := slices.ContainsFunc(q.Servers, func(s queue.Shift) bool { return s.Servers > 0 })
	if c.Given("servers") && !staffed && !c.Given("patience") {
		c.Errorf("servers", "With no server ever on duty, nobody can be served")
	}
	if c.Known() {
		if err := q.Validate(); err != nil {
			c.Errorf("", "%v", err)
		}
		// An earlier release got the ties of a discrete queue wrong, and the warning of an overloaded one.
		if q.Discrete() || overloaded(q) {
			q.Revision = 1
		}
	}
	return q
}

// checkInputs reports inputs that cannot give lengths of time.
func (a *queueArgs) checkInputs(c *pipeline.Checker) {
	if !a.Arrivals.IsProcess() {
		inputcheck.Duration(c, "arrivals", a.Arrivals)
		inputcheck.RefuseProfile(c, "arrivals", a.Arrivals)
	}
	inputcheck.Duration(c, "service", a.Service)
	if a.Patience != nil {
		inputcheck.Duration(c, "patience", *a.Patience)
	}
}

// checkRunLength reports a run that has no end, or whose end or warm-up is given in two ways.
func (a *queueArgs) checkRunLength(c *pipeline.Checker, q queue.Queue) {
	byGaps := a.Arrivals.Family != "" && !a.Arrivals.IsProcess()
	if byGaps && !c.Given("horizon") && !c.Given("departures") && !c.Given("length") {
		c.Errorf("arrivals", "Arrivals given by their gaps have no period. Set horizon or departures, or length")
	}
	if !c.Known("departures") || q.Departures == 0 && q.WarmupDepartures == 0 {
		return
	}
	// The model has the rules for departures. They need no inputs, so any error that names no field is ignored.
	lengths := queue.Queue{
		Horizon:          q.Horizon,
		Warmup:           q.Warmup,
		Departures:       q.Departures,
		WarmupDepartures: q.WarmupDepartures,
	}
	var mistake interface{ Field() string }
	if err := lengths.Validate(); errors.As(err, &mistake) {
		c.Errorf(mistake.Field(), "%v", err)
	}
}

// checkTimes reports arguments that are times and are out of range.
func (a *queueArgs) checkTimes(c *pipeline.Checker, q queue.Queue) {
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
}

// observations checks the arguments of a queue that has a length, and returns what its series observes.
func (a *queueArgs) observations(c *pipeline.Checker, unit string) queue.Observations {
	for _, name := range []string{"horizon", "departures", "warmup_departures"} {
		if c.Given(name) {
			c.Errorf(name, "With length, the run and its warm-up are counted in observations. "+
				"Remove %s, or length", name)
		}
	}
	if a.Warmup.Clock || !isWholeUpTo(a.Warmup.Value, 5e8) {
		c.Errorf("warmup", "With length, warmup is a whole number of observations from 0 to 500,000,000, "+
			"and not a time")
	}
	if c.Given("every") && !(a.Every.Value > 0) {
		c.Errorf("every", "every must be above 0")
	}
	return queue.Observations{Every: a.Every.In(unit), Warmup: int(a.Warmup.Value), Length: a.Length}
}
