package queue

import (
	"fmt"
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

// steepSpline has spans of 2. Its rate is 0 from 4 to 6, and very steep near there.
var steepSpline = models.Input{
	Family:     models.Spline,
	Edges:      []float64{0, 2, 4, 6, 8, 10},
	Parameters: []float64{9, 30, 0, 0, 0, 0, 200, 1},
}

func steepSplineRate(t float64) (rate float64) {
	for k, c := range steepSpline.Parameters {
		rate += c * cardinal(t/2+3-float64(k))
	}
	return rate
}

// countArrivals returns the total arrivals of some replications in bins of width 1/2, and checks their order.
func countArrivals(t *testing.T, s *source, replications int, horizon float64) []float64 {
	counts := make([]float64, int(2*horizon))
	var b block
	for replication := range replications {
		s.reset(models.Stream(replication), horizon, true)
		last := 0.0
		for s.next(&b) {
			for _, arrive := range b.arrive[:b.n] {
				if arrive < last {
					t.Fatalf("an arrival at %g follows one at %g", arrive, last)
				}
				counts[int(2*arrive)]++
				last = arrive
			}
		}
	}
	return counts
}

// integrateRate integrates a rate with a period of 10 over a bin of width 1/2, by the midpoint rule.
func integrateRate(rate func(t float64) float64, bin int) (integral float64) {
	const steps = 1000
	for i := range steps {
		t := (float64(bin) + (float64(i)+0.5)/steps) / 2
		integral += rate(math.Mod(t, 10)) / (2 * steps)
	}
	return integral
}

func TestCurvesGiveTheIntegratedRateInEveryBin(t *testing.T) {
	const replications = 3000
	const horizon = 17.5 // into a second period
	for _, c := range []struct {
		input models.Input
		rate  func(t float64) float64
	}{
		{input: steepSpline, rate: steepSplineRate},
		{
			input: models.Input{
				Family:     models.PiecewiseLinear,
				Edges:      []float64{1, 5, 9},
				Period:     10,
				Open:       []float64{1, 3, 4.5, 9},
				Parameters: []float64{8, 0, 20},
			},
			rate: func(t float64) float64 {
				if t < 1 || 3 < t && t < 4.5 || t > 9 {
					return 0
				}
				return max(2*(5-t), 5*(t-5))
			},
		},
		{
			input: models.Input{
				Family:     models.PiecewiseQuadratic,
				Edges:      []float64{0, 5, 10},
				Cyclic:     true,
				Parameters: []float64{12, 0},
			},
			// The cyclic quadratic with means m and 0 on two spans is m/2 ± 3m x (1 - x), which dips below 0.
			rate: func(t float64) float64 {
				x := math.Mod(t, 5) / 5
				return max(0, 6+math.Copysign(36*x*(1-x), 5-t))
			},
		},
	} {
		for _, thinning := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s, thinning %t", c.input.Family, thinning), func(t *testing.T) {
				q := Queue{Arrivals: c.input, Service: exponential(1), Horizon: horizon}
				q.Arrivals.Thinning = thinning
				s := testkit.Must(newSource(q, q.Inputs(), false))
				total := 0.0
				for bin, count := range countArrivals(t, s, replications, horizon) {
					expected := integrateRate(c.rate, bin)
					want := replications * expected
					testkit.Near(t, fmt.Sprint("arrivals in bin ", bin), count, want, testkit.Sigmas*math.Sqrt(want))
					total += expected
				}
				testkit.Relative(t, "expected arrivals", s.process.Expected(horizon), total, 1e-6)
			})
		}
	}
}

func TestBusynessAddsItsVarianceToEachPeriod(t *testing.T) {
	arrivals := piecewise([]float64{0, 5, 10}, 4, 16, 0.09)
	arrivals.Busy = true
	q := Queue{Arrivals: arrivals, Service: exponential(1), Servers: Schedule{{0, Infinite}}, Horizon: 20}
	totals := simulate(t, q, 10_000).Responses.Get("arrivals")
	testkit.Mean(t, "arrivals", totals, 200)
	floats.AddConst(-200, totals)
	floats.Mul(totals, totals)
	testkit.Mean(t, "variance of the arrivals", totals, 2*(100+0.09*100*100))
}

// A re-estimate is a scoring step if its covariance with any response is the
// response's gradient times its own covariance. For the number of arrivals N the
// gradient is the integral of each B-spline, and for N^2 it is mean^2 in the busyness.
func TestReestimatesOfACurveAreScoringSteps(t *testing.T) {
	const busyVariance = 0.04
	integrals := []float64{1.0 / 12, 1, 23.0 / 12, 2, 2, 23.0 / 12, 1, 1.0 / 12}
	arrivals := steepSpline
	arrivals.Busy = true
	arrivals.Parameters = append(slices.Clone(steepSpline.Parameters), busyVariance)
	arrivals.Covariance = [][]float64{}
	rows := simulate(t, Queue{
		Arrivals: arrivals,
		Service:  exponential(1),
		Servers:  Schedule{{0, Infinite}},
	}, 20_000)
	counts := rows.Responses.Get("arrivals")

	predicted := make([]float64, len(counts)) // the gradient of N times the step of the coefficients
	for k, coefficient := range steepSpline.Parameters {
		column := rows.Estimates[k]
		fixed := slices.Min(column.Values) == slices.Max(column.Values)
		wantFixed := integrals[k]*coefficient < 0.1
		if fixed != wantFixed {
			t.Errorf("%s is fixed: %t, want %t", column.Name, fixed, wantFixed)
		} else if !fixed {
			testkit.Mean(t, column.Name, column.Values, coefficient)
		}
		floats.AddScaled(predicted, integrals[k], column.Values)
		floats.AddConst(-integrals[k]*coefficient, predicted)
	}
	variances := rows.Estimates.Get("arrivals.busyness_variance")
	testkit.Mean(t, "the variance of the busyness", variances, busyVariance)

	mean := floats.Dot(integrals, steepSpline.Parameters)
	var countProducts, squareProducts []float64
	for i, count := range counts {
		countResidual := count - mean - predicted[i]
		countProducts = append(countProducts, countResidual*predicted[i])
		step := variances[i] - busyVariance
		squareResidual := testkit.Square(count-mean) - mean*mean*step
		squareProducts = append(squareProducts, squareResidual*step)
	}
	testkit.Mean(t, "the residual of N times the step of the coefficients", countProducts, 0)
	testkit.Mean(t, "the residual of N^2 times the step of the busyness", squareProducts, 0)
	if stat.Variance(predicted, nil) < mean/2 || stat.Variance(variances, nil) == 0 {
		t.Error("the re-estimates do not move")
	}
}
