package bias_test

import (
	"context"
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/bias"
	"github.com/plumbsim/plumb/stages/fit"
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

// A mean t = 3 from m = 100 values is unbiased, but its square is too large by
// its variance, t² / m.
func ExampleTaylor() {
	data := slices.Repeat([]float64{1, 5}, 50)
	fitted, err := fit.Fit(data, fit.Options{Family: models.Exponential, ByMean: true})
	if err != nil {
		panic(err)
	}
	y := models.Response{Name: "y", Model: square{fitted.Input}, Simulator: models.Direct{}, Stream: 1}
	const step, replications = 1.8, 10
	found, err := bias.Taylor(context.Background(), y, step, replications)
	if err != nil {
		panic(err)
	}
	fmt.Printf("bias %.4f\n", found.Bias.Mean)
	// Output: bias 0.0900
}
