// Package roster finds in a log how many servers were on duty, by day and time.
package roster

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/stages/internal/customers"
)

// slotsPerDay makes a slot a quarter of an hour long. The staffing changes only between slots.
const slotsPerDay = 96

// Levels has the number on duty in each slot of each period of a log.
type Levels [][]int

// unknown is the level of a slot about which the log says nothing.
const unknown = -1

func newLevels(log *customers.Log, level int) Levels {
	levels := make(Levels, len(log.Origins))
	for period := range levels {
		levels[period] = slices.Repeat([]int{level}, slotCount(log))
	}
	return levels
}

func slotLength(log *customers.Log) float64 { return log.Day / slotsPerDay }

func slotCount(log *customers.Log) int { return int(math.Round(log.Period() / slotLength(log))) }

// slotOf returns the slot that holds a time within a period.
func slotOf(log *customers.Log, t float64) int {
	return min(int(t/slotLength(log)+1e-9), slotCount(log)-1)
}

// fillUnknown gives each unknown slot the level before it, or at the start of a period the first level after it.
// A period about which nothing is known gets the levels of the nearest earlier one, or else of a later one.
// It reports false if nothing is known at all.
func (l Levels) fillUnknown() bool {
	known := func(level int) bool { return level != unknown }
	template := slices.IndexFunc(l, func(slots []int) bool { return slices.ContainsFunc(slots, known) })
	if template < 0 {
		return false
	}
	for period, slots := range l {
		if !slices.ContainsFunc(slots, known) {
			copy(slots, l[template])
		}
		level := slots[slices.IndexFunc(slots, known)]
		for slot := range slots {
			if known(slots[slot]) {
				level = slots[slot]
			}
			slots[slot] = level
		}
		template = max(template, period)
	}
	return true
}

// AtLeast raises each level to the level that other has in the same slot.
func (l Levels) AtLeast(other Levels) {
	for period, slots := range l {
		for slot := range slots {
			slots[slot] = max(slots[slot], other[period][slot])
		}
	}
}

// Schedules returns each period's schedule.
// A schedule ends with at least one server, so that whoever still waits is served.
func (l Levels) Schedules(log *customers.Log) []queue.Schedule {
	schedules := make([]queue.Schedule, len(l))
	for period, slots := range l {
		var schedule queue.Schedule
		for slot, level := range slots {
			if slot == 0 || level != slots[slot-1] {
				schedule = append(schedule, queue.Shift{From: float64(slot) * slotLength(log), Servers: level})
			}
		}
		last := len(schedule) - 1
		if last > 0 && schedule[last].Servers == 0 {
			schedule = schedule[:last]
		} else if schedule[last].Servers == 0 {
			schedule[last].Servers = 1
		}
		schedules[period] = schedule
	}
	return schedules
}

// FromStaff returns the levels that the rows state: in each slot, the median.
// It reports false if no row states a level.
func FromStaff(log *customers.Log) (Levels, bool) {
	type place struct{ period, slot int }
	stated := map[place][]int{}
	for _, c := range log.Customers {
		if !math.IsNaN(c.Staff) {
			at := place{period: c.Period, slot: slotOf(log, c.Time)}
			stated[at] = append(stated[at], int(math.Round(c.Staff)))
		}
	}
	levels := newLevels(log, unknown)
	for at, counts := range stated {
		slices.Sort(counts)
		levels[at.period][at.slot] = counts[len(counts)/2]
	}
	return levels, levels.fillUnknown()
}
