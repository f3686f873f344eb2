package iu_test

import (
	"context"
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/fit"
	"github.com/plumbsim/plumb/stages/iu"
)

// A square is a model without noise, whose response is the square of its input's mean.
type square struct{ Time models.Input }

func (s square) Inputs() models.Inputs { return models.Inputs{{Name: "time", Input: s.Time}} }
func (square) Responses() []string     { return []string{"y"} }
func (square) Unit(string) string      { return "" }

func (square) Run(_ context.Context, b models.Batch) (models.Rows, error) {
	y := slices.Repeat([]float64{b.Parameters[0] * b.Parameters[0]}, b.Count)
	return models.Rows{Responses: models.Columns{{Name: "y", Values: y}}}, nil
}

// A mean t = 3 from m = 100 values has the variance t² / m, and its square has
// the slope 2t. So the input variance is 4t⁴ / m.
func ExampleTaylor() {
	ctx := context.Background()
	data := slices.Repeat([]float64{1, 5}, 50)
	fitted, err := fit.Fit(data, fit.Options{Family: models.Exponential, ByMean: true})
	if err != nil {
		panic(err)
	}
	y := models.Response{Name: "y", Model: square{fitted.Input}, Simulator: models.Direct{}, Stream: 1}
	nominal := models.Batch{Model: y.Model, Parameters: y.Model.Inputs().Parameters(), Stream: 2, Count: 10}
	rows, err := y.Simulator.Simulate(ctx, nominal)
	if err != nil {
		panic(err)
	}
	input, err := iu.Taylor(ctx, y, rows[0], iu.Options{Step: 0.5, Replications: 10})
	if err != nil {
		panic(err)
	}
	fmt.Printf("slope %.2f, variance %.2f\n", input.Gradient[0], input.Total.Variance)
	// Output: slope 6.00, variance 3.24
}
