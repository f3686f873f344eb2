package recalibrate

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
)

// runExact recalibrates an M/M/1/100 queue from the given load, with the exact gradient. The
// target is the mean number in the system at a load of 0.9, and the tolerance is relative to it.
func runExact(t *testing.T, load, tolerance float64, change func(*Options)) Result {
	target := 8.997586
	o := Options{Target: &target, Tolerance: tolerance * target, Replications: 1, MaxIterations: 30, Step: 1e-5}
	if change != nil {
		change(&o)
	}
	return testkit.Must(Run(t.Context(), testmodel.MM1K(load, 1, 100, 100).Response(1), o))
}

// The expected values are the worked example of experiments/reference/programs/recal_table1.py.
func TestWorkedIteration(t *testing.T) {
	r := runExact(t, 0.95, 0.025, nil)
	if r.Status != Converged || len(r.Path) != 4 || r.Best != 3 {
		t.Fatalf("result = %+v, want convergence after 3 steps", r)
	}
	testkit.Near(t, "response at the estimates", r.Path[0].Response.Mean, 18.428712, 5e-7)
	checkPoint(t, "first step", r.Path[1].Parameters, []float64{0.935373, 1.013895}, 6e-7)
	checkPoint(t, "last step", r.Path[3].Parameters, []float64{0.922593, 1.024805}, 6e-7)
	r = runExact(t, 0.95, 1e-10, nil)
	checkPoint(t, "limit", r.Path[r.Best].Parameters, []float64{0.922376, 1.024862}, 6e-7)
}

// By experiments/reference/programs/recal_table1.py, the paper's iteration
// converges only for fitted loads from about 0.786 to 1.062.
func TestHalvingWidensTheRangeThatConverges(t *testing.T) {
	for _, load := range []float64{0.6, 0.77, 0.8, 1.05, 1.08, 1.3} {
		plain := runExact(t, load, 0.025, nil)
		inRange := 0.786 < load && load < 1.062
		if (plain.Status == Converged) != inRange {
			t.Errorf("from a load of %g the plain iteration ends as %s", load, plain.Status)
		}
		halving := runExact(t, load, 0.025, func(o *Options) { o.Halving = true })
		if halving.Status != Converged {
			t.Errorf("from a load of %g, halving ends as %s", load, halving.Status)
		}
	}
}

func TestStatusSaysWhyTheIterationStopped(t *testing.T) {
	for want, change := range map[Status]func(*Options){
		IterationLimit: func(o *Options) { o.MaxIterations = 2 },
		Infeasible: func(o *Options) {
			o.Lower = map[string]float64{"arrival.rate": 0.949}
			o.Upper = map[string]float64{"service.rate": 1.001}
		},
		Diverged: func(o *Options) { o.Target = new(150.0) }, // more than the queue can hold
	} {
		r := runExact(t, 0.95, 0.025, change)
		if r.Status != want {
			t.Errorf("status = %s, want %s", r.Status, want)
		}
	}
}

func TestIterationStallsAtAPeakBelowTheTarget(t *testing.T) {
	f := testmodel.Function{
		In:  models.Inputs{testmodel.Rate("a", 1, 100)},
		Eta: func(p []float64) float64 { return -math.Abs(p[0] - 1.01) },
	}
	o := Options{Target: new(0.1), Tolerance: 1e-3, Replications: 1, MaxIterations: 99, Step: 1e-9, Halving: true}
	r := testkit.Must(Run(t.Context(), f.Response(1), o))
	if r.Status != Stalled {
		t.Errorf("status = %s, want %s", r.Status, Stalled)
	}
	testkit.Near(t, "best rate", r.Path[r.Best].Parameters[0], 1.01, 1e-6)
}

func TestBootstrapFindsAndRemovesAKnownBias(t *testing.T) {
	const rate, m = 2.0, 12
	const resamples, replications = 400, 50
	const critical = 1.96593 // Student's t, for 95% and 399 degrees of freedom
	// A rate that is estimated from m observations has this bias and standard deviation.
	const bias = rate / (m - 1)
	sd := rate * m / (m - 1) / math.Sqrt(m-2)
	f := testmodel.Function{
		In:            models.Inputs{testmodel.Rate("a", rate, m)},
		Eta:           func(p []float64) float64 { return p[0] },
		NoiseVariance: 0.2,
	}
	squaredErrorExcess := func(e Estimate, truth float64) float64 { return testkit.Square(e.Mean-truth) - e.SE*e.SE }
	for _, common := range []bool{true, false} {
		t.Run(fmt.Sprint("common random numbers ", common), func(t *testing.T) {
			o := Options{
				Resamples:           resamples,
				Level:               0.95,
				Replications:        replications,
				MaxIterations:       200,
				Step:                0.5,
				CommonRandomNumbers: common,
			}
			var biases, biasExcess, targetExcess, squaredTolerances []float64
			stepped := 0
			for run := range 200 {
				r := testkit.Must(Run(t.Context(), f.Response(models.Stream(run)), o))
				if r.Status != Converged {
					t.Fatalf("result = %+v", r)
				}
				last := r.Path[len(r.Path)-1]
				testkit.Near(t, "last response", last.Response.Mean, r.Target.Mean, r.Tolerance)
				if len(r.Path) > 1 {
					stepped++
					if common { // the noise cancels, and the response is linear
						testkit.Near(t, "recalibrated rate", last.Parameters[0], rate-r.Bias.Mean, 1e-9)
					}
				}
				biases = append(biases, r.Bias.Mean)
				biasExcess = append(biasExcess, squaredErrorExcess(r.Bias, bias))
				targetExcess = append(targetExcess, squaredErrorExcess(r.Target, rate-bias))
				squaredTolerances = append(squaredTolerances, r.Tolerance*r.Tolerance)
			}
			// The bias is 2.7 times the tolerance, so most runs need a step.
			if stepped < 100 {
				t.Errorf("only %d runs of 200 took a step", stepped)
			}
			variance := sd * sd // of the mean response across resamples
			if !common {
				variance += f.NoiseVariance / replications
			}
			testkit.Mean(t, "bias", biases, bias)
			testkit.Mean(t, "squared error of the bias minus its estimate", biasExcess, 0)
			testkit.Mean(t, "squared error of the target minus its estimate", targetExcess, 0)
			testkit.Mean(t, "squared tolerance", squaredTolerances, critical*critical*variance/resamples)
		})
	}
}

func TestParametersNearABoundAreHeld(t *testing.T) {
	f := testmodel.Function{
		In:  models.Inputs{testmodel.Rate("few", 1, 4), testmodel.Rate("many", 1, 400)},
		Eta: floats.Sum,
	}
	o := Options{Target: new(1.9), Tolerance: 1e-9, Replications: 1, MaxIterations: 5, Step: 0.5}
	r := testkit.Must(Run(t.Context(), f.Response(1), o))
	checkPoint(t, "result", r.Path[r.Best].Parameters, []float64{1, 0.9}, 1e-9)
	if !slices.Equal(r.Held, []string{"few.rate"}) {
		t.Errorf("held = %v", r.Held)
	}
}

// The bias is about 0.064. A response of 0.01 would be within the
// tolerance, but the target is negative, which the response never is.
func TestBiasLargerThanAPositiveResponse(t *testing.T) {
	f := testmodel.Function{
		In:  models.Inputs{testmodel.Rate("a", 1, 20)},
		Eta: func(p []float64) float64 { return 0.03 + (p[0]-1)*(p[0]-1) },
	}
	o := Options{Resamples: 4000, Level: 0.95, Tolerance: 0.045, Replications: 1, MaxIterations: 5, Step: 0.5}
	r := testkit.Must(Run(t.Context(), f.Response(1), o))
	if r.Status != Unattainable {
		t.Errorf("result = %+v", r)
	}
}

func TestDistanceByCovarianceDoesNotDependOnUnits(t *testing.T) {
	// recalibrated states the service rate per unit of so many minutes, and returns both rates per minute.
	recalibrated := func(byCovariance bool, unit float64) []float64 {
		queue := testmodel.MM1K(0.7, 1, 10, 100)
		f := testmodel.Function{
			In:  models.Inputs{testmodel.Rate("arrival", 0.7, 100), testmodel.Rate("service", unit, 300)},
			Eta: func(theta []float64) float64 { return queue.Eta([]float64{theta[0], theta[1] / unit}) },
		}
		r := testkit.Must(Run(t.Context(), f.Response(1), Options{
			Bias:          &Estimate{Mean: 0.3},
			Tolerance:     1e-9,
			ByCovariance:  byCovariance,
			Resamples:     2,
			Level:         0.95,
			Replications:  1,
			MaxIterations: 30,
			Step:          0.5,
		}))
		best := r.Path[r.Best]
		testkit.Near(t, "response", best.Response.Mean, queue.Eta([]float64{0.7, 1})-0.3, 1e-9)
		return []float64{best.Parameters[0], best.Parameters[1] / unit}
	}
	checkPoint(t, "by covariance, in hours", recalibrated(true, 60), recalibrated(true, 1), 1e-12)
	hours := recalibrated(false, 60)
	for i, minutes := range recalibrated(false, 1) {
		if math.Abs(hours[i]-minutes) < 0.01 {
			t.Errorf("the Euclidean distance gives %g in both units, so this test shows nothing", minutes)
		}
	}
}
