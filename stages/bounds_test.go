package stages

import (
	"context"
	"regexp"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/bias"
	"github.com/plumbsim/plumb/stages/budget"
	"github.com/plumbsim/plumb/stages/ccd"
	"github.com/plumbsim/plumb/stages/fit"
	"github.com/plumbsim/plumb/stages/internal/resample"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
	"github.com/plumbsim/plumb/stages/iu"
	"github.com/plumbsim/plumb/stages/recalibrate"
)

// possible reports whether a distribution or a process can have the parameters p.
func possible(family string, p []float64) bool {
	switch family {
	case models.Uniform:
		return p[0] < p[1]
	case models.Triangular:
		return p[0] <= p[1] && p[1] <= p[2] && p[0] < p[2]
	case models.Normal, models.Lognormal:
		return p[1] > 0
	case models.PiecewiseConstant:
		return slices.Min(p) >= 0
	}
	return slices.Min(p) > 0
}

// drawScarceInput draws an input that rests on few data, so that its errors reach its bounds.
func drawScarceInput(t *rapid.T) models.Input {
	input := rapid.SampledFrom([]models.Input{
		{Family: models.Triangular, Parameters: []float64{5, 5, 10}},
		{Family: models.Triangular, Parameters: []float64{5, 6, 10}},
		{Family: models.Triangular, Parameters: []float64{5, 10, 10}},
		{Family: models.Uniform, Parameters: []float64{1, 2}},
		{Family: models.Exponential, Parameters: []float64{2}},
		{Family: models.Gamma, Parameters: []float64{2, 1}},
		{Family: models.Weibull, Parameters: []float64{2, 1}},
		{Family: models.Normal, Parameters: []float64{2, 1}},
		{Family: models.Lognormal, Parameters: []float64{0, 1}},
		{Family: models.PiecewiseConstant, Parameters: []float64{0.5, 0, 6}, Edges: []float64{0, 1, 2, 3}},
	}).Draw(t, "input")
	input.Observations = rapid.IntRange(3, 12).Draw(t, "observations")
	input.Estimator = models.MaximumLikelihood
	if input.IsProcess() {
		input.Exposure = slices.Repeat([]float64{float64(input.Observations)}, len(input.Parameters))
		input.Covariance = input.PoissonCovariance()
		return input
	}
	input.Data, _, _ = fit.Resample(input, models.Stream(rapid.Uint64().Draw(t, "stream")))
	input.Covariance = make([][]float64, len(input.Parameters))
	for i := range input.Covariance {
		input.Covariance[i] = make([]float64, len(input.Parameters))
		input.Covariance[i][i] = rapid.Float64Range(0.001, 1).Draw(t, "variance")
	}
	if rapid.Bool().Draw(t, "recalibrated") { // its resamples are then shifted
		fitted := input
		fitted.Parameters = testkit.Must(fit.Refit(input, input.Data))
		fitted.Evidence = &models.Evidence{}
		input = resample.Moved(fitted, input.Parameters)
		input.Evidence = nil
	}
	return input
}

// tooFewData matches the reasons for which a method may refuse a scarce input.
var tooFewData = regexp.MustCompile("more data|moved in step")

func TestNoMethodAsksForImpossibleParameters(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		input := drawScarceInput(t)
		weights := rapid.SliceOfN(rapid.IntRange(-9, 9), 3, 3).Draw(t, "weights")
		f := testmodel.Function{In: models.Inputs{{Name: "x", Input: input}}}
		f.Eta = func(theta []float64) (y float64) {
			if !possible(input.Family, theta) {
				t.Fatalf("the model was asked for %s%v", input.Family, theta)
			}
			for i, x := range theta {
				y += float64(weights[i]) * x
			}
			return y
		}
		step := rapid.Float64Range(0.1, 10).Draw(t, "step")
		method := rapid.SampledFrom(probingMethods).Draw(t, "method")
		err := method(t.Context(), f, step)
		if err != nil && !tooFewData.MatchString(err.Error()) {
			t.Fatal(err)
		}
	})
}

// probingMethods run a model away from its estimates, the further the greater step is.
var probingMethods = []func(ctx context.Context, f testmodel.Function, step float64) error{
	func(ctx context.Context, f testmodel.Function, step float64) error {
		found, err := taylorVariance(ctx, f, step)
		if err != nil {
			return err
		}
		known := budget.Errors{N: 100, Input: found}
		_, err = budget.New(ctx, f.Response(0), known, budget.Options{Level: 0.9999, Replications: 2, Reaim: true})
		return err
	},
	func(ctx context.Context, f testmodel.Function, step float64) error {
		_, err := bias.Taylor(ctx, f.Response(0), step, 2)
		return err
	},
	func(ctx context.Context, f testmodel.Function, _ float64) error {
		_, err := iu.Bootstrap(ctx, f.Response(0), iu.Resampling{Resamples: 10, Replications: 2})
		return err
	},
	func(ctx context.Context, f testmodel.Function, _ float64) error {
		_, err := bias.Jackknife(ctx, f.Response(0), 2, 2)
		return err
	},
	func(_ context.Context, f testmodel.Function, step float64) error {
		design, err := ccd.NewDesign(f.In, ccd.Options{
			RelevantBias: 1, Size: 0.05, Power: 0.8, NoiseVariance: step * step, Replications: 2, CenterPoints: 2,
		})
		if err != nil {
			return err
		}
		for _, point := range design.Points { // as they are, since a point that was moved would spoil the fit
			f.Eta(point)
		}
		return nil
	},
	func(ctx context.Context, f testmodel.Function, step float64) error {
		found, err := recalibrateTo(ctx, f, f.Eta(f.In.Parameters())+step)
		for _, iterate := range found.Path {
			f.Eta(iterate.Parameters)
		}
		return err
	},
}

func taylorVariance(ctx context.Context, f testmodel.Function, step float64) (iu.Result, error) {
	nominal := models.Rows{Responses: models.NewColumns(f.Responses(), 2)}
	return iu.Taylor(ctx, f.Response(0), nominal, iu.Options{Step: step, Replications: 2})
}

func recalibrateTo(ctx context.Context, f testmodel.Function, target float64) (recalibrate.Result, error) {
	return recalibrate.Run(ctx, f.Response(0), recalibrate.Options{
		Target: &target, Tolerance: 1e-6, Replications: 2, MaxIterations: 5, Halving: true, Step: 0.5,
	})
}

// triangularAtItsMinimum returns a model of a triangular whose mode is at its minimum. Its
// response is eta, but the mode counts only as far as the minimum, as in any real simulator.
func triangularAtItsMinimum(eta func(low, mode, high float64) float64) testmodel.Function {
	input := models.Input{
		Family:       models.Triangular,
		Parameters:   []float64{5, 5, 10},
		Observations: 10,
		Covariance:   [][]float64{{0.01, 0.01, 0}, {0.01, 0.25, -0.03}, {0, -0.03, 0.09}},
	}
	return testmodel.Function{
		In:  models.Inputs{{Name: "x", Input: input}},
		Eta: func(p []float64) float64 { return eta(p[0], max(p[0], p[1]), p[2]) },
	}
}

func TestDerivativesAtABound(t *testing.T) {
	f := triangularAtItsMinimum(func(low, mode, high float64) float64 { return low + mode*mode + 3*high })
	gradient := testkit.Must(taylorVariance(t.Context(), f, 0.5)).Gradient
	for i, want := range []float64{1, 2 * 5, 3} {
		testkit.Near(t, "slope", gradient[i], want, 1e-9)
	}

	// Half the trace of the covariance times the Hessian is the variance of the mode.
	found := testkit.Must(bias.Taylor(t.Context(), f.Response(0), 1.8, 2))
	testkit.Near(t, "curvature term", found.Curvature.Mean, 0.25, 1e-9)
	b := testkit.Must(fit.Bias(f.In[0].Input))
	testkit.Near(t, "estimator term", found.Estimator.Mean, b[0]+10*b[1]+3*b[2], 1e-9)
}

// Only the mode matters, and it can fall only if the minimum falls with it.
func TestRecalibrationMovesAlongABound(t *testing.T) {
	f := triangularAtItsMinimum(func(_, mode, _ float64) float64 { return mode })
	found := testkit.Must(recalibrateTo(t.Context(), f, 4.5))
	for i, want := range []float64{4.5, 4.5, 10} {
		testkit.Near(t, "parameter", found.Path[found.Best].Parameters[i], want, 1e-6)
	}
}
