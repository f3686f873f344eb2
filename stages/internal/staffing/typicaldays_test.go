package staffing

import (
	"math"
	"slices"
	"testing"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

// replayOf returns a replay of days of two hours, with the given counts in each hour.
func replayOf(scale float64, counts ...float64) models.Input {
	log := &models.Log{Edges: []float64{0, 60, 120}, Counts: counts}
	for day := range len(counts) / 2 {
		log.Windows = append(log.Windows, models.Window{Period: day, From: 0, To: 120})
	}
	return models.Input{Family: models.Replayed, Log: log, Replay: &models.Replay{Scale: scale}}
}

func TestStandInKeepsTheMeanRateAndNotTheAccidents(t *testing.T) {
	// Whichever day a busy hour fell on, the stand-in is the same.
	first := newTypicalDays(replayOf(2, 90, 30, 30, 90, 60, 60), 60).estimate()
	second := newTypicalDays(replayOf(2, 60, 60, 60, 60, 60, 60), 60).estimate()
	if want := []float64{2, 2, 0}; !slices.Equal(first.Parameters, want) || !slices.Equal(second.Parameters, want) {
		t.Errorf("the rates and the busyness are %v and %v, want %v", first.Parameters, second.Parameters, want)
	}
}

// Each of 40 days has 100 or 140 arrivals in both hours. So the mean level has a relative variance
// of (1/6)^2 / 39, and Student's distribution makes that 39/37 times as large.
func TestDrawsOfAStandInVaryAsTheMeanOfTheDaysDoes(t *testing.T) {
	days := newTypicalDays(replayOf(1, slices.Repeat([]float64{100, 100, 140, 140}, 20)...), 60)
	squares := make([]float64, 4000)
	for i := range squares {
		rates := days.draw(models.Stream(i)).Rates()
		squares[i] = testkit.Square(math.Log((rates[0] + rates[1]) / 4))
	}
	testkit.Mean(t, "the squared error of the level", squares, 1.0/36/37)
	if se := stat.Describe(squares).SE(); se > 0.05/36/37 {
		t.Errorf("the standard error of %g is too large to tell", se)
	}
}

func TestDispersionWithinDays(t *testing.T) {
	// All four counts are 20 from the 50 expected, so Pearson's statistic is 4 * 400 / 50 on 1 degree of freedom.
	testkit.Near(t, "dispersion", dispersionWithinDays(*replayOf(1, 70, 30, 30, 70).Log), 32, 1e-9)
	testkit.Near(t, "dispersion", dispersionWithinDays(*replayOf(1, 70, 30, 140, 60).Log), 1, 1e-9)
}
