package formula

import (
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/expr"
	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/internal/modeltest"
)

func name(text string) expr.Node { return expr.Node{Op: expr.Name, Text: text} }

// twoResponses has the responses sum, which is the mean plus the rate of an exponential, and mean.
var twoResponses = Formula{
	In: models.Inputs{{Name: "x", Input: models.Input{Family: models.Exponential, Parameters: []float64{1}}}},
	Let: []expr.Named{
		{Name: "a", Node: expr.Node{Op: "+", Args: []expr.Node{name("let.b"), name("param.x.rate")}}},
		{Name: "b", Node: name("param.x.mean")},
	},
	Out:           []expr.Named{{Name: "sum", Node: name("let.a")}, {Name: "mean", Node: name("let.b")}},
	NoiseVariance: 0.05,
}

func TestModelContract(t *testing.T) {
	modeltest.Run(t.Context(), t, twoResponses)
}

func TestMeansAndIndependentNoise(t *testing.T) {
	batch := models.Batch{Parameters: []float64{4}, Stream: 1, Count: 50_000}
	rows := testkit.Must(twoResponses.Run(t.Context(), batch)).Responses
	sums, means := rows.Get("sum"), rows.Get("mean")
	var squares, products []float64
	for i := range sums {
		squares = append(squares, testkit.Square(sums[i]-4.25))
		products = append(products, (sums[i]-4.25)*(means[i]-0.25))
	}
	testkit.Mean(t, "mean", sums, 4.25)
	testkit.Mean(t, "variance", squares, 0.05)
	testkit.Mean(t, "covariance", products, 0)
}

func TestUndefinedResponseIsAnError(t *testing.T) {
	f := Formula{
		In:  models.Inputs{{Name: "x", Input: models.Input{Family: models.Normal, Parameters: []float64{-1, 1}}}},
		Out: []expr.Named{{Name: "y", Node: expr.Node{Op: "sqrt", Args: []expr.Node{name("param.x.mean")}}}},
	}
	_, err := f.Run(t.Context(), models.Batch{Parameters: []float64{-1, 1}, Count: 1})
	if err == nil || !strings.Contains(err.Error(), "y is undefined where x.mean and x.sd are [-1 1]") {
		t.Errorf("error = %v", err)
	}
}

// A compiled formula is used again, which must not hide a change to the formula or to its inputs.
func TestEvaluateFollowsEveryChange(t *testing.T) {
	operands := []expr.Node{name("param.x.rate"), {Op: expr.Number, Number: 1}}
	f := Formula{Out: []expr.Named{{Name: "y", Node: expr.Node{Op: "+", Args: operands}}}}
	inputs := models.Inputs{{Name: "x", Input: models.Input{Family: models.Exponential, Parameters: []float64{2}}}}
	check := func(what string, want float64) {
		t.Helper()
		testkit.Near(t, what, testkit.Must(f.Evaluate(inputs))[0], want, 0)
	}
	check("at first", 3)
	inputs[0].Parameters = []float64{4}
	check("with another parameter", 5)
	inputs[0].ByMean = true
	check("with the mean as the parameter", 1.25)
	operands[1].Number = 2
	check("with another constant", 2.25)
	inputs[0].Name = "z"
	if _, err := f.Evaluate(inputs); err == nil {
		t.Error("the formula still finds an input that has been renamed")
	}
}
