package ar1

import (
	"testing"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/internal/modeltest"
)

func TestModelContract(t *testing.T) {
	modeltest.Run(t.Context(), t, Process{
		Mean:               3,
		Autocorrelation:    0.8,
		InnovationVariance: 2,
		Start:              models.Start{From: &models.Input{Family: models.Normal, Parameters: []float64{0, 1}}},
		Warmup:             20,
		Length:             300, // more than one block of draws
	})
}
