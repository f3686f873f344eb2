package models

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/testkit"
)

// replayOfCounts returns a replay of days of length 10 in two bins, with a day for each pair of counts.
func replayOfCounts(scale float64, counts ...float64) Input {
	log := &Log{Edges: []float64{0, 4, 10}, Counts: counts}
	for period := range len(counts) / 2 {
		log.Windows = append(log.Windows, Window{Period: period, From: 0, To: 10})
	}
	return Input{
		Family:       Replayed,
		Edges:        log.Edges,
		Log:          log,
		Observations: len(counts) / 2,
		Replay:       &Replay{Scale: scale},
	}
}

// countsBefore returns, for many replays of one period, how many arrivals come before a time.
func countsBefore(t *testing.T, in Input, period int, before float64) (counts []float64) {
	t.Helper()
	replayer := testkit.Must(in.Replayer())
	for i := range 4000 {
		times := replayer.Arrivals(nil, period, Stream(1).Sub(i))
		if !slices.IsSorted(times) {
			t.Fatalf("the arrivals are out of order: %v", times)
		}
		n, _ := slices.BinarySearch(times, before)
		counts = append(counts, float64(n))
	}
	return counts
}

func TestReplayKeepsTheTimesOfALog(t *testing.T) {
	in := replayOfCounts(1, 1, 2, 0, 1)
	in.Log.Times = []float64{3, 5, 9, 6}
	replayer := testkit.Must(in.Replayer())
	for period, want := range [][]float64{{3, 5, 9}, {6}} {
		if got := replayer.Arrivals(nil, period, 1); !slices.Equal(got, want) {
			t.Errorf("period %d has the arrivals %v", period, got)
		}
	}
}

func TestCountsAreSpreadOverTheirBins(t *testing.T) {
	in := replayOfCounts(1, 8, 3, 1, 1)
	if inBin := stat.Describe(countsBefore(t, in, 0, 4)); inBin.Mean != 8 || inBin.Variance != 0 {
		t.Errorf("the first bin has %+v", inBin)
	}
	testkit.Mean(t, "arrivals in the first quarter of a bin", countsBefore(t, in, 0, 1), 2)
}

func TestScaleMultipliesTheArrivals(t *testing.T) {
	// The days are equal, so thinning leaves a binomial count and a scale above 1 adds a Poisson count.
	for scale, variance := range map[float64]float64{0.25: 40 * 0.25 * 0.75, 1.5: 20} {
		in := replayOfCounts(scale, 10, 30, 10, 30)
		counts := countsBefore(t, in, 0, 10)
		testkit.Mean(t, "arrivals", counts, 40*scale)
		for i, count := range counts {
			counts[i] = testkit.Square(count - 40*scale)
		}
		testkit.Mean(t, "variance of the arrivals", counts, variance)
		testkit.Mean(t, "arrivals in the first bin", countsBefore(t, in, 0, 4), 10*scale)
		testkit.Near(t, "the mean process", testkit.Must(in.Process()).Expected(10), 40*scale, 1e-9)
	}
}

func TestAddedArrivalsFollowTheLevelOfTheirDay(t *testing.T) {
	// The variance of the level is (2 * 500^2 - 2000) / (2 * 1000^2) = 0.249,
	// so the busy day's level is (1 + 0.249 * 1500) / 250.
	in := replayOfCounts(2, 0, 500, 0, 1500)
	testkit.Mean(t, "arrivals on the busy day", countsBefore(t, in, 1, 10), 1500+1000*374.5/250)
}

func TestUnobservedPartOfADayIsFilled(t *testing.T) {
	in := replayOfCounts(1, 8, 6, 0, 6)
	in.Log.Windows[1].From = 4
	testkit.Mean(t, "arrivals in the unobserved bin", countsBefore(t, in, 1, 4), 8)
}

func TestEachCycleOfReplicationsHasEveryDayOnce(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		days := rapid.IntRange(2, 60).Draw(t, "days")
		omitted := rapid.IntRange(0, days-1).Draw(t, "omitted")
		first := rapid.IntRange(0, 500).Draw(t, "first")
		offset := rapid.IntRange(-100, 100).Draw(t, "offset")
		in := replayOfCounts(1, make([]float64, 2*days)...)
		in.Replay.Omit = []int{omitted}
		replayer := testkit.Must(in.Replayer())
		seen := make([]int, days)
		for replication := first; replication < first+days; replication++ {
			if replayer.Own(replication) != omitted {
				seen[replayer.Source(replication, offset)]++
			}
		}
		want := slices.Repeat([]int{1}, days)
		want[omitted] = 0
		if !slices.Equal(seen, want) {
			t.Fatalf("the days are replayed %v times", seen)
		}
	})
}

func TestInvalidReplays(t *testing.T) {
	for name, replay := range map[string]*Replay{
		"none":        nil,
		"no scale":    {},
		"infinite":    {Scale: math.Inf(1)},
		"no day left": {Scale: 1, Omit: []int{0, 1}},
		"no such day": {Scale: 1, Only: []int{2}},
	} {
		in := replayOfCounts(1, 1, 1, 1, 1)
		in.Replay = replay
		if _, err := in.Replayer(); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}

func TestPeriodTooLargeForMemoryIsRefused(t *testing.T) {
	for _, c := range []struct {
		scale, count float64
		omit         []int
		want         string // in the error, or empty if there is none
	}{
		{scale: 1, count: maxReplayedArrivals - 1},
		{scale: 1, count: maxReplayedArrivals, want: "Tuesday has 10000001 arrivals, and a replay holds at most"},
		{scale: 0.001, count: 999_999_999, want: "check the counts, exclude that day"},
		{scale: 1000, count: 19_999, want: "Tuesday has 20000000 arrivals at a scale of 1000"},
		{scale: 1, count: 999_999_999, omit: []int{1}},
	} {
		in := replayOfCounts(c.scale, 1, 1, c.count, 1, 1, 1)
		in.Log.Days = []string{"Monday", "Tuesday", "Wednesday"}
		in.Replay.Omit = c.omit
		_, err := in.Replayer()
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: error = %v", c, err)
		}
	}
}
