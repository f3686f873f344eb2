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
		rate, mean := rapid.Float64Range(1e-3, 1e3).Draw(t, "rate"), rapid.Float64Range(1e-2, 1e5).Draw(t, "mean")
		for _, load := range offeredLoad(&demand{edges: []float64{0, 1440}, rates: []float64{rate}}, mean) {
			if math.Abs(load/(rate*mean)-1) > 1e-6 {
				t.Fatalf("the load is %g", load)
			}
		}
	})
}

func TestRotaFollowsTheLoad(t *testing.T) {
	// From empty, m = rate × mean × (1 - exp(-t / mean)): 30 (1 - e^-2) = 25.94 at 09:00, and 29.45 at 10:00.
	peaks := offeredLoad(&demand{edges: []float64{0, 480, 600, 1440}, rates: []float64{0, 1, 0}}, 30)
	testkit.Near(t, "load by 09:00", peaks[8], 30*(1-math.Exp(-2)), 1e-9)
	// 25.94 + 5.09 and 29.45 + 5.43, rounded up. The last shift stays to clear the queue.
	if got := rota(peaks, 0); !slices.Equal(got, []shift{{0, 32}, {9, 35}}) {
		t.Errorf("the rota is %v", got)
	}
	if got := serversFor(100, 0.03); got != 120 { // 100 + sqrt(100 + 300)
		t.Errorf("days that differ need %d servers", got)
	}
}
