package models

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/plumbsim/plumb/internal/testkit"
)

func newInput(family string, parameters ...float64) Input {
	return Input{Family: family, Parameters: parameters}
}

// An oracle is gonum's version of a distribution.
type oracle interface {
	CDF(float64) float64
	LogProb(float64) float64
	Mean() float64
	Variance() float64
}

var laws = []struct {
	input Input
	want  oracle
}{
	{newInput(Exponential, 0.4), distuv.Exponential{Rate: 0.4}},
	{Input{Family: Exponential, ByMean: true, Parameters: []float64{2.5}}, distuv.Exponential{Rate: 0.4}},
	{newInput(Gamma, 0.02, 3), distuv.Gamma{Alpha: 0.02, Beta: 1.0 / 3}},
	{newInput(Gamma, 0.3, 3), distuv.Gamma{Alpha: 0.3, Beta: 1.0 / 3}},
	{newInput(Gamma, 1, 3), distuv.Gamma{Alpha: 1, Beta: 1.0 / 3}},
	{newInput(Gamma, 3.408, 2.347), distuv.Gamma{Alpha: 3.408, Beta: 1 / 2.347}},
	{newInput(Gamma, 2000, 1e-6), distuv.Gamma{Alpha: 2000, Beta: 1e6}},
	{newInput(Lognormal, 0.5, 0.05), distuv.LogNormal{Mu: 0.5, Sigma: 0.05}},
	{newInput(Lognormal, 0.5, 1.27), distuv.LogNormal{Mu: 0.5, Sigma: 1.27}},
	{newInput(Weibull, 0.4, 2), distuv.Weibull{K: 0.4, Lambda: 2}},
	{newInput(Weibull, 3, 2), distuv.Weibull{K: 3, Lambda: 2}},
	{newInput(Normal, -5, 2), distuv.Normal{Mu: -5, Sigma: 2}},
}

func eachLaw(t *testing.T, test func(t *testing.T, input Input, d Distribution, want oracle)) {
	for _, law := range laws {
		t.Run(fmt.Sprint(law.input.Family, law.input.Parameters), func(t *testing.T) {
			test(t, law.input, testkit.Must(law.input.Distribution()), law.want)
		})
	}
}

func TestDistributionsAgreeWithGonum(t *testing.T) {
	eachLaw(t, func(t *testing.T, _ Input, d Distribution, want oracle) {
		mean, variance := d.Moments()
		testkit.Relative(t, "mean", mean, want.Mean(), 1e-12)
		testkit.Relative(t, "variance", variance, want.Variance(), 1e-11)
		for _, p := range []float64{1e-5, 0.01, 0.3, 0.5} {
			low, high := d.regular.Quantile(p, false), d.regular.Quantile(p, true)
			testkit.Relative(t, "CDF of the lower quantile", want.CDF(low), p, 1e-8)
			testkit.Relative(t, "tail beyond the upper quantile", 1-want.CDF(high), p, 1e-8)
			testkit.Relative(t, "CDF", d.CDF(low), want.CDF(low), 1e-9)
			testkit.Near(t, "log density", d.LogDensity(high), want.LogProb(high), 1e-9)
		}
	})
}

// gonum's own inverse returns 0 for some of these shapes and probabilities.
func TestGammaQuantileFarInTheLowerTail(t *testing.T) {
	for _, shape := range []float64{0.1, 0.5, 0.95, 1, 3.4, 50, 2000} {
		for _, p := range []float64{0x1p-53, 1e-12, 1e-8} {
			g := gamma{shape: shape, scale: 1}
			testkit.Relative(t, fmt.Sprint("CDF at shape ", shape), g.cdf(g.Quantile(p, false)), p, 1e-8)
		}
	}
}

// streamAt returns a stream whose first number is u, by undoing SplitMix64.
func streamAt(u float64) Stream {
	z := uint64(u*0x1p52) << 12
	z = (z ^ z>>31 ^ z>>62) * 0x319642b2d24d8ec3
	z = (z ^ z>>27 ^ z>>54) * 0x96de1b173f119089
	return Stream((z ^ z>>30 ^ z>>60) - 0x9e3779b97f4a7c15)
}

func drawAt(s Sampler, u float64) float64 {
	var x [1]float64
	s.Fill(x[:], streamAt(u), 0)
	return x[0]
}

// The moments of what a sampler draws are integrals over its uniform number.
// Quadrature in each of the table's cells finds them to 1e-9 or so.
func TestSamplerKeepsMeanAndVariance(t *testing.T) {
	eachLaw(t, func(t *testing.T, _ Input, d Distribution, want oracle) {
		sampler := d.Sampler()
		moment := func(power float64) (sum float64) {
			bothTails := func(p float64) float64 {
				lower := drawAt(sampler, p) - want.Mean()
				upper := drawAt(sampler, 1-p) - want.Mean()
				return math.Pow(lower, power) + math.Pow(upper, power)
			}
			for edge := 0.5; edge > 0x1p-52; edge /= 2 {
				for from := edge / 2; from < edge; from += edge / 32 {
					sum += quad.Fixed(bothTails, from, from+edge/32, 4, nil, 0)
				}
			}
			return sum
		}
		testkit.Near(t, "error in the mean", moment(1), 0, 1e-6*math.Abs(want.Mean()))
		testkit.Relative(t, "variance", moment(2), want.Variance(), 1e-6)
	})
}

func TestSamplerIsExactInTheTails(t *testing.T) {
	eachLaw(t, func(t *testing.T, _ Input, d Distribution, _ oracle) {
		for _, u := range []float64{0, 1e-9, 2e-5, 1 - 2e-5, 1 - 0x1p-52} {
			u = streamAt(u).Uniform(0)
			exact := d.regular.Quantile(min(u, 1-u), u > 0.5)
			testkit.Relative(t, fmt.Sprint("draw at ", u), drawAt(d.Sampler(), u), exact, 1e-14)
		}
	})
}

func TestDrawsRiseWithTheirUniformsAndDoNotDependOnBlocks(t *testing.T) {
	eachLaw(t, func(t *testing.T, input Input, d Distribution, _ oracle) {
		const n = 50_000
		stream := Stream(7)
		whole, parts := make([]float64, n), make([]float64, n)
		d.Sampler().Fill(whole, stream, 0)
		for first := 0; first < n; first += 37 {
			d.Sampler().Fill(parts[first:min(n, first+37)], stream, first)
		}
		if !slices.Equal(whole, parts) {
			t.Fatal("draws in blocks differ from draws at once")
		}
		uniforms := make([]float64, n)
		for i := range uniforms {
			uniforms[i] = stream.Uniform(i)
		}
		stat.SortWeighted(uniforms, whole)
		if !slices.IsSorted(whole) || input.Family != Normal && whole[0] <= 0 {
			t.Error("the draws are not a rising, positive function of the uniforms")
		}
	})
}

func TestScoresAreTheGradientOfTheLogDensity(t *testing.T) {
	eachLaw(t, func(t *testing.T, input Input, d Distribution, _ oracle) {
		draws := []float64{d.regular.Quantile(0.2, false), d.regular.Quantile(0.01, true)}
		scores := make([]float64, len(input.Parameters))
		d.AddScores(scores, draws)
		for i, theta := range input.Parameters {
			logLikelihood := func(x float64) float64 {
				moved := input
				moved.Parameters = slices.Clone(input.Parameters)
				moved.Parameters[i] = x
				law := testkit.Must(moved.Distribution())
				return law.LogDensity(draws[0]) + law.LogDensity(draws[1])
			}
			slope := (logLikelihood(theta*1.00001) - logLikelihood(theta*0.99999)) / (0.00002 * theta)
			testkit.Relative(t, input.Names()[i], scores[i], slope, 1e-5)
		}
	})
}

// A scoring step has the parameters as its mean, and the inverse information
// over n as its covariance, exactly and for any n.
func TestScorerHasTheStatedMoments(t *testing.T) {
	eachLaw(t, func(t *testing.T, input Input, d Distribution, _ oracle) {
		const n, replications = 40, 4000
		scorer := d.Scorer(n)
		draws := make([]float64, n)
		k := len(input.Parameters)
		errors := make([][]float64, k)
		for r := range replications {
			d.Sampler().Fill(draws, Stream(3).Sub(r), 0)
			scorer.Add(draws)
			estimates := scorer.Finish(nil)
			for i := range k {
				errors[i] = append(errors[i], estimates[i]-input.Parameters[i])
			}
			if estimates[k] != 1 {
				t.Fatalf("draw ratio = %g, want 1", estimates[k])
			}
		}
		for i, row := range d.Covariance(n) {
			testkit.Mean(t, "error", errors[i], 0)
			for j, want := range row {
				products := slices.Clone(errors[i])
				for r := range products {
					products[r] *= errors[j][r]
				}
				testkit.Mean(t, fmt.Sprint("covariance ", i, j), products, want)
			}
		}
	})
}

func TestSumOfLogsSurvivesExtremes(t *testing.T) {
	values := []float64{1e300, 1e300, minNormal, minNormal, minNormal, 3, 1e-199, 1e-199}
	want := 0.0
	for _, x := range values {
		want += math.Log(x)
	}
	testkit.Relative(t, "sum", sumOfLogs(values), want, 1e-14)
}

func TestNeighboringStreamsAreUncorrelated(t *testing.T) {
	const n = 100_000
	const root = Stream(0)
	for name, pair := range map[string]func(i int) (a, b float64){
		"successive numbers": func(i int) (a, b float64) {
			return root.Uniform(2 * i), root.Uniform(2*i + 1)
		},
		"siblings": func(i int) (a, b float64) {
			return root.Sub(2 * i).Uniform(0), root.Sub(2*i + 1).Uniform(0)
		},
		"parent and child": func(i int) (a, b float64) {
			return Stream(i).Uniform(0), Stream(i).Sub(0).Uniform(0)
		},
		"swapped address": func(i int) (a, b float64) {
			return root.Sub(i + 1).Sub(0).Uniform(0), root.Sub(0).Sub(i + 1).Uniform(0)
		},
	} {
		products := make([]float64, n)
		for i := range products {
			a, b := pair(i)
			products[i] = a * b
		}
		testkit.Mean(t, name, products, 0.25)
	}
}

func TestInvalidInputs(t *testing.T) {
	process := func(edges []float64, rates ...float64) Input {
		return Input{Family: PiecewiseConstant, Edges: edges, Parameters: rates}
	}
	for name, input := range map[string]Input{
		"an unknown family":       newInput("pareto", 1),
		"too few parameters":      newInput(Gamma, 1),
		"a shape of 0":            newInput(Gamma, 0, 1),
		"a rate of NaN":           newInput(Exponential, math.NaN()),
		"an infinite mean":        newInput(Normal, math.Inf(1), 1),
		"a negative rate":         process([]float64{0, 1}, -1),
		"a first edge above 0":    process([]float64{1, 2}, 1),
		"a repeated edge":         process([]float64{0, 1, 1}, 1, 1),
		"too many rates":          process([]float64{0, 1}, 1, 1),
		"a process with one edge": process([]float64{0}),
	} {
		if input.Validate() == nil {
			t.Errorf("%s is accepted", name)
		}
	}
	if err := process([]float64{0, 1, 2}, 0, 1).Validate(); err != nil {
		t.Errorf("a closed interval is refused: %v", err)
	}
}
