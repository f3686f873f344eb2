package queue

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// A Shift sets the number of servers on duty from a time onward.
type Shift struct {
	From    float64
	Servers int
}

// Infinite is the number of servers at which nobody waits.
const Infinite = math.MaxInt32

// A Schedule lists shifts in order of time, the first from 0. A service starts
// only while fewer are in progress than there are servers on duty; when their
// number falls, services in progress finish.
//
// A schedule that lies within the period of the arrivals repeats with them up
// to the horizon. The last level then holds forever.
type Schedule []Shift

// maxShifts bounds a schedule once it has been repeated up to the horizon.
const maxShifts = 1e6

var errTooManyShifts = fmt.Errorf("the staffing changes more than %g times before the horizon; shorten the horizon",
	maxShifts)

// Validate reports the first reason why the schedule cannot be used.
func (s Schedule) Validate() error {
	if len(s) == 0 || s[0].From != 0 {
		return errors.New("the schedule must say how many servers there are at time 0")
	}
	for i, shift := range s {
		if shift.Servers < 0 {
			return fmt.Errorf("there cannot be %d servers", shift.Servers)
		}
		if i > 0 && !(shift.From > s[i-1].From) {
			return fmt.Errorf("the schedule's times must rise, but %g follows %g", shift.From, s[i-1].From)
		}
	}
	return nil
}

// Repeat writes out the repeats of the schedule before the horizon.
// A schedule that reaches beyond the period does not repeat.
func (s Schedule) Repeat(period, horizon float64) (Schedule, error) {
	if len(s) <= 1 || horizon <= period || s[len(s)-1].From >= period {
		return s, nil
	}
	if horizon/period*float64(len(s)) > maxShifts {
		return nil, errTooManyShifts
	}
	var all Schedule
	for cycle := 0.0; cycle*period < horizon; cycle++ {
		for _, shift := range s {
			all = append(all, Shift{From: cycle*period + shift.From, Servers: shift.Servers})
		}
	}
	return all, nil
}

// repeatsEvery reports whether the schedule is two or more whole repeats of its first period,
// as [Schedule.Repeat] writes them.
func (s Schedule) repeatsEvery(period float64) bool {
	perPeriod := slices.IndexFunc(s, func(shift Shift) bool { return shift.From >= period })
	if perPeriod <= 0 || len(s)%perPeriod != 0 {
		return false
	}
	for i, shift := range s {
		original := s[i%perPeriod]
		cycle := float64(i / perPeriod)
		if shift.Servers != original.Servers || shift.From != cycle*period+original.From {
			return false
		}
	}
	return true
}

// with appends a shift, unless it changes nothing.
func (s Schedule) with(from float64, servers int) Schedule {
	if len(s) > 0 && s[len(s)-1].Servers == servers {
		return s
	}
	return append(s, Shift{From: from, Servers: servers})
}

// most returns the greatest number of servers in any shift.
func (s Schedule) most() (servers int) {
	for _, shift := range s {
		servers = max(servers, shift.Servers)
	}
	return servers
}

// end returns when shift i ends.
func (s Schedule) end(i int) float64 {
	if i+1 < len(s) {
		return s[i+1].From
	}
	return math.Inf(1)
}

// onDuty integrates the number of servers over the time between from and to.
func (s Schedule) onDuty(from, to float64) float64 {
	total := 0.0
	for i, shift := range s {
		length := overlap(shift.From, s.end(i), from, to)
		if shift.Servers == Infinite && length > 0 {
			return math.Inf(1)
		}
		total += float64(shift.Servers) * length
	}
	return total
}

// overlap returns the length that two spans of time share.
func overlap(from1, to1, from2, to2 float64) float64 {
	return max(0, min(to1, to2)-max(from1, from2))
}
