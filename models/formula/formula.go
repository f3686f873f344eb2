// Package formula is the model whose expected responses are known functions of
// its inputs' parameters. Methods are judged on it, because the true answer is known.
package formula

import (
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/plumbsim/plumb/internal/expr"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
)

// A Formula gives each response's expression, plus independent normal noise.
// Expressions refer to param.INPUT.NAME and let.NAME.
type Formula struct {
	In            models.Inputs
	Let, Out      []expr.Named
	NoiseVariance float64
}

// Inputs implements [models.Model].
func (f Formula) Inputs() models.Inputs { return f.In }

// Unit implements [models.Model].
func (Formula) Unit(string) string { return "" }

// Responses implements [models.Model].
func (f Formula) Responses() []string {
	names := make([]string, len(f.Out))
	for i, out := range f.Out {
		names[i] = out.Name
	}
	return names
}

// Run implements [models.Model]. The expressions are evaluated once for the
// batch, so a replication costs only its noise.
func (f Formula) Run(ctx context.Context, batch models.Batch) (models.Rows, error) {
	if err := ctx.Err(); err != nil {
		return models.Rows{}, err
	}
	inputs, err := batch.Inputs(f)
	if err != nil {
		return models.Rows{}, err
	}
	means, err := f.Evaluate(inputs)
	if err != nil {
		return models.Rows{}, err
	}
	var noise models.Sampler
	if f.NoiseVariance > 0 {
		normal := models.Input{Family: models.Normal, Parameters: []float64{0, math.Sqrt(f.NoiseVariance)}}
		law, err := normal.Distribution()
		if err != nil {
			return models.Rows{}, err
		}
		noise = law.Sampler()
	}
	rows := models.Rows{Responses: models.NewColumns(f.Responses(), batch.Count)}
	for i, column := range rows.Responses {
		if math.IsNaN(means[i]) {
			return rows, fmt.Errorf("%s is undefined where %s are %v; guard it with a condition",
				column.Name, text.List(inputs.Labels(), "and"), batch.Parameters)
		}
		// A replication needs one number, so one stream serves them all.
		if f.NoiseVariance > 0 {
			noise.Fill(column.Values, batch.Stream.Sub(batch.Point).Sub(-1-i), batch.First)
		}
		for j := range column.Values {
			column.Values[j] += means[i]
		}
	}
	return rows, nil
}

// Evaluate returns the expected responses at the given inputs, with NaN for one
// that is undefined. It fails for an unknown name, a wrong type or a cycle.
func (f Formula) Evaluate(inputs models.Inputs) ([]float64, error) {
	p, _ := programs.Get().(*program)
	if p == nil || !p.isFor(f, inputs) {
		var err error
		if p, err = compile(f, inputs); err != nil {
			return nil, err
		}
	}
	defer programs.Put(p)
	return p.run(inputs), nil
}

// programs holds the programs that ran last. A method evaluates one formula at many
// parameters in succession, and compiling it takes twenty times as long as running it.
var programs sync.Pool
