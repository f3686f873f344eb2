package stages

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/pipeline"
)

var queueModel = pipeline.Model[queueArgs, queue.Queue]{
	Name:    "queue",
	Help:    "A first-come, first-served queue. Unless told otherwise it starts empty, arrivals stop at the horizon, and it runs until everyone has left.",
	Version: 1,
	Build:   buildQueue,
}

type queueArgs struct {
	Arrivals         models.Input  `plumb:"arrivals,required,ref" help:"The arrival process, or the distribution of the gaps between arrivals. Here and below, one of a recalibrate stage's inputs will do too."`
	Service          models.Input  `plumb:"service,required,ref" help:"The distribution of service times."`
	Servers          staffing      `plumb:"servers,required" help:"How many are on duty. A schedule is { \"00:00\" = 2, \"07:00\" = 9 }; when staffing falls, services in progress finish."`
	Patience         *models.Input `plumb:"patience,ref" help:"The distribution of how long a customer waits before leaving. Without it, nobody leaves."`
	Capacity         int           `plumb:"capacity" min:"1" help:"The most customers present, waiting or in service. Others are turned away."`
	Horizon          moment        `plumb:"horizon" help:"When arrivals stop. By default, after one period of the arrival process."`
	Warmup           moment        `plumb:"warmup" default:"0" help:"The time before which nothing is measured; or with length, the observations that are discarded."`
	Departures       int           `plumb:"departures" min:"1" max:"100000000" help:"In place of horizon: arrivals stop when this many services have ended."`
	WarmupDepartures int           `plumb:"warmup_departures" min:"0" help:"In place of warmup: nothing is measured until this many services have ended."`
	LateAfter        moment        `plumb:"late_after" default:"0" help:"The longest wait that does not count as late."`
	Length           int           `plumb:"length" min:"1" max:"500000000" help:"In place of horizon: makes the run a series, of this many observations after the warm-up. They are the waits of those served, in the order of their arrival."`
	Every            moment        `plumb:"every" help:"With length: the series is instead the number present, looked at this often."`
	Start            startArgs     `plumb:",inline"`
}

func buildQueue(c *pipeline.Checker, a *queueArgs) queue.Queue {
	q := queue.Queue{Arrivals: a.Arrivals, Service: a.Service, Patience: a.Patience, Capacity: a.Capacity, Departures: a.Departures, WarmupDepartures: a.WarmupDepartures}
	unit := commonUnit(c, q.Inputs(), func(name string) string { return name })
	q.Servers, q.Horizon, q.Warmup, q.LateAfter = a.Servers.in(unit), a.Horizon.in(unit), a.Warmup.in(unit), a.LateAfter.in(unit)
	if q.Start = a.Start.build(c, 0, true); a.Capacity > 0 && q.Start.Value > float64(a.Capacity) {
		c.Errorf("start", "start must be at most the capacity, which is %d", a.Capacity)
	}
	if c.Given("length") {
		q.Observe, q.Warmup = a.observations(c, unit), 0
	} else if c.Given("every") {
		c.Errorf("every", "every needs length, the number of observations")
	}
	if c.Known("arrivals") && a.Arrivals.IsProcess() && periodWord(a.Arrivals) == "week" {
		q.Servers = everyDay(q.Servers, clock.Convert(1, "d", unit))
	}

	for _, input := range q.Inputs() {
		if input.Name != "arrivals" || !input.IsProcess() {
			checkDuration(c, input.Name, input.Input)
		}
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
	if !c.Given("patience") && !slices.ContainsFunc(q.Servers, func(s queue.Shift) bool { return s.Servers > 0 }) {
		c.Errorf("servers", "With no server ever on duty, nobody can be served")
	}
	if c.Known() {
		if err := q.Validate(); err != nil {
			c.Errorf("", "%v", err)
		}
	}
	return q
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
	return queue.Observations{Every: a.Every.in(unit), Warmup: int(a.Warmup.Value), Length: a.Length}
}
