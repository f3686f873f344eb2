package inputs

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
)

// By hand: 1 of 5 ends at 1, one is censored at 2, then 1 of 3 ends at 3, and 1 of 2 at 4, where another is censored.
func TestKaplanMeier(t *testing.T) {
	got := kaplanMeier([]float64{1, 3, 4}, []float64{2, 4})
	want := []float64{0, 1. / 5, 1 - 4./5*2/3, 1 - 4./5*2/3/2}
	if !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("the cumulative probabilities are %v, want %v", got, want)
	}
}

// Values at an exponential's own quantiles, -log(1 - p) / rate, lie on the line.
func TestQQPlotOfAPerfectSample(t *testing.T) {
	const n, rate = 50, 4
	data := tabulate.Slice(n, func(i int) float64 { return -math.Log(1-(float64(i)+0.5)/n) / rate })
	args := fitArgs{Column: "handle", Data: dataset.New([]results.Column{results.Numbers("handle", data)}, nil)}
	result := fitResult{
		Family: models.Exponential,
		Input:  models.Input{Family: models.Exponential, Parameters: []float64{rate}, Data: data, Unit: "m"},
	}
	qq := drawFit(&args, &result)[1]

	points := qq.Series[1]
	if !floats.EqualApprox(points.X, data, 1e-6) {
		t.Errorf("the fitted quantiles are %v, want %v", points.X, data)
	}
	if !slices.Equal(points.Y, data) {
		t.Errorf("the observed quantiles are %v, want %v", points.Y, data)
	}
	if want := "fitted handle (minutes)"; qq.X.Label != want {
		t.Errorf("the axis is labeled %q, want %q", qq.X.Label, want)
	}
}
