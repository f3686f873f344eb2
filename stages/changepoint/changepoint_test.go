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

func binsOf(counts, exposure []float64) models.Log {
	log := models.Log{Edges: []float64{0}, Counts: counts}
	for i, length := range exposure {
		log.Edges = append(log.Edges, log.Edges[i]+length)
	}
	log.Windows = []models.Window{{To: slices.Max(log.Edges)}}
	return log
}

func coal(t *testing.T) models.Log {
	var counts []float64
	for _, year := range testkit.Reference(t, "arrivals/coal_annual.csv") {
		counts = append(counts, year.Number("disasters"))
	}
	return binsOf(counts, slices.Repeat([]float64{1}, len(counts)))
}

// The expected values in the tests on the coal data are from an independent program in NumPy.
func TestCoalDisastersChangeOnceByTheTest(t *testing.T) {
	splits, more := Segment(coal(t), Options{Size: 0.05})
	if len(splits) != 1 || more || 1850+splits[0].At != 1891 {
		t.Fatalf("splits = %+v, want one after 1891", splits)
	}
	testkit.Near(t, "statistic", splits[0].Statistic, 69.9883, 5e-5)
	testkit.Near(t, "p-value", splits[0].PValue, 1.245e-5, 5e-9)
	input := testkit.Must(Rates(coal(t), Edges(coal(t), []int{splits[0].At}), dispersion.Poisson))
	if !slices.Equal(input.Parameters, []float64{127.0 / 41, 64.0 / 71}) || !slices.Equal(input.Edges, []float64{0, 41, 112}) {
		t.Errorf("rates %v on %v", input.Parameters, input.Edges)
	}
	testkit.Relative(t, "variance", input.Covariance[1][1], 64.0/71/71, 1e-15)
}

func TestCoalDisastersChangeFourTimesBySchwarz(t *testing.T) {
	splits, _ := Segment(coal(t), Options{Schwarz: true})
	want := []struct{ year, statistic float64 }{{1891, 69.9883}, {1947, 10.9911}, {1929, 6.7593}, {1914, 3.9960}}
	if len(splits) != len(want) {
		t.Fatalf("splits = %+v", splits)
	}
	for i, s := range splits {
		testkit.Near(t, "year", float64(1850+s.At), want[i].year, 0)
		testkit.Near(t, "statistic", s.Statistic, want[i].statistic, 5e-5)
	}
	// The formula at L = 10.9911 for the 71 years from 1892. The reference prints 0.0836, which 72 would give.
	testkit.Near(t, "second p-value", splits[1].PValue, 0.083534, 2e-6)
}

func TestLargestRatioGoesFirst(t *testing.T) {
	// After the split in the middle, the right half has the larger step.
	bins := binsOf([]float64{100, 100, 200, 200, 5000, 5000, 8000, 8000}, slices.Repeat([]float64{1}, 8))
	for most, want := range map[int][]int{1: nil, 2: {4}, 3: {4, 6}, 4: {4, 6, 2}, 9: {4, 6, 2}} {
		splits, more := Segment(bins, Options{Size: 0.05, MaxIntervals: most})
		var cuts []int
		for _, s := range splits {
			cuts = append(cuts, s.At)
		}
		if !slices.Equal(cuts, want) || more != (most < 4) {
			t.Errorf("at most %d intervals: cuts %v, more %t; want %v", most, cuts, more, want)
		}
	}
}

func TestTwoBinsAndEmptyBinsAreNotSplit(t *testing.T) {
	for _, bins := range []models.Log{binsOf([]float64{0, 1e6}, []float64{1, 1}), binsOf([]float64{0, 0, 0, 0}, []float64{1, 1, 1, 1})} {
		if splits, _ := Segment(bins, Options{Schwarz: true}); splits != nil {
			t.Errorf("%v is split: %+v", bins.Counts, splits)
		}
	}
}

func TestBinsCountByTheirExposure(t *testing.T) {
	splits, _ := Segment(binsOf([]float64{10, 30, 40}, []float64{1, 3, 1}), Options{Schwarz: true})
	if len(splits) != 1 || splits[0].At != 2 {
		t.Fatalf("splits = %+v", splits)
	}
	testkit.Relative(t, "statistic", splits[0].Statistic, 2*(40*math.Log(10)+40*math.Log(40)-80*math.Log(16)), 1e-12)

	testkit.Property(t, func(t *rapid.T) {
		var counts, exposure []float64
		for _, length := range rapid.SliceOfN(rapid.IntRange(1, 500), 1, 50).Draw(t, "exposure") {
			counts, exposure = append(counts, float64(70*length)), append(exposure, float64(length))
		}
		if splits, _ := Segment(binsOf(counts, exposure), Options{Schwarz: true}); splits != nil {
			t.Fatalf("a constant rate is split: %+v", splits)
		}
	})
}

func TestUnobservedBinsAreClosedIntervals(t *testing.T) {
	log := binsOf([]float64{0, 50, 50, 50, 0, 50, 50, 900, 0}, slices.Repeat([]float64{1}, 9))
	log.Windows = []models.Window{{From: 1, To: 4}, {From: 5, To: 8}}
	if splits, more := Segment(log, Options{Schwarz: true, MaxIntervals: 2}); splits != nil || !more {
		t.Errorf("two stretches and at most two intervals give %+v", splits)
	}
	splits, _ := Segment(log, Options{Schwarz: true})
	input := testkit.Must(Rates(log, Edges(log, []int{splits[0].At}), dispersion.Poisson))
	if len(splits) != 1 || !slices.Equal(input.Edges, []float64{0, 1, 4, 5, 7, 8, 9}) || !slices.Equal(input.Parameters, []float64{0, 50, 0, 50, 900, 0}) || input.Covariance[2][2] != 0 {
		t.Errorf("splits %+v give %+v", splits, input)
	}
}
