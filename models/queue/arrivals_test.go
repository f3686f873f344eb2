package queue

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

// cardinal is the uniform cubic B-spline on [0, 4], written out.
func cardinal(x float64) float64 {
	d := math.Abs(x - 2)
	return (math.Pow(max(0, 2-d), 3) - 4*math.Pow(max(0, 1-d), 3)) / 6
}

// swinging has spans of 2, and is 0 from 4 to 6 and very steep near there.
var swinging = models.Input{Family: models.Spline, Edges: []float64{0, 2, 4, 6, 8, 10}, Parameters: []float64{9, 30, 0, 0, 0, 0, 200, 1}}

func swingingRate(t float64) (rate float64) {
	for k, c := range swinging.Parameters {
		rate += c * cardinal(t/2+3-float64(k))
	}
	return rate
}

func TestCurvesGiveTheIntegratedRateInEveryBin(t *testing.T) {
	for _, c := range []struct {
		input models.Input
		rate  func(t float64) float64
	}{
		{swinging, swingingRate},
		{models.Input{Family: models.PiecewiseLinear, Edges: []float64{1, 5, 9}, Period: 10, Open: []float64{1, 3, 4.5, 9}, Parameters: []float64{8, 0, 20}}, func(t float64) float64 {
			if t < 1 || 3 < t && t < 4.5 || t > 9 {
				return 0
			}
			return max(2*(5-t), 5*(t-5))
		}},
		// The cyclic quadratic with means m and 0 on two spans is m/2 ± 3m x (1 - x), which dips below 0.
		{models.Input{Family: models.PiecewiseQuadratic, Edges: []float64{0, 5, 10}, Cyclic: true, Parameters: []float64{12, 0}}, func(t float64) float64 {
			x := math.Mod(t, 5) / 5
			return max(0, 6+math.Copysign(36*x*(1-x), 5-t))
		}},
	} {
		for _, c.input.Thinning = range []bool{false, true} {
			const days, bins, horizon = 3000, 35, 17.5 // into a second period
			q := Queue{Arrivals: c.input, Service: exponential(1), Horizon: horizon}
			s := testkit.Must(newSource(q, q.Inputs(), false))
			var counts [bins]float64
			var b block
			for day := range days {
				s.reset(models.Stream(day), horizon, true)
				for last := 0.0; s.next(&b); last = b.arrive[b.n-1] {
					if b.arrive[0] < last || !slices.IsSorted(b.arrive[:b.n]) {
						t.Fatalf("%s: the arrivals are out of order", c.input.Family)
					}
					for _, at := range b.arrive[:b.n] {
						counts[int(2*at)]++
					}
				}
			}
			total := 0.0
			for bin, count := range counts {
				want := 0.0
				for i := range 1000 {
					want += days * c.rate(math.Mod((float64(bin)+(float64(i)+0.5)/1000)/2, 10)) / 2000
				}
				testkit.Near(t, c.input.Family, count, want, testkit.Sigmas*math.Sqrt(want))
				total += want / days
			}
			testkit.Relative(t, "expected", s.process.Expected(horizon), total, 1e-6)
		}
	}
}

func TestBusynessAddsItsVarianceToEachPeriod(t *testing.T) {
	arrivals := process([]float64{0, 5, 10}, 4, 16, 0.09)
	arrivals.Busy = true
	totals := simulate(t, Queue{Arrivals: arrivals, Service: exponential(1), Servers: Schedule{{0, Infinite}}, Horizon: 20}, 0, 10_000).Responses.Get("arrivals")
	testkit.Mean(t, "arrivals", totals, 200)
	floats.AddConst(-200, totals)
	floats.Mul(totals, totals)
	testkit.Mean(t, "their variance", totals, 2*(100+0.09*100*100))
}

// A re-estimate is a scoring step if its covariance with any response is the
// response's gradient times its own covariance. For the number of arrivals N the
// gradient is the integral of each B-spline, and for N^2 it is mean^2 in the busyness.
func TestReestimatesOfACurveAreScoringSteps(t *testing.T) {
	arrivals := swinging
	arrivals.Busy, arrivals.Parameters, arrivals.Covariance = true, append(slices.Clone(swinging.Parameters), 0.04), [][]float64{}
	rows := simulate(t, Queue{Arrivals: arrivals, Service: exponential(1), Servers: Schedule{{0, Infinite}}}, 0, 20_000)
	n, integrals := rows.Responses.Get("arrivals"), []float64{1.0 / 12, 1, 23.0 / 12, 2, 2, 23.0 / 12, 1, 1.0 / 12}
	mean, busyness := floats.Dot(integrals, swinging.Parameters), rows.Estimates[8].Values
	moved := make([]float64, len(n)) // the gradient times the step
	for k, column := range rows.Estimates {
		if still := k < 8 && integrals[k]*arrivals.Parameters[k] < 0.1; still != (slices.Min(column.Values) == slices.Max(column.Values)) {
			t.Errorf("%s should stay as it is: %t", column.Name, still)
		} else if !still {
			testkit.Mean(t, column.Name, column.Values, arrivals.Parameters[k])
		}
		if k < 8 {
			floats.AddScaled(moved, integrals[k], column.Values)
			floats.AddConst(-integrals[k]*arrivals.Parameters[k], moved)
		}
	}
	var first, second []float64
	for i := range n {
		step := busyness[i] - 0.04
		first, second = append(first, (n[i]-mean-moved[i])*moved[i]), append(second, (testkit.Square(n[i]-mean)-mean*mean*step)*step)
	}
	testkit.Mean(t, "what the coefficients leave of N, times their step", first, 0)
	testkit.Mean(t, "what the busyness leaves of N's variance, times its step", second, 0)
	if stat.Variance(moved, nil) < mean/2 || stat.Variance(busyness, nil) == 0 {
		t.Error("the re-estimates do not move")
	}
}
