package fit

import (
	"math"
	"slices"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

// The expected values are from R: survival's survreg and survfit, and optim for the gamma.
func TestCensoredFitsAgainstR(t *testing.T) {
	data := []float64{0.4, 0.9, 1.3, 1.7, 2.2, 2.2, 3.1, 4.6, 5.8, 9.5}
	censored := []float64{0.2, 0.5, 0.5, 1.1, 1.6, 2.2, 2.9, 3.3, 4.0, 4.4, 6.1, 7.0, 12.0}
	// survreg's estimates and covariance are for a location and the logarithm of a spread.
	rate := math.Exp(-2.047692843)
	shape := 1 / 0.8544319487
	scale := math.Exp(1.984371601)
	for family, want := range map[string]struct {
		parameters    []float64
		covariance    []float64 // the first row
		logLikelihood float64
	}{
		models.Exponential: {
			parameters:    []float64{rate},
			covariance:    []float64{0.1 * rate * rate},
			logLikelihood: -30.47692843,
		},
		models.Weibull: {
			parameters:    []float64{shape, scale},
			covariance:    []float64{0.05994960158 * shape * shape, -0.01969064088 * shape * scale},
			logLikelihood: -30.28579228,
		},
		models.Lognormal: {
			parameters:    []float64{1.602329008, 1.174729581},
			covariance:    []float64{0.1063523924, 0.03173464967 * 1.174729581},
			logLikelihood: -29.88189468,
		},
		models.Normal: {
			parameters:    []float64{5.922846572, 3.962735856},
			covariance:    []float64{1.217964505, 0.1085501039 * 3.962735856},
			logLikelihood: -34.08334328,
		},
		models.Gamma: {
			parameters:    []float64{1.302738145, 5.303420977},
			covariance:    []float64{0.2096957246, -1.181664242},
			logLikelihood: -30.20990445,
		},
	} {
		r := testkit.Must(Fit(data, Options{Family: family, Censored: censored}))
		testkit.Near(t, family, r.LogLikelihood, want.logLikelihood, 1e-8)
		for i := range want.parameters {
			testkit.Relative(t, family, r.Input.Parameters[i], want.parameters[i], 1e-6)
			testkit.Relative(t, family+" covariance", r.Input.Covariance[0][i], want.covariance[i], 1e-5)
		}
		if family == models.Exponential {
			testkit.Near(t, "distance", r.Distance, 0.1150127391, 1e-7)
		}
	}
}

func TestHeavyCensoringFindsTheTruth(t *testing.T) {
	waits := draw(distribution(models.Exponential, 1.0/40), 40_000, 1)
	for _, truth := range []models.Input{
		distribution(models.Weibull, 0.8, 400),
		distribution(models.Gamma, 2, 100),
		distribution(models.Lognormal, 6, 1.5),
	} {
		var data, censored []float64
		for i, patience := range draw(truth, len(waits), 2) {
			if patience < waits[i] {
				data = append(data, patience)
			} else {
				censored = append(censored, waits[i])
			}
		}
		r := testkit.Must(Fit(data, Options{Family: truth.Family, Censored: append(censored, 0)}))
		for i, want := range truth.Parameters {
			// The cap keeps an inflated standard error from passing a wrong estimate.
			se := min(math.Sqrt(r.Input.Covariance[i][i]), 0.03*want)
			testkit.Near(t, truth.Family, r.Input.Parameters[i], want, testkit.Sigmas*se)
		}
		if r.Poor || len(censored) < 4*len(data) {
			t.Errorf("%s: poor is %t, with %d censored", truth.Family, r.Poor, len(censored))
		}
	}
}

// The expected values are from SciPy, with each value in turn as the mode.
func TestTriangularAgainstSciPy(t *testing.T) {
	for _, c := range []struct {
		data, parameters []float64
		logLikelihood    float64
	}{
		{
			data:          []float64{2.1, 3.4, 3.9, 4.2, 4.4, 4.4, 5.0, 5.3, 6.1, 6.6, 7.7, 9.2},
			parameters:    []float64{1.45398018, 4.2, 10.16132628},
			logLikelihood: -23.58397483,
		},
		{
			data:          []float64{0.1, 0.2, 0.2, 0.5, 0.9, 1.4, 2.0, 3.7},
			parameters:    []float64{0.1, 0.1, 4.26986220},
			logLikelihood: -9.21231638,
		},
	} {
		r := testkit.Must(Fit(c.data, Options{Family: models.Triangular}))
		for i, want := range c.parameters {
			testkit.Near(t, "parameter", r.Input.Parameters[i], want, 1e-6)
		}
		testkit.Near(t, "log-likelihood", r.LogLikelihood, c.logLikelihood, 1e-6)
	}
}

func TestUniform(t *testing.T) {
	r := testkit.Must(Fit([]float64{6, 1, 2}, Options{Family: models.Uniform}))
	if !slices.Equal(r.Input.Parameters, []float64{1, 6}) {
		t.Errorf("parameters = %v, want [1 6]", r.Input.Parameters)
	}
	testkit.Near(t, "log-likelihood", r.LogLikelihood, -3*math.Log(5), 0)

	// Either extreme of n uniform draws has the variance n / ((n+1)^2 (n+2)), and a
	// kurtosis below 9. The covariance comes from 400 resamples of each.
	stated := distribution(models.Uniform, 0, 1)
	stated.Observations = 50
	covariance := testkit.Must(Covariance(stated))
	const want = 50.0 / (51 * 51 * 52)
	testkit.Relative(t, "variance of max", covariance[1][1], want, testkit.Sigmas*math.Sqrt(8.0/400))
	meanVariance := (covariance[0][0] + covariance[1][1]) / 2
	testkit.Relative(t, "mean variance of min and max", meanVariance, want, testkit.Sigmas*math.Sqrt(8.0/800))
}

func TestConstant(t *testing.T) {
	input := testkit.Must(Fit([]float64{6, 1, 2}, Options{Family: models.Constant})).Input
	testkit.Near(t, "value", input.Parameters[0], 3, 0)
	testkit.Near(t, "variance", input.Covariance[0][0], 7.0/3, 0)
}

func TestEmpirical(t *testing.T) {
	r := testkit.Must(Fit([]float64{6, 1, 2}, Options{Family: models.Empirical}))
	if !slices.Equal(r.Input.Data, []float64{1, 2, 6}) || r.Input.Covariance != nil || r.Input.Exact() {
		t.Errorf("input = %+v, want sorted data that are uncertain but have no covariance", r.Input)
	}
	testkit.Near(t, "distance", r.Distance, 0, 1e-15)
}

func TestRankFindsTheFamilyOrSaysThatNoneFits(t *testing.T) {
	truths := []models.Input{
		distribution(models.Gamma, 3, 1),
		distribution(models.Lognormal, 0, 1),
		distribution(models.Weibull, 2.5, 1),
		distribution(models.Normal, 0, 1),
		distribution(models.Uniform, 1, 2),
		distribution(models.Triangular, 1, 2, 5),
	}
	var families []string
	for _, truth := range truths {
		families = append(families, truth.Family)
	}
	for _, truth := range truths {
		ranking := Rank(draw(truth, 3000, 1), Options{}, families)
		best, last := ranking[0], ranking[len(ranking)-1]
		if best.Family != truth.Family || best.Poor {
			t.Errorf("for %s, the best is %s and poor is %t", truth.Family, best.Family, best.Poor)
		}
		hasNegatives := truth.Family == models.Normal
		if (last.Err != nil) != hasNegatives {
			t.Errorf("for %s, the last family has the error %v", truth.Family, last.Err)
		}
	}
	bimodal := append(draw(truths[0], 300, 1), draw(distribution(models.Normal, 30, 1), 300, 2)...)
	best := Rank(bimodal, Options{}, families)[0]
	if !best.Poor {
		t.Errorf("a bimodal sample passes as %s", best.Family)
	}
}
