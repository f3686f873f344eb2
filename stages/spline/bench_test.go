package spline

import (
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/testmodel"
)

func BenchmarkSearch(b *testing.B) {
	truth := models.Input{
		Family:     models.PiecewiseLinear,
		Edges:      []float64{0, 6, 10, 24},
		Parameters: []float64{0, 0, 120, 20},
	}
	log := testmodel.Log(truth, 20, 1)
	for b.Loop() {
		testkit.Must(Cubic(b.Context(), log, Options{Spans: 48, Cyclic: true}))
	}
}
