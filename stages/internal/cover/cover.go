// Package cover finds a cheap set of shifts that puts enough people on duty in each interval, and a bound on its cost.
//
// It solves the linear program of Dantzig (1954), keeps the whole part of each count, and solves again for what is
// still uncovered. Without pauses, and within one day, the first solution is whole and so the cheapest.
package cover

import (
	"context"
	"math"
	"slices"
)

// A Shift is one way in which a person can be on duty.
type Shift struct {
	// Intervals lists the intervals in which the person is on duty.
	Intervals []int
	// Cost is positive.
	Cost float64
	// Groups lists the limits on head count that the person counts toward.
	Groups []int
}

// A Problem asks for a count of each shift.
type Problem struct {
	Shifts []Shift
	// Need has the least number on duty in each interval.
	Need []int
	// Most, if not 0, is the greatest number on duty in any interval.
	Most int
	// GroupLimits has the greatest head count of each group.
	GroupLimits []int
}

// gonum's simplex factors a dense matrix at each step, so a long problem is solved for
// windowLength intervals at a time. The shifts that reach into the first keptLength of those are kept.
const (
	windowLength = 96
	keptLength   = 64
)

// OnDuty returns the number on duty in each of n intervals, for a count of each shift.
func OnDuty(shifts []Shift, counts []int, n int) []int {
	onDuty := make([]int, n)
	for s, count := range counts {
		for _, interval := range shifts[s].Intervals {
			onDuty[interval] += count
		}
	}
	return onDuty
}

// Cost returns the cost of a count of each shift.
func Cost(shifts []Shift, counts []int) (cost float64) {
	for s, count := range counts {
		cost += float64(count) * shifts[s].Cost
	}
	return cost
}

// Solve returns a count of each shift. They meet the need as far as the
// limits allow, though rounding up may take them slightly past a limit.
func (p Problem) Solve(ctx context.Context) ([]int, error) {
	counts := make([]int, len(p.Shifts))
	for first := 0; ; first += keptLength {
		end := min(first+windowLength, len(p.Need))
		inWindow, err := p.dive(ctx, counts, first, end)
		if err != nil {
			return nil, err
		}
		if end == len(p.Need) {
			return p.withoutSurplus(inWindow), nil
		}
		isKept := func(interval int) bool { return first <= interval && interval < first+keptLength }
		for s, shift := range p.Shifts {
			if slices.ContainsFunc(shift.Intervals, isKept) {
				counts[s] = inWindow[s]
			}
		}
	}
}

// withoutSurplus takes away each person whom no interval needs, since rounding up can leave such.
func (p Problem) withoutSurplus(counts []int) []int {
	onDuty := OnDuty(p.Shifts, counts, len(p.Need))
	for s, shift := range p.Shifts {
		surplus := counts[s]
		for _, interval := range shift.Intervals {
			surplus = min(surplus, max(0, onDuty[interval]-p.Need[interval]))
		}
		counts[s] -= surplus
		for _, interval := range shift.Intervals {
			onDuty[interval] -= surplus
		}
	}
	return counts
}

// whole is how far a count may lie from a whole number, and still be taken as that number.
const whole = 1e-3

// dive returns the given counts, with as many more as cover the intervals from first to just before end.
func (p Problem) dive(ctx context.Context, given []int, first, end int) ([]int, error) {
	counts := slices.Clone(given)
	for ctx.Err() == nil {
		relaxed, err := p.relax(counts, first, end)
		if err != nil {
			return nil, err
		}
		added := 0
		for s, count := range relaxed.counts {
			counts[s] += int(count + whole)
			added += int(count + whole)
		}
		if added > 0 {
			continue
		}
		largest := slices.Max(relaxed.counts)
		if largest < whole {
			return counts, nil
		}
		counts[slices.Index(relaxed.counts, largest)]++
	}
	return nil, ctx.Err()
}

// Bound returns a cost that no solution is below, and the first interval whose need the limits cannot meet, or -1.
// Up to windowLength intervals, the bound is the linear program's. Beyond, it is
// the sum over windows that share the cost of each shift, which is somewhat lower.
func (p Problem) Bound(ctx context.Context) (bound float64, unmet int, err error) {
	none := make([]int, len(p.Shifts))
	for first := 0; first < len(p.Need) && ctx.Err() == nil; first += windowLength {
		relaxed, err := p.relax(none, first, min(first+windowLength, len(p.Need)))
		if err != nil || relaxed.unmet >= 0 {
			return math.NaN(), relaxed.unmet, err
		}
		bound += relaxed.cost
	}
	return bound, -1, ctx.Err()
}
