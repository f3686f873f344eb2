package warmup

import (
	"context"
	"math"
	"runtime"
	"slices"
	"strings"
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
	series := []float64{14, 12, 10, 8, 6, 5, 5, 4, 3, 3, 1, 0, 2, 1, 1, 3, 3, 3, 3, 3, 0, 0, 5, 0, 0, 1, 2, 3, 4, 5, 99, 99}
	truncation, statistics := MSER(series)
	for d, want := range []float64{(136 - 484.0/6) / 36, 0.288, 0.25, 8.0 / 27} {
		testkit.Near(t, "statistic", statistics[d], want, 1e-14)
	}
	if flat, _ := MSER(make([]float64, 50)); truncation != 10 || len(statistics) != 4 || flat != 0 {
		t.Errorf("it discards %d, of %d choices, and %d of a constant", truncation, len(statistics), flat)
	}
}

func TestWelchWorkedByHand(t *testing.T) {
	if got := Welch([]float64{3, 6, 0, 9, 2, 8, 1}, 2); !slices.Equal(got, []float64{3, 3, 4, 5, 4}) {
		t.Errorf("averages = %v", got)
	}
}

func response(m models.Model, stream int) models.Response {
	return models.Response{Model: m, Simulator: models.Direct{}, Stream: models.Stream(stream)}
}

func TestPilotRecoversAnAR1(t *testing.T) {
	for _, a := range []float64{0.9, 0.3, -0.6} {
		model := ar1.Process{Mean: 1e6, Autocorrelation: a, InnovationVariance: 4 * (1 - a*a), Start: models.Start{Value: 1e6 + 20}, Length: 2000}
		var found [5][]float64
		for i := range 60 {
			r := testkit.Must(Run(t.Context(), response(model, i), 10))
			for j, value := range []float64{r.Process.Autocorrelation, r.Process.Variance, r.Process.Offset, r.Ratio, testkit.Square((r.Mean-1e6)/r.SE) * 7 / 9} {
				found[j] = append(found[j], value)
			}
			if bias := 20 * math.Pow(a, float64(r.Truncation+1)) / (1 - a) / float64(2000-r.Truncation); math.Abs(bias) > r.SE/2 || r.Short || r.Unsettled {
				t.Errorf("at %g, %d are discarded; short is %t, and unsettled %t", a, r.Truncation, r.Short, r.Unsettled)
			}
		}
		for j, want := range []float64{a, 4, 20, 1, 1} {
			testkit.Mean(t, []string{"autocorrelation", "variance", "offset", "ratio", "squared t"}[j], found[j], want)
		}
	}
}

func mm1(load float64, length int) queue.Queue {
	rate := func(r float64) models.Input {
		return models.Input{Family: models.Exponential, Parameters: []float64{r}}
	}
	return queue.Queue{Arrivals: rate(load), Service: rate(1), Servers: queue.Schedule{{Servers: 1}}, Observe: queue.Observations{Length: length}}
}

// Each doubt is raised for nearly all pilots that call for it, and for few that do not.
func TestDoubts(t *testing.T) {
	wave := mm1(0, 4000) // whose rate rises and falls, far more slowly than anyone waits
	wave.Arrivals = models.Input{Family: models.PiecewiseConstant, Edges: []float64{0, 2000, 4000}, Parameters: []float64{0.05, 0.45}}
	wave.Observe.Every = 4
	for name, c := range map[string]struct {
		model        models.Model
		replications int
		want         string
	}{
		"overloaded":          {mm1(1.1, 2000), 10, "unsettled"},
		"overloaded, one run": {mm1(1.3, 5000), 1, "unsettled"},
		"too short":           {mm1(0.9, 200), 10, "short or unsettled"},
		"slow, from its mean": {ar1.Process{Autocorrelation: 0.99, InnovationVariance: 1, Length: 300}, 10, "short"},
		"busy":                {mm1(0.9, 50_000), 40, "misfit"}, // whose long-run variance is 1.8 times that of its AR(1)
		"a slow wave":         {wave, 10, "misfit or unsettled"},
		"AR(1)":               {ar1.Process{Autocorrelation: 0.8, InnovationVariance: 1, Start: models.Start{Value: 9}, Length: 1000}, 5, "none"},
		"white noise":         {ar1.Process{InnovationVariance: 1, Length: 100}, 1, "none"},
		"constant":            {ar1.Process{Length: 20}, 2, "none"},
	} {
		seen := map[string]int{}
		for i := range 20 {
			r, doubt := testkit.Must(Run(t.Context(), response(c.model, i), c.replications)), "none"
			for word, raised := range map[string]bool{"unsettled": r.Unsettled, "short": r.Short, "misfit": r.Misfit} {
				if raised {
					doubt = word
				}
			}
			seen[doubt]++
			if strings.Contains(c.want, doubt) {
				seen["right"]++
			}
		}
		if seen["right"] < 17 {
			t.Errorf("%s: %v, want %s", name, seen, c.want)
		}
	}
}

// watcher notes the most memory that is live after any batch.
type watcher struct{ most *uint64 }

func (w watcher) Simulate(ctx context.Context, batches ...models.Batch) ([]models.Rows, error) {
	rows, err := models.Direct{}.Simulate(ctx, batches...)
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	*w.most = max(*w.most, stats.HeapAlloc)
	return rows, err
}

func TestPilotDoesNotHoldItsObservations(t *testing.T) {
	var most uint64
	r := models.Response{Model: ar1.Process{InnovationVariance: 1, Length: 20_000}, Simulator: watcher{&most}}
	testkit.Must(Run(t.Context(), r, 400))
	if most > 16<<20 {
		t.Errorf("%d MB are held, of the 64 that all observations would take", most>>20)
	}
}

func TestCountedStartKeepsTheMean(t *testing.T) {
	for _, states := range [][]float64{{0, 1}, {0, 0, 0, 7}, {3, 5}, {48, 50, 55}, {900, 1000, 1200}, {4, 4}} {
		draws, want := make([]float64, 40_000), stat.Describe(states)
		testkit.Must(StartFrom(states, true).Distribution()).Sampler().Fill(draws, 1, 0)
		for i, x := range draws {
			draws[i] = math.Floor(x)
		}
		testkit.Near(t, "state", stat.Describe(draws).Mean, want.Mean, testkit.Sigmas*math.Sqrt(want.Variance/40_000))
		if got := stat.Describe(draws).Variance; slices.Min(draws) < 0 || math.Abs(got-min(want.Variance, want.Mean*(want.Mean+1))) > 0.1*want.Variance {
			t.Errorf("%v give the variance %g", states, got)
		}
	}
}

func TestBatchMeansCoverOrSayThatTheyCannot(t *testing.T) {
	run := func(length, stream int) (miss float64, b Batches) {
		p := ar1.Process{Autocorrelation: 0.9, InnovationVariance: 1, Warmup: 100, Length: length}
		rows := testkit.Must(p.Run(t.Context(), models.Batch{Stream: models.Stream(stream), Count: 1, Groups: Groups(length)}))
		return rows.Responses[0].Values[0], BatchMeans(rows.Series[0].Means)
	}
	covered, doubted := make([]float64, 1000), 0
	for i := range covered {
		miss, b := run(6001, i)
		if math.Abs(miss) < 2.093024*b.SE { // Student's, for 19 degrees of freedom
			covered[i] = 1
		}
		if _, short := run(400, i); short.Short && !b.Short {
			doubted++
		}
	}
	testkit.Mean(t, "coverage", covered, 0.95)
	if doubted < 950 {
		t.Errorf("the short run alone is doubted %d times in 1,000", doubted)
	}
}
