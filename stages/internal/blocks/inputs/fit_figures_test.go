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
func TestProductLimit(t *testing.T) {
	if got, want := productLimit([]float64{1, 3, 4}, []float64{2, 4}), []float64{0, 1. / 5, 1 - 4./5*2/3, 1 - 4./5*2/3/2}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("%v, want %v", got, want)
	}
}

// Values at an exponential's own quantiles, -log(1 - p) / rate, lie on the line.
func TestQQPlotOfAPerfectSample(t *testing.T) {
	data := tabulate.Slice(50, func(i int) float64 { return -math.Log(1-(float64(i)+0.5)/50) / 4 })
	r := fitResult{Family: models.Exponential, Input: models.Input{Family: models.Exponential, Parameters: []float64{4}, Data: data, Unit: "m"}}
	qq := drawFit(&fitArgs{Column: "handle", Data: dataset.New([]results.Column{results.Numbers("handle", data)}, nil)}, &r)[1]
	if points := qq.Series[1]; !floats.EqualApprox(points.X, data, 1e-6) || !slices.Equal(points.Y, data) || qq.X.Label != "fitted handle (minutes)" {
		t.Errorf("%s: %v against %v", qq.X.Label, points.Y, points.X)
	}
}
