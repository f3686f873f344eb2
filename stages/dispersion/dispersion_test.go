package dispersion

import (
	"math"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
)

// The expected values are from pandas and SciPy.
func TestCheckAgainstTheReference(t *testing.T) {
	synthetic, bank := Check(testmodel.ReferenceLog(t)), Check(testmodel.BankLog(t))
	testkit.Near(t, "statistic", synthetic.Totals.Statistic, 17.0035, 5e-5)
	testkit.Near(t, "p-value", synthetic.Totals.PValue(), 0.2560, 5e-5)
	testkit.Near(t, "the bank's dispersion", bank.Totals.Dispersion(), 16.633, 5e-4)
	testkit.Near(t, "its p-value", bank.Totals.PValue(), 1.0e-55, 0.05e-55)
	for hour, want := range testkit.Reference(t, "real/hourly.csv") {
		if got := bank.Bins[hour]; want.Number("arrivals") > 0 {
			testkit.Relative(t, "an hour's statistic", got.Statistic, want.Number("chi2"), 1e-8)
			testkit.Relative(t, "its p-value", got.PValue(), want.Number("p_value"), 1e-7)
		} else if !math.IsNaN(got.PValue()) {
			t.Errorf("hour %d has no arrivals, and p = %g", hour, got.PValue())
		}
	}
}

func TestPoissonDaysFailNoMoreOftenThanTheSize(t *testing.T) {
	truth := models.Input{Family: models.PiecewiseConstant, Edges: []float64{0, 4, 8, 12}, Parameters: []float64{0.05, 1, 8}}
	const repeats = 2000
	totals, together := make([]float64, repeats), 0.0
	for i := range totals {
		log := testmodel.Log(truth, 10, models.Stream(i))
		// The first day was seen only until 10, and so has fewer arrivals than the others.
		log.Times, log.Windows[0].To, log.Counts[10], log.Counts[11] = nil, 10, 0, 0
		r := Check(log)
		if r.Totals.PValue() < 0.05 {
			totals[i] = 1
		}
		if _, p := r.Worst(); p < 0.05 {
			together++
		}
	}
	testkit.Mean(t, "share of totals that fail", totals, 0.05)
	if limit := 0.05 + testkit.Sigmas*math.Sqrt(0.05*0.95/repeats); together/repeats > limit {
		t.Errorf("%g of the logs fail", together/repeats)
	}
}

func TestBusynessAndItsError(t *testing.T) {
	bank, _ := Busyness(testmodel.BankLog(t))
	testkit.Near(t, "the bank's", bank, (16.633-1)/1245.35, 0.0005/1245.35)

	truth := models.Input{Family: models.PiecewiseConstant, Edges: []float64{0, 1}, Parameters: []float64{20, 0.1}, Busy: true}
	var estimates, excess []float64
	for i := range 1000 {
		v, influence := Busyness(testmodel.Log(truth, 200, models.Stream(i)))
		claimed := 0.0
		for _, part := range influence {
			claimed += part * part
		}
		estimates, excess = append(estimates, v), append(excess, claimed-(v-0.1)*(v-0.1))
	}
	testkit.Mean(t, "estimate", estimates, 0.1)
	testkit.Mean(t, "its claimed variance less its squared error", excess, 0)
}
