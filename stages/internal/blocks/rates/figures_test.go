package rates

import (
	"slices"
	"testing"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/results"
)

// Two days in hours, observed from 06:00 to 18:00, with 12 and 24 arrivals before noon and 6 and 6 after.
func TestObservedRatesAreCountsOverExposure(t *testing.T) {
	log := models.Log{Unit: "h", Edges: []float64{0, 6, 12, 18, 24}, Counts: []float64{0, 12, 6, 0, 0, 24, 6, 0}, Windows: []models.Window{{Period: 0, From: 6, To: 18}, {Period: 1, From: 6, To: 18}}}
	f := drawRate(log, models.Input{Edges: log.Edges, Unit: "h"}, 0.95, results.Series{}, []float64{12})[0]
	if seen := f.Series[0]; !slices.Equal(seen.X, []float64{540, 900}) || !slices.Equal(seen.Y, []float64{3, 1}) || f.Series[2].X[0] != 720 || f.Y.Label != "arrivals per hour" {
		t.Errorf("%s: %v at %v, with a change at %v", f.Y.Label, seen.Y, seen.X, f.Series[2].X)
	}
}
