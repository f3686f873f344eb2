package simulators

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/stages/internal/blocks/timearg"
)

// staffing is the servers argument: a number, "infinite", or a schedule of either.
type staffing []struct {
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
	fromZero := false
	for i, key := range slices.Sorted(maps.Keys(levels)) {
		shift := &(*s)[i]
		shift.TimeOfDay = strings.Contains(key, ":")
		err := shift.From.Decode(cty.StringVal(key))
		if err == nil {
			shift.Servers, err = decodeServers(levels[key])
		}
		if err == nil && shift.From.Value < 0 {
			err = errors.New("a time cannot be negative")
		}
		if err != nil {
			return err
		}
		fromZero = fromZero || shift.From.Value == 0
	}
	if !fromZero {
		return errors.New(`a schedule must say how many are on duty at the start, as in "00:00" = 0`)
	}
	return nil
}

func decodeServers(v cty.Value) (int, error) {
	if v.RawEquals(cty.StringVal("infinite")) {
		return queue.Infinite, nil
	}
	if v.Type() != cty.Number || v.IsNull() {
		return 0, errors.New(`the number on duty is a whole number or "infinite"`)
	}
	n, _ := v.AsBigFloat().Float64()
	if n < 0 || n != math.Trunc(n) || n > 1e9 {
		return 0, fmt.Errorf(`the number on duty must be a whole number from 0 to a billion, or "infinite", not %g`, n)
	}
	return int(n), nil
}

// byTheClock reports whether any time of a schedule is written as a time of day.
func (s staffing) byTheClock() bool {
	for _, shift := range s {
		if shift.TimeOfDay {
			return true
		}
	}
	return false
}

func (s staffing) in(unit string) queue.Schedule {
	var schedule queue.Schedule
	for _, shift := range s {
		schedule = append(schedule, queue.Shift{From: shift.From.In(unit), Servers: shift.Servers})
	}
	slices.SortStableFunc(schedule, func(a, b queue.Shift) int { return cmp.Compare(a.From, b.From) })
	return schedule
}

// everyDay repeats a schedule through a week, if it lies within the first day.
func everyDay(schedule queue.Schedule, day float64) (week queue.Schedule) {
	if len(schedule) < 2 || schedule[len(schedule)-1].From >= day {
		return schedule
	}
	for i := range 7 {
		for _, shift := range schedule {
			week = append(week, queue.Shift{From: float64(i)*day + shift.From, Servers: shift.Servers})
		}
	}
	return week
}
