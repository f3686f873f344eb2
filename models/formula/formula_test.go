package formula

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/expr"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
)

func name(text string) expr.Node { return expr.Node{Op: expr.Name, Text: text} }

func TestMeansAndIndependentNoise(t *testing.T) {
	f := Formula{
		In:  models.Inputs{{Name: "x", Input: models.Input{Family: models.Exponential, Parameters: []float64{1}}}},
		Let: []expr.Named{{Name: "a", Node: expr.Node{Op: "+", Args: []expr.Node{name("let.b"), name("param.x.rate")}}}, {Name: "b", Node: name("param.x.mean")}},
		Out: []expr.Named{{Name: "sum", Node: name("let.a")}, {Name: "mean", Node: name("let.b")}}, NoiseVariance: 0.05,
	}
	batch := models.Batch{Parameters: []float64{4}, Stream: 1, Count: 50_000}
	rows := testkit.Must(f.Run(t.Context(), batch)).Responses
	var squares, products []float64
	for i, y := range rows.Get("sum") {
		squares, products = append(squares, testkit.Square(y-4.25)), append(products, (y-4.25)*(rows.Get("mean")[i]-0.25))
	}
	testkit.Mean(t, "mean", rows.Get("sum"), 4.25)
	testkit.Mean(t, "variance", squares, 0.05)
	testkit.Mean(t, "covariance", products, 0)
	batch.First, batch.Count = 70, 3
	if part := testkit.Must(f.Run(t.Context(), batch)).Responses; !slices.Equal(part.Get("sum"), rows.Get("sum")[70:73]) {
		t.Error("rows depend on their batch")
	}
}

func TestUndefinedResponseIsAnError(t *testing.T) {
	f := Formula{
		In:  models.Inputs{{Name: "x", Input: models.Input{Family: models.Normal, Parameters: []float64{-1, 1}}}},
		Out: []expr.Named{{Name: "y", Node: expr.Node{Op: "sqrt", Args: []expr.Node{name("param.x.mean")}}}},
	}
	if _, err := f.Run(t.Context(), models.Batch{Parameters: []float64{-1, 1}, Count: 1}); !strings.Contains(fmt.Sprint(err), "y is undefined where x.mean and x.sd are [-1 1]") {
		t.Errorf("error = %v", err)
	}
}
