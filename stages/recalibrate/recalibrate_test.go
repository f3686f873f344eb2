package recalibrate

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
)

// The worked values in this file are from an independent program in NumPy.

func checkPoint(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || !floats.EqualApprox(got, want, tolerance) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func TestStepAlongABound(t *testing.T) {
	origin, g := []float64{1, 0.05, 2}, []float64{1, 2, 1}
	lower, upper := slices.Repeat([]float64{0.01}, 3), slices.Repeat([]float64{math.Inf(1)}, 3)
	next, bounded := step(origin, origin, g, identity(len(g)), 9.4-10, lower, upper)
	checkPoint(t, "step", next, []float64{0.74, 0.01, 1.74}, 1e-12)
	if !bounded {
		t.Error("the bound is not reported")
	}
	if next, _ := step(origin, origin, g, identity(len(g)), -5, lower, upper); next != nil {
		t.Errorf("an impossible step gives %v", next)
	}
}

func TestStepsMeetTheLinearTargetWithinBounds(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		vector := func() []float64 {
			return rapid.SliceOfN(rapid.Map(rapid.IntRange(-10, 10), func(n int) float64 { return float64(n) / 10 }), 4, 4).Draw(t, "vector")
		}
		origin, here, g, feasible := vector(), vector(), vector(), vector()
		floats.Scale(0.99, feasible)
		rise := floats.Dot(g, feasible) - floats.Dot(g, here)
		next, _ := step(origin, here, g, identity(len(g)), rise, slices.Repeat([]float64{-1}, 4), slices.Repeat([]float64{1}, 4))
		if floats.Norm(g, 1) == 0 {
			return
		}
		if next == nil || floats.Norm(next, math.Inf(1)) > 1 || math.Abs(floats.Dot(g, next)-floats.Dot(g, feasible)) > 1e-9 ||
			floats.Distance(next, origin, 2) > floats.Distance(feasible, origin, 2)+1e-9 {
			t.Fatalf("step = %v, though %v is feasible", next, feasible)
		}
	})
}

// exact aims at the mean number in an M/M/1/100 queue at a load of 0.9, with the exact gradient.
func exact(t *testing.T, arrival, tolerance float64, change func(*Options)) Result {
	target := 8.997586
	o := Options{Target: &target, Tolerance: tolerance * target, Replications: 1, MaxIterations: 30, Step: 1e-5}
	if change != nil {
		change(&o)
	}
	return testkit.Must(Run(t.Context(), testmodel.MM1K(arrival, 1, 100, 100).Response(1), o))
}

func TestWorkedIteration(t *testing.T) {
	r := exact(t, 0.95, 0.025, nil)
	if r.Status != Converged || len(r.Path) != 4 || r.Best != 3 {
		t.Fatalf("result = %+v, want convergence after 3 steps", r)
	}
	testkit.Near(t, "response at the estimates", r.Path[0].Response.Mean, 18.428712, 5e-7)
	checkPoint(t, "first step", r.Path[1].Parameters, []float64{0.935373, 1.013895}, 6e-7)
	checkPoint(t, "last step", r.Path[3].Parameters, []float64{0.922593, 1.024805}, 6e-7)
	r = exact(t, 0.95, 1e-10, nil)
	checkPoint(t, "limit", r.Path[r.Best].Parameters, []float64{0.922376, 1.024862}, 6e-7)
}

// The paper's iteration converges only for fitted loads from about 0.786 to 1.062.
func TestHalvingWidensTheRangeThatConverges(t *testing.T) {
	for load, plain := range map[float64]bool{0.6: false, 0.77: false, 0.8: true, 1.05: true, 1.08: false, 1.3: false} {
		if r := exact(t, load, 0.025, nil); (r.Status == Converged) != plain {
			t.Errorf("from a load of %g the plain iteration ends as %s", load, r.Status)
		}
		if r := exact(t, load, 0.025, func(o *Options) { o.Halving = true }); r.Status != Converged {
			t.Errorf("from a load of %g, halving ends as %s", load, r.Status)
		}
	}
}

func TestEachWayOfNotConvergingSaysSo(t *testing.T) {
	unreachable := 150.0
	for want, change := range map[Status]func(*Options){
		IterationLimit: func(o *Options) { o.MaxIterations = 2 },
		Infeasible: func(o *Options) {
			o.Lower, o.Upper = map[string]float64{"arrival.rate": 0.949}, map[string]float64{"service.rate": 1.001}
		},
		Diverged: func(o *Options) { o.Target = &unreachable },
	} {
		if r := exact(t, 0.95, 0.025, change); r.Status != want {
			t.Errorf("status = %s, want %s", r.Status, want)
		}
	}
	// The response peaks at the estimate's side, below the target.
	f, target := testmodel.Function{In: models.Inputs{testmodel.Rate("a", 1, 100)}, Eta: func(p []float64) float64 { return -math.Abs(p[0] - 1.01) }}, 0.1
	r := testkit.Must(Run(t.Context(), f.Response(1), Options{Target: &target, Tolerance: 1e-3, Replications: 1, MaxIterations: 99, Step: 1e-9, Halving: true}))
	if r.Status != Stalled || math.Abs(r.Path[r.Best].Parameters[0]-1.01) > 1e-6 {
		t.Errorf("status %s at %v", r.Status, r.Path[r.Best].Parameters)
	}
}

// A rate estimated from m observations has the bias rate / (m - 1), and the standard deviation below.
func TestBootstrapFindsAndRemovesAKnownBias(t *testing.T) {
	const rate, m, resamples = 2.0, 12, 400
	sd := rate * m / (m - 1) / math.Sqrt(m-2)
	f := testmodel.Function{In: models.Inputs{testmodel.Rate("a", rate, m)}, Eta: func(p []float64) float64 { return p[0] }, NoiseVariance: 0.2}
	for _, common := range []bool{true, false} {
		samples := map[string][]float64{}
		for run := range 200 {
			r := testkit.Must(Run(t.Context(), f.Response(models.Stream(run)), Options{
				Resamples: resamples, Level: 0.95, Replications: 50, MaxIterations: 200, Step: 0.5, CommonRandomNumbers: common,
			}))
			spread := sd * sd
			if !common {
				spread += f.NoiseVariance / 50
			}
			last := r.Path[len(r.Path)-1]
			if r.Status != Converged || math.Abs(last.Response.Mean-r.Target.Mean) > r.Tolerance {
				t.Fatalf("result = %+v", r)
			}
			if common && len(r.Path) > 1 { // the noise cancels, and the response is linear
				testkit.Near(t, "recalibrated rate", last.Parameters[0], rate-r.Bias.Mean, 1e-9)
			}
			for name, x := range map[string]float64{
				"bias":                        r.Bias.Mean - rate/(m-1),
				"squared error of the bias":   testkit.Square(r.Bias.Mean-rate/(m-1)) - r.Bias.SE*r.Bias.SE,
				"squared error of the target": testkit.Square(r.Target.Mean-(rate-rate/(m-1))) - r.Target.SE*r.Target.SE,
				"squared tolerance":           r.Tolerance*r.Tolerance - 1.96593*1.96593*spread/resamples,
			} {
				samples[name] = append(samples[name], x)
			}
		}
		for name, sample := range samples {
			testkit.Mean(t, fmt.Sprint(name, ", common ", common), sample, 0)
		}
	}
}

func TestParametersNearABoundAreHeld(t *testing.T) {
	f, target := testmodel.Function{In: models.Inputs{testmodel.Rate("few", 1, 4), testmodel.Rate("many", 1, 400)}, Eta: floats.Sum}, 1.9
	r := testkit.Must(Run(t.Context(), f.Response(1), Options{Target: &target, Tolerance: 1e-9, Replications: 1, MaxIterations: 5, Step: 0.5}))
	checkPoint(t, "result", r.Path[r.Best].Parameters, []float64{1, 0.9}, 1e-9)
	if !slices.Equal(r.Held, []string{"few.rate"}) {
		t.Errorf("held = %v", r.Held)
	}
}

func TestBiasLargerThanAPositiveResponse(t *testing.T) {
	f := testmodel.Function{In: models.Inputs{testmodel.Rate("a", 1, 20)}, Eta: func(p []float64) float64 { return 0.03 + (p[0]-1)*(p[0]-1) }}
	// The bias is about 0.064. A response of 0.01 would be near enough, but the target is not one that it can have.
	if r := testkit.Must(Run(t.Context(), f.Response(1), Options{Resamples: 4000, Level: 0.95, Tolerance: 0.045, Replications: 1, MaxIterations: 5, Step: 0.5})); r.Status != Unattainable {
		t.Errorf("result = %+v", r)
	}
}

func identity(n int) [][]float64 {
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = make([]float64, n)
		rows[i][i] = 1
	}
	return rows
}

// With the covariance [4 2; 2 2] and the slopes (1, 0), the step is along (4, 2). If
// the second then stops at a bound, the first must still make up the whole rise.
func TestStepByCovarianceMovesCorrelatedParametersTogether(t *testing.T) {
	origin, g, lower := []float64{10, 10}, []float64{1, 0}, []float64{0, 0}
	for bound, want := range map[float64][]float64{99: {12, 11}, 10.5: {12, 10.5}} {
		if next, _ := step(origin, origin, g, [][]float64{{4, 2}, {2, 2}}, 2, lower, []float64{99, bound}); !slices.Equal(next, want) {
			t.Errorf("under %g the step is to %v, want %v", bound, next, want)
		}
	}
}

func TestDistanceByCovarianceDoesNotDependOnUnits(t *testing.T) {
	// The service rate is per minute, and then per hour.
	moved := func(byCovariance bool, unit float64) []float64 {
		queue := testmodel.MM1K(0.7, 1, 10, 100)
		f := testmodel.Function{
			In:  models.Inputs{testmodel.Rate("arrival", 0.7, 100), testmodel.Rate("service", unit, 300)},
			Eta: func(theta []float64) float64 { return queue.Eta([]float64{theta[0], theta[1] / unit}) },
		}
		r := testkit.Must(Run(t.Context(), f.Response(1), Options{
			Bias: &Estimate{Mean: 0.3}, Tolerance: 1e-9, ByCovariance: byCovariance, Resamples: 2, Level: 0.95, Replications: 1, MaxIterations: 30, Step: 0.5,
		}))
		best := r.Path[r.Best]
		testkit.Near(t, "response", best.Response.Mean, queue.Eta([]float64{0.7, 1})-0.3, 1e-9)
		return []float64{best.Parameters[0], best.Parameters[1] / unit}
	}
	for i, minutes := range moved(true, 1) {
		testkit.Near(t, "by covariance", moved(true, 60)[i], minutes, 1e-12)
		if hours := moved(false, 60)[i]; math.Abs(hours-moved(false, 1)[i]) < 0.01 {
			t.Errorf("the Euclidean distance gives %g in both units, so this test shows nothing", hours)
		}
	}
}
