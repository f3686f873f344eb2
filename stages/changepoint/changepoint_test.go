package changepoint

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/dispersion"
)

// newLog returns one day with the given counts, in bins of the given lengths.
func newLog(counts, lengths []float64) models.Log {
	log := models.Log{Edges: []float64{0}, Counts: counts}
	for i, length := range lengths {
		log.Edges = append(log.Edges, log.Edges[i]+length)
	}
	log.Windows = []models.Window{{To: slices.Max(log.Edges)}}
	return log
}

// unitLog returns one day with the given counts, in bins of length 1.
func unitLog(counts ...float64) models.Log {
	return newLog(counts, slices.Repeat([]float64{1}, len(counts)))
}

// coalLog returns the yearly coal-mining disasters from 1851 on. The expected
// values for them are from experiments/reference/programs/arrivals_coal.py.
func coalLog(t *testing.T) models.Log {
	var counts []float64
	for _, year := range testkit.Reference(t, "arrivals/coal_annual.csv") {
		counts = append(counts, year.Number("disasters"))
	}
	return unitLog(counts...)
}

func checkRates(t *testing.T, got models.Input, edges, rates []float64) {
	t.Helper()
	if !slices.Equal(got.Edges, edges) || !slices.Equal(got.Parameters, rates) {
		t.Errorf("rates %v between %v, want %v between %v", got.Parameters, got.Edges, rates, edges)
	}
}

func TestCoalDisastersChangeOnceByTheTest(t *testing.T) {
	log := coalLog(t)
	splits, more := Segment(log, Options{Size: 0.05})
	if len(splits) != 1 || more || 1850+splits[0].At != 1891 {
		t.Fatalf("splits = %+v, want one after 1891", splits)
	}
	testkit.Near(t, "statistic", splits[0].Statistic, 69.9883, 5e-5)
	testkit.Near(t, "p-value", splits[0].PValue, 1.245e-5, 5e-9)
	input := testkit.Must(Rates(log, Edges(log, []int{splits[0].At}), dispersion.Poisson))
	checkRates(t, input, []float64{0, 41, 112}, []float64{127.0 / 41, 64.0 / 71})
	testkit.Relative(t, "variance", input.Covariance[1][1], 64.0/71/71, 1e-15)
}

func TestCoalDisastersChangeFourTimesBySchwarz(t *testing.T) {
	splits, _ := Segment(coalLog(t), Options{Schwarz: true})
	want := []struct{ year, statistic float64 }{{1891, 69.9883}, {1947, 10.9911}, {1929, 6.7593}, {1914, 3.9960}}
	if len(splits) != len(want) {
		t.Fatalf("splits = %+v", splits)
	}
	for i, s := range splits {
		testkit.Near(t, "year", float64(1850+s.At), want[i].year, 0)
		testkit.Near(t, "statistic", s.Statistic, want[i].statistic, 5e-5)
	}
	testkit.Near(t, "second p-value", splits[1].PValue, 0.083534, 2e-6)
}

func TestLargestRatioGoesFirst(t *testing.T) {
	// After the split in the middle, the right half has the larger step.
	log := unitLog(100, 100, 200, 200, 5000, 5000, 8000, 8000)
	for limit, want := range map[int][]int{1: nil, 2: {4}, 3: {4, 6}, 4: {4, 6, 2}, 9: {4, 6, 2}} {
		splits, more := Segment(log, Options{Size: 0.05, MaxIntervals: limit})
		var cuts []int
		for _, s := range splits {
			cuts = append(cuts, s.At)
		}
		if !slices.Equal(cuts, want) || more != (limit < 4) {
			t.Errorf("at most %d intervals: cuts %v, more %t; want %v", limit, cuts, more, want)
		}
	}
}

func TestTwoBinsAndEmptyBinsAreNotSplit(t *testing.T) {
	for _, log := range []models.Log{unitLog(0, 1e6), unitLog(0, 0, 0, 0)} {
		splits, _ := Segment(log, Options{Schwarz: true})
		if splits != nil {
			t.Errorf("%v is split: %+v", log.Counts, splits)
		}
	}
}

func TestBinsCountByTheirExposure(t *testing.T) {
	splits, _ := Segment(newLog([]float64{10, 30, 40}, []float64{1, 3, 1}), Options{Schwarz: true})
	if len(splits) != 1 || splits[0].At != 2 {
		t.Fatalf("splits = %+v", splits)
	}
	testkit.Relative(t, "statistic", splits[0].Statistic, 2*(40*math.Log(10)+40*math.Log(40)-80*math.Log(16)), 1e-12)
}

func TestConstantRateIsNotSplit(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		var counts, lengths []float64
		for _, length := range rapid.SliceOfN(rapid.IntRange(1, 500), 1, 50).Draw(t, "lengths") {
			counts = append(counts, float64(70*length))
			lengths = append(lengths, float64(length))
		}
		splits, _ := Segment(newLog(counts, lengths), Options{Schwarz: true})
		if splits != nil {
			t.Fatalf("splits = %+v", splits)
		}
	})
}

func TestUnobservedBinsAreClosedIntervals(t *testing.T) {
	log := unitLog(0, 50, 50, 50, 0, 50, 50, 900, 0)
	log.Windows = []models.Window{{From: 1, To: 4}, {From: 5, To: 8}}
	splits, more := Segment(log, Options{Schwarz: true, MaxIntervals: 2})
	if splits != nil || !more {
		t.Errorf("two stretches and at most two intervals give %+v", splits)
	}
	splits, _ = Segment(log, Options{Schwarz: true})
	if len(splits) != 1 {
		t.Fatalf("splits = %+v, want one", splits)
	}
	input := testkit.Must(Rates(log, Edges(log, []int{splits[0].At}), dispersion.Poisson))
	checkRates(t, input, []float64{0, 1, 4, 5, 7, 8, 9}, []float64{0, 50, 0, 50, 900, 0})
	testkit.Near(t, "variance of a closed interval", input.Covariance[2][2], 0, 0)
}
