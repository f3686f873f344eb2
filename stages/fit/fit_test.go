package fit

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

var dozen = []float64{0.8, 1.9, 2.4, 0.3, 5.7, 3.1, 1.2, 9.4, 2.2, 4.0, 0.9, 6.3}

var families = []string{models.Exponential, models.Gamma, models.Lognormal, models.Weibull, models.Normal}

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
		models.Exponential: {[]float64{0.31413612565445026}, -25.895146389894347, 0.13888458951018146},
		models.Gamma:       {[]float64{1.4484012441504768, 2.1978255999085645}, -25.442933876449377, 0.10141117231064789},
		models.Lognormal:   {[]float64{0.7745872199592907, 0.9479564118328067}, -25.68094795560552, 0.1109885620515339},
		models.Weibull:     {[]float64{1.2379774780725765, 3.4188753669093326}, -25.48856219667866, 0.10784175329803392},
		models.Normal:      {[]float64{3.183333333333333, 2.6098637682624144}, -28.538838685307663, 0.20129943781687254},
	} {
		got := testkit.Must(Fit(dozen, Options{Family: family}))
		for i, parameter := range want.parameters {
			testkit.Relative(t, family+" parameter", got.Input.Parameters[i], parameter, 1e-8)
		}
		testkit.Relative(t, family+" log-likelihood", got.LogLikelihood, want.logLikelihood, 1e-10)
		testkit.Relative(t, family+" AIC", got.AIC, 2*float64(len(want.parameters))-2*want.logLikelihood, 1e-10)
		testkit.Relative(t, family+" distance", got.Distance, want.distance, 1e-7)
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	shapeOf := map[string]int{models.Gamma: 0, models.Weibull: 0, models.Lognormal: 1}
	for _, family := range families {
		for _, moments := range []bool{false, true} {
			o := Options{Family: family, Moments: moments}
			want := testkit.Must(Fit(dozen, o))
			for _, factor := range []float64{1e-6, 1e6} {
				what := fmt.Sprintf("%+v times %g", o, factor)
				got := testkit.Must(Fit(floats.ScaleTo(slices.Clone(dozen), factor, dozen), o))
				testkit.Relative(t, what+": distance", got.Distance, want.Distance, 1e-9)
				testkit.Near(t, what+": log-likelihood", got.LogLikelihood+12*math.Log(factor), want.LogLikelihood, 1e-8)
				if i, ok := shapeOf[family]; ok {
					testkit.Relative(t, what+": shape", got.Input.Parameters[i], want.Input.Parameters[i], 1e-10)
					testkit.Relative(t, what+": its variance", got.Input.Covariance[i][i], want.Input.Covariance[i][i], 1e-6)
				}
			}
		}
	}
}

func TestExtremeShapes(t *testing.T) {
	for _, family := range []string{models.Gamma, models.Weibull} {
		for _, shape := range []float64{0.05, 2000, 1e5} {
			data := draw(models.Input{Family: family, Parameters: []float64{shape, 3}}, 5000, 1)
			got := testkit.Must(Fit(data, Options{Family: family})).Input
			se := math.Sqrt(got.Covariance[0][0])
			testkit.Near(t, family+" shape", got.Parameters[0], shape, testkit.Sigmas*se)
			if !(se > 0.005*shape && se < 0.03*shape) { // it is between 0.7 and 1.5 times shape / sqrt(n)
				t.Errorf("%s shape %g has a standard error of %g", family, shape, se)
			}
		}
	}
}

func TestMomentsAreMatched(t *testing.T) {
	mean, variance := stat.PopMeanVariance(dozen, nil)
	for _, family := range families[1:] {
		gotMean, gotVariance := testkit.Must(testkit.Must(Fit(dozen, Options{Family: family, Moments: true})).Input.Distribution()).Moments()
		testkit.Relative(t, family+" mean", gotMean, mean, 1e-12)
		testkit.Relative(t, family+" variance", gotVariance, variance, 1e-10)
	}
	// Morgan (2018, section 4.4.4) matches a mean of 8.00 and an sd of 4.33; the tolerance is their rounding.
	thesis := testkit.Must(Fit([]float64{8 - 4.33, 8 + 4.33}, Options{Family: models.Gamma, Moments: true})).Input.Parameters
	testkit.Relative(t, "shape", thesis[0], 3.408, 0.004)
	testkit.Relative(t, "scale", thesis[1], 2.347, 0.004)
}

// The covariance that fits report is that of their estimates over fresh samples.
func TestCovarianceIsThatOfTheEstimates(t *testing.T) {
	const n, samples = 1000, 600
	for _, truth := range []models.Input{
		{Family: models.Exponential, Parameters: []float64{2}}, {Family: models.Exponential, ByMean: true, Parameters: []float64{2}},
		{Family: models.Gamma, Parameters: []float64{3.4, 2.3}}, {Family: models.Lognormal, Parameters: []float64{1, 0.3}},
		{Family: models.Weibull, Parameters: []float64{1.7, 2}}, {Family: models.Normal, Parameters: []float64{0, 2}},
	} {
		for _, moments := range []bool{false, true} {
			k := len(truth.Parameters)
			excess := make([][]float64, k*k)
			for s := range samples {
				got := testkit.Must(Fit(draw(truth, n, models.Stream(2).Sub(s)), Options{Family: truth.Family, ByMean: truth.ByMean, Moments: moments})).Input
				errs := floats.SubTo(make([]float64, k), got.Parameters, truth.Parameters)
				for ij := range excess {
					excess[ij] = append(excess[ij], errs[ij/k]*errs[ij%k]-got.Covariance[ij/k][ij%k])
				}
			}
			for ij, sample := range excess {
				testkit.Mean(t, fmt.Sprintf("%s, moments %t, entry %d", truth.Family, moments, ij), sample, 0)
			}
		}
	}
}

func TestHeldParameters(t *testing.T) {
	other := []float64{1, 2, 2, 7}
	// With its shape known, a gamma's scale is the mean over the shape, with variance scale^2 / (n shape).
	gamma := testkit.Must(Fit(dozen, Options{Family: models.Gamma, Hold: []string{"shape"}})).Input
	shape, scale := gamma.Parameters[0], gamma.Parameters[1]
	testkit.Relative(t, "variance of the scale", gamma.Covariance[1][1], scale*scale/(12*shape), 1e-9)
	if refitted := testkit.Must(Refit(gamma, other)); refitted[0] != shape || math.Abs(refitted[1]-3/shape) > 1e-10 || gamma.Covariance[0][1] != 0 {
		t.Errorf("refitted to %v, with covariance %v", refitted, gamma.Covariance)
	}
	// With its mean known, a normal's variance is the mean square about that.
	normal := testkit.Must(Fit([]float64{-1, 1}, Options{Family: models.Normal, Hold: []string{"mean"}})).Input
	testkit.Relative(t, "sd about a held mean", testkit.Must(Refit(normal, other))[1], math.Sqrt(58.0/4), 1e-10)
	// With its shape known, a Weibull's scale is a power mean.
	weibull := testkit.Must(Fit(dozen, Options{Family: models.Weibull, Hold: []string{"shape"}})).Input
	k := weibull.Parameters[0]
	testkit.Relative(t, "scale at a held shape", testkit.Must(Refit(weibull, other))[1], floats.Norm(other, k)/math.Pow(4, 1/k), 1e-10)
}

func TestSamplesThatCannotBeFitted(t *testing.T) {
	for _, family := range families {
		for _, data := range [][]float64{nil, {1}, {0, 0}, {1, math.NaN()}, {1, math.Inf(1)}} {
			if got, err := Fit(data, Options{Family: family}); err == nil {
				t.Errorf("%s of %v = %+v", family, data, got)
			}
		}
		if _, err := Fit([]float64{0.1, 0.1, 0.1}, Options{Family: family}); (err == nil) != (family == models.Exponential) {
			t.Errorf("%s of equal values: %v", family, err)
		}
	}
	var outside *SupportError
	if _, err := Fit([]float64{1, 0, -1, 0}, Options{Family: models.Gamma}); !errors.As(err, &outside) || *outside != (SupportError{models.Gamma, 2, 1, 1}) {
		t.Errorf("error = %v", err)
	}
}
