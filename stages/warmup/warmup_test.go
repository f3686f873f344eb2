package warmup

import (
	"context"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/ar1"
	"github.com/plumbsim/plumb/models/queue"
)

// The batch means are 10, 4, 1, 3, 1 and 3, and two values are left over.
//
//	d = 0: (136 - 22^2/6) / 36 = 1.537    d = 2: 4 / 16       = 0.25
//	d = 1: (36 - 12^2/5) / 25  = 0.288    d = 3: (8/3) / 9    = 0.296
func TestMSERWorkedByHand(t *testing.T) {
	series := []float64{
		14, 12, 10, 8, 6, 5, 5, 4, 3, 3, 1, 0, 2, 1, 1,
		3, 3, 3, 3, 3, 0, 0, 5, 0, 0, 1, 2, 3, 4, 5, 99, 99,
	}
	truncation, statistics := MSER(series)
	for d, want := range []float64{(136 - 484.0/6) / 36, 0.288, 0.25, 8.0 / 27} {
		testkit.Near(t, "statistic", statistics[d], want, 1e-14)
	}
	if truncation != 10 || len(statistics) != 4 {
		t.Errorf("truncation = %d among %d choices, want 10 among 4", truncation, len(statistics))
	}
	truncation, _ = MSER(make([]float64, 50))
	if truncation != 0 {
		t.Errorf("truncation of a constant = %d, want 0", truncation)
	}
}

func TestWelchWorkedByHand(t *testing.T) {
	got := Welch([]float64{3, 6, 0, 9, 2, 8, 1}, 2)
	if !slices.Equal(got, []float64{3, 3, 4, 5, 4}) {
		t.Errorf("averages = %v", got)
	}
}

func response(m models.Model, stream int) models.Response {
	return models.Response{Model: m, Simulator: models.Direct{}, Stream: models.Stream(stream)}
}

func TestPilotRecoversAnAR1(t *testing.T) {
	const mean, variance, offset = 1e6, 4, 20
	const length, replications = 2000, 10
	for _, a := range []float64{0.9, 0.3, -0.6} {
		model := ar1.Process{
			Mean:               mean,
			Autocorrelation:    a,
			InnovationVariance: variance * (1 - a*a),
			Start:              models.Start{Value: mean + offset},
			Length:             length,
		}
		// trueSE is the standard error of the mean of n steady observations in every replication.
		trueSE := func(n int) float64 { return math.Sqrt(variance * (1 + a) / (1 - a) / float64(n*replications)) }
		var autocorrelations, variances, offsets, ratios, squaredTs, varianceRatios []float64
		for i := range 60 {
			r := testkit.Must(Run(t.Context(), response(model, i), replications))
			autocorrelations = append(autocorrelations, r.Process.Autocorrelation)
			variances = append(variances, r.Process.Variance)
			offsets = append(offsets, r.Process.Offset)
			ratios = append(ratios, r.Ratio)
			squaredTs = append(squaredTs, testkit.Square((r.Mean-mean)/r.SE))

			kept := length - r.Truncation
			inWholeBlocks := kept - kept%(length/blocks) // the observations that SE comes from
			varianceRatios = append(varianceRatios, testkit.Square(r.SE/trueSE(inWholeBlocks)))
			remainingBias := offset * math.Pow(a, float64(r.Truncation+1)) / (1 - a) / float64(kept)
			testkit.Near(t, "bias after truncation", remainingBias, 0, min(r.SE, trueSE(kept))/2)
			if r.Short || r.Unsettled {
				t.Errorf("at %g, short is %t and unsettled %t", a, r.Short, r.Unsettled)
			}
		}
		testkit.Mean(t, "autocorrelation", autocorrelations, a)
		testkit.Mean(t, "variance", variances, variance)
		testkit.Mean(t, "offset", offsets, offset)
		testkit.Mean(t, "ratio", ratios, 1)
		testkit.Mean(t, "squared t, on 9 degrees of freedom", squaredTs, 9.0/7)
		testkit.Mean(t, "reported over true variance of the mean", varianceRatios, 1)
	}
}

func mm1(load float64, length int) queue.Queue {
	return queue.Queue{
		Arrivals: models.Input{Family: models.Exponential, Parameters: []float64{load}},
		Service:  models.Input{Family: models.Exponential, Parameters: []float64{1}},
		Servers:  queue.Schedule{{Servers: 1}},
		Observe:  queue.Observations{Length: length},
	}
}

// warning names the flag that is set in a result.
func warning(r Result) string {
	switch {
	case r.Unsettled:
		return "unsettled"
	case r.Short:
		return "short"
	case r.Misfit:
		return "misfit"
	}
	return "none"
}

// Each warning is given for nearly all pilots that call for it, and for few that do not.
func TestWarnings(t *testing.T) {
	wave := mm1(0, 4000) // its rate rises and falls, far more slowly than anyone waits
	wave.Arrivals = models.Input{
		Family:     models.PiecewiseConstant,
		Edges:      []float64{0, 2000, 4000},
		Parameters: []float64{0.05, 0.45},
	}
	wave.Observe.Every = 4
	slow := ar1.Process{Autocorrelation: 0.99, InnovationVariance: 1, Length: 300}
	settling := ar1.Process{Autocorrelation: 0.8, InnovationVariance: 1, Start: models.Start{Value: 9}, Length: 1000}
	busy := mm1(0.9, 50_000) // its long-run variance is 1.8 times its AR(1) process's
	for name, c := range map[string]struct {
		model        models.Model
		replications int
		wantOneOf    []string
	}{
		"overloaded":          {mm1(1.1, 2000), 10, []string{"unsettled"}},
		"overloaded, one run": {mm1(1.3, 5000), 1, []string{"unsettled"}},
		"too short":           {mm1(0.9, 200), 10, []string{"short", "unsettled"}},
		"slow, from its mean": {slow, 10, []string{"short"}},
		"busy":                {busy, 40, []string{"misfit"}},
		"a slow wave":         {wave, 10, []string{"misfit", "unsettled"}},
		"AR(1)":               {settling, 5, []string{"none"}},
		"white noise":         {ar1.Process{InnovationVariance: 1, Length: 100}, 1, []string{"none"}},
		"constant":            {ar1.Process{Length: 20}, 2, []string{"none"}},
	} {
		counts := map[string]int{}
		for i := range 20 {
			r := testkit.Must(Run(t.Context(), response(c.model, i), c.replications))
			counts[warning(r)]++
		}
		right := 0
		for _, want := range c.wantOneOf {
			right += counts[want]
		}
		if right < 17 {
			t.Errorf("%s: %v, want at least 17 of %v", name, counts, c.wantOneOf)
		}
	}
}

// heapRecorder is a simulator that records the most memory that is live after any batch.
type heapRecorder struct{ peak uint64 }

func (h *heapRecorder) Simulate(ctx context.Context, batches ...models.Batch) ([]models.Rows, error) {
	rows, err := models.Direct{}.Simulate(ctx, batches...)
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	h.peak = max(h.peak, stats.HeapAlloc)
	return rows, err
}

func TestPilotDoesNotHoldItsObservations(t *testing.T) {
	heap := &heapRecorder{}
	r := models.Response{Model: ar1.Process{InnovationVariance: 1, Length: 20_000}, Simulator: heap}
	testkit.Must(Run(t.Context(), r, 400))
	if heap.peak == 0 || heap.peak > 16<<20 {
		t.Errorf("%d bytes are held, want up to 16 MB of the 64 that all observations would take", heap.peak)
	}
}

func TestCountedStartKeepsTheMean(t *testing.T) {
	const n = 40_000
	for _, states := range [][]float64{{0, 1}, {0, 0, 0, 7}, {3, 5}, {48, 50, 55}, {900, 1000, 1200}, {4, 4}} {
		draws := make([]float64, n)
		testkit.Must(StartFrom(states, true).Distribution()).Sampler().Fill(draws, 1, 0)
		for i, x := range draws {
			draws[i] = math.Floor(x)
		}
		got, want := stat.Describe(draws), stat.Describe(states)
		variance := min(want.Variance, want.Mean*(want.Mean+1)) // at most a geometric's
		testkit.Near(t, "mean", got.Mean, want.Mean, testkit.Sigmas*math.Sqrt(variance/n))
		testkit.Relative(t, "variance", got.Variance, variance, 0.1) // StartFrom matches it only roughly
		if slices.Min(draws) < 0 {
			t.Errorf("%v give a negative state", states)
		}
	}
}

func TestBatchMeansCoverOrSayThatTheyCannot(t *testing.T) {
	run := func(length, stream int) (mean float64, b Batches) {
		p := ar1.Process{Autocorrelation: 0.9, InnovationVariance: 1, Warmup: 100, Length: length}
		batch := models.Batch{Stream: models.Stream(stream), Count: 1, Groups: Groups(length)}
		rows := testkit.Must(p.Run(t.Context(), batch))
		return rows.Responses[0].Values[0], BatchMeans(rows.Series[0].Means)
	}
	const critical = 2.093024 // Student's t, for 95% and 19 degrees of freedom
	covered := make([]float64, 1000)
	onlyShortFlagged := 0
	for i := range covered {
		mean, long := run(6001, i)
		if math.Abs(mean) < critical*long.SE {
			covered[i] = 1
		}
		_, short := run(400, i)
		if short.Short && !long.Short {
			onlyShortFlagged++
		}
	}
	testkit.Mean(t, "coverage", covered, 0.95)
	if onlyShortFlagged < 950 {
		t.Errorf("the short run alone is flagged %d times in 1,000", onlyShortFlagged)
	}
}
