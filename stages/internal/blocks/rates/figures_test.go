package rates

import (
	"slices"
	"testing"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/results"
)

// Two days in hours, observed from 06:00 to 18:00, with 12 and 24 arrivals before noon and 6 and 6 after.
func TestObservedRatesAreCountsOverExposure(t *testing.T) {
	log := models.Log{
		Unit:    "h",
		Edges:   []float64{0, 6, 12, 18, 24},
		Counts:  []float64{0, 12, 6, 0, 0, 24, 6, 0},
		Windows: []models.Window{{Period: 0, From: 6, To: 18}, {Period: 1, From: 6, To: 18}},
	}
	figure := drawRate(log, periodOf(log), 0.95, results.Series{}, []float64{12})[0]

	observed := figure.Series[0]
	if want := []float64{9 * 60, 15 * 60}; !slices.Equal(observed.X, want) {
		t.Errorf("the rates are at the minutes %v, want %v", observed.X, want)
	}
	if want := []float64{3, 1}; !slices.Equal(observed.Y, want) {
		t.Errorf("the rates are %v, want %v", observed.Y, want)
	}
	if change := figure.Series[2].X[0]; change != 12*60 {
		t.Errorf("the change point is at minute %v, want noon", change)
	}
	if want := "arrivals per hour"; figure.Y.Label != want {
		t.Errorf("the axis is labeled %q, want %q", figure.Y.Label, want)
	}
}
