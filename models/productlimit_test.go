package models

import (
	"math"
	"slices"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestProductLimitWorkedByHand(t *testing.T) {
	// The example of Kaplan and Meier (1958): the survival is 7/8, 7/10, 21/40 and 21/80 after the four deaths.
	in := Input{Family: Empirical, Data: []float64{0.8, 3.1, 5.4, 9.2}, Censored: []float64{1, 2.7, 7, 12.1}}
	law := testkit.Must(in.Distribution())
	for at, want := range map[float64]float64{0.5: 1, 0.8: 0.875, 4: 0.7, 6: 0.525, 12: 0.2625, 24.2: 0.2625 * 0.2625} {
		testkit.Near(t, "survival", law.Survival(at), want, 1.0/productLimitSize)
	}
}

func TestProductLimitOfRoundedWaits(t *testing.T) {
	// Patience is exponential with a mean of 5. Half are served at once, and the rest after a wait with a mean of 3.
	in := Input{Family: Empirical}
	stream := Stream(1)
	const callers = 200_000
	for i := range callers {
		patience := -5 * math.Log(stream.Sub(0).Uniform(i))
		wait := -3 * math.Log(stream.Sub(1).Uniform(i)) * float64(i%2)
		if patience < wait {
			in.Data = append(in.Data, math.Round(4*patience)/4)
		} else {
			in.Censored = append(in.Censored, math.Round(4*wait)/4)
		}
	}
	slices.Sort(in.Data)
	slices.Sort(in.Censored)
	// About 20,000 are still at risk at 3, where Greenwood's standard error is 0.002.
	testkit.Near(t, "survival", testkit.Must(in.Distribution()).Survival(3), math.Exp(-3.125/5), testkit.Sigmas*0.002)
}
