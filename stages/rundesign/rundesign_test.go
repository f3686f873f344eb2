package rundesign

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

// directSum returns a design's error by adding up the weight that each step's noise has in the mean.
func directSum(p Process, replications, warmup, length int) Design {
	d := Design{Replications: replications, Warmup: warmup, Length: length}
	a := p.Autocorrelation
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

func drawProcess(t *rapid.T) Process {
	specialAutocorrelations := rapid.SampledFrom([]float64{0, 0.9, 0.99, 1 - 1e-5, 1 - 1e-11, -0.99})
	specialOffsets := rapid.SampledFrom([]float64{0, 0.1, 0.3, 100})
	return Process{
		Autocorrelation: rapid.OneOf(rapid.Float64Range(-0.999, 0.999), specialAutocorrelations).Draw(t, "a"),
		Offset:          rapid.OneOf(rapid.Float64Range(-4, 4), specialOffsets).Draw(t, "offset"),
		Variance:        rapid.SampledFrom([]float64{0, 0.2, 1, 1, 9}).Draw(t, "variance"),
	}
}

func TestErrorMatchesADirectSum(t *testing.T) {
	testkit.Property(t, func(r *rapid.T) {
		p := drawProcess(r)
		warmup := rapid.IntRange(0, 300).Draw(r, "warmup")
		length := rapid.IntRange(1, 3000).Draw(r, "length")
		got := p.Evaluate(3, warmup, length)
		want := directSum(p, 3, warmup, length)
		testkit.Near(t, "bias", got.Bias, want.Bias, 1e-12*math.Abs(p.Offset))
		testkit.Relative(t, "variance", got.Variance, want.Variance, 1e-8)
	})
}

func affordable(b Budget, replications, observations int) bool {
	return float64(replications)*(float64(observations)+b.Setup) <= b.Total
}

// exhaustiveSearch returns the least mean squared error for one replication, for two, and so on.
func exhaustiveSearch(p Process, b Budget) (best []float64) {
	for n := 1; affordable(b, n, 1); n++ {
		least := math.Inf(1)
		for observations := 1; affordable(b, n, observations); observations++ {
			for warmup := range observations {
				least = min(least, p.Evaluate(n, warmup, observations-warmup).MSE())
			}
		}
		best = append(best, least)
	}
	return best
}

func TestOptimumMatchesAnExhaustiveSearch(t *testing.T) {
	testkit.Property(t, func(r *rapid.T) {
		p := drawProcess(r)
		minReplications := rapid.SampledFrom([]int{1, 1, 3}).Draw(r, "minReplications")
		b := Budget{
			Total: float64(rapid.IntRange(24, 160).Draw(r, "budget")),
			Setup: rapid.SampledFrom([]float64{0, 0, 0.5, 7}).Draw(r, "setup"),
		}
		best := exhaustiveSearch(p, b)
		optimum := testkit.Must(p.Optimize(t.Context(), b, minReplications))
		splits := p.Splits(b, optimum)
		testkit.Relative(t, "optimum", optimum.MSE(), slices.Min(best[minReplications-1:]), 1e-11)
		if len(splits) != len(best) || optimum.Replications < minReplications {
			r.Fatalf("%+v, with %d splits of %d", optimum, len(splits), len(best))
		}
		for i, d := range splits {
			optimal := d.MSE() <= best[i]*(1+1e-11)
			consistent := d == p.Evaluate(i+1, d.Warmup, d.Length)
			if !optimal || !consistent || !affordable(b, i+1, d.Warmup+d.Length) {
				r.Fatalf("%+v, where %g is possible", d, best[i])
			}
		}
	})
}

func TestLargeBudgetListsAThousandSplitsWithTheOptimum(t *testing.T) {
	p := Process{Autocorrelation: 0.99, Variance: 1}
	b := Budget{Total: 1e7, Setup: 2}
	optimum := testkit.Must(p.Optimize(t.Context(), b, 1))
	// From a start at the mean, a run of one step has the least variance.
	if optimum.Replications != 3_333_333 || optimum.Length != 1 {
		t.Errorf("optimum = %+v, want 3,333,333 runs of one step", optimum)
	}
	splits := p.Splits(b, optimum)
	if len(splits) < 990 || len(splits) > 1000 {
		t.Fatalf("%d splits, want 990 to 1,000", len(splits))
	}
	if splits[0].Replications != 1 || !slices.Contains(splits, optimum) {
		t.Error("the splits must start at one replication, and include the optimum")
	}
}

func BenchmarkTenMillion(b *testing.B) {
	budget := Budget{Total: 1e7}
	for name, p := range map[string]Process{
		"light":       {Autocorrelation: 0.78, Offset: -1, Variance: 2},
		"heavy":       {Autocorrelation: 0.99, Offset: -9, Variance: 90},
		"slow":        {Autocorrelation: 0.99999, Offset: -1, Variance: 1},
		"near":        {Autocorrelation: 0.99999, Offset: 0.03, Variance: 1},
		"frozen":      {Autocorrelation: 1 - 1e-10, Offset: 0.5, Variance: 1},
		"alternating": {Autocorrelation: -0.9999, Offset: 1, Variance: 1},
		"white":       {Autocorrelation: 0, Offset: 1, Variance: 1},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				p.Splits(budget, testkit.Must(p.Optimize(b.Context(), budget, 1)))
			}
		})
	}
}
