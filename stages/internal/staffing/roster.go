package staffing

import (
	"math"

	"github.com/plumbsim/plumb/stages/internal/cover"
)

// A roster lists the ways in which people can be on duty, in the order of their starts.
type roster struct {
	shifts      []cover.Shift
	groupLimits []int
	// costs has the cost of each shift as an annealing counts it.
	costs []float64
	// price is the least cost of one person for one interval.
	price float64
	// reach is about the number of shifts that start within two intervals.
	reach int
	// sweeps is the number of times that an annealing tries some moves of each shift.
	sweeps int
}

// newRoster takes whether customers arrive in each interval.
func newRoster(shifts []cover.Shift, groupLimits []int, open []bool) *roster {
	r := &roster{shifts: shifts, groupLimits: groupLimits, price: math.Inf(1), sweeps: 300}
	for _, shift := range shifts {
		r.price = min(r.price, shift.Cost/float64(len(shift.Intervals)))
	}
	r.reach = max(3, 2*len(shifts)/len(open))
	for _, shift := range shifts {
		cost := shift.Cost
		for _, k := range shift.Intervals {
			if !open[k] {
				cost += 1e-4 * r.price // among rosters of equal cost, the one with less time on duty while closed wins
			}
		}
		r.costs = append(r.costs, cost)
	}
	return r
}

// levelRoster returns the roster in which each interval is a shift of its own, which costs its hours.
func levelRoster(edges []float64, hour float64) *roster {
	shifts := make([]cover.Shift, len(edges)-1)
	hours := make([]float64, len(shifts))
	for k := range shifts {
		hours[k] = (edges[k+1] - edges[k]) / hour
		shifts[k] = cover.Shift{Intervals: []int{k}, Cost: hours[k]}
	}
	return &roster{shifts: shifts, costs: hours, price: hours[0], reach: 2, sweeps: 150}
}

// intervals returns the intervals of a shift, or none for [nobody].
func (r *roster) intervals(shift int) []int {
	if shift == nobody {
		return nil
	}
	return r.shifts[shift].Intervals
}

// cost returns the cost of a shift, or 0 for [nobody].
func (r *roster) cost(shift int) float64 {
	if shift == nobody {
		return 0
	}
	return r.costs[shift]
}

// heads returns the head count of each group.
func (r *roster) heads(counts []int) []int {
	heads := make([]int, len(r.groupLimits))
	for s, count := range counts {
		for _, group := range r.shifts[s].Groups {
			heads[group] += count
		}
	}
	return heads
}

// plan returns the plan with a count of each of a roster's shifts.
func (s *search) plan(r *roster, counts []int) Plan {
	p := Plan{Counts: counts, OnDuty: cover.OnDuty(r.shifts, counts, len(s.open)), Cost: cover.Cost(r.shifts, counts)}
	edges := s.Workload.Edges
	for k, onDuty := range p.OnDuty {
		p.Servers = append(p.Servers, s.serversFor(k, onDuty))
		p.Hours += float64(onDuty) * (edges[k+1] - edges[k])
	}
	p.Hours /= s.Hour
	return p
}

// serversFor returns the servers that the model is given for a number on duty in interval k. They are fewer if people
// are less available than the model allows for. One stays after closing, for customers who never leave.
func (s *search) serversFor(k, onDuty int) int {
	servers := int(float64(onDuty)*s.usable + 1e-9)
	if servers == 0 && s.staysOn[k] {
		return 1
	}
	return servers
}

// onDutyFor returns the least number on duty that gives the model a number of servers.
func (s *search) onDutyFor(servers float64) int {
	return int(math.Ceil(math.Ceil(servers-1e-9)/s.usable - 1e-9))
}
