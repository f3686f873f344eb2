package queue

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// A Roster is the staffing of each day of a log. A replayed day has its own schedule. With
// other arrivals, replications take the days in turn.
type Roster struct {
	// Unit is the unit of time, and Period the length of a day.
	Unit   string
	Period float64
	// Days names the days, as [models.Log.Days] does, and Schedules has the schedule of each.
	Days      []string
	Schedules []Schedule
	// Availability, if not nil, is a constant: the share of the servers on duty who can take a customer.
	// Their number is rounded up or down at random, anew after each Step of time.
	Availability *models.Input
	Step         float64
	// Delay is the time for which the log's customers were held up although servers were free.
	// It is not simulated. A validation holds it against the model.
	Delay float64
}

// availabilityName is the name of a roster's availability among the inputs.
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

// A rosterScheduler writes out the schedule of each replication of a queue that has a roster.
type rosterScheduler struct {
	roster  *Roster
	horizon float64
	// stated, if not nil, is a schedule that takes the place of the roster's days.
	stated Schedule
	// replay is nil unless the arrivals are replayed. Then dayOf has the roster's day for each period of the log.
	replay *replay
	dayOf  []int
	// availability is 1 if the roster has none.
	availability float64

	onDuty, available Schedule // for the current replication
}

// newRosterScheduler takes a resolved queue.
func newRosterScheduler(q Queue, inputs models.Inputs, replay *replay) (*rosterScheduler, error) {
	s := &rosterScheduler{roster: q.Roster, horizon: q.Horizon, stated: q.Servers, replay: replay, availability: 1}
	if q.Roster.Availability != nil {
		s.availability = inputs[len(inputs)-1].Parameters[0]
	}
	if !(s.availability > 0) {
		return nil, fmt.Errorf("the availability must be above 0, and is %g", s.availability)
	}
	steps := q.Horizon / q.Roster.Period
	if q.Roster.Availability != nil {
		steps = q.Horizon / q.Roster.Step
	}
	if steps > maxShifts {
		return nil, errTooManyShifts
	}
	if replay == nil || s.stated != nil {
		return s, nil
	}
	for _, name := range inputs[0].Days() {
		day := slices.Index(q.Roster.Days, name)
		if day < 0 {
			return nil, fmt.Errorf("the arrivals replay %s, which the roster lacks; "+
				"take both from one arrivals stage", name)
		}
		s.dayOf = append(s.dayOf, day)
	}
	if s.dayOf == nil || replay.Period != q.Roster.Period {
		return nil, errors.New("the roster's days are not those of the arrivals; take both from one arrivals stage")
	}
	return s, nil
}

// mostServers returns a number of servers that no replication's schedule exceeds.
func (s *rosterScheduler) mostServers() int {
	most := s.stated.most()
	for _, schedule := range s.roster.Schedules {
		most = max(most, schedule.most())
	}
	return int(min(math.Ceil(float64(most)*max(1, s.availability)), Infinite))
}

// schedule returns the schedule of one replication, which is valid until the next call.
func (s *rosterScheduler) schedule(replication int, stream models.Stream) Schedule {
	onDuty := s.stated
	if onDuty == nil {
		onDuty = s.joinDays(replication)
	}
	if s.roster.Availability == nil {
		return onDuty
	}
	return s.applyAvailability(onDuty, stream)
}

// joinDays returns the schedules of a replication's days, one after another.
func (s *rosterScheduler) joinDays(replication int) Schedule {
	s.onDuty = s.onDuty[:0]
	for period := 0; float64(period)*s.roster.Period < s.horizon; period++ {
		day := (replication + period) % len(s.roster.Days)
		if s.replay != nil {
			day = s.dayOf[s.replay.logPeriod(replication, period)]
		}
		for _, shift := range s.roster.Schedules[day] {
			s.onDuty = s.onDuty.with(float64(period)*s.roster.Period+shift.From, shift.Servers)
		}
	}
	return s.onDuty
}

// applyAvailability returns the schedule of the available servers. After the horizon their number is
// no longer random, and is not 0 unless nobody is on duty, so that customers who still wait are served.
func (s *rosterScheduler) applyAvailability(onDuty Schedule, stream models.Stream) Schedule {
	s.available = s.available[:0]
	for i, shift := range onDuty {
		if shift.Servers == 0 || shift.Servers == Infinite {
			s.available = s.available.with(shift.From, shift.Servers)
			continue
		}
		mean := s.availability * float64(shift.Servers)
		from, end := shift.From, onDuty.end(i)
		for step := int(from / s.roster.Step); from < min(end, s.horizon); step++ {
			s.available = s.available.with(from, int(mean+stream.Uniform(step)))
			from = float64(step+1) * s.roster.Step
		}
		if end > s.horizon {
			s.available = s.available.with(max(shift.From, s.horizon), max(1, int(math.Round(mean))))
		}
	}
	return s.available
}
