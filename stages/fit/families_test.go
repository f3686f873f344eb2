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
	data, censored := []float64{0.4, 0.9, 1.3, 1.7, 2.2, 2.2, 3.1, 4.6, 5.8, 9.5}, []float64{0.2, 0.5, 0.5, 1.1, 1.6, 2.2, 2.9, 3.3, 4.0, 4.4, 6.1, 7.0, 12.0}
	rate, shape, scale := math.Exp(-2.047692843), 1/0.8544319487, math.Exp(1.984371601)
	for family, want := range map[string]struct {
		parameters, covariance []float64
		logLikelihood          float64
	}{ // survreg's covariance is that of a location and the logarithm of a spread
		models.Exponential: {[]float64{rate}, []float64{0.1 * rate * rate}, -30.47692843},
		models.Weibull:     {[]float64{shape, scale}, []float64{0.05994960158 * shape * shape, -0.01969064088 * shape * scale}, -30.28579228},
		models.Lognormal:   {[]float64{1.602329008, 1.174729581}, []float64{0.1063523924, 0.03173464967 * 1.174729581}, -29.88189468},
		models.Normal:      {[]float64{5.922846572, 3.962735856}, []float64{1.217964505, 0.1085501039 * 3.962735856}, -34.08334328},
		models.Gamma:       {[]float64{1.302738145, 5.303420977}, []float64{0.2096957246, -1.181664242}, -30.20990445},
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
	for _, truth := range []models.Input{
		{Family: models.Weibull, Parameters: []float64{0.8, 400}}, {Family: models.Gamma, Parameters: []float64{2, 100}}, {Family: models.Lognormal, Parameters: []float64{6, 1.5}},
	} {
		var data, censored []float64
		waits := draw(models.Input{Family: models.Exponential, Parameters: []float64{1.0 / 40}}, 5000, 1)
		for i, patience := range draw(truth, len(waits), 2) {
			if patience < waits[i] {
				data = append(data, patience)
			} else {
				censored = append(censored, waits[i])
			}
		}
		r := testkit.Must(Fit(data, Options{Family: truth.Family, Censored: append(censored, 0)}))
		for i, want := range truth.Parameters {
			testkit.Near(t, truth.Family, r.Input.Parameters[i], want, testkit.Sigmas*math.Sqrt(r.Input.Covariance[i][i]))
		}
		if r.Poor || len(censored) < 4*len(data) {
			t.Errorf("%s: poor is %t, with %d censored", truth.Family, r.Poor, len(censored))
		}
	}
}

// The expected values are from SciPy, with each value in turn as the mode.
func TestTriangularAgainstSciPy(t *testing.T) {
	for _, c := range []struct{ data, want []float64 }{
		{[]float64{2.1, 3.4, 3.9, 4.2, 4.4, 4.4, 5.0, 5.3, 6.1, 6.6, 7.7, 9.2}, []float64{1.45398018, 4.2, 10.16132628, -23.58397483}},
		{[]float64{0.1, 0.2, 0.2, 0.5, 0.9, 1.4, 2.0, 3.7}, []float64{0.1, 0.1, 4.26986220, -9.21231638}},
	} {
		r := testkit.Must(Fit(c.data, Options{Family: models.Triangular}))
		for i, got := range append(r.Input.Parameters, r.LogLikelihood) {
			testkit.Near(t, "triangular", got, c.want[i], 1e-6)
		}
	}
}

func TestUniformConstantAndEmpirical(t *testing.T) {
	data := []float64{6, 1, 2}
	if r := testkit.Must(Fit(data, Options{Family: models.Uniform})); !slices.Equal(r.Input.Parameters, []float64{1, 6}) || r.LogLikelihood != -3*math.Log(5) {
		t.Errorf("uniform: %+v", r)
	}
	if r := testkit.Must(Fit(data, Options{Family: models.Constant})).Input; r.Parameters[0] != 3 || r.Covariance[0][0] != 7.0/3 {
		t.Errorf("constant: %+v", r)
	}
	if r := testkit.Must(Fit(data, Options{Family: models.Empirical})); !slices.Equal(r.Input.Data, []float64{1, 2, 6}) || r.Input.Covariance != nil || r.Input.Exact() || r.Distance > 1e-15 {
		t.Errorf("empirical: %+v", r)
	}
	// The largest of n uniform draws has the variance n / ((n+1)^2 (n+2)), and a kurtosis of 9 at most.
	covariance := testkit.Must(Covariance(models.Input{Family: models.Uniform, Parameters: []float64{0, 1}, Observations: 50}))
	testkit.Relative(t, "variance of max", covariance[1][1], 50.0/(51*51*52), testkit.Sigmas*math.Sqrt(8.0/400))
}

func TestRankFindsTheFamilyOrSaysThatNoneFits(t *testing.T) {
	truths := []models.Input{
		{Family: models.Gamma, Parameters: []float64{3, 1}}, {Family: models.Lognormal, Parameters: []float64{0, 1}}, {Family: models.Weibull, Parameters: []float64{2.5, 1}},
		{Family: models.Normal, Parameters: []float64{0, 1}}, {Family: models.Uniform, Parameters: []float64{1, 2}}, {Family: models.Triangular, Parameters: []float64{1, 2, 5}},
	}
	var families []string
	for _, truth := range truths {
		families = append(families, truth.Family)
	}
	for _, truth := range truths {
		ranking := Rank(draw(truth, 3000, 1), Options{}, families)
		if best := ranking[0]; best.Family != truth.Family || best.Poor || (ranking[5].Err != nil) != (truth.Family == models.Normal) {
			t.Errorf("for %s, the best is %s, poor is %t, and the last has the error %v", truth.Family, best.Family, best.Poor, ranking[5].Err)
		}
	}
	if best := Rank(append(draw(truths[0], 300, 1), draw(models.Input{Family: models.Normal, Parameters: []float64{30, 1}}, 300, 2)...), Options{}, families)[0]; !best.Poor {
		t.Errorf("two humps pass as %s", best.Family)
	}
}
