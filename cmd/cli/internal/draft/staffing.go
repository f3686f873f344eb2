package draft

import (
	"math"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout"
	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
)

// offeredLoad returns, for each hour, the peak of the mean number m in service if nobody had to wait, or 0 for
// an hour without arrivals. For exponential services m' = rate - m / meanService, and m repeats daily.
func offeredLoad(a *arrivalInput, meanService float64) [24]float64 {
	decay := math.Exp(-1 / meanService)
	runDay := func(m float64) (atMidnight float64, peaks [24]float64) {
		i := 0
		for minute := range int(clock.Day) {
			for i < len(a.rates)-1 && float64(minute) >= a.edges[i+1] {
				i++
			}
			m = m*decay + a.rates[i]*meanService*(1-decay)
			if a.rates[i] > 0 {
				peaks[minute/60] = max(peaks[minute/60], m)
			}
		}
		return m, peaks
	}
	// A day turns m into fromEmpty + m exp(-Day / meanService). Start at the fixed point of that map.
	fromEmpty, _ := runDay(0)
	_, peaks := runDay(fromEmpty / -math.Expm1(-clock.Day/meanService))
	return peaks
}

// squareRootStaffing returns the load plus one standard deviation of the number in service, rounded up:
// load + sqrt(load + busynessVariance load²). It is at least 1.
func squareRootStaffing(load, busynessVariance float64) int {
	return max(1, int(math.Ceil(load+math.Sqrt(load+busynessVariance*load*load)-1e-9)))
}

// A shift is a number of servers from an hour on.
type shift struct{ hour, servers int }

// hourlySchedule staffs each hour for its load. An hour without arrivals keeps the staff of the hour before,
// who clear the queue.
func hourlySchedule(loads [24]float64, busynessVariance float64) []shift {
	var shifts []shift
	for hour, load := range loads {
		servers := squareRootStaffing(load, busynessVariance)
		switch {
		case load == 0:
		case shifts == nil:
			shifts = []shift{{hour: 0, servers: servers}}
		case servers != shifts[len(shifts)-1].servers:
			shifts = append(shifts, shift{hour: hour, servers: servers})
		}
	}
	return shifts
}

// writeStaffingGuess declares local.guess, the staffing for a log that shows none.
func (e *experiment) writeStaffingGuess(f *fragment) {
	variance := e.arrivals.busynessVariance
	shifts := hourlySchedule(e.loads, variance)
	f.openBlock("locals")
	f.comment("The servers that the work would keep busy (" + text.Digits(e.peakLoad(), 3) +
		" at the peak), and one standard deviation more.")
	if len(shifts) < 2 || warmupDays(e.customers.meanService) > 0 || e.arrivals.horizon > 0 {
		f.line("guess = %d", squareRootStaffing(e.peakLoad(), variance))
	} else {
		var levels fragment
		for _, s := range shifts {
			levels.line(`"%02d:00" = %d`, s.hour, s.servers)
		}
		f.object("guess", &levels)
	}
	f.closeBlock()
}

// writeRoster writes the stage that finds the staffing in the log.
func (e *experiment) writeRoster(f *fragment) {
	l := e.log.layout
	var staffing fragment // the arguments that say how to find it
	switch {
	case l.Has(layout.Staff):
		f.notef("The staffing is the number on duty in the log, by day and time.")
		staffing.line("staff_column = %q", layout.Staff)
	case l.Has(layout.Agent) && e.hasWaits:
		f.notef("The staffing is the agents seen in each half-hour. " +
			"They may not always be available, so one availability is fitted to the waits.")
		staffing.line("agent_column = %q", layout.Agent)
		e.writeCustomerInputs(&staffing)
	case l.Has(layout.Agent):
		f.confirmf("The staffing is the agents seen in each half-hour. " +
			"The log has no waits, so it cannot show how often they were available. " +
			"They are taken to be always; if not, state a share such as 0.8.")
		staffing.line("agent_column = %q", layout.Agent)
		staffing.line("availability = 1")
	default:
		f.notef("The staffing is the number of services in progress while someone waits, by day and time.")
	}
	f.openBlock(`stage "roster" "staff"`)
	e.writeCustomerRows(f)
	if l.Has(layout.Service) && !l.Has(layout.Count) {
		f.line("service_column = %q", layout.Service)
	}
	f.add(&staffing)
	f.closeBlock()
}
