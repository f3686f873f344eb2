package budget

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/changepoint"
	"github.com/plumbsim/plumb/stages/dispersion"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
	"github.com/plumbsim/plumb/stages/iu"
)

const z = 1.959963984540054

// mean is 10, with a standard error of 10 over the root of m.
func mean(name string, m int) models.NamedInput {
	return testmodel.Estimated(name, models.Input{Family: models.Exponential, ByMean: true, Parameters: []float64{10}}, m)
}

// intervalOf takes the nominal run to have hit the response, and to claim the error se.
func intervalOf(t *testing.T, inputs models.Inputs, se, bias float64, eta func(x []float64) float64) *Interval {
	f := testmodel.Function{In: inputs, Eta: eta}
	center := eta(inputs.Parameters())
	input := testkit.Must(iu.Taylor(t.Context(), f.Response(1), models.Rows{Responses: models.Columns{{Name: "y", Values: []float64{center}}}}, iu.Options{Step: 1e-4, Replications: 2}))
	return testkit.Must(New(t.Context(), f.Response(2), Errors{Mean: center, SE: se, N: 1e9, Input: input, Bias: bias}, Options{Level: 0.95, Replications: 2}))
}

func checkEnds(t *testing.T, in *Interval, basis Basis, low, high float64) {
	t.Helper()
	testkit.Near(t, "low", in.Low, low, 1e-5)
	testkit.Near(t, "high", in.High, high, 1e-5)
	if in.Basis != basis {
		t.Errorf("the basis is %s, want %s", in.Basis, basis)
	}
}

func TestEndsAreThoseOfTheCombinationThatMatters(t *testing.T) {
	two := models.Inputs{mean("a", 100), mean("b", 100)}
	// 3a + 4b is 70, with a standard error of 5.
	checkEnds(t, intervalOf(t, two, 0, 0, func(x []float64) float64 { return math.Exp((3*x[0] + 4*x[1] - 70) / 5) }), Simulated, math.Exp(-z), math.Exp(z))
	checkEnds(t, intervalOf(t, two, 12, 0, func(x []float64) float64 { return -3*x[0] - 4*x[1] }), Simulated, -70-13*z, -70+13*z)
}

func TestFewDaysTakeStudentsT(t *testing.T) {
	// The totals 10 and 14 have a mean of 12 with a standard error of 2, and t(1) is 12.7062047.
	log := models.Log{Edges: []float64{0, 1, 2}, Counts: []float64{104, 106, 109, 105}, Windows: []models.Window{{To: 2}, {Period: 1, To: 2}}}
	rates := models.NamedInput{Name: "rates", Input: testkit.Must(changepoint.Rates(log, log.Edges, dispersion.Days))}
	checkEnds(t, intervalOf(t, models.Inputs{rates}, 0, 0, func(x []float64) float64 { return x[0] + x[1] - 200 }), Simulated, 12-2*12.7062047, 12+2*12.7062047)
	// Beside an equal part that is well known, there are 4 degrees of freedom, and t(4) is 2.7764451.
	both := intervalOf(t, models.Inputs{rates, mean("b", 25)}, 0, 0, func(x []float64) float64 { return x[0] + x[1] + x[2] })
	testkit.Near(t, "critical value", both.Critical, 2.7764451, 1e-6)
}

func TestFallbacks(t *testing.T) {
	one := models.Inputs{mean("a", 100)}
	exact := models.Inputs{{Name: "a", Input: models.Input{Family: models.Exponential, Parameters: []float64{1}}}}
	checkEnds(t, intervalOf(t, exact, 2, 0, func([]float64) float64 { return 1 }), Exact, 1-2*z, 1+2*z)
	// At its minimum a square has no gradient, and a mean squared error of 3.
	checkEnds(t, intervalOf(t, one, 0, 1, func(x []float64) float64 { return math.Round(1e6*testkit.Square(x[0]-10)) / 1e6 }), Noisy, -z*math.Sqrt(3), z*math.Sqrt(3))
	// Half a standard error from it the slope is 1, and only the upper arm rises steadily.
	checkEnds(t, intervalOf(t, one, 0, 0, func(x []float64) float64 { return testkit.Square(x[0] - 9.5) }), NotMonotone, 0.25-z, testkit.Square(0.5+z))

	if in := intervalOf(t, models.Inputs{mean("a", 2)}, 0, 0, func(x []float64) float64 { return x[0] }); !in.Shortened || math.Abs(in.Low-0.1) > 1e-9 {
		t.Errorf("two observations give %+v", in)
	}
}

// For a linear response, the half-width is z times the root of the sum of the variances.
func TestAdviceOnALinearResponse(t *testing.T) {
	in := intervalOf(t, models.Inputs{mean("a", 100), mean("b", 100)}, 1, 0, func(x []float64) float64 { return 4*x[0] + 2*x[1] }) // 16 + 4 + 1
	costs := map[int]float64{0: 4, 1: 1, -1: 1e6}
	sources := in.Advise(z*math.Sqrt(6), func(s Source) float64 { return costs[s.Input] })
	for i, want := range []Source{ // a and b are worth the same for their cost, and 20 / 4 + 1 is 6
		{0, 100, z * math.Sqrt(13), 1600, 400}, {1, 100, z * math.Sqrt(19), math.NaN(), 400}, {-1, 1e9, z * math.Sqrt(20.5), math.NaN(), 1e9},
	} {
		got := sources[i]
		testkit.Near(t, "doubled", got.Doubled, want.Doubled, 1e-6)
		testkit.Near(t, "planned", got.Planned, want.Planned, 1)
		if got.Input != want.Input || got.Size != want.Size || math.IsNaN(got.Alone) != math.IsNaN(want.Alone) || math.Abs(got.Alone-want.Alone) > 1 {
			t.Errorf("source %+v, want %+v", got, want)
		}
	}
}

// What the advice foresees is what the larger sample then gives, though the interval is skewed.
func TestAdviceFollowsACurvedResponse(t *testing.T) {
	eta := func(x []float64) float64 { return math.Exp(x[0] - 10) }
	now, later := intervalOf(t, models.Inputs{mean("a", 100)}, 0, 0, eta), intervalOf(t, models.Inputs{mean("a", 400)}, 0, 0, eta)
	testkit.Near(t, "observations needed", now.Advise(later.HalfWidth(), func(Source) float64 { return 1 })[0].Alone, 400, 1)
}

func TestAdviceStaysWithinReason(t *testing.T) {
	each := func(Source) float64 { return 1 }
	flat := intervalOf(t, models.Inputs{mean("a", 100)}, 0, 1, func([]float64) float64 { return 0 })
	if s := flat.Advise(flat.HalfWidth()/2, each)[0]; !(s.Doubled < flat.HalfWidth() && s.Alone <= 400) {
		t.Errorf("where all the error is bias, data do not help: %+v", s)
	}
	// Halving needs at least twice as much of a, however dear it is.
	in := intervalOf(t, models.Inputs{mean("a", 100), mean("b", 100)}, 0, 0, func(x []float64) float64 { return x[0] + x[1] })
	if s := in.Advise(in.HalfWidth()/2, func(s Source) float64 { return []float64{1, 1e12, 1}[s.Input+1] }); !(s[0].Planned < 220 && s[1].Planned < 20_000) {
		t.Errorf("the plan is %+v", s)
	}
}

func TestPercentilesOfResamples(t *testing.T) {
	resampled := floats.Span(make([]float64, 199), 1, 199) // so that the ends are the 5th and the 195th
	e := Errors{Mean: 60, N: 100, Input: iu.Result{Total: iu.Part{Variance: 3300}, Resampled: resampled}}
	f := testmodel.Function{In: models.Inputs{{Name: "x", Input: models.Input{Family: models.Empirical, Observations: 9}}}}
	checkEnds(t, testkit.Must(New(t.Context(), f.Response(1), e, Options{Level: 0.95, Replications: 2})), Resampled, 5, 195)
}
