package cli

import (
	"fmt"
	"math"
	"os/exec"
	"slices"
	"sort"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

func newInput(family string, parameters ...float64) models.Input {
	return models.Input{Family: family, Parameters: parameters}
}

// stepRates is an arrival process with a period of 60, and no arrivals in its second interval.
var stepRates = models.Input{
	Family:     models.PiecewiseConstant,
	Edges:      []float64{0, 10, 25, 40, 60},
	Parameters: []float64{0.5, 0, 1.5, 0.2},
}

// distributionJSON returns a distribution as the worker protocol sends it.
func distributionJSON(in models.Input) object {
	form := object{"family": in.Family}
	for i, name := range in.Names() {
		form[name] = in.Parameters[i]
	}
	switch {
	case in.ByMean:
		form["rate"] = 1 / in.Parameters[0]
	case in.Family == models.Exponential:
		form["mean"] = 1 / in.Parameters[0]
	}
	return form
}

// processJSON returns an arrival process as the worker protocol sends it.
func processJSON(in models.Input) object {
	process := testkit.Must(in.Process())
	pieces := []object{}
	for _, p := range process.Pieces {
		pieces = append(pieces, object{"from": p.From, "to": p.To, "day": p.Day, "rate": p.Polynomial()})
	}
	form := object{
		"family": in.Family,
		"edges":  in.Edges,
		"rates":  in.Rates(),
		"period": process.Period,
		"days":   process.Days,
		"pieces": pieces,
	}
	if in.Busy {
		form["busyness_variance"] = in.Parameters[len(in.Rates())]
	}
	return form
}

// An input's stream depends only on its name, so a uniform input shows the numbers that another family inverts.
// The quantiles and moments come from gonum.
func TestAdaptersDrawByInversion(t *testing.T) {
	t.Parallel()
	type distribution interface {
		Quantile(p float64) float64
		Mean() float64
		Variance() float64
	}
	withEachProbe(t, func(t *testing.T, p *probe) {
		draw := func(x object) []float64 { return p.series(object{"do": "draw", "n": 5000}, object{"x": x}) }
		uniforms := draw(standardUniform)
		for _, c := range []struct {
			in   models.Input
			want distribution
		}{
			{newInput(models.Exponential, 0.4), distuv.Exponential{Rate: 0.4}},
			{newInput(models.Gamma, 0.5, 2), distuv.Gamma{Alpha: 0.5, Beta: 0.5}},
			{newInput(models.Gamma, 1, 2), distuv.Gamma{Alpha: 1, Beta: 0.5}},
			{newInput(models.Gamma, 3.4, 4), distuv.Gamma{Alpha: 3.4, Beta: 0.25}},
			{newInput(models.Gamma, 400, 4), distuv.Gamma{Alpha: 400, Beta: 0.25}},
			{newInput(models.Weibull, 1.7, 3), distuv.Weibull{K: 1.7, Lambda: 3}},
			{newInput(models.Lognormal, 1, 0.4), distuv.LogNormal{Mu: 1, Sigma: 0.4}},
			{newInput(models.Normal, 20, 3), distuv.Normal{Mu: 20, Sigma: 3}},
			{newInput(models.Uniform, 2, 5), distuv.Uniform{Min: 2, Max: 5}},
			{newInput(models.Triangular, 1, 2, 6), distuv.NewTriangle(1, 6, 2, nil)},
			{newInput(models.Triangular, 1, 7, 6), distuv.NewTriangle(1, 6, 6, nil)},
		} {
			draws := draw(distributionJSON(c.in))
			worst := 0.0
			squares := make([]float64, len(draws))
			for i, x := range draws {
				worst = max(worst, math.Abs(x/c.want.Quantile(uniforms[i])-1))
				squares[i] = testkit.Square(x - c.want.Mean())
			}
			what := fmt.Sprint(c.in.Family, c.in.Parameters)
			testkit.Near(t, what+": the worst relative error", worst, 0, 1e-8)
			testkit.Mean(t, what+": the mean", draws, c.want.Mean())
			testkit.Mean(t, what+": the variance", squares, c.want.Variance())
		}
		for _, c := range []struct {
			x      object
			sorted []float64 // the equally likely values
		}{
			{object{"family": "constant", "value": 2.5}, []float64{2.5}},
			{object{"family": "empirical", "values": []int{4}}, []float64{4}},
			{object{"family": "empirical", "values": []int{1, 2, 2, 7}}, []float64{1, 2, 2, 7}},
			{object{"family": "gamma", "shape": 2, "scale": 1, "values": []float64{9, 0.5, 3}}, []float64{0.5, 3, 9}},
		} {
			for i, x := range draw(c.x) {
				if want := c.sorted[int(uniforms[i]*float64(len(c.sorted)))]; x != want {
					t.Fatalf("%v gives %g at %g, want %g", c.x, x, uniforms[i], want)
				}
			}
		}
	})
}

// Pairs of neighboring uniforms, in one stream or in the streams of consecutive seeds, fall evenly into a grid.
func TestAdaptersUniformsAreIndependent(t *testing.T) {
	const (
		n       = 200 // seeds, and draws for each seed
		side    = 20  // cells along each side of the grid
		cells   = side * side
		perCell = n * n / 2 / cells
		degrees = cells - 1
	)
	withEachProbe(t, func(t *testing.T, p *probe) {
		rows := p.simulate(n, object{"do": "draw", "n": n}, object{"x": standardUniform}).Responses
		for what, step := range map[string]struct{ seed, draw int }{"draws": {draw: 1}, "seeds": {seed: 1}} {
			counts := make([]float64, cells)
			for i := 0; i < n; i += 1 + step.seed {
				for j := 0; j < n; j += 1 + step.draw {
					u, v := rows[i].Series[j], rows[i+step.seed].Series[j+step.draw]
					counts[side*int(side*u)+int(side*v)]++
				}
			}
			chiSquare := stat.ChiSquare(counts, slices.Repeat([]float64{perCell}, cells))
			testkit.Near(t, "chi-square of "+what, chiSquare, degrees, testkit.Sigmas*math.Sqrt(2*degrees))
		}
	})
}

// The quantiles come from SciPy 1.10's gammaincinv and gammainccinv, at 2^-40, 0.01, 0.5 and 1 - 2^-40.
func TestPythonGammaQuantileHoldsInTheTails(t *testing.T) {
	python.require(t)
	command := exec.Command(python.interpreter(), "-Bc", `from plumb_adapter import _gamma
print(*(_gamma(a, u) for a in (0.01, 0.5, 3.4, 1000, 2e5) for u in (2**-40, 0.01, 0.5, 1 - 2**-40)))`)
	command.Dir = "templates/simpy"
	got := strings.Fields(string(testkit.Must(command.Output())))
	for i, want := range []float64{
		0x1p-1022, 5.66073814706e-201, 4.46553501891e-31, 20.1092301922, // the first underflows, and is kept above 0
		6.49666133897e-25, 7.85439289549e-05, 0.22746821156, 25.5151678337,
		0.000568029782242, 0.581084612064, 3.07310703706, 35.2520351569,
		793.081608198, 927.908159797, 999.666686427, 1239.34602532,
		196864.377261, 198961.096463, 199999.666667, 203168.069363,
	} {
		testkit.Relative(t, fmt.Sprint("quantile ", i), testkit.Must(strconv.ParseFloat(got[i], 64)), want, 1e-7)
	}
}

// The reference is models.Scorer, which takes the same step from the scores and the information by other formulas.
func TestAdaptersTakeAScoringStep(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		for _, in := range []models.Input{
			newInput(models.Exponential, 0.4),
			{Family: models.Exponential, ByMean: true, Parameters: []float64{2.5}},
			newInput(models.Gamma, 0.3, 2),
			newInput(models.Gamma, 60, 0.1),
			newInput(models.Weibull, 1.7, 3),
			newInput(models.Lognormal, 1, 0.4),
			newInput(models.Normal, -2, 3),
		} {
			x := distributionJSON(in)
			for _, n := range []int{0, 1, 40} {
				reply := p.simulate(1, object{"do": "draw", "n": n}, object{"x": x})
				scorer := testkit.Must(in.Distribution()).Scorer(float64(n))
				scorer.Add(reply.Responses[0].Series)
				want := scorer.Finish(nil)
				e := reply.Estimates[0].X
				got := map[string]float64{
					"rate": e.Rate, "mean": e.Mean, "sd": e.SD, "shape": e.Shape, "scale": e.Scale,
					"meanlog": e.MeanLog, "sdlog": e.SDLog,
				}
				for i, name := range in.Names() {
					testkit.Relative(t, fmt.Sprintf("%s of %v from %d draws", name, x, n), got[name], want[i], 1e-6)
				}
				testkit.Near(t, "draws", e.Draws, float64(n), 0)
			}
		}
	})
}

func TestAdaptersLeaveOutEstimatesThatWouldMislead(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		gamma := distributionJSON(newInput(models.Gamma, 2, 3))
		draw := object{"do": "draw", "n": 5}
		for _, c := range []struct {
			settings, x  object
			wantValue    float64
			wantEstimate bool
		}{
			{object{"do": "read", "key": "scale"}, gamma, 3, false},
			{object{"do": "read", "key": "family"}, gamma, 5, true},
			{object{"do": "read", "key": "period"}, processJSON(stepRates), 60, false}, // nothing was drawn
			{object{"do": "again"}, processJSON(stepRates), 0, false},
			{draw, standardUniform, 0, false},
			{draw, object{"family": "gamma", "shape": 2, "scale": 3, "values": []int{1, 2}}, 0, false},
		} {
			reply := p.simulate(1, c.settings, object{"x": c.x})
			hasEstimate := reply.Estimates[0].X != nil
			if reply.Responses[0].Value != c.wantValue || hasEstimate != c.wantEstimate {
				t.Errorf("%v of %v gives %s", c.settings, c.x, reply.line)
			}
		}
	})
}

func TestAdaptersArrivalsFollowTheRate(t *testing.T) {
	t.Parallel()
	withEachProbe(t, func(t *testing.T, p *probe) {
		for _, in := range []models.Input{
			{Family: models.PiecewiseConstant, Parameters: []float64{4, 0, 9}, Open: []float64{0.5, 5, 5.5, 6.5}},
			{Family: models.PiecewiseLinear, Parameters: []float64{0, 9, 2, 0}},
			{Family: models.PiecewiseQuadratic, Parameters: []float64{9, 0.2, 6}}, // which dips below 0
			{Family: models.Spline, Parameters: []float64{0, 0, 12, 1, 8, 2}},
		} {
			in.Unit = "d"
			in.Edges = []float64{0, 2, 3.5, 7} // a week
			checkArrivals(t, p, in, 0)

			const busynessVariance = 0.3
			in.Busy = true
			in.Parameters = append(in.Parameters, busynessVariance)
			checkArrivals(t, p, in, busynessVariance)
		}
	})
}

// arrivalDays is the length of the runs in checkArrivals: about a week and a half.
const arrivalDays = 10.25

// countBetween counts the sorted times in [from, to).
func countBetween(times []float64, from, to float64) float64 {
	return float64(sort.SearchFloat64s(times, to) - sort.SearchFloat64s(times, from))
}

// expectedBetween returns the expected number of arrivals in [from, to), in a run of arrivalDays.
func expectedBetween(in models.Input, from, to float64) float64 {
	process := testkit.Must(in.Process())
	return process.Expected(min(to, arrivalDays)) - process.Expected(min(from, arrivalDays))
}

// checkArrivals checks the mean count in each half day, the variance of the total count, and the re-estimates.
// A count with the mean m has the variance m + v m², if the busyness of its day has the variance v.
func checkArrivals(t *testing.T, p *probe, in models.Input, v float64) {
	t.Helper()
	const n = 400
	what := fmt.Sprint(in.Family, in.Parameters)
	reply := p.simulate(n, object{"do": "arrive", "until": arrivalDays}, object{"x": processJSON(in)})
	for from := 0.0; from < 12; from += 0.5 {
		sum := 0.0
		for _, row := range reply.Responses {
			sum += countBetween(row.Series, from, from+0.5)
		}
		m := expectedBetween(in, from, from+0.5)
		se := math.Sqrt(max(0, m+v*m*m) / n)
		testkit.Near(t, fmt.Sprint(what, ": the count from ", from), sum/n, m, 1e-9+testkit.Sigmas*se)
	}

	var totalMean, totalVariance float64
	for day := 0.0; day < arrivalDays; day++ {
		m := expectedBetween(in, day, day+1)
		totalMean += m
		totalVariance += m + v*m*m
	}
	var squares []float64
	for _, row := range reply.Responses {
		if !slices.IsSorted(row.Series) {
			t.Fatalf("%s: the times are out of order: %v", what, row.Series)
		}
		squares = append(squares, testkit.Square(float64(len(row.Series))-totalMean))
	}
	testkit.Mean(t, what+": the variance of the count", squares, totalVariance)
	checkArrivalEstimates(t, what, in, reply)
}

// checkArrivalEstimates checks what each run of checkArrivals gives back for re-estimating its input.
func checkArrivalEstimates(t *testing.T, what string, in models.Input, reply probeReply) {
	t.Helper()
	flat := testkit.Must(in.Process()).Flat()
	var excessVariances []float64
	for i, row := range reply.Responses {
		times, e := row.Series, reply.Estimates[i].X
		switch {
		case in.Family == models.PiecewiseQuadratic:
			if e != nil {
				t.Fatalf("%s has the estimates %+v", what, e)
			}
		case flat && !in.Busy: // each rate is its count over the time that was open
			first := (countBetween(times, 0, 2) + countBetween(times, 7, 9)) / 3
			want := []float64{first, 0, countBetween(times, 3.5, 7) / 2.5}
			if !floats.EqualApprox(e.Rates, want, 1e-12) {
				t.Fatalf("%s has the estimates %v, want %v", what, e.Rates, want)
			}
		case !slices.Equal(e.Times, times) || e.Until != arrivalDays || in.Busy && len(e.Busyness) != 11:
			t.Fatalf("%s has the estimates %+v", what, e)
		case in.Busy: // given its day's busyness, a count is Poisson
			m := e.Busyness[8] * expectedBetween(in, 8, 9)
			excessVariances = append(excessVariances, testkit.Square(countBetween(times, 8, 9)-m)-m)
		}
	}
	if excessVariances != nil {
		testkit.Mean(t, what+": the variance beyond a day's busyness", excessVariances, 0)
	}
}

func TestAdaptersTakeGapsAsArrivals(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		inputs := object{"x": distributionJSON(newInput(models.Gamma, 2, 0.5))}
		reply := p.simulate(1, object{"do": "arrive", "until": 100}, inputs)
		gaps := p.series(object{"do": "draw", "n": 200}, inputs)
		times := floats.CumSum(make([]float64, len(gaps)), gaps)
		want := times[:sort.SearchFloat64s(times, 100)]
		draws := int(reply.Estimates[0].X.Draws)
		if !floats.EqualApprox(reply.Responses[0].Series, want, 1e-12) || draws != len(want)+1 {
			t.Errorf("the reply is %s, want the times %v and one more draw, which ends the run", reply.line, want)
		}
	})
}

func TestAdaptersCustomersStayInStep(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		// simulateDay returns each arrival's time followed by its service time, in the first interval and after it.
		simulateDay := func(firstRate float64) (first, later []float64) {
			in := stepRates
			in.Parameters = append([]float64{firstRate}, in.Parameters[1:]...)
			pairs := p.series(object{"do": "serve"}, object{"x": processJSON(in), "y": standardUniform})
			n := 0
			for pairs[n] < in.Edges[1] {
				n += 2
			}
			return pairs[:n], pairs[n:]
		}
		slow, afterSlow := simulateDay(2)
		fast, afterFast := simulateDay(4)
		if len(slow) == 0 || len(fast) <= len(slow) || !floats.EqualApprox(afterSlow, afterFast, 1e-12) {
			t.Fatalf("a busier first interval turns %v then %v into %v then %v", slow, afterSlow, fast, afterFast)
		}
		for i := 0; i < len(slow); i += 2 {
			testkit.Relative(t, "the time at twice the rate", fast[i], slow[i]/2, 1e-12)
			testkit.Near(t, "the service", fast[i+1], slow[i+1], 0)
		}
	})
}

func TestAdaptersNeverRepeatADraw(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		for _, action := range []string{"return", "again"} {
			got := p.series(object{"do": action}, object{"x": processJSON(stepRates), "y": standardUniform})
			distinct := slices.Compact(slices.Sorted(slices.Values(got)))
			if len(got) < 2 || len(distinct) != len(got) {
				t.Errorf("%s gives %v", action, got)
			}
		}
	})
}

func TestAdaptersCountTheDrawsOfACopy(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		ask := func(do string) probeReply {
			inputs := object{"x": object{"family": "exponential", "rate": 2, "mean": 0.5}}
			return p.ask(object{"inputs": inputs, "settings": object{"do": do, "n": 3}})
		}
		if forked := ask("fork"); forked.Error != "" || forked.Estimates[0].X != nil {
			t.Errorf("draws in another process cannot be counted, but the reply is %s", forked.line)
		}
		copied, plain := ask("copy"), ask("draw")
		if copied.line != plain.line || copied.Estimates[0].X.Draws != 3 {
			t.Errorf("copies give %s, and the input itself gives %s", copied.line, plain.line)
		}
	})
}
