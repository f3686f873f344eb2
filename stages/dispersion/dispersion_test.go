package dispersion

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
)

// The expected values are from experiments/reference/programs/arrivals_check.py.
func TestCheckOnPoissonDays(t *testing.T) {
	totals := Check(testmodel.ReferenceLog(t)).Totals
	testkit.Near(t, "statistic", totals.Statistic, 17.0035, 5e-5)
	testkit.Near(t, "p-value", totals.PValue(), 0.2560, 5e-5)
}

// The expected values are from experiments/reference/programs/real_facts.py.
func TestCheckOnTheBankLog(t *testing.T) {
	r := Check(testmodel.BankLog(t))
	testkit.Near(t, "dispersion of the totals", r.Totals.Dispersion(), 16.633, 5e-4)
	testkit.Near(t, "p-value of the totals", r.Totals.PValue(), 1.0e-55, 0.05e-55)
	for hour, want := range testkit.Reference(t, "real/hourly.csv") {
		got := r.Bins[hour]
		if want.Number("arrivals") > 0 {
			testkit.Relative(t, "an hour's statistic", got.Statistic, want.Number("chi2"), 1e-8)
			testkit.Relative(t, "an hour's p-value", got.PValue(), want.Number("p_value"), 1e-7)
		} else if !math.IsNaN(got.PValue()) {
			t.Errorf("hour %d has no arrivals, and p = %g", hour, got.PValue())
		}
	}
}

func TestPoissonDaysFailAtTheSizeOfTheTest(t *testing.T) {
	truth := models.Input{
		Family:     models.PiecewiseConstant,
		Edges:      []float64{0, 4, 8, 12},
		Parameters: []float64{0.05, 1, 8},
	}
	const logs = 2000
	totalsFail := make([]float64, logs)
	shareFailing := 0.0
	for i := range logs {
		log := testmodel.Log(truth, 10, models.Stream(i))
		// The first day was observed only until 10, and so has fewer arrivals than the others.
		log.Times = nil
		log.Windows[0].To = 10
		clear(log.Counts[10:12])
		r := Check(log)
		if r.Totals.PValue() < 0.05 {
			totalsFail[i] = 1
		}
		_, p := r.Worst()
		if p < 0.05 {
			shareFailing += 1.0 / logs
		}
	}
	testkit.Mean(t, "share of totals that fail", totalsFail, 0.05)
	// By Bonferroni's bound, two tests at 2.5% each fail between 2.5% and 5% of the logs.
	margin := func(p float64) float64 { return testkit.Sigmas * math.Sqrt(p*(1-p)/logs) }
	if shareFailing < 0.025-margin(0.025) || shareFailing > 0.05+margin(0.05) {
		t.Errorf("%g of the logs fail both tests together, want 0.025 to 0.05", shareFailing)
	}
}

// The bank's daily totals have the mean 1245.35 and the dispersion 16.633.
func TestBusynessOfTheBankLog(t *testing.T) {
	variance, _ := Busyness(testmodel.BankLog(t))
	testkit.Near(t, "variance", variance, (16.633-1)/1245.35, 0.0005/1245.35)
}

func TestBusynessAndItsError(t *testing.T) {
	const rate, variance = 20, 0.1
	truth := models.Input{
		Family:     models.PiecewiseConstant,
		Edges:      []float64{0, 1},
		Parameters: []float64{rate, variance},
		Busy:       true,
	}
	var estimates, excess []float64
	for i := range 1000 {
		estimate, influence := Busyness(testmodel.Log(truth, 200, models.Stream(i)))
		estimates = append(estimates, estimate)
		excess = append(excess, floats.Dot(influence, influence)-testkit.Square(estimate-variance))
	}
	testkit.Mean(t, "estimate", estimates, variance)
	testkit.Mean(t, "reported variance minus squared error", excess, 0)
}
