package iu

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/queue"
	"github.com/plumbsim/plumb/stages/internal/resample"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
)

// infiniteServers is the queue of Table 3.4.2 in Morgan (2018), with 8 days of arrivals and 190 service times.
// byMean makes the service parameter the mean time and not the rate.
func infiniteServers(byMean bool) queue.Queue {
	arrivals := models.Input{
		Family:     models.PiecewiseConstant,
		Edges:      []float64{0, 60, 120, 180, 240},
		Parameters: []float64{1.0 / 12, 1.0 / 8, 5.0 / 48, 1.0 / 12},
		Exposure:   slices.Repeat([]float64{8 * 60}, 4),
	}
	arrivals.Covariance = arrivals.PoissonCovariance()
	service := models.Input{Family: models.Exponential, ByMean: byMean, Parameters: []float64{0.05}}
	if byMean {
		service.Parameters[0] = 20
	}
	return queue.Queue{
		Arrivals: arrivals,
		Service:  testmodel.Estimated("", service, 190).Input,
		Servers:  queue.Schedule{{Servers: queue.Infinite}},
	}
}

// exactGradient is the gradient of the mean number in infiniteServers, by the four rates and the mean service time.
var exactGradient = []float64{4.999805, 4.996074, 4.921153, 3.416312, 0.084608}

// runTaylor makes a nominal run, and applies [Taylor] to it.
func runTaylor(
	t *testing.T, m models.Model, response string, stream models.Stream, replications int, o Options,
) (Result, error) {
	batch := models.Batch{Parameters: m.Inputs().Parameters(), Stream: stream, Count: replications, Reestimate: true}
	nominal := testkit.Must(m.Run(t.Context(), batch))
	r := models.Response{Name: response, Model: m, Simulator: models.Direct{}, Stream: stream.Sub(-1)}
	return Taylor(t.Context(), r, nominal, o)
}

func checkError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error = %v, want one with %q", err, want)
	}
}

// Over many small runs, every estimate is unbiased and has the error that it claims.
func TestEstimatesAndTheirErrorsAgainstTheClosedForm(t *testing.T) {
	q := infiniteServers(true)
	var variances []float64
	for i, row := range q.Arrivals.Covariance {
		variances = append(variances, row[i])
	}
	variances = append(variances, 400.0/190)
	parts := make([]float64, len(exactGradient))
	total := 0.0
	for i, g := range exactGradient {
		parts[i] = g * g * variances[i]
		total += parts[i]
	}
	serviceShare := parts[4] / total

	for name, o := range map[string]Options{
		"regression":  {},
		"differences": {Differences: true, Step: 0.5, Replications: 200},
	} {
		t.Run(name, func(t *testing.T) {
			misses := map[string][]float64{} // each has the expectation 0
			add := func(name string, x float64) { misses[name] = append(misses[name], x) }
			for run := range 300 {
				r := testkit.Must(runTaylor(t, q, "mean_in_system", models.Stream(1).Sub(run), 1000, o))
				for i, g := range exactGradient {
					add(fmt.Sprint("slope ", i), r.Gradient[i]-g)
					add(fmt.Sprint("part ", i), r.Parameters[i].Variance-parts[i])
				}
				service := r.Inputs[1]
				add("total", r.Total.Variance-total)
				add("squared error of the total", testkit.Square((r.Total.Variance-total)/r.Total.SE)-1)
				add("squared error of a share", testkit.Square((service.Share-serviceShare)/service.ShareSE)-1)
			}
			for name, sample := range misses {
				testkit.Mean(t, name, sample, 0)
			}
		})
	}
}

// refitted returns a queue whose inputs are fitted to fresh data from q.
func refitted(q queue.Queue, stream models.Stream) queue.Queue {
	parameters := testkit.Must(resample.Inputs(q.Inputs(), stream))
	inputs := testkit.Must(q.Inputs().At(parameters))
	q.Arrivals = inputs[0].Input
	q.Arrivals.Covariance = q.Arrivals.PoissonCovariance()
	q.Service = testmodel.Estimated("", inputs[1].Input, q.Service.Observations).Input
	return q
}

// The reference repeats the whole analysis on fresh data, with and without the corrections.
func TestMacroReplicationsAgreeWithTheReference(t *testing.T) {
	const runs = 500
	for method, c := range map[string]struct{ byMean, plain bool }{
		"tsa_score_corrected": {byMean: true},
		"tsa":                 {byMean: true, plain: true},
		"tsa_rate":            {plain: true},
	} {
		parts := map[string][]float64{}
		for run := range runs {
			stream := models.Stream(2).Sub(run)
			q := refitted(infiniteServers(c.byMean), stream.Sub(-2))
			r := testkit.Must(runTaylor(t, q, "mean_in_system", stream, 500, Options{Plain: c.plain}))
			for i, name := range []string{"lambda1", "lambda2", "lambda3", "lambda4", "service"} {
				parts[name] = append(parts[name], r.Parameters[i].Variance)
			}
			parts["total"] = append(parts["total"], r.Total.Variance)
		}
		checked := 0
		for _, want := range testkit.Reference(t, "iu/table_3_4_2.csv") {
			if want["method"] != method || want["m_lambda"] != "8" || want["quantity"] != "sd_x100" {
				continue
			}
			got := 100 * math.Sqrt(stat.Mean(parts[want["component"]], nil))
			se := want.Number("reference_se") * math.Sqrt(1+want.Number("macro_replications")/runs)
			testkit.Near(t, method+" "+want["component"], got, want.Number("reference"), testkit.Sigmas*se)
			checked++
		}
		if checked != 6 {
			t.Errorf("%s: checked %d cells, want 6", method, checked)
		}
	}
}

// A response that ignores its inputs has only noise in its slopes.
func TestNoiseInSquaredSlopesIsSubtracted(t *testing.T) {
	const runs = 1000
	q := infiniteServers(true)
	q.Arrivals.Covariance = nil // the number of arrivals does not depend on the service times
	variances := func(o Options) (sample []float64) {
		for run := range runs {
			r := testkit.Must(runTaylor(t, q, "arrivals", models.Stream(run), 50, o))
			sample = append(sample, r.Total.Variance)
		}
		return sample
	}
	corrected := variances(Options{})
	testkit.Mean(t, "corrected", corrected, 0)
	if slices.Min(corrected) >= 0 {
		t.Error("the corrected estimate is never negative, so it was clipped")
	}
	mean, sd := stat.MeanStdDev(variances(Options{Plain: true}), nil)
	if !(mean > 10*sd/math.Sqrt(runs)) {
		t.Errorf("the plain estimate should be biased upward, and is %g", mean)
	}
}

// The mean of a gamma, shape times scale, has the variance of a sample mean, though the two estimates are correlated.
func TestCorrelatedParameters(t *testing.T) {
	const shape, scale, m = 3.4, 2.3, 500
	gamma := models.Input{Family: models.Gamma, Parameters: []float64{shape, scale}}
	f := testmodel.Function{
		In:            models.Inputs{testmodel.Estimated("service", gamma, m)},
		Eta:           func(theta []float64) float64 { return theta[0] * theta[1] },
		NoiseVariance: 4, // common random numbers cancel it
	}
	r := testkit.Must(runTaylor(t, f, "y", 1, 10, Options{Step: 0.5, Replications: 10}))
	testkit.Relative(t, "variance", r.Total.Variance, shape*scale*scale/m, 1e-9)
	testkit.Near(t, "shares", r.Parameters[0].Share+r.Parameters[1].Share, 1, 1e-12)
	if !r.Differences {
		t.Error("a model without re-estimates did not get differences")
	}
}

func TestSingularCovarianceAndBounds(t *testing.T) {
	// Two rates that always move together, one so uncertain that half a standard deviation crosses zero.
	input := models.Input{
		Family:     models.PiecewiseConstant,
		Edges:      []float64{0, 1, 2, 3},
		Parameters: []float64{0.1, 5, 0},
		Covariance: [][]float64{{1, 2, 0}, {2, 4, 0}, {0, 0, 0}},
	}
	f := testmodel.Function{
		In:  models.Inputs{{Name: "a", Input: input}},
		Eta: func(x []float64) float64 { return 3*x[0] - x[1] + x[2] },
	}
	r := testkit.Must(runTaylor(t, f, "y", 1, 2, Options{Step: 0.5, Replications: 2}))
	testkit.Relative(t, "variance", r.Total.Variance, 1, 1e-9)
}

func TestRareAndClosedIntervals(t *testing.T) {
	q := infiniteServers(true)
	q.Arrivals.Parameters = []float64{0, 1e-9, 0.1, 0.1}
	q.Arrivals.Covariance = q.Arrivals.PoissonCovariance()
	r := testkit.Must(runTaylor(t, q, "mean_in_system", 1, 200, Options{}))
	if !slices.Equal(r.Unseen, []string{"arrivals.rate_2"}) {
		t.Errorf("the unseen parameters are %q, want the rare interval's rate", r.Unseen)
	}
	testkit.Near(t, "the part of the closed interval", r.Parameters[0].Variance, 0, 0)
	if !(r.Total.Variance > 0) {
		t.Errorf("the variance is %g, want a positive one", r.Total.Variance)
	}
}

func TestTooFewReplications(t *testing.T) {
	_, err := runTaylor(t, infiniteServers(true), "mean_in_system", 1, 7, Options{})
	checkError(t, err, "5 parameters needs at least 8 replications")
}

// checkSlope checks the slope by parameter i, within the error that the result claims.
// That error may be at most 3% of the slope, so that a bug which inflates it cannot hide a wrong slope.
func checkSlope(t *testing.T, what string, r Result, i int, want float64) {
	t.Helper()
	testkit.Near(t, what, r.Gradient[i], want, testkit.Sigmas*r.GradientSE[i])
	testkit.Near(t, what+": standard error", r.GradientSE[i], 0, 0.03*math.Abs(want))
}

// With one arrival expected, a third of the replications have nobody. The mean time in an
// infinite-server queue is then still the mean service time, whatever the rate.
func TestResponseThatIsOftenNull(t *testing.T) {
	q := infiniteServers(true)
	q.Arrivals.Edges = []float64{0, 1}
	q.Arrivals.Parameters = []float64{1}
	q.Arrivals.Exposure = []float64{100}
	q.Arrivals.Covariance = q.Arrivals.PoissonCovariance()

	// With no server until the end of the period and room for one, a share 1 - 1/N of N arrivals is blocked.
	blocking := q
	blocking.Servers = queue.Schedule{{}, {From: 1, Servers: 1}}
	blocking.Capacity = 1
	shareBlocked := func(rate float64) (mean float64) {
		p := rate / math.Expm1(rate) // the probability of n arrivals, given at least one
		for n := 1.0; n < 40; n++ {
			mean += (1 - 1/n) * p
			p *= rate / (n + 1)
		}
		return mean
	}
	blockedSlope := (shareBlocked(1.001) - shareBlocked(0.999)) / 0.002

	for _, o := range []Options{{}, {Differences: true, Step: 0.5, Replications: 100_000}} {
		r := testkit.Must(runTaylor(t, q, "mean_time_in_system", 1, 100_000, o))
		checkSlope(t, "slope by the mean service time", r, 1, 1)
		r = testkit.Must(runTaylor(t, blocking, "share_blocked", 1, 100_000, o))
		checkSlope(t, "slope by the rate", r, 0, blockedSlope)
	}
}

// Where a run stops at a departure, the number of draws is not known in advance. The time between
// departures of a saturated server is its service time, and with a long line it ignores the arrivals.
func TestGradientOfARunThatStopsByChance(t *testing.T) {
	q := queue.Queue{
		Arrivals:         testmodel.Rate("", 3, 100).Input,
		Service:          testmodel.Rate("", 1, 100).Input,
		Servers:          queue.Schedule{{Servers: 1}},
		Capacity:         30,
		WarmupDepartures: 100,
		Departures:       200,
	}
	// The response is 100 times the arrival rate over the service rate.
	r := testkit.Must(runTaylor(t, q, "arrivals", 1, 20_000, Options{}))
	checkSlope(t, "slope by the arrival rate", r, 0, 100)
	checkSlope(t, "slope by the service rate", r, 1, -300)
}
