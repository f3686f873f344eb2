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

// z is the normal quantile of a 95% interval.
const z = 1.959963984540054

// estimatedMean returns an input whose one parameter is 10, with a standard error of 10 / sqrt(m).
func estimatedMean(name string, m int) models.NamedInput {
	input := models.Input{Family: models.Exponential, ByMean: true, Parameters: []float64{10}}
	return testmodel.Estimated(name, input, m)
}

// twoMeans returns two independent inputs of 10, each with a standard error of 1.
func twoMeans() models.Inputs { return models.Inputs{estimatedMean("a", 100), estimatedMean("b", 100)} }

// A scenario is a response eta of some inputs, without noise. Its nominal run is
// taken to have hit the response exactly, and to claim the standard error se.
type scenario struct {
	inputs   models.Inputs
	eta      func(x []float64) float64
	se, bias float64
	reaim    bool
}

// interval returns the scenario's 95% interval.
func (s scenario) interval(t *testing.T) *Interval {
	f := testmodel.Function{In: s.inputs, Eta: s.eta}
	center := s.eta(s.inputs.Parameters())
	nominal := models.Rows{Responses: models.Columns{{Name: "y", Values: []float64{center}}}}
	input := testkit.Must(iu.Taylor(t.Context(), f.Response(1), nominal, iu.Options{Step: 1e-4, Replications: 2}))
	known := Errors{Mean: center, SE: s.se, N: 1e9, Input: input, Bias: s.bias}
	o := Options{Level: 0.95, Replications: 2, Reaim: s.reaim}
	return testkit.Must(New(t.Context(), f.Response(2), known, o))
}

func equalCost(Source) float64 { return 1 }

func checkEnds(t *testing.T, in *Interval, basis Basis, low, high float64) {
	t.Helper()
	testkit.Near(t, "low", in.Low, low, 1e-5)
	testkit.Near(t, "high", in.High, high, 1e-5)
	if in.Basis != basis {
		t.Errorf("the basis is %s, want %s", in.Basis, basis)
	}
}

// 3a + 4b is 70, with a standard error of 5.
func TestEndsFollowTheCombinationThatMatters(t *testing.T) {
	curved := scenario{
		inputs: twoMeans(),
		eta:    func(x []float64) float64 { return math.Exp((3*x[0] + 4*x[1] - 70) / 5) },
	}
	checkEnds(t, curved.interval(t), Simulated, math.Exp(-z), math.Exp(z))

	noisy := scenario{inputs: twoMeans(), eta: func(x []float64) float64 { return -3*x[0] - 4*x[1] }, se: 12}
	checkEnds(t, noisy.interval(t), Simulated, -70-13*z, -70+13*z)
}

// Let u and v be the errors of the two inputs. The response u + u v / z - c v^2 has the gradient (1, 0) at the
// estimates, so the first ends are at (±z, 0), where it is ±z. The gradient there is (1, ±1), which
// points to (±z, z) / sqrt(2). There the response is ±z (1 / sqrt(2) + 1 / 2) - c z^2 / 2.
func TestReaimFollowsAGradientThatTurns(t *testing.T) {
	const reaimed = z * (1/math.Sqrt2 + 0.5)
	for _, c := range []struct {
		name      string
		curvature float64
		reaim     bool
		low, high float64
	}{
		{"without reaim", 0, false, -z, z},
		{"both ends move out", 0, true, -reaimed, reaimed},
		{"an end that would move in stays", 1, true, -reaimed - z*z/2, z},
	} {
		t.Run(c.name, func(t *testing.T) {
			eta := func(x []float64) float64 {
				u, v := x[0]-10, x[1]-10
				return u + u*v/z - c.curvature*v*v
			}
			in := scenario{inputs: twoMeans(), eta: eta, reaim: c.reaim}.interval(t)
			checkEnds(t, in, Simulated, c.low, c.high)
		})
	}
}

func TestFewDaysTakeStudentsT(t *testing.T) {
	const t1, t4 = 12.7062047, 2.7764451 // Student's quantiles for 1 and 4 degrees of freedom
	log := models.Log{
		Edges:   []float64{0, 1, 2},
		Counts:  []float64{104, 106, 109, 105},
		Windows: []models.Window{{To: 2}, {Period: 1, To: 2}},
	}
	rates := models.NamedInput{Name: "rates", Input: testkit.Must(changepoint.Rates(log, log.Edges, dispersion.Days))}

	// The two days give 10 and 14, which have a mean of 12 with a standard error of 2.
	alone := scenario{inputs: models.Inputs{rates}, eta: func(x []float64) float64 { return x[0] + x[1] - 200 }}
	checkEnds(t, alone.interval(t), Simulated, 12-2*t1, 12+2*t1)

	// Beside an equal part that is well known, there are 4 degrees of freedom.
	both := scenario{inputs: models.Inputs{rates, estimatedMean("b", 25)}, eta: floats.Sum}
	testkit.Near(t, "critical value", both.interval(t).Critical, t4, 1e-6)
}

func TestExactInputsLeaveOnlyNoise(t *testing.T) {
	exact := models.Inputs{{Name: "a", Input: models.Input{Family: models.Exponential, Parameters: []float64{1}}}}
	s := scenario{inputs: exact, eta: func([]float64) float64 { return 1 }, se: 2}
	checkEnds(t, s.interval(t), Exact, 1-2*z, 1+2*z)
}

// At its minimum a square has no gradient, and a mean squared error of 3. Rounding makes the slope exactly 0.
func TestWithoutAGradientTheBiasSetsTheWidth(t *testing.T) {
	s := scenario{
		inputs: models.Inputs{estimatedMean("a", 100)},
		eta:    func(x []float64) float64 { return math.Round(1e6*testkit.Square(x[0]-10)) / 1e6 },
		bias:   1,
	}
	checkEnds(t, s.interval(t), Noisy, -z*math.Sqrt(3), z*math.Sqrt(3))
}

// Half a standard error from a square's minimum the slope is 1, and only the upper arm rises steadily.
func TestAnArmThatIsNotMonotoneIsNormal(t *testing.T) {
	s := scenario{
		inputs: models.Inputs{estimatedMean("a", 100)},
		eta:    func(x []float64) float64 { return testkit.Square(x[0] - 9.5) },
	}
	checkEnds(t, s.interval(t), NotMonotone, 0.25-z, testkit.Square(0.5+z))
}

// With two observations the low end would be negative. It stops a hundredth of the way from 0.
func TestABoundShortensAnArm(t *testing.T) {
	in := scenario{inputs: models.Inputs{estimatedMean("a", 2)}, eta: floats.Sum}.interval(t)
	testkit.Near(t, "low", in.Low, 0.1, 1e-9)
	if !in.Shortened {
		t.Error("the interval is not marked as shortened")
	}
}

// For a linear response, the half-width is z times the root of the sum of the variances, here 16 + 4 + 1.
// a and b are worth the same for their cost, so both grow fourfold, and 20 / 4 + 1 is the target of 6.
func TestAdviceOnALinearResponse(t *testing.T) {
	in := scenario{inputs: twoMeans(), eta: func(x []float64) float64 { return 4*x[0] + 2*x[1] }, se: 1}.interval(t)
	costs := map[int]float64{0: 4, 1: 1, -1: 1e6}
	sources := in.Advise(z*math.Sqrt(6), func(s Source) float64 { return costs[s.Input] })
	for i, want := range []Source{
		{Input: 0, Size: 100, Doubled: z * math.Sqrt(13), Alone: 1600, Planned: 400},
		{Input: 1, Size: 100, Doubled: z * math.Sqrt(19), Alone: math.NaN(), Planned: 400},
		{Input: -1, Size: 1e9, Doubled: z * math.Sqrt(20.5), Alone: math.NaN(), Planned: 1e9},
	} {
		got := sources[i]
		testkit.Near(t, "doubled", got.Doubled, want.Doubled, 1e-6)
		testkit.Near(t, "planned", got.Planned, want.Planned, 1)
		aloneIsRight := math.Abs(got.Alone-want.Alone) <= 1 || math.IsNaN(got.Alone) && math.IsNaN(want.Alone)
		if got.Input != want.Input || got.Size != want.Size || !aloneIsRight {
			t.Errorf("source %+v, want %+v", got, want)
		}
	}
}

// What the advice foresees is what the larger sample then gives, though the interval is skewed.
func TestAdviceFollowsACurvedResponse(t *testing.T) {
	eta := func(x []float64) float64 { return math.Exp(x[0] - 10) }
	now := scenario{inputs: models.Inputs{estimatedMean("a", 100)}, eta: eta}.interval(t)
	later := scenario{inputs: models.Inputs{estimatedMean("a", 400)}, eta: eta}.interval(t)
	testkit.Near(t, "observations needed", now.Advise(later.HalfWidth(), equalCost)[0].Alone, 400, 1)
}

// The allowance of 3 for a bias of 1 is taken to fall as a variance does.
func TestMoreDataHelpWhereAllTheErrorIsBias(t *testing.T) {
	flat := func([]float64) float64 { return 0 }
	in := scenario{inputs: models.Inputs{estimatedMean("a", 100)}, eta: flat, bias: 1}.interval(t)
	s := in.Advise(in.HalfWidth()/2, equalCost)[0]
	testkit.Near(t, "half-width with twice the data", s.Doubled, z*math.Sqrt(3.0/2), 1e-6)
	testkit.Near(t, "observations that halve the width", s.Alone, 400, 1)
}

// Halving needs at least twice as much of a, however costly it is.
func TestACheapSourceDoesNotGrowWithoutEnd(t *testing.T) {
	in := scenario{inputs: twoMeans(), eta: floats.Sum}.interval(t)
	costs := map[int]float64{0: 1e12, 1: 1, -1: 1}
	sources := in.Advise(in.HalfWidth()/2, func(s Source) float64 { return costs[s.Input] })
	if !(sources[0].Planned < 220 && sources[1].Planned < 20_000) {
		t.Errorf("the plan is %+v", sources)
	}
	// The plan must take the variance from 2 to 1/2. Rounding a up by one observation takes off 100 / 200^2 more.
	variance := 100/sources[0].Planned + 100/sources[1].Planned
	testkit.Near(t, "variance after the plan", variance, 0.5, 100.0/(200*200))
}

func TestPercentilesOfResamples(t *testing.T) {
	resampled := floats.Span(make([]float64, 199), 1, 199) // so that the ends are the 5th and the 195th
	known := Errors{Mean: 60, N: 100, Input: iu.Result{Total: iu.Part{Variance: 3300}, Resampled: resampled}}
	empirical := models.Input{Family: models.Empirical, Observations: 9}
	f := testmodel.Function{In: models.Inputs{{Name: "x", Input: empirical}}}
	in := testkit.Must(New(t.Context(), f.Response(1), known, Options{Level: 0.95, Replications: 2}))
	checkEnds(t, in, Resampled, 5, 195)
}
