package rundesign

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

// direct adds up the weight that each step's noise has in the mean.
func direct(p Process, replications, warmup, length int) Design {
	d, a := Design{Replications: replications, Warmup: warmup, Length: length}, p.Autocorrelation
	weight := 0.0
	for t := warmup + length; t > 0; t-- {
		weight *= a
		if t > warmup {
			weight += 1 / float64(length)
		}
		d.Variance += weight * weight * p.Variance * (1 - a) * (1 + a) / float64(replications)
	}
	d.Bias = p.Offset * a * weight
	return d
}

func process(t *rapid.T) Process {
	return Process{
		rapid.OneOf(rapid.Float64Range(-0.999, 0.999), rapid.SampledFrom([]float64{0, 0.9, 0.99, 1 - 1e-5, 1 - 1e-11, -0.99})).Draw(t, "autocorrelation"),
		rapid.OneOf(rapid.Float64Range(-4, 4), rapid.SampledFrom([]float64{0, 0.1, 0.3, 100})).Draw(t, "offset"), rapid.SampledFrom([]float64{0, 0.2, 1, 1, 9}).Draw(t, "variance"),
	}
}

func TestErrorIsThatOfADirectSum(t *testing.T) {
	testkit.Property(t, func(r *rapid.T) {
		p, warmup, length := process(r), rapid.IntRange(0, 300).Draw(r, "warmup"), rapid.IntRange(1, 3000).Draw(r, "length")
		got, want := p.Evaluate(3, warmup, length), direct(p, 3, warmup, length)
		testkit.Near(t, "bias", got.Bias, want.Bias, 1e-12*math.Abs(p.Offset))
		testkit.Relative(t, "variance", got.Variance, want.Variance, 1e-8)
	})
}

func TestOptimumIsThatOfAnExhaustiveSearch(t *testing.T) {
	testkit.Property(t, func(r *rapid.T) {
		p, fewest := process(r), rapid.SampledFrom([]int{1, 1, 3}).Draw(r, "fewest")
		b := Budget{float64(rapid.IntRange(24, 160).Draw(r, "budget")), rapid.SampledFrom([]float64{0, 0, 0.5, 7}).Draw(r, "setup")}
		var best []float64 // for each number of replications
		for n := 1; float64(n)*(1+b.Setup) <= b.Total; n++ {
			least := math.Inf(1)
			for all := 1; float64(n)*(float64(all)+b.Setup) <= b.Total; all++ {
				for warmup := range all {
					least = min(least, p.Evaluate(n, warmup, all-warmup).MSE())
				}
			}
			best = append(best, least)
		}
		optimum := testkit.Must(p.Optimize(t.Context(), b, fewest))
		splits := p.Splits(b, optimum)
		testkit.Relative(t, "optimum", optimum.MSE(), slices.Min(best[fewest-1:]), 1e-11)
		if len(splits) != len(best) || optimum.Replications < fewest {
			r.Fatalf("%+v, with %d splits of %d", optimum, len(splits), len(best))
		}
		for i, d := range splits {
			if !(d.MSE() <= best[i]*(1+1e-11)) || d != p.Evaluate(i+1, d.Warmup, d.Length) || float64(i+1)*(float64(d.Warmup+d.Length)+b.Setup) > b.Total {
				r.Fatalf("%+v, where %g is possible", d, best[i])
			}
		}
	})
}

func TestLargeBudgetListsAThousandSplitsWithTheOptimum(t *testing.T) {
	p, b := Process{0.99, 0, 1}, Budget{1e7, 2}
	optimum := testkit.Must(p.Optimize(t.Context(), b, 1))
	splits := p.Splits(b, optimum)
	// From the mean, one step has the least variance there is.
	if optimum.Replications != 3_333_333 || optimum.Length != 1 || len(splits) > 1000 || len(splits) < 990 || !slices.Contains(splits, optimum) || splits[0].Replications != 1 {
		t.Errorf("%+v, among %d splits", optimum, len(splits))
	}
}

func BenchmarkTenMillion(b *testing.B) {
	for name, p := range map[string]Process{
		"light": {0.78, -1, 2}, "heavy": {0.99, -9, 90}, "slow": {0.99999, -1, 1}, "near": {0.99999, 0.03, 1}, "frozen": {1 - 1e-10, 0.5, 1}, "alternating": {-0.9999, 1, 1}, "white": {0, 1, 1},
	} {
		b.Run(name, func(b *testing.B) {
			for budget := (Budget{Total: 1e7}); b.Loop(); {
				p.Splits(budget, testkit.Must(p.Optimize(b.Context(), budget, 1)))
			}
		})
	}
}
