package cover

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

// everyStart returns a shift at each start within n intervals, or around them. The pause is an offset, or -1.
func everyStart(n, length, pause int, cost float64, wraps bool) (shifts []Shift) {
	for start := 0; start+length <= n || wraps && start < n; start++ {
		shift := Shift{Cost: cost}
		for offset := range length {
			if offset != pause {
				shift.Intervals = append(shift.Intervals, (start+offset)%n)
			}
		}
		shifts = append(shifts, shift)
	}
	return shifts
}

func (p Problem) isMetBy(counts []int) bool {
	for k, onDuty := range OnDuty(p.Shifts, counts, len(p.Need)) {
		if onDuty < p.Need[k] {
			return false
		}
	}
	return true
}

// leastCost tries each shift that covers the first interval that is short.
func leastCost(p Problem, counts []int, limit float64) float64 {
	cost := Cost(p.Shifts, counts)
	if cost >= limit || p.isMetBy(counts) {
		return min(cost, limit)
	}
	short := 0
	for onDuty := OnDuty(p.Shifts, counts, len(p.Need)); onDuty[short] >= p.Need[short]; {
		short++
	}
	for s, shift := range p.Shifts {
		if slices.Contains(shift.Intervals, short) {
			counts[s]++
			limit = leastCost(p, counts, limit)
			counts[s]--
		}
	}
	return limit
}

func TestCostAndBoundEncloseTheLeastCost(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		need := rapid.SliceOfN(rapid.IntRange(0, 2), 5, 7).Draw(t, "need")
		pause := rapid.SampledFrom([]int{-1, 2}).Draw(t, "pause")
		shortCost := float64(rapid.IntRange(3, 9).Draw(t, "cost"))
		long, short := everyStart(len(need), 4, pause, 10, false), everyStart(len(need), 2, -1, shortCost, false)
		p := Problem{Shifts: slices.Concat(long, short), Need: need}
		counts := testkit.Must(p.Solve(t.Context()))
		bound, unmet, err := p.Bound(t.Context())
		cost, least := Cost(p.Shifts, counts), leastCost(p, make([]int, len(counts)), math.Inf(1))
		if err != nil || unmet >= 0 || !p.isMetBy(counts) || bound > least {
			t.Fatalf("counts %v, bound %g, unmet %d, error %v; the least cost is %g", counts, bound, unmet, err, least)
		}
		if pause < 0 && (cost != least || bound < least-0.01) {
			t.Fatalf("without pauses the cost is %g and the bound %g; want %g", cost, bound, least)
		}
	})
}

// These needs once made the simplex cycle. SciPy's milp gives a least cost of 6,300.
// With pauses Solve promises no optimum, but rounding should cost no more than one shift.
func TestDayWithPauses(t *testing.T) {
	p := Problem{
		Shifts: slices.Concat(everyStart(24, 16, 8, 150, false), everyStart(24, 8, -1, 90, false)),
		Need:   []int{9, 17, 25, 32, 37, 35, 32, 28, 26, 24, 23, 22, 22, 24, 27, 30, 32, 28, 24, 20, 16, 13, 11, 8},
	}
	counts := testkit.Must(p.Solve(t.Context()))
	bound, _, _ := p.Bound(t.Context())
	if cost := Cost(p.Shifts, counts); bound > 6300 || cost > 6300+150 || !p.isMetBy(counts) {
		t.Errorf("the counts %v cost %g, and the bound is %g", counts, cost, bound)
	}
}

// Shifts of 10 intervals tile the cycle, so 3 on duty throughout take 3 * 20 people.
func TestLongCycleIsCoveredInWindows(t *testing.T) {
	p := Problem{Shifts: everyStart(200, 10, -1, 1, true), Need: slices.Repeat([]int{3}, 200)}
	counts := testkit.Must(p.Solve(t.Context()))
	bound, _, _ := p.Bound(t.Context())
	testkit.Near(t, "bound", bound, 60, 0.01)
	if cost := Cost(p.Shifts, counts); cost > 63 || !p.isMetBy(counts) {
		t.Errorf("the counts %v cost %g", counts, cost)
	}
}

func TestLimits(t *testing.T) {
	long := Shift{Intervals: []int{0, 1, 2}, Cost: 1, Groups: []int{0}}
	middle := Shift{Intervals: []int{1}, Cost: 5}
	p := Problem{Shifts: []Shift{long, middle}, Need: []int{1, 4, 1}, GroupLimits: []int{2}}
	if counts := testkit.Must(p.Solve(t.Context())); !slices.Equal(counts, []int{2, 2}) {
		t.Errorf("with two people on the long shift at most, the counts are %v", counts)
	}
	p.Most = 3
	if _, unmet, _ := p.Bound(t.Context()); unmet != 1 {
		t.Errorf("with 3 on duty at most, interval %d is unmet; want 1", unmet)
	}
}

func TestSimplexIsStopped(t *testing.T) {
	defer func() {
		if stopped := recover(); stopped == nil {
			t.Error("the matrix was read past its limit")
		}
	}()
	mat.Sum(&limitedMatrix{Matrix: mat.NewDense(2, 2, nil), reads: 3})
}
