package budget_test

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/budget"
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

// A mean of 3 from 100 values has the standard error 0.3, so the interval of
// its square has the ends (3 ± 1.96 × 0.3)².
func ExampleNew() {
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
	mean, sd := stat.MeanStdDev(rows[0].Responses.Get("y"), nil)
	known := budget.Errors{Mean: mean, SE: sd / math.Sqrt(10), N: 10, Input: input}
	interval, err := budget.New(ctx, y, known, budget.Options{Level: 0.95, Replications: 10})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.2f to %.2f\n", interval.Low, interval.High)
	// Output: 5.82 to 12.87
}
