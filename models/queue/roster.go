package queue

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// A Roster is the staffing of each day of a log. A replayed day has its own. With
// other arrivals, replications take the days in turn.
type Roster struct {
	// Unit is the unit of time, and Period the length of a day.
	Unit   string
	Period float64
	// Days names the days, as [models.Log.Days] does, and Schedules has the schedule of each.
	Days      []string
	Schedules []Schedule
	// Availability, if not nil, is a constant: the share of those on duty who can take a customer.
	// Their number is rounded up or down at random, afresh after each Step of time.
	Availability *models.Input
	Step         float64
	// Delay is the time for which the log's customers were held up although servers were free.
	// It is not simulated. A validation holds it against the model.
	Delay float64
}

// availabilityName is that of the input which is a roster's availability.
const availabilityName = "availability"

func (r *Roster) validate() error {
	if len(r.Days) == 0 || len(r.Days) != len(r.Schedules) || !(r.Period > 0) {
		return errors.New("a roster needs the length of a day, and a schedule for each of its days")
	}
	if r.Availability != nil && (r.Availability.Family != models.Constant || !(r.Step > 0)) {
		return errors.New("the availability of a roster must be a constant, and needs a step")
	}
	for day, schedule := range r.Schedules {
		if err := schedule.Validate(); err != nil {
			return fmt.Errorf("the roster of %s: %w", r.Days[day], err)
		}
	}
	return nil
}

// A planner writes out the schedule of each replication of a queue that has a roster.
type planner struct {
	roster  *Roster
	horizon float64
	// stated, if not nil, is a schedule that takes the place of the roster's days.
	stated Schedule
	// replay is nil unless the arrivals are replayed. Then dayOf has the roster's day for each period of the log.
	replay *replay
	dayOf  []int
	// availability is 1 if the roster has none.
	availability float64

	onDuty, available Schedule // of the current replication
}

// newPlanner takes a queue whose horizon is set and whose schedule, if it has one, is unrolled.
func newPlanner(q Queue, inputs models.Inputs, replay *replay) (*planner, error) {
	p := &planner{roster: q.Roster, horizon: q.Horizon, stated: q.Servers, replay: replay, availability: 1}
	if q.Roster.Availability != nil {
		p.availability = inputs[len(inputs)-1].Parameters[0]
	}
	if !(p.availability > 0) {
		return nil, fmt.Errorf("the availability must be above 0, and is %g", p.availability)
	}
	steps := q.Horizon / q.Roster.Period
	if q.Roster.Availability != nil {
		steps = q.Horizon / q.Roster.Step
	}
	if steps > maxShifts {
		return nil, fmt.Errorf("the staffing changes more than %g times before the horizon; shorten the horizon", maxShifts)
	}
	if replay == nil || p.stated != nil {
		return p, nil
	}
	for _, name := range inputs[0].Days() {
		day := slices.Index(q.Roster.Days, name)
		if day < 0 {
			return nil, fmt.Errorf("the arrivals replay %s, which the roster lacks; take both from one arrivals stage", name)
		}
		p.dayOf = append(p.dayOf, day)
	}
	if p.dayOf == nil || replay.Period != q.Roster.Period {
		return nil, errors.New("the roster's days are not those of the arrivals; take both from one arrivals stage")
	}
	return p, nil
}

// schedule returns that of one replication. It is good until the next call.
func (p *planner) schedule(replication int, stream models.Stream) Schedule {
	onDuty := p.stated
	if onDuty == nil {
		onDuty = p.joinDays(replication)
	}
	if p.roster.Availability == nil {
		return onDuty
	}
	return p.reduce(onDuty, stream)
}

// joinDays returns the schedules of a replication's days, one after another.
func (p *planner) joinDays(replication int) Schedule {
	p.onDuty = p.onDuty[:0]
	for period := 0; float64(period)*p.roster.Period < p.horizon; period++ {
		day := (replication + period) % len(p.roster.Days)
		if p.replay != nil {
			day = p.dayOf[p.replay.source(replication, period)]
		}
		for _, shift := range p.roster.Schedules[day] {
			p.onDuty = p.onDuty.with(float64(period)*p.roster.Period+shift.From, shift.Servers)
		}
	}
	return p.onDuty
}

// reduce returns how many of those on duty are available. After the horizon the number stays
// as it is, and is not 0 unless nobody is on duty, so that those who still wait are served.
func (p *planner) reduce(onDuty Schedule, stream models.Stream) Schedule {
	p.available = p.available[:0]
	for i, shift := range onDuty {
		if shift.Servers == 0 || shift.Servers == Infinite {
			p.available = p.available.with(shift.From, shift.Servers)
			continue
		}
		mean := p.availability * float64(shift.Servers)
		from, end := shift.From, onDuty.end(i)
		for step := int(from / p.roster.Step); from < min(end, p.horizon); step++ {
			p.available = p.available.with(from, int(mean+stream.Uniform(step)))
			from = float64(step+1) * p.roster.Step
		}
		if end > p.horizon {
			p.available = p.available.with(max(shift.From, p.horizon), max(1, int(math.Round(mean))))
		}
	}
	return p.available
}
