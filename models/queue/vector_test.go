package queue

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/internal/vector"
)

// forEachLevel calls f with each set of instructions that this processor has, the portable code first.
func forEachLevel(f func(vector.Level)) {
	defer func(level vector.Level) { vector.Active = level }(vector.Active)
	for level := vector.Portable; level <= vector.Supported(); level++ {
		vector.Active = level
		f(level)
	}
}

func sameBits(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

// drawDuration returns a random distribution with about the given mean. The shapes are few,
// since each needs a table. A gamma's shape of 0.2 leaves cells without a cubic.
func drawDuration(t *rapid.T, mean float64) models.Input {
	return rapid.SampledFrom([]models.Input{
		exponential(1 / mean),
		constant(mean),
		{Family: models.Gamma, Parameters: []float64{0.2, mean / 0.2}},
		{Family: models.Lognormal, Parameters: []float64{math.Log(mean) - 0.5, 1}},
		{Family: models.Weibull, Parameters: []float64{2, mean}},
		{Family: models.Normal, Parameters: []float64{mean, mean}},
		{Family: models.Empirical, Data: []float64{0, mean / 2, mean, 2.5 * mean}},
	}).Draw(t, "duration")
}

// drawQueue returns a random queue of some thousand customers, with a load near its number of servers.
func drawQueue(t *rapid.T) Queue {
	const horizon = 100
	size := rapid.SampledFrom([]int{1, 2, 5, 24, 25, 40, maxVectorServers, 400}).Draw(t, "size")
	rates := rapid.SliceOfN(rapid.Float64Range(2, 18), 4, 4).Draw(t, "rates")
	q := Queue{
		Arrivals: piecewise(floats.Span(make([]float64, 5), 0, horizon), rates...),
		Service:  drawDuration(t, float64(size)/10),
		Warmup:   rapid.SampledFrom([]float64{0, 7}).Draw(t, "warm-up"),
	}
	switch rapid.IntRange(0, 3).Draw(t, "arrivals") {
	case 0:
		q.Arrivals.Family, q.Arrivals.Cyclic = models.Spline, true
	case 1:
		q.Arrivals, q.Horizon = drawDuration(t, 0.1), horizon
	}
	if rapid.Bool().Draw(t, "impatient") {
		q.Patience = new(drawDuration(t, 1))
	}
	from := 0.0
	for range rapid.IntRange(0, 6).Draw(t, "changes") {
		q.Servers = append(q.Servers, Shift{From: from, Servers: rapid.IntRange(0, size+size/2).Draw(t, "servers")})
		from += float64(rapid.IntRange(1, 15).Draw(t, "length"))
	}
	q.Servers = append(q.Servers, Shift{From: from, Servers: size})
	if q.Service.Parameters != nil && q.Service.Family != models.Constant {
		uncertain(&q.Service)
	}
	return q
}

func TestVectorCodeGivesTheBitsOfThePortableCode(t *testing.T) {
	if vector.Supported() == vector.Portable {
		t.Skip("this processor or build has only the portable code")
	}
	testkit.Property(t, func(t *rapid.T) {
		q := drawQueue(t)
		batch := newBatch(q, 3)
		batch.Stream = models.Stream(rapid.Uint64().Draw(t, "stream"))
		batch.Reestimate = true
		var want models.Columns
		forEachLevel(func(level vector.Level) {
			rows := testkit.Must(q.Run(t.Context(), batch))
			events := testkit.Must(q.Events(t.Context(), batch))
			got := slices.Concat(rows.Responses, rows.Estimates, events.Columns)
			if level == vector.Portable {
				want = got
			}
			for i, column := range got {
				if !slices.EqualFunc(column.Values, want[i].Values, sameBits) {
					t.Fatalf("at level %d, %s differs from the portable code's, for %+v", level, column.Name, q)
				}
			}
		})
	})
}

// The general discipline keeps the services in progress in a heap, and shares no code with the recursion.
func TestRecursionAgreesWithTheGeneralDiscipline(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		q := drawQueue(t)
		want := q
		want.Capacity = math.MaxInt32
		wantEvents := testkit.Must(want.Events(t.Context(), newBatch(want, 1)))
		forEachLevel(func(level vector.Level) {
			events := testkit.Must(q.Events(t.Context(), newBatch(q, 1)))
			sameStarts := slices.EqualFunc(events.Columns.Get("start"), wantEvents.Columns.Get("start"), nearlyEqual)
			if !sameStarts || !slices.Equal(events.Labels, wantEvents.Labels) {
				t.Fatalf("at level %d, the starts differ from the general discipline's, for %+v", level, q)
			}
		})
	})
}

func TestProfileAppliesTheFactorOfEachArrival(t *testing.T) {
	profile := &models.Profile{Edges: []float64{0, 1, 2.5, 6}, Factors: []float64{2, 3, 5}}
	testkit.Property(t, func(t *rapid.T) {
		var arrivals, draws []float64
		for _, halves := range rapid.SliceOf(rapid.IntRange(0, 60)).Draw(t, "arrivals") {
			arrivals = append(arrivals, float64(halves)/2)
			draws = append(draws, 1)
		}
		slices.Sort(arrivals)
		applyProfile(profile, draws, arrivals)
		for i, arrival := range arrivals {
			if draws[i] != profile.At(arrival) {
				t.Fatalf("the factor at %g is %g, want %g", arrival, draws[i], profile.At(arrival))
			}
		}
	})
}
