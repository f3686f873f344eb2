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

func distributionJSON(in models.Input) object {
	form := object{"family": in.Family}
	for i, name := range in.Names() {
		form[name] = in.Parameters[i]
	}
	if in.Family == models.Exponential {
		form["mean"] = 1 / in.Parameters[0]
	}
	return form
}

func stated(family string, parameters ...float64) models.Input {
	return models.Input{Family: family, Parameters: parameters}
}

// A uniform input of the same name shows the numbers that another family inverts. gonum has the quantiles and moments.
func TestAdaptersDrawByInversion(t *testing.T) {
	type law interface {
		Quantile(p float64) float64
		Mean() float64
		Variance() float64
	}
	withEachProbe(t, func(t *testing.T, p *probe) {
		draw := func(x object) []float64 {
			return p.do(t, 1, object{"do": "draw", "n": 5000}, object{"x": x}).Responses[0].Series
		}
		uniforms := draw(unit)
		for _, c := range []struct {
			in   models.Input
			want law
		}{
			{stated(models.Exponential, 0.4), distuv.Exponential{Rate: 0.4}},
			{stated(models.Gamma, 0.5, 2), distuv.Gamma{Alpha: 0.5, Beta: 0.5}},
			{stated(models.Gamma, 1, 2), distuv.Gamma{Alpha: 1, Beta: 0.5}},
			{stated(models.Gamma, 3.4, 4), distuv.Gamma{Alpha: 3.4, Beta: 0.25}},
			{stated(models.Gamma, 400, 4), distuv.Gamma{Alpha: 400, Beta: 0.25}},
			{stated(models.Weibull, 1.7, 3), distuv.Weibull{K: 1.7, Lambda: 3}},
			{stated(models.Lognormal, 1, 0.4), distuv.LogNormal{Mu: 1, Sigma: 0.4}},
			{stated(models.Normal, 20, 3), distuv.Normal{Mu: 20, Sigma: 3}},
			{stated(models.Uniform, 2, 5), distuv.Uniform{Min: 2, Max: 5}},
			{stated(models.Triangular, 1, 2, 6), distuv.NewTriangle(1, 6, 2, nil)},
			{stated(models.Triangular, 1, 7, 6), distuv.NewTriangle(1, 6, 6, nil)},
		} {
			what, draws, worst := fmt.Sprint(c.in.Family, c.in.Parameters), draw(distributionJSON(c.in)), 0.0
			squares := make([]float64, len(draws))
			for i, x := range draws {
				worst, squares[i] = max(worst, math.Abs(x/c.want.Quantile(uniforms[i])-1)), testkit.Square(x-c.want.Mean())
			}
			testkit.Near(t, what+": the worst relative error", worst, 0, 1e-8)
			testkit.Mean(t, what+": the mean", draws, c.want.Mean())
			testkit.Mean(t, what+": the variance", squares, c.want.Variance())
		}
		for _, c := range []struct {
			x    object
			want []float64
		}{
			{object{"family": "constant", "value": 2.5}, []float64{2.5}},
			{object{"family": "empirical", "values": []int{4}}, []float64{4}},
			{object{"family": "empirical", "values": []int{1, 2, 2, 7}}, []float64{1, 2, 2, 7}},
			{object{"family": "gamma", "shape": 2, "scale": 1, "values": []float64{9, 0.5, 3}}, []float64{0.5, 3, 9}},
		} {
			for i, x := range draw(c.x) {
				if want := c.want[int(uniforms[i]*float64(len(c.want)))]; x != want {
					t.Fatalf("%v gives %g at %g, want %g", c.x, x, uniforms[i], want)
				}
			}
		}
	})
}

func TestAdaptersUniformsAreIndependent(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		rows := p.do(t, 200, object{"do": "draw", "n": 200}, object{"x": unit}).Responses
		// Neighbors in a stream, and in consecutive seeds, fall evenly into a grid.
		for what, step := range map[string][2]int{"draws": {0, 1}, "seeds": {1, 0}} {
			var cells [400]float64
			for i := 0; i < len(rows); i += 1 + step[0] {
				for j := 0; j < len(rows); j += 1 + step[1] {
					cells[20*int(20*rows[i].Series[j])+int(20*rows[i+step[0]].Series[j+step[1]])]++
				}
			}
			testkit.Near(t, "chi-square of "+what, stat.ChiSquare(cells[:], slices.Repeat([]float64{50}, 400)), 399, testkit.Sigmas*math.Sqrt(2*399))
		}
	})
}

// The quantiles are those of SciPy 1.10's gammaincinv and gammainccinv, at 2^-40, 0.01, 0.5 and 1 - 2^-40.
func TestPythonsGammaQuantileHoldsInTheTails(t *testing.T) {
	python := languages[0].interpreter()
	if python == "" {
		testkit.Missing(t, "it needs "+languages[0].needs)
	}
	command := exec.Command(python, "-Bc", `from plumb_adapter import _gamma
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

// models.Scorer takes the same step from the scores and the information, in other terms.
func TestAdaptersTakeAScoringStep(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		byMean := models.Input{Family: models.Exponential, ByMean: true, Parameters: []float64{2.5}}
		for _, in := range []models.Input{
			stated(models.Exponential, 0.4), byMean, stated(models.Gamma, 0.3, 2), stated(models.Gamma, 60, 0.1),
			stated(models.Weibull, 1.7, 3), stated(models.Lognormal, 1, 0.4), stated(models.Normal, -2, 3),
		} {
			x := distributionJSON(in)
			if in.ByMean {
				x["mean"], x["rate"] = 2.5, 0.4
			}
			for _, n := range []int{0, 1, 40} {
				r, scorer := p.do(t, 1, object{"do": "draw", "n": n}, object{"x": x}), testkit.Must(in.Distribution()).Scorer(float64(n))
				scorer.Add(r.Responses[0].Series)
				e, want := r.Estimates[0].X, scorer.Finish(nil)
				got := map[string]float64{"rate": e.Rate, "mean": e.Mean, "sd": e.SD, "shape": e.Shape, "scale": e.Scale, "meanlog": e.MeanLog, "sdlog": e.SDLog}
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
		gamma, draw := distributionJSON(stated(models.Gamma, 2, 3)), object{"do": "draw", "n": 5}
		for _, c := range []struct {
			settings, x object
			value       float64
			given       bool
		}{
			{object{"do": "read", "key": "scale"}, gamma, 3, false},
			{object{"do": "read", "key": "family"}, gamma, 5, true},
			{object{"do": "read", "key": "period"}, processJSON(steps), 60, false}, // nothing was drawn
			{object{"do": "again"}, processJSON(steps), 0, false},
			{draw, unit, 0, false},
			{draw, object{"family": "gamma", "shape": 2, "scale": 3, "values": []int{1, 2}}, 0, false},
		} {
			if r := p.do(t, 1, c.settings, object{"x": c.x}); r.Responses[0].Value != c.value || (r.Estimates[0].X != nil) != c.given {
				t.Errorf("%v of %v gives %s", c.settings, c.x, r.line)
			}
		}
	})
}

var steps = models.Input{Family: models.PiecewiseConstant, Edges: []float64{0, 10, 25, 40, 60}, Parameters: []float64{0.5, 0, 1.5, 0.2}}

func processJSON(in models.Input) object {
	process, pieces := testkit.Must(in.Process()), []object{}
	for _, p := range process.Pieces {
		pieces = append(pieces, object{"from": p.From, "to": p.To, "day": p.Day, "rate": p.Polynomial()})
	}
	form := object{"family": in.Family, "edges": in.Edges, "rates": in.Rates(), "period": process.Period, "days": process.Days, "pieces": pieces}
	if in.Busy {
		form["busyness_variance"] = in.Parameters[len(in.Rates())]
	}
	return form
}

func TestAdaptersArrivalsFollowTheRate(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		for _, in := range []models.Input{
			{Family: models.PiecewiseConstant, Parameters: []float64{4, 0, 9}, Open: []float64{0.5, 5, 5.5, 6.5}},
			{Family: models.PiecewiseLinear, Parameters: []float64{0, 9, 2, 0}},
			{Family: models.PiecewiseQuadratic, Parameters: []float64{9, 0.2, 6}}, // which dips below 0
			{Family: models.Spline, Parameters: []float64{0, 0, 12, 1, 8, 2}},
		} {
			in.Edges, in.Unit = []float64{0, 2, 3.5, 7}, "d" // a week
			checkArrivals(t, p, in, 0)
			in.Busy, in.Parameters = true, append(in.Parameters, 0.3)
			checkArrivals(t, p, in, 0.3)
		}
	})
}

// checkArrivals counts them in each half day of a week and a half. A count with
// the mean m has the variance m + v m², if the busyness of its day has the variance v.
func checkArrivals(t *testing.T, p *probe, in models.Input, variance float64) {
	t.Helper()
	const n, until = 400, 10.25
	what, process := fmt.Sprint(in.Family, in.Parameters), testkit.Must(in.Process())
	r := p.do(t, n, object{"do": "arrive", "until": until}, object{"x": processJSON(in)})
	between := func(i int, from, to float64) float64 {
		return float64(sort.SearchFloat64s(r.Responses[i].Series, to) - sort.SearchFloat64s(r.Responses[i].Series, from))
	}
	expected := func(from, to float64) float64 {
		return process.Expected(min(to, until)) - process.Expected(min(from, until))
	}
	var squares, total float64 // of the whole count's variance
	for from := 0.0; from < 12; from += 0.5 {
		sum, m := 0.0, expected(from, from+0.5)
		for i := range n {
			sum += between(i, from, from+0.5)
		}
		testkit.Near(t, fmt.Sprint(what, ": the count from ", from), sum/n, m, 1e-9+testkit.Sigmas*math.Sqrt(max(0, m+variance*m*m)/n))
		total += m
		if from == math.Floor(from) {
			squares += testkit.Square(expected(from, from+1))
		}
	}
	var deviations, residuals []float64
	for i, row := range r.Responses {
		e := r.Estimates[i].X
		deviations = append(deviations, testkit.Square(float64(len(row.Series))-total))
		switch {
		case !slices.IsSorted(row.Series):
			t.Fatalf("%s: the times are out of order: %v", what, row.Series)
		case in.Family == models.PiecewiseQuadratic:
			if e != nil {
				t.Fatalf("%s has the estimates %+v", what, e)
			}
		case process.Flat() && !in.Busy:
			want := []float64{(between(i, 0, 2) + between(i, 7, 9)) / 3, 0, between(i, 3.5, 7) / 2.5}
			if !floats.EqualApprox(e.Rates, want, 1e-12) {
				t.Fatalf("%s has the estimates %v, want %v", what, e.Rates, want)
			}
		case !slices.Equal(e.Times, row.Series) || e.Until != until || in.Busy && len(e.Busyness) != 11:
			t.Fatalf("%s has the estimates %+v", what, e)
		case in.Busy: // given its day's factor, a count is Poisson
			m := e.Busyness[8] * expected(8, 9)
			residuals = append(residuals, testkit.Square(between(i, 8, 9)-m)-m)
		}
	}
	testkit.Mean(t, what+": the variance of the count", deviations, total+variance*squares)
	if residuals != nil {
		testkit.Mean(t, what+": the variance beyond a day's busyness", residuals, 0)
	}
}

func TestAdaptersTakeGapsAsArrivals(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		inputs := object{"x": distributionJSON(stated(models.Gamma, 2, 0.5))}
		r, gaps := p.do(t, 1, object{"do": "arrive", "until": 100}, inputs), p.do(t, 1, object{"do": "draw", "n": 200}, inputs).Responses[0].Series
		want := floats.CumSum(gaps, gaps)[:sort.SearchFloat64s(gaps, 100)]
		if !floats.EqualApprox(r.Responses[0].Series, want, 1e-12) || int(r.Estimates[0].X.Draws) != len(want)+1 {
			t.Errorf("it gives %s, want the times %v and one more draw, which ends the run", r.line, want)
		}
	})
}

func TestAdaptersCustomersStayInStep(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		// day returns the time and service of each arrival, in the first interval and after it.
		day := func(rate float64) (first, later []float64) {
			in := steps
			in.Parameters = append([]float64{rate}, in.Parameters[1:]...)
			pairs := p.do(t, 1, object{"do": "serve"}, object{"x": processJSON(in), "y": unit}).Responses[0].Series
			n := 0
			for pairs[n] < 10 {
				n += 2
			}
			return pairs[:n], pairs[n:]
		}
		slow, later := day(2)
		fast, same := day(4)
		if len(slow) == 0 || len(fast) <= len(slow) || !floats.EqualApprox(later, same, 1e-12) {
			t.Fatalf("a busier first interval turns %v then %v into %v then %v", slow, later, fast, same)
		}
		for i := 0; i < len(slow); i += 2 {
			testkit.Relative(t, "the time at twice the rate", fast[i], slow[i]/2, 1e-12)
			testkit.Near(t, "the service", fast[i+1], slow[i+1], 0)
		}
	})
}

func TestAdaptersNeverRepeatADraw(t *testing.T) {
	withEachProbe(t, func(t *testing.T, p *probe) {
		for _, do := range []string{"return", "again"} {
			got := p.do(t, 1, object{"do": do}, object{"x": processJSON(steps), "y": unit}).Responses[0].Series
			if len(got) < 2 || len(slices.Compact(slices.Sorted(slices.Values(got)))) != len(got) {
				t.Errorf("%s gives %v", do, got)
			}
		}
	})
}
