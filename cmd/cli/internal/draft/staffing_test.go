package draft

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestSteadyLoadIsRateTimesMean(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		rate := rapid.Float64Range(1e-3, 1e3).Draw(t, "rate")
		mean := rapid.Float64Range(1e-2, 1e5).Draw(t, "mean")
		steady := &arrivalInput{edges: []float64{0, 1440}, rates: []float64{rate}}
		for _, load := range offeredLoad(steady, mean) {
			if math.Abs(load/(rate*mean)-1) > 1e-6 {
				t.Fatalf("the load is %g", load)
			}
		}
	})
}

func TestScheduleFollowsTheLoad(t *testing.T) {
	fromEightToTen := &arrivalInput{edges: []float64{0, 480, 600, 1440}, rates: []float64{0, 1, 0}}
	loads := offeredLoad(fromEightToTen, 30)
	// From empty, m = rate × mean × (1 - exp(-t / mean)): 30 (1 - e^-2) = 25.94 at 09:00, and 29.45 at 10:00.
	testkit.Near(t, "load by 09:00", loads[8], 30*(1-math.Exp(-2)), 1e-9)
	// 25.94 + 5.09 and 29.45 + 5.43, rounded up. The last shift stays to clear the queue.
	want := []shift{{hour: 0, servers: 32}, {hour: 9, servers: 35}}
	got := hourlySchedule(loads, 0)
	if !slices.Equal(got, want) {
		t.Errorf("the schedule is %v, want %v", got, want)
	}
}

func TestDaysThatDifferNeedMoreServers(t *testing.T) {
	const want = 120 // 100 + sqrt(100 + 0.03 × 100²)
	got := squareRootStaffing(100, 0.03)
	if got != want {
		t.Errorf("got %d servers, want %d", got, want)
	}
}
