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
func infiniteServers(byMean bool) queue.Queue {
	arrivals := models.Input{
		Family: models.PiecewiseConstant, Edges: []float64{0, 60, 120, 180, 240},
		Parameters: []float64{1.0 / 12, 1.0 / 8, 5.0 / 48, 1.0 / 12}, Exposure: slices.Repeat([]float64{8 * 60}, 4),
	}
	arrivals.Covariance = arrivals.PoissonCovariance()
	service := models.Input{Family: models.Exponential, ByMean: byMean, Parameters: []float64{0.05}}
	if byMean {
		service.Parameters[0] = 20
	}
	return queue.Queue{Arrivals: arrivals, Service: testmodel.Estimated("", service, 190).Input, Servers: queue.Schedule{{Servers: queue.Infinite}}}
}

// Its exact gradient, by the four rates and the mean service time.
var exactGradient = []float64{4.999805, 4.996074, 4.921153, 3.416312, 0.084608}

func taylor(t *testing.T, m models.Model, response string, stream models.Stream, replications int, o Options) (Result, error) {
	nominal := testkit.Must(m.Run(t.Context(), models.Batch{Parameters: m.Inputs().Parameters(), Stream: stream, Count: replications, Reestimate: true}))
	return Taylor(t.Context(), models.Response{Name: response, Model: m, Simulator: models.Direct{}, Stream: stream.Sub(-1)}, nominal, o)
}

// Over many small runs, every estimate is unbiased and has the error that it claims.
func TestEstimatesAndTheirErrorsAgainstTheClosedForm(t *testing.T) {
	q := infiniteServers(true)
	variances := []float64{q.Arrivals.Covariance[0][0], q.Arrivals.Covariance[1][1], q.Arrivals.Covariance[2][2], q.Arrivals.Covariance[3][3], 400.0 / 190}
	total := 0.0
	for i, g := range exactGradient {
		total += g * g * variances[i]
	}
	serviceShare := exactGradient[4] * exactGradient[4] * variances[4] / total

	for name, o := range map[string]Options{"regression": {}, "differences": {Differences: true, Step: 0.5, Replications: 200}} {
		t.Run(name, func(t *testing.T) {
			samples := map[string][]float64{}
			add := func(name string, x float64) { samples[name] = append(samples[name], x) }
			for run := range 300 {
				r := testkit.Must(taylor(t, q, "mean_in_system", models.Stream(1).Sub(run), 1000, o))
				for i, g := range exactGradient {
					add(fmt.Sprint("slope ", i), r.Gradient[i]-g)
					add(fmt.Sprint("part ", i), r.Parameters[i].Variance-g*g*variances[i])
				}
				add("total", r.Total.Variance-total)
				add("squared error of the total", testkit.Square((r.Total.Variance-total)/r.Total.SE)-1)
				add("squared error of a share", testkit.Square((r.Inputs[1].Share-serviceShare)/r.Inputs[1].ShareSE)-1)
			}
			for name, sample := range samples {
				testkit.Mean(t, name, sample, 0)
			}
		})
	}
}

// The reference repeats the whole analysis on fresh data, with and without the corrections.
func TestMacroReplicationsAgreeWithTheReference(t *testing.T) {
	const runs = 500
	for method, c := range map[string]struct{ byMean, plain bool }{"tsa_score_corrected": {true, false}, "tsa": {true, true}, "tsa_rate": {false, true}} {
		parts := map[string][]float64{}
		for run := range runs {
			stream, q := models.Stream(2).Sub(run), infiniteServers(c.byMean)
			fitted := testkit.Must(q.Inputs().At(testkit.Must(resample.Inputs(q.Inputs(), stream.Sub(-2)))))
			q.Arrivals, q.Service = fitted[0].Input, testmodel.Estimated("", fitted[1].Input, 190).Input
			q.Arrivals.Covariance = q.Arrivals.PoissonCovariance()
			r := testkit.Must(taylor(t, q, "mean_in_system", stream, 500, Options{Plain: c.plain}))
			for i, name := range []string{"lambda1", "lambda2", "lambda3", "lambda4", "service"} {
				parts[name] = append(parts[name], r.Parameters[i].Variance)
			}
			parts["total"] = append(parts["total"], r.Total.Variance)
		}
		checked := 0
		for _, want := range testkit.Reference(t, "iu/table_3_4_2.csv") {
			if want["method"] == method && want["m_lambda"] == "8" && want["quantity"] == "sd_x100" {
				se := want.Number("reference_se") * math.Sqrt(1+want.Number("macro_replications")/runs)
				testkit.Near(t, method+" "+want["component"], 100*math.Sqrt(stat.Mean(parts[want["component"]], nil)), want.Number("reference"), testkit.Sigmas*se)
				checked++
			}
		}
		if checked != 6 {
			t.Errorf("%s: checked %d cells, want 6", method, checked)
		}
	}
}

// A response that ignores its inputs has only noise in its slopes.
func TestNoiseInSquaredSlopesIsSubtracted(t *testing.T) {
	var corrected, plain []float64
	for run := range 1000 {
		q := infiniteServers(true)
		q.Arrivals.Covariance = nil // the number of arrivals does not depend on the service times
		corrected = append(corrected, testkit.Must(taylor(t, q, "arrivals", models.Stream(run), 50, Options{})).Total.Variance)
		plain = append(plain, testkit.Must(taylor(t, q, "arrivals", models.Stream(run), 50, Options{Plain: true})).Total.Variance)
	}
	testkit.Mean(t, "corrected", corrected, 0)
	if mean, sd := stat.MeanStdDev(plain, nil); mean < 10*sd/math.Sqrt(1000) || slices.Min(corrected) >= 0 {
		t.Errorf("the plain estimate should be biased upward, and is %g; the corrected one should not be clipped", mean)
	}
}

// The mean of a gamma, shape times scale, has the variance of a sample mean, though the two estimates are correlated.
func TestCorrelatedParameters(t *testing.T) {
	const shape, scale, m = 3.4, 2.3, 500
	f := testmodel.Function{
		In:  models.Inputs{testmodel.Estimated("service", models.Input{Family: models.Gamma, Parameters: []float64{shape, scale}}, m)},
		Eta: func(theta []float64) float64 { return theta[0] * theta[1] }, NoiseVariance: 4,
	}
	r := testkit.Must(taylor(t, f, "y", 1, 10, Options{Step: 0.5, Replications: 10}))
	testkit.Relative(t, "variance", r.Total.Variance, shape*scale*scale/m, 1e-9) // common random numbers cancel the noise
	testkit.Near(t, "shares", r.Parameters[0].Share+r.Parameters[1].Share, 1, 1e-12)
	if !r.Differences {
		t.Error("a model without re-estimates did not get differences")
	}
}

func TestSingularCovarianceAndBounds(t *testing.T) {
	// Two rates that always move together, one so uncertain that half a standard deviation crosses zero.
	input := models.Input{Family: models.PiecewiseConstant, Edges: []float64{0, 1, 2, 3}, Parameters: []float64{0.1, 5, 0}, Covariance: [][]float64{{1, 2, 0}, {2, 4, 0}, {0, 0, 0}}}
	f := testmodel.Function{In: models.Inputs{{Name: "a", Input: input}}, Eta: func(x []float64) float64 { return 3*x[0] - x[1] + x[2] }}
	testkit.Relative(t, "variance", testkit.Must(taylor(t, f, "y", 1, 2, Options{Step: 0.5, Replications: 2})).Total.Variance, 1, 1e-9)
}

func TestRareAndClosedIntervals(t *testing.T) {
	q := infiniteServers(true)
	q.Arrivals.Parameters = []float64{0, 1e-9, 0.1, 0.1}
	q.Arrivals.Covariance = q.Arrivals.PoissonCovariance()
	r := testkit.Must(taylor(t, q, "mean_in_system", 1, 200, Options{}))
	if !slices.Equal(r.Unseen, []string{"arrivals.rate_2"}) || r.Parameters[0].Variance != 0 || !(r.Total.Variance > 0) {
		t.Errorf("result = %+v", r)
	}
}

func TestTooFewReplications(t *testing.T) {
	if _, err := taylor(t, infiniteServers(true), "mean_in_system", 1, 7, Options{}); !strings.Contains(fmt.Sprint(err), "5 parameters needs at least 8 replications") {
		t.Errorf("error = %v", err)
	}
}

// With one arrival expected, a third of the replications have nobody. The mean time in an
// infinite-server queue is then still the mean service time, whatever the rate.
func TestResponseThatIsOftenNull(t *testing.T) {
	q := infiniteServers(true)
	q.Arrivals.Edges, q.Arrivals.Parameters, q.Arrivals.Exposure = []float64{0, 1}, []float64{1}, []float64{100}
	q.Arrivals.Covariance = q.Arrivals.PoissonCovariance()
	// With no server until the end of the period and room for one, a share 1 - 1/N of N arrivals is blocked.
	blocking := q
	blocking.Servers, blocking.Capacity = queue.Schedule{{}, {From: 1, Servers: 1}}, 1
	shareBlocked := func(rate float64) (mean float64) {
		for n, p := 1.0, rate; n < 40; n, p = n+1, p*rate/(n+1) {
			mean += (1 - 1/n) * p / math.Expm1(rate)
		}
		return mean
	}
	for _, o := range []Options{{}, {Differences: true, Step: 0.5, Replications: 100_000}} {
		r := testkit.Must(taylor(t, q, "mean_time_in_system", 1, 100_000, o))
		testkit.Near(t, "slope by the mean service time", r.Gradient[1], 1, testkit.Sigmas*r.GradientSE[1])
		r = testkit.Must(taylor(t, blocking, "share_blocked", 1, 100_000, o))
		testkit.Near(t, "slope by the rate", r.Gradient[0], (shareBlocked(1.001)-shareBlocked(0.999))/0.002, testkit.Sigmas*r.GradientSE[0])
	}
}
