package roster

import (
	"cmp"
	"math"
	"slices"

	"github.com/plumbsim/plumb/stages/internal/customers"
)

// slotsPerHalfHour is the number of slots over which the agents on duty are averaged.
const slotsPerHalfHour = 2

// roundingOffset is added to a number of agents before it is rounded down. It is more than a half, since an
// agent is on duty for a while before the first service that shows it, and after the last.
const roundingOffset = 0.7

// A stint is a stretch of time in which one agent is on duty.
type stint struct{ from, to float64 }

// FromAgents counts the agents on duty in each half-hour, on average. An agent is on duty while serving,
// and between two services that are at most an hour apart. Where nobody is seen on duty and nobody
// waits, the level before holds. A stay of more than a whole period shows nothing of who was on duty.
// It reports false if no row names an agent.
func FromAgents(log *customers.Log) (Levels, bool) {
	services := map[string][]stint{}
	for _, c := range log.Customers {
		if c.Agent == "" || c.Abandoned {
			continue
		}
		start := log.Arrival(c) + zeroIfUnknown(c.Wait)
		end := start + zeroIfUnknown(c.Service)
		if end-log.Arrival(c) > log.Period() { // a placeholder for a missing value, such as 4294967295
			continue
		}
		services[c.Agent] = append(services[c.Agent], stint{from: start, to: end})
	}
	onDuty := map[float64]float64{} // by the number of the half-hour: the agents' time in it, in half-hours
	halfHour := slotsPerHalfHour * slotLength(log)
	for _, served := range services {
		for _, s := range mergeStints(served, log.Day/24) {
			for index := math.Floor(s.from / halfHour); index*halfHour <= s.to; index++ {
				onDuty[index] += min(index+1, s.to/halfHour) - max(index, s.from/halfHour)
			}
		}
	}
	levels := newLevels(log, unknown)
	for index, agents := range onDuty {
		levels.setHalfHour(log, (index+0.5)*halfHour, max(1, int(agents+roundingOffset)))
	}
	levels.closeWhereUnserved(log)
	if len(services) == 0 {
		return levels, false
	}
	return levels, levels.fillUnknown()
}

func zeroIfUnknown(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return x
}

// mergeStints puts stints in order, and merges stints that are at most a gap apart.
func mergeStints(stints []stint, gap float64) (merged []stint) {
	slices.SortFunc(stints, func(a, b stint) int { return cmp.Compare(a.from, b.from) })
	for _, s := range stints {
		last := len(merged) - 1
		if last >= 0 && s.from <= merged[last].to+gap {
			merged[last].to = max(merged[last].to, s.to)
		} else {
			merged = append(merged, s)
		}
	}
	return merged
}

// setHalfHour sets the level in the half-hour around a time.
func (l Levels) setHalfHour(log *customers.Log, t float64, level int) {
	period, within, ok := log.Locate(t)
	if !ok {
		return
	}
	first := slotOf(log, within) / slotsPerHalfHour * slotsPerHalfHour
	for slot := first; slot < first+slotsPerHalfHour; slot++ {
		l[period][slot] = level
	}
}

// closeWhereUnserved gives a level of 0 to each slot in which somebody arrives and waits, and no agent is seen.
func (l Levels) closeWhereUnserved(log *customers.Log) {
	for _, c := range log.Customers {
		slot := slotOf(log, c.Time)
		if l[c.Period][slot] == unknown && c.Wait > 0 {
			l[c.Period][slot] = 0
		}
	}
}
