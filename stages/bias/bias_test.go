package bias

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/stages/changepoint"
	"github.com/plumbsim/plumb/stages/dispersion"
	"github.com/plumbsim/plumb/stages/fit"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
	"github.com/plumbsim/plumb/stages/spline"
)

// The reference takes a rate's own bias as rate / m, and it is rate / (m - 1).
func TestBothTermsAgainstTheReference(t *testing.T) {
	for _, want := range testkit.Reference(t, "bias/first_order_term.csv") {
		if want["response"] != "number_in_system" {
			continue
		}
		f, m := testmodel.MM1K(0.5, 1, 10, 2), [2]float64{want.Number("m_arrival"), want.Number("m_service")}
		f.In, f.NoiseVariance = models.Inputs{testmodel.Rate("arrival", 0.5, int(m[0])), testmodel.Rate("service", 1, int(m[1]))}, 0.05
		fine := testkit.Must(Taylor(t.Context(), f.Response(1), 0.002, 2))
		testkit.Near(t, "curvature", fine.Curvature.Mean, want.Number("b_approx"), 2e-7)
		testkit.Near(t, "estimator", fine.Estimator.Mean, 0.5*want.Number("d_eta_d_lambda")/(m[0]-1)+want.Number("d_eta_d_mu")/(m[1]-1), 2e-7)

		// At the usual step the errors of the two terms partly cancel.
		usual := testkit.Must(Taylor(t.Context(), f.Response(1), 1.8, 2))
		testkit.Relative(t, "bias", usual.Bias.Mean, want.Number("true_bias"), 0.08)
		testkit.Near(t, "its parts", usual.Inputs[0].Mean+usual.Inputs[1].Mean, usual.Bias.Mean, 1e-15)
		if usual.Rough || usual.Runs != 2*(5+8) || usual.Bias.SE > 1e-15 {
			t.Errorf("with m = %v: %+v", m, usual)
		}
	}
}

// counter counts the replications that pass through it.
type counter struct{ runs *int }

func (c counter) Simulate(ctx context.Context, batches ...models.Batch) ([]models.Rows, error) {
	for _, b := range batches {
		*c.runs += b.Count
	}
	return models.Direct{}.Simulate(ctx, batches...)
}

// The square of an estimate without bias is biased by its variance, and a gamma's mean has none.
func TestEveryMethodFindsTheBiasOfASquare(t *testing.T) {
	data := make([]float64, 80)
	testkit.Must(models.Input{Family: models.Gamma, Parameters: []float64{2, 1}}.Distribution()).Sampler().Fill(data, 1, 0)
	gamma := testkit.Must(fit.Fit(data, fit.Options{Family: models.Gamma, Moments: true})).Input
	counts, times := testmodel.BankLog(t), testmodel.ReferenceLog(t)
	total := func(in models.Input) float64 { return testkit.Must(in.Process()).Expected(24) }
	mean := func(in models.Input) float64 {
		mean, _ := testkit.Must(in.Distribution()).Moments()
		return mean
	}
	for name, c := range map[string]struct {
		input    models.Input
		of       func(models.Input) float64
		variance float64
	}{
		"stated":        {testmodel.Estimated("", models.Input{Family: models.Exponential, ByMean: true, Parameters: []float64{3}}, 90).Input, mean, 9.0 / 90},
		"fitted":        {gamma, mean, gamma.Parameters[0] * gamma.Parameters[1] * gamma.Parameters[1] / 80},
		"Poisson steps": {testkit.Must(changepoint.Rates(counts, []float64{0, 12, 24}, dispersion.Poisson)), total, 1245.35 / 20},
		"days":          {testkit.Must(changepoint.Rates(counts, []float64{0, 9, 12, 15, 24}, dispersion.Days)), total, 16.633 * 1245.35 / 20},
		"from times":    {testkit.Must(spline.Cubic(t.Context(), times, spline.Options{Spans: 3, Cyclic: true}, 0)).Input, total, 1991.0 / 15 / 15},
		"from counts":   {testkit.Must(spline.Linear(t.Context(), times.Rebin([]float64{0, 6, 12, 18, 24}), spline.Options{Spans: 2})).Input, total, 1991.0 / 15 / 15},
	} {
		inputs, center := models.Inputs{{Name: "x", Input: c.input}}, c.of(c.input)
		f := testmodel.Function{In: inputs, NoiseVariance: 1, Eta: func(theta []float64) float64 {
			return testkit.Square(c.of(testkit.Must(inputs.At(theta))[0].Input) - center)
		}}
		runs, r := 0, f.Response(1)
		r.Simulator = counter{&runs}
		taylor, jackknife := testkit.Must(Taylor(t.Context(), r, 0.01, 2)), testkit.Must(Jackknife(t.Context(), r, 500, 2))
		bootstrap := testkit.Must(Bootstrap(t.Context(), r, 500, 2))
		testkit.Relative(t, name+" by taylor", taylor.Bias.Mean, c.variance, 1e-3)
		// Resampling n things gives their variance with the divisor n, and the jackknife with n - 1.
		slack := c.variance / float64(c.input.Observations)
		testkit.Near(t, name+" by the jackknife", jackknife.Bias.Mean, c.variance, slack+testkit.Sigmas*jackknife.Bias.SE)
		testkit.Near(t, name+" by the bootstrap", bootstrap.Bias.Mean, c.variance, slack+testkit.Sigmas*bootstrap.Bias.SE)
		if max(jackknife.Bias.SE, bootstrap.Bias.SE) > 0.1*c.variance || runs != taylor.Runs+jackknife.Runs+bootstrap.Runs {
			t.Errorf("%s: %d runs gave %+v, %+v and %+v", name, runs, taylor, jackknife, bootstrap)
		}
	}
}

func TestCheckWarnsOnlyOfWhatMatters(t *testing.T) {
	mean := func(name string) models.NamedInput { // 10, with a standard error of 1
		return testmodel.Estimated(name, models.Input{Family: models.Exponential, ByMean: true, Parameters: []float64{10}}, 100)
	}
	many := models.Inputs{}
	for _, name := range strings.Split("abcdefghijklmnop", "") {
		many = append(many, mean(name))
	}
	for name, c := range map[string]struct {
		f     testmodel.Function
		rough bool
	}{
		"a busy queue":                {testmodel.MM1K(0.8, 1, 100, 200), true},
		"a kink":                      {testmodel.Function{In: many[:1], Eta: func(x []float64) float64 { return math.Abs(x[0] - 10) }}, true},
		"a line":                      {testmodel.Function{In: many[:2], Eta: func(x []float64) float64 { return x[0]/3 + x[1] }}, false},
		"a constant":                  {testmodel.Function{In: many[:2], Eta: func([]float64) float64 { return 0.1 }, NoiseVariance: 3}, false},
		"a faint but certain quartic": {testmodel.Function{In: many[:1], Eta: func(x []float64) float64 { return x[0] + 0.01*math.Pow(x[0]-10, 4) }}, false},
		"a bend that no axis reaches": {testmodel.Function{In: many, Eta: func(x []float64) (sum float64) {
			for _, value := range x {
				sum += (value - 10) / 4
			}
			return sum + 5*max(0, sum-1)
		}}, true},
	} {
		if r := testkit.Must(Taylor(t.Context(), c.f.Response(1), 1.8, 5)); r.Rough != c.rough {
			t.Errorf("%s: rough is %t, with a gap of %v", name, r.Rough, r.Gap)
		}
	}
}

func TestStandardErrorIsHonestOnAQueue(t *testing.T) {
	arrivals := models.Input{Family: models.PiecewiseConstant, Edges: []float64{0, 20, 40}, Parameters: []float64{1, 0.5}, Exposure: []float64{100, 100}}
	arrivals.Covariance = arrivals.PoissonCovariance()
	q := queue.Queue{Arrivals: arrivals, Service: testmodel.Rate("", 1, 50).Input, Servers: queue.Schedule{{Servers: 1}}}
	var excess []float64
	for pair := range 150 {
		var found [2]Estimate
		for i := range found {
			r := models.Response{Name: "mean_wait", Model: q, Simulator: models.Direct{}, Stream: models.Stream(pair).Sub(i)}
			found[i] = testkit.Must(Taylor(t.Context(), r, 1.8, 50)).Bias
		}
		excess = append(excess, testkit.Square(found[0].Mean-found[1].Mean)-testkit.Square(found[0].SE)-testkit.Square(found[1].SE))
	}
	testkit.Mean(t, "the squared gap between two runs, less the variance that they claim", excess, 0)
}

func TestSmoothingBiasIsThatOfRefittingTheFit(t *testing.T) {
	log, o := testmodel.ReferenceLog(t), spline.Options{Spans: 8, Cyclic: true}
	fitted := testkit.Must(spline.Cubic(t.Context(), log, o, 30)).Input
	inputs := models.Inputs{{Name: "x", Input: fitted}}
	peak := func(in models.Input) float64 { return testkit.Must(in.Process()).Rate(15) }
	f := testmodel.Function{In: inputs, Eta: func(theta []float64) float64 { return peak(testkit.Must(inputs.At(theta))[0].Input) }}
	var errors []float64
	for i := range 400 {
		errors = append(errors, peak(testkit.Must(spline.Cubic(t.Context(), testmodel.Log(fitted, 15, models.Stream(i)), o, 30)).Input)-peak(fitted))
	}
	found := testkit.Must(Taylor(t.Context(), f.Response(1), 1.8, 2)).Bias.Mean
	testkit.Mean(t, "bias at the peak", errors, found)
	if found > -0.2 {
		t.Errorf("a bias of %g is too little for this test to see", found)
	}
}

// A gamma's mean has no bias, though its shape and its scale do.
func TestHoldingOneOfTwoCorrelatedParametersInventsNoBias(t *testing.T) {
	night := models.Input{Family: models.PiecewiseConstant, Edges: []float64{0, 1}, Parameters: []float64{2}, Exposure: []float64{1}, Covariance: [][]float64{{2}}}
	for m, partial := range map[int]bool{19: true, 25: false} {
		gamma := testmodel.Estimated("x", models.Input{Family: models.Gamma, Parameters: []float64{2, 1}}, m)
		f := testmodel.Function{In: models.Inputs{gamma, {Name: "night", Input: night}}, Eta: func(x []float64) float64 { return x[0]*x[1] + x[2]/100 }}
		r := testkit.Must(Taylor(t.Context(), f.Response(1), 1.8, 2))
		testkit.Near(t, "bias", r.Bias.Mean, 0, 1e-12)
		if r.Partial != partial || !slices.Contains(r.Held, "night.rate_1") {
			t.Errorf("with %d observations: %+v", m, r)
		}
	}
}
