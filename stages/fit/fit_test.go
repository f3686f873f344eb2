package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

var smallSample = []float64{0.8, 1.9, 2.4, 0.3, 5.7, 3.1, 1.2, 9.4, 2.2, 4.0, 0.9, 6.3}

var regularFamilies = []string{models.Exponential, models.Gamma, models.Lognormal, models.Weibull, models.Normal}

func distribution(family string, parameters ...float64) models.Input {
	return models.Input{Family: family, Parameters: parameters}
}

func draw(input models.Input, n int, stream models.Stream) []float64 {
	data := make([]float64, n)
	testkit.Must(input.Distribution()).Sampler().Fill(data, stream, 0)
	return data
}

// The values are from SciPy 1.10: stats.*.fit with the location fixed, logpdf and kstest.
func TestAgreesWithSciPy(t *testing.T) {
	for family, want := range map[string]struct {
		parameters              []float64
		logLikelihood, distance float64
	}{
		models.Exponential: {
			parameters:    []float64{0.31413612565445026},
			logLikelihood: -25.895146389894347,
			distance:      0.13888458951018146,
		},
		models.Gamma: {
			parameters:    []float64{1.4484012441504768, 2.1978255999085645},
			logLikelihood: -25.442933876449377,
			distance:      0.10141117231064789,
		},
		models.Lognormal: {
			parameters:    []float64{0.7745872199592907, 0.9479564118328067},
			logLikelihood: -25.68094795560552,
			distance:      0.1109885620515339,
		},
		models.Weibull: {
			parameters:    []float64{1.2379774780725765, 3.4188753669093326},
			logLikelihood: -25.48856219667866,
			distance:      0.10784175329803392,
		},
		models.Normal: {
			parameters:    []float64{3.183333333333333, 2.6098637682624144},
			logLikelihood: -28.538838685307663,
			distance:      0.20129943781687254,
		},
	} {
		got := testkit.Must(Fit(smallSample, Options{Family: family}))
		for i, parameter := range want.parameters {
			testkit.Relative(t, family+" parameter", got.Input.Parameters[i], parameter, 1e-8)
		}
		testkit.Relative(t, family+" log-likelihood", got.LogLikelihood, want.logLikelihood, 1e-10)
		testkit.Relative(t, family+" AIC", got.AIC, 2*float64(len(want.parameters))-2*want.logLikelihood, 1e-10)
		testkit.Relative(t, family+" distance", got.Distance, want.distance, 1e-7)
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	shapeIndex := map[string]int{models.Gamma: 0, models.Weibull: 0, models.Lognormal: 1}
	for _, family := range regularFamilies {
		for _, moments := range []bool{false, true} {
			o := Options{Family: family, Moments: moments}
			want := testkit.Must(Fit(smallSample, o))
			for _, factor := range []float64{1e-6, 1e6} {
				what := fmt.Sprintf("%+v times %g", o, factor)
				got := testkit.Must(Fit(floats.ScaleTo(slices.Clone(smallSample), factor, smallSample), o))
				testkit.Relative(t, what+": distance", got.Distance, want.Distance, 1e-9)
				logJacobian := float64(len(smallSample)) * math.Log(factor)
				testkit.Near(t, what+": log-likelihood", got.LogLikelihood+logJacobian, want.LogLikelihood, 1e-8)
				if i, ok := shapeIndex[family]; ok {
					testkit.Relative(t, what+": shape", got.Input.Parameters[i], want.Input.Parameters[i], 1e-10)
					variance := got.Input.Covariance[i][i]
					testkit.Relative(t, what+": shape's variance", variance, want.Input.Covariance[i][i], 1e-6)
				}
			}
		}
	}
}

func TestExtremeShapes(t *testing.T) {
	const n = 5000
	for _, shape := range []float64{0.05, 2000, 1e5} {
		trigamma := mathext.Zeta(2, shape)
		// These are the shape's standard errors from the Fisher information.
		for family, se := range map[string]float64{
			models.Gamma:   math.Sqrt(shape / (n * (shape*trigamma - 1))),
			models.Weibull: shape * math.Sqrt(6.0/n) / math.Pi,
		} {
			got := testkit.Must(Fit(draw(distribution(family, shape, 3), n, 1), Options{Family: family})).Input
			testkit.Near(t, family+" shape", got.Parameters[0], shape, testkit.Sigmas*se)
			// The reported error is nearly proportional to the estimate, and so shares its relative error.
			testkit.Relative(t, family+" standard error", math.Sqrt(got.Covariance[0][0]), se, testkit.Sigmas*se/shape)
		}
	}
}

func TestMomentsAreMatched(t *testing.T) {
	mean, variance := stat.PopMeanVariance(smallSample, nil)
	for _, family := range []string{models.Gamma, models.Lognormal, models.Weibull, models.Normal} {
		fitted := testkit.Must(Fit(smallSample, Options{Family: family, Moments: true})).Input
		gotMean, gotVariance := testkit.Must(fitted.Distribution()).Moments()
		testkit.Relative(t, family+" mean", gotMean, mean, 1e-12)
		testkit.Relative(t, family+" variance", gotVariance, variance, 1e-10)
	}
	// Morgan (2018, section 4.4.4) matches a mean of 8.00 and an sd of 4.33; the tolerance is their rounding.
	service := testkit.Must(Fit([]float64{8 - 4.33, 8 + 4.33}, Options{Family: models.Gamma, Moments: true})).Input
	testkit.Relative(t, "shape", service.Parameters[0], 3.408, 0.004)
	testkit.Relative(t, "scale", service.Parameters[1], 2.347, 0.004)
}

func TestCovarianceMatchesTheErrorsOverNewSamples(t *testing.T) {
	const n, samples = 1000, 600
	for _, truth := range []models.Input{
		distribution(models.Exponential, 2),
		{Family: models.Exponential, ByMean: true, Parameters: []float64{2}},
		distribution(models.Gamma, 3.4, 2.3),
		distribution(models.Lognormal, 1, 0.3),
		distribution(models.Weibull, 1.7, 2),
		distribution(models.Normal, 0, 2),
	} {
		for _, moments := range []bool{false, true} {
			o := Options{Family: truth.Family, ByMean: truth.ByMean, Moments: moments}
			k := len(truth.Parameters)
			excess := make([][]float64, k*k) // for each entry, the product of errors minus the reported covariance
			for s := range samples {
				got := testkit.Must(Fit(draw(truth, n, models.Stream(2).Sub(s)), o)).Input
				errs := floats.SubTo(make([]float64, k), got.Parameters, truth.Parameters)
				for entry := range excess {
					i, j := entry/k, entry%k
					excess[entry] = append(excess[entry], errs[i]*errs[j]-got.Covariance[i][j])
				}
			}
			for entry, sample := range excess {
				testkit.Mean(t, fmt.Sprintf("%s, moments %t, entry %d", truth.Family, moments, entry), sample, 0)
			}
		}
	}
}

func TestHeldParameters(t *testing.T) {
	other := []float64{1, 2, 2, 7}

	// With its shape known, a gamma's scale is the mean over the shape, with variance scale^2 / (n shape).
	gamma := testkit.Must(Fit(smallSample, Options{Family: models.Gamma, Hold: []string{"shape"}})).Input
	shape, scale := gamma.Parameters[0], gamma.Parameters[1]
	testkit.Relative(t, "variance of the scale", gamma.Covariance[1][1], scale*scale/(12*shape), 1e-9)
	testkit.Near(t, "covariance with the held shape", gamma.Covariance[0][1], 0, 0)
	refitted := testkit.Must(Refit(gamma, other))
	testkit.Near(t, "refitted shape", refitted[0], shape, 0)
	testkit.Near(t, "refitted scale", refitted[1], 3/shape, 1e-10)

	// With its mean known, a normal's variance is the mean square about that mean.
	normal := testkit.Must(Fit([]float64{-1, 1}, Options{Family: models.Normal, Hold: []string{"mean"}})).Input
	testkit.Relative(t, "sd about a held mean", testkit.Must(Refit(normal, other))[1], math.Sqrt(58.0/4), 1e-10)

	// With its shape known, a Weibull's scale is a power mean.
	weibull := testkit.Must(Fit(smallSample, Options{Family: models.Weibull, Hold: []string{"shape"}})).Input
	k := weibull.Parameters[0]
	powerMean := floats.Norm(other, k) / math.Pow(4, 1/k)
	testkit.Relative(t, "scale at a held shape", testkit.Must(Refit(weibull, other))[1], powerMean, 1e-10)
}

func TestSamplesThatCannotBeFitted(t *testing.T) {
	positiveFamilies := []string{models.Gamma, models.Lognormal, models.Weibull}
	for _, c := range []struct {
		families []string
		data     []float64
		want     string
	}{
		{regularFamilies, nil, "at least 2 values, not 0"},
		{regularFamilies, []float64{1}, "at least 2 values, not 1"},
		{regularFamilies, []float64{1, math.NaN()}, "value 2 is NaN"},
		{regularFamilies, []float64{1, math.Inf(1)}, "value 2 is +Inf"},
		{positiveFamilies, []float64{0, 0}, "2 zeros"},
		{[]string{models.Exponential, models.Normal}, []float64{0, 0}, "all equal"},
		{append(positiveFamilies, models.Normal), []float64{0.1, 0.1, 0.1}, "all equal"},
	} {
		for _, family := range c.families {
			_, err := Fit(c.data, Options{Family: family})
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s of %v: error = %v, want %q", family, c.data, err, c.want)
			}
		}
	}
}

func TestExponentialNeedsNoSpread(t *testing.T) {
	fitted := testkit.Must(Fit([]float64{0.1, 0.1, 0.1}, Options{Family: models.Exponential})).Input
	testkit.Near(t, "rate", fitted.Parameters[0], 10, 1e-12)
}

func TestSupportErrorCountsTheValues(t *testing.T) {
	_, err := Fit([]float64{1, 0, -1, 0}, Options{Family: models.Gamma})
	want := SupportError{Family: models.Gamma, Zeros: 2, Negatives: 1, First: 1}
	var got *SupportError
	if !errors.As(err, &got) || *got != want {
		t.Errorf("error = %#v, want %#v", err, want)
	}
}
