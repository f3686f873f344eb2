package bias

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/stages/changepoint"
	"github.com/plumbsim/plumb/stages/dispersion"
	"github.com/plumbsim/plumb/stages/fit"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
	"github.com/plumbsim/plumb/stages/spline"
)

// defaultStep is the step of a bias stage, in standard deviations.
const defaultStep = 1.8

// A queueCase is an M/M/1/10 queue with the rates 0.5 and 1, estimated from samples of the given sizes.
type queueCase struct {
	arrivals, services float64
	reference          testkit.Row
}

// queueCases returns the cases for which experiments/reference/programs/bias_rest.py gives values.
func queueCases(t *testing.T) (cases []queueCase) {
	for _, row := range testkit.Reference(t, "bias/first_order_term.csv") {
		if row["response"] == "number_in_system" {
			c := queueCase{arrivals: row.Number("m_arrival"), services: row.Number("m_service"), reference: row}
			cases = append(cases, c)
		}
	}
	if len(cases) != 3 {
		t.Fatalf("the reference has %d cases, want 3", len(cases))
	}
	return cases
}

func (c queueCase) taylor(t *testing.T, step float64) Result {
	f := testmodel.MM1K(0.5, 1, 10, 2)
	f.In = models.Inputs{testmodel.Rate("arrival", 0.5, int(c.arrivals)), testmodel.Rate("service", 1, int(c.services))}
	f.NoiseVariance = 0.05 // which common random numbers cancel
	return testkit.Must(Taylor(t.Context(), f.Response(1), step, 2))
}

// meanInSystem is the closed form for an M/M/1/10 queue.
func meanInSystem(load float64) float64 {
	return load/(1-load) - 11*math.Pow(load, 11)/(1-math.Pow(load, 11))
}

// trueBias integrates over the estimated load, which is the true load times an F variable.
func (c queueCase) trueBias() float64 {
	ratio := distuv.F{D1: 2 * c.services, D2: 2 * c.arrivals}
	weightedError := func(x float64) float64 { return (meanInSystem(0.5*x) - meanInSystem(0.5)) * ratio.Prob(x) }
	reach := math.Exp(10 * math.Sqrt(1/c.arrivals+1/c.services)) // ten standard deviations of its logarithm
	return quad.Fixed(weightedError, 1/reach, reach, 200, nil, 0)
}

// A rate from m observations has the relative standard deviation 1 / sqrt(m), and the relative bias 1 / (m - 1).
func TestTaylorIsTheCentralDifferenceOfTheClosedForm(t *testing.T) {
	const h, rounding = defaultStep, 1e-12
	scaleArrivals := func(factor float64) float64 { return meanInSystem(0.5 * factor) }
	scaleService := func(factor float64) float64 { return meanInSystem(0.5 / factor) }
	terms := func(m float64, response func(factor float64) float64) (curvature, estimator float64) {
		sd := 1 / math.Sqrt(m)
		above, below := response(1+h*sd), response(1-h*sd)
		return (above - 2*response(1) + below) / (2 * h * h), (above - below) / (2 * h * sd) / (m - 1)
	}
	for _, c := range queueCases(t) {
		arrivalCurvature, arrivalEstimator := terms(c.arrivals, scaleArrivals)
		serviceCurvature, serviceEstimator := terms(c.services, scaleService)
		curvature := arrivalCurvature + serviceCurvature
		estimator := arrivalEstimator + serviceEstimator

		got := c.taylor(t, h)
		testkit.Near(t, "curvature term", got.Curvature.Mean, curvature, rounding)
		testkit.Near(t, "estimator term", got.Estimator.Mean, estimator, rounding)
		testkit.Near(t, "bias", got.Bias.Mean, curvature+estimator, rounding)
		testkit.Near(t, "arrival's part", got.Inputs[0].Mean, arrivalCurvature+arrivalEstimator, rounding)
		testkit.Near(t, "service's part", got.Inputs[1].Mean, serviceCurvature+serviceEstimator, rounding)
		testkit.Near(t, "sum of the parts", got.Inputs[0].Mean+got.Inputs[1].Mean, got.Bias.Mean, 1e-15)
		testkit.Near(t, "standard error", got.Bias.SE, 0, 1e-15)
		const wantRuns = 2 * (5 + 8) // two replications at 2k + 1 points, and at eight more for the check
		if got.Rough || got.Runs != wantRuns {
			t.Errorf("rough is %t after %d runs, want false after %d", got.Rough, got.Runs, wantRuns)
		}
	}
}

// The error of a central difference is proportional to the square of its step.
func TestTaylorTendsToTheExactTermsAsTheStepShrinks(t *testing.T) {
	for _, c := range queueCases(t) {
		curvature := c.reference.Number("b_approx")
		// The reference's own first-order term takes a rate's bias as rate / m, but it is rate / (m - 1).
		estimator := c.reference.Number("d_eta_d_lambda")*0.5/(c.arrivals-1) +
			c.reference.Number("d_eta_d_mu")/(c.services-1)

		const printedDigits = 2e-7
		limit := c.taylor(t, 0.002)
		testkit.Near(t, "curvature term", limit.Curvature.Mean, curvature, printedDigits)
		testkit.Near(t, "estimator term", limit.Estimator.Mean, estimator, printedDigits)

		errorAt := func(step float64) float64 { return c.taylor(t, step).Bias.Mean - (curvature + estimator) }
		for _, step := range []float64{0.8, 0.4, 0.2} {
			want := errorAt(step) / 4
			// The series' next term is smaller by about step^2 / m, which is under 2%.
			testkit.Near(t, "error at half the step", errorAt(step/2), want, printedDigits+0.02*math.Abs(want))
		}
	}
}

// The two terms are the bias to the order of 1 / m, so no step gives the true bias exactly.
// What they leave out is of the order of 1 / m^2, and falls 16-fold with four times the data.
func TestTaylorTendsToTheTrueBiasAsTheDataGrow(t *testing.T) {
	for _, c := range queueCases(t) {
		testkit.Near(t, "the test's own quadrature", c.trueBias(), c.reference.Number("true_bias"), 1e-7)
		for _, step := range []float64{0.1, defaultStep} {
			remainder := func(factor float64) float64 {
				larger := queueCase{arrivals: factor * c.arrivals, services: factor * c.services}
				return larger.trueBias() - larger.taylor(t, step).Bias.Mean
			}
			// With at least 3,200 observations, the order of 1 / m^3 changes the ratio by under 1%.
			testkit.Relative(t, "ratio of remainders", remainder(64)/remainder(256), 16, 0.01)
		}
	}
}

// countingSimulator counts the replications that it runs.
type countingSimulator struct{ runs int }

func (c *countingSimulator) Simulate(ctx context.Context, batches ...models.Batch) ([]models.Rows, error) {
	for _, b := range batches {
		c.runs += b.Count
	}
	return models.Direct{}.Simulate(ctx, batches...)
}

// functionOfInput returns a model whose response is a function of its one input.
func functionOfInput(input models.Input, response func(models.Input) float64) testmodel.Function {
	inputs := models.Inputs{{Name: "x", Input: input}}
	eta := func(theta []float64) float64 { return response(testkit.Must(inputs.At(theta))[0].Input) }
	return testmodel.Function{In: inputs, Eta: eta}
}

// exponentialByMean returns an exponential whose mean is estimated from m observations.
func exponentialByMean(name string, mean float64, m int) models.NamedInput {
	input := models.Input{Family: models.Exponential, ByMean: true, Parameters: []float64{mean}}
	return testmodel.Estimated(name, input, m)
}

// The square of an unbiased estimate is biased by the estimate's variance.
func TestEveryMethodFindsTheBiasOfASquare(t *testing.T) {
	data := make([]float64, 80)
	truth := models.Input{Family: models.Gamma, Parameters: []float64{2, 1}}
	testkit.Must(truth.Distribution()).Sampler().Fill(data, 1, 0)
	gamma := testkit.Must(fit.Fit(data, fit.Options{Family: models.Gamma, Moments: true})).Input
	shape, scale := gamma.Parameters[0], gamma.Parameters[1]

	// The bank's 20 daily totals have the mean 1245.35, and 16.633 times that as their variance.
	bank := testmodel.BankLog(t)
	poissonSteps := testkit.Must(changepoint.Rates(bank, []float64{0, 12, 24}, dispersion.Poisson))
	stepsByDays := testkit.Must(changepoint.Rates(bank, []float64{0, 9, 12, 15, 24}, dispersion.Days))

	// The reference log has 1,991 arrivals on 15 days.
	times := testmodel.ReferenceLog(t)
	counts := times.Rebin([]float64{0, 6, 12, 18, 24})
	cubic := testkit.Must(spline.Cubic(t.Context(), times, spline.Options{Spans: 3, Cyclic: true}, 0)).Input
	linear := testkit.Must(spline.Linear(t.Context(), counts, spline.Options{Spans: 2})).Input

	total := func(in models.Input) float64 { return testkit.Must(in.Process()).Expected(24) }
	mean := func(in models.Input) float64 {
		mean, _ := testkit.Must(in.Distribution()).Moments()
		return mean
	}
	for name, c := range map[string]struct {
		input    models.Input
		estimate func(models.Input) float64
		variance float64
	}{
		"stated":        {exponentialByMean("", 3, 90).Input, mean, 9.0 / 90},
		"fitted":        {gamma, mean, shape * scale * scale / 80},
		"Poisson steps": {poissonSteps, total, 1245.35 / 20},
		"days":          {stepsByDays, total, 16.633 * 1245.35 / 20},
		"from times":    {cubic, total, 1991.0 / 15 / 15},
		"from counts":   {linear, total, 1991.0 / 15 / 15},
	} {
		t.Run(name, func(t *testing.T) {
			center := c.estimate(c.input)
			square := func(in models.Input) float64 { return testkit.Square(c.estimate(in) - center) }
			f := functionOfInput(c.input, square)
			f.NoiseVariance = 1
			counter := &countingSimulator{}
			r := f.Response(1)
			r.Simulator = counter

			const resamples = 2000
			taylor := testkit.Must(Taylor(t.Context(), r, 0.01, 2))
			jackknife := testkit.Must(Jackknife(t.Context(), r, resamples, 2))
			bootstrap := testkit.Must(Bootstrap(t.Context(), r, resamples, 2))
			if want := taylor.Runs + jackknife.Runs + bootstrap.Runs; counter.runs != want {
				t.Errorf("%d replications were run, and %d reported", counter.runs, want)
			}
			testkit.Relative(t, "Taylor's bias", taylor.Bias.Mean, c.variance, 1e-3)

			// Each resampling method estimates a variance, on the given degrees of freedom.
			check := func(method string, got Estimate, freedom float64) {
				se := c.variance * math.Sqrt(2/freedom)
				// The bootstrap of n observations has the divisor n, and the jackknife n - 1.
				divisorError := c.variance / float64(c.input.Observations)
				testkit.Near(t, method+" bias", got.Mean, c.variance, divisorError+testkit.Sigmas*se)
				// A standard error from 400 partitions is itself uncertain by 5.6%.
				testkit.Relative(t, method+" standard error", got.SE, se, testkit.Sigmas*0.056)
			}
			check("jackknife's", jackknife.Bias, resamples*4/5)
			check("bootstrap's", bootstrap.Bias, resamples)
		})
	}
}

func TestRoughIsSetOnlyIfTheQuadraticMisleads(t *testing.T) {
	var inputs models.Inputs // each is 10, with a standard error of 1
	for _, name := range "abcdefghijklmnop" {
		inputs = append(inputs, exponentialByMean(string(name), 10, 100))
	}
	kink := func(x []float64) float64 { return math.Abs(x[0] - 10) }
	plane := func(x []float64) float64 { return x[0]/3 + x[1] }
	constant := func([]float64) float64 { return 0.1 }
	faintQuartic := func(x []float64) float64 { return x[0] + 0.01*math.Pow(x[0]-10, 4) }
	diagonalKink := func(x []float64) (sum float64) {
		for _, value := range x {
			sum += (value - 10) / 4
		}
		return sum + 5*max(0, sum-1)
	}
	for name, c := range map[string]struct {
		f     testmodel.Function
		rough bool
	}{
		"a busy queue":                {testmodel.MM1K(0.8, 1, 100, 200), true},
		"a kink":                      {testmodel.Function{In: inputs[:1], Eta: kink}, true},
		"a plane":                     {testmodel.Function{In: inputs[:2], Eta: plane}, false},
		"a constant":                  {testmodel.Function{In: inputs[:2], Eta: constant, NoiseVariance: 3}, false},
		"a faint but certain quartic": {testmodel.Function{In: inputs[:1], Eta: faintQuartic}, false},
		"a kink that no axis reaches": {testmodel.Function{In: inputs, Eta: diagonalKink}, true},
	} {
		r := testkit.Must(Taylor(t.Context(), c.f.Response(1), defaultStep, 5))
		if r.Rough != c.rough {
			t.Errorf("%s: rough is %t, with a gap of %v", name, r.Rough, r.Gap)
		}
	}
}

func TestStandardErrorMatchesTheSpreadOnAQueue(t *testing.T) {
	arrivals := models.Input{
		Family:     models.PiecewiseConstant,
		Edges:      []float64{0, 20, 40},
		Parameters: []float64{1, 0.5},
		Exposure:   []float64{100, 100},
	}
	arrivals.Covariance = arrivals.PoissonCovariance()
	service := testmodel.Rate("", 1, 50).Input
	q := queue.Queue{Arrivals: arrivals, Service: service, Servers: queue.Schedule{{Servers: 1}}}
	const runs = 1000
	var estimates, variances []float64
	for run := range runs {
		r := models.Response{Name: "mean_wait", Model: q, Simulator: models.Direct{}, Stream: models.Stream(run)}
		bias := testkit.Must(Taylor(t.Context(), r, defaultStep, 50)).Bias
		estimates = append(estimates, bias.Mean)
		variances = append(variances, bias.SE*bias.SE)
	}
	reported := stat.Describe(variances).Mean
	observed := stat.Describe(estimates).Variance
	testkit.Relative(t, "reported variance", reported, observed, testkit.Sigmas*math.Sqrt(2.0/runs))
}

func TestSmoothingBiasMatchesRefitsToTheFittedCurve(t *testing.T) {
	fitSpline := func(log models.Log) models.Input {
		return testkit.Must(spline.Cubic(t.Context(), log, spline.Options{Spans: 8, Cyclic: true}, 30)).Input
	}
	peak := func(in models.Input) float64 { return testkit.Must(in.Process()).Rate(15) }
	fitted := fitSpline(testmodel.ReferenceLog(t))
	var errors []float64
	for i := range 400 {
		refitted := fitSpline(testmodel.Log(fitted, 15, models.Stream(i)))
		errors = append(errors, peak(refitted)-peak(fitted))
	}
	bias := testkit.Must(Taylor(t.Context(), functionOfInput(fitted, peak).Response(1), defaultStep, 2)).Bias.Mean
	testkit.Mean(t, "bias at the peak", errors, bias)
	tolerance := testkit.Sigmas * stat.Describe(errors).SE()
	if !(bias < -0.2 && tolerance < -bias/3) {
		t.Errorf("a bias of %g is too small for a tolerance of %g to test", bias, tolerance)
	}
}

// A gamma's mean has no bias, though its shape and its scale do.
func TestHoldingOneOfTwoCorrelatedParametersInventsNoBias(t *testing.T) {
	night := models.Input{
		Family:     models.PiecewiseConstant,
		Edges:      []float64{0, 1},
		Parameters: []float64{2},
		Exposure:   []float64{1},
		Covariance: [][]float64{{2}},
	}
	for m, partial := range map[int]bool{19: true, 25: false} {
		gamma := testmodel.Estimated("x", models.Input{Family: models.Gamma, Parameters: []float64{2, 1}}, m)
		f := testmodel.Function{
			In:  models.Inputs{gamma, {Name: "night", Input: night}},
			Eta: func(x []float64) float64 { return x[0]*x[1] + x[2]/100 },
		}
		r := testkit.Must(Taylor(t.Context(), f.Response(1), defaultStep, 2))
		testkit.Near(t, "bias", r.Bias.Mean, 0, 1e-12)
		if r.Partial != partial || !slices.Contains(r.Held, "night.rate_1") {
			t.Errorf("with %d observations: %+v", m, r)
		}
	}
}
