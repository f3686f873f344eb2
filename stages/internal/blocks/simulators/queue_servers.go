package simulators

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
	"github.com/plumbsim/plumb/stages/internal/blocks/wording"
)

// staffing is the servers argument: a number, "infinite", or a schedule of either.
type staffing []shiftArg

// A shiftArg is one entry of a schedule, as it was written.
type shiftArg struct {
	From    timearg.Time
	Servers int
	// TimeOfDay says that From was written as a clock shows it.
	TimeOfDay bool `plumb:"time_of_day,hidden,omitzero"`
}

func (*staffing) TypeName() string { return `whole number, "infinite" or schedule` }

func (s *staffing) Decode(v cty.Value) error {
	levels := map[string]cty.Value{"0": v}
	if v.Type().IsObjectType() || v.Type().IsMapType() {
		levels = v.AsValueMap()
	}
	*s = make(staffing, len(levels))
	for i, from := range slices.Sorted(maps.Keys(levels)) {
		if err := (*s)[i].decode(from, levels[from]); err != nil {
			return err
		}
	}
	if !slices.ContainsFunc(*s, func(shift shiftArg) bool { return shift.From.Value == 0 }) {
		return errors.New(`a schedule must say how many are on duty at the start, as in "00:00" = 0`)
	}
	return nil
}

func (s *shiftArg) decode(from string, servers cty.Value) (err error) {
	s.TimeOfDay = strings.Contains(from, ":")
	if err := s.From.Decode(cty.StringVal(from)); err != nil {
		return err
	}
	if s.Servers, err = decodeServers(servers); err != nil {
		return err
	}
	if s.From.Value < 0 {
		return errors.New("a time cannot be negative")
	}
	return nil
}

func decodeServers(v cty.Value) (int, error) {
	if v.RawEquals(cty.StringVal("infinite")) {
		return queue.Infinite, nil
	}
	v, err := convert.Convert(v, cty.Number) // a set or a list with "infinite" holds its numbers as text
	if err != nil || v.IsNull() {
		return 0, errors.New(`the number on duty is a whole number or "infinite"`)
	}
	n, _ := v.AsBigFloat().Float64()
	if !isWholeUpTo(n, 1e9) {
		return 0, fmt.Errorf(`the number on duty must be a whole number from 0 to a billion, or "infinite", not %g`, n)
	}
	return int(n), nil
}

// hasTimeOfDay reports whether any time in the schedule is written as a time of day.
func (s staffing) hasTimeOfDay() bool {
	return slices.ContainsFunc(s, func(shift shiftArg) bool { return shift.TimeOfDay })
}

// schedule returns the shifts in order of time, with their times in the given unit.
func (s staffing) schedule(unit string) queue.Schedule {
	var schedule queue.Schedule
	for _, shift := range s {
		schedule = append(schedule, queue.Shift{From: shift.From.In(unit), Servers: shift.Servers})
	}
	slices.SortStableFunc(schedule, func(a, b queue.Shift) int { return cmp.Compare(a.From, b.From) })
	return schedule
}

// repeatDaily repeats a schedule that lies within one day, where the period of the arrivals would not repeat it daily:
// through the week of weekly arrivals, or, if it has times of day, through a run whose arrivals have no period.
func (a *queueArgs) repeatDaily(c *pipeline.Checker, q *queue.Queue, unit string) {
	day := clock.Convert(1, "d", cmp.Or(unit, clock.Minute))
	var until float64
	switch {
	case c.Known("arrivals") && a.Arrivals.IsProcess() && wording.PeriodDays(a.Arrivals) == 7:
		until = 7 * day
	case c.Known() && !a.Arrivals.IsProcess() && a.Servers.hasTimeOfDay():
		until = scheduleHorizon(*q, day)
	default:
		return
	}
	var err error
	if q.Servers, err = q.Servers.Repeat(day, until); err != nil {
		c.Errorf("servers", "%v", err)
	}
}

// scheduleHorizon returns the time up to which a daily schedule must repeat, for arrivals given by their gaps.
func scheduleHorizon(q queue.Queue, day float64) float64 {
	horizon := max(q.Horizon, q.Observe.Every*float64(q.Observe.Warmup+q.Observe.Length))
	gaps, err := q.Arrivals.Distribution()
	if horizon != 0 || err != nil {
		return horizon
	}
	// A run that is counted in customers has no horizon, so the schedule repeats far beyond its expected end.
	const margin, maxShifts = 10, 500_000
	meanGap, _ := gaps.Moments()
	expectedEnd := meanGap * float64(q.Departures+q.Observe.Warmup+q.Observe.Length)
	return min(margin*(expectedEnd+day), day*maxShifts/float64(len(q.Servers)))
}

// setRoster checks the roster argument, and gives the queue whatever part of the roster servers does not override.
func (a *queueArgs) setRoster(c *pipeline.Checker, q *queue.Queue, unit string) {
	if a.Roster == nil {
		if c.Known("servers", "roster") && !c.Given("servers") {
			c.Errorf("", "A queue needs servers, the number on duty, or a roster")
		}
		return
	}
	roster := *a.Roster
	if roster.Unit != "" && unit != "" && roster.Unit != unit {
		c.Errorf("roster", "The unit of time is %q for the roster but %q for the inputs. Use one unit",
			roster.Unit, unit)
	}
	if c.Given("departures") || c.Given("length") {
		c.Errorf("roster", "A roster goes by days, so it needs a horizon, and not departures or length")
	}
	varies := func(schedule queue.Schedule) bool { return len(schedule) > 1 || schedule[0] != roster.Schedules[0][0] }
	switch {
	case roster.Availability != nil || !c.Known("roster"):
		q.Roster = &roster
	case c.Given("servers"): // servers overrides all that the roster has
	case roster.Delay == 0 && !slices.ContainsFunc(roster.Schedules, varies):
		q.Servers = roster.Schedules[0] // constant staffing is faster to simulate without a roster
	default:
		q.Roster = &roster
	}
}
