package stages

import (
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/pipeline"
)

var queueModel = pipeline.Model[queueArgs, queue.Queue]{
	Name:    "queue",
	Help:    "A first-come, first-served queue. It starts empty, arrivals stop at the horizon, and it runs until everyone has left.",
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
	Warmup           moment        `plumb:"warmup" default:"0" help:"The time before which nothing is measured."`
	Departures       int           `plumb:"departures" min:"1" max:"100000000" help:"In place of horizon: arrivals stop when this many services have ended."`
	WarmupDepartures int           `plumb:"warmup_departures" min:"0" help:"In place of warmup: nothing is measured until this many services have ended."`
	LateAfter        moment        `plumb:"late_after" default:"0" help:"The longest wait that does not count as late."`
}

func buildQueue(c *pipeline.Checker, a *queueArgs) queue.Queue {
	q := queue.Queue{Arrivals: a.Arrivals, Service: a.Service, Patience: a.Patience, Capacity: a.Capacity, Departures: a.Departures, WarmupDepartures: a.WarmupDepartures}
	unit := commonUnit(c, q.Inputs(), func(name string) string { return name })
	q.Servers, q.Horizon, q.Warmup, q.LateAfter = a.Servers.in(unit), a.Horizon.in(unit), a.Warmup.in(unit), a.LateAfter.in(unit)
	if c.Known("arrivals") && a.Arrivals.IsProcess() && periodWord(a.Arrivals) == "week" {
		q.Servers = everyDay(q.Servers, clock.Convert(1, "d", unit))
	}

	for _, input := range q.Inputs() {
		if input.Name != "arrivals" || !input.IsProcess() {
			checkDuration(c, input.Name, input.Input)
		}
	}
	if gaps := a.Arrivals.Family != "" && !a.Arrivals.IsProcess(); gaps && !c.Given("horizon") && !c.Given("departures") {
		c.Errorf("arrivals", "Arrivals given by their gaps have no period. Set horizon or departures")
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
