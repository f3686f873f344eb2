// Package formula is the model whose expected responses are known functions of
// its inputs' parameters. Methods are judged on it, because the true answer is known.
package formula

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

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
	e := evaluation{formula: f, inputs: inputs, values: map[string]expr.Value{}}
	for _, let := range f.Let { // including any that no response uses
		if _, err := e.resolve("let." + let.Name); err != nil {
			return nil, err
		}
	}
	means := make([]float64, len(f.Out))
	for i, out := range f.Out {
		value, err := e.evaluate(out.Node)
		if err != nil {
			return nil, err
		}
		means[i] = value.Number(0)
	}
	return means, nil
}

// An evaluation computes each let of a formula once, when it is first needed.
type evaluation struct {
	formula Formula
	inputs  models.Inputs
	values  map[string]expr.Value
	path    []string // the lets that are being evaluated, outermost first
}

func (e *evaluation) evaluate(n expr.Node) (expr.Value, error) {
	value, err := expr.Compile(n, e.resolve)
	if err != nil {
		return value, err
	}
	if value.Type != expr.Numeric && value.Type != expr.Truth {
		return value, fmt.Errorf("a formula must give a number or a boolean, and one gives %s", value.Type)
	}
	return constant(value.Type, value.Number(0)), nil
}

func constant(t expr.Type, x float64) expr.Value {
	return expr.Value{Type: t, Number: func(int) float64 { return x }}
}

// resolve returns the value of a let or a parameter.
func (e *evaluation) resolve(name string) (value expr.Value, err error) {
	if value, ok := e.values[name]; ok {
		return value, nil
	}
	i := slices.IndexFunc(e.formula.Let, func(let expr.Named) bool { return "let."+let.Name == name })
	if i < 0 {
		return e.parameter(name)
	}
	if first := slices.Index(e.path, name); first >= 0 {
		return value, fmt.Errorf("each of these needs the next: %s -> %s", strings.Join(e.path[first:], " -> "), name)
	}
	e.path = append(e.path, name)
	e.values[name], err = e.evaluate(e.formula.Let[i].Node)
	e.path = e.path[:len(e.path)-1]
	return e.values[name], err
}

// parameter finds param.INPUT.NAME. An exponential has both a rate and a mean.
func (e *evaluation) parameter(name string) (expr.Value, error) {
	var known []string
	for _, input := range e.inputs {
		names, values := input.Names(), input.Parameters
		if input.Family == models.Exponential {
			other := "mean"
			if input.ByMean {
				other = "rate"
			}
			names = append(names, other)
			values = []float64{values[0], 1 / values[0]}
		}
		for i, parameter := range names {
			fullName := "param." + input.Name + "." + parameter
			if fullName == name {
				return constant(expr.Numeric, values[i]), nil
			}
			known = append(known, fullName)
		}
	}
	for _, let := range e.formula.Let {
		known = append(known, "let."+let.Name)
	}
	return expr.Value{}, fmt.Errorf("there is no %s.%s", name, text.Choices(name, "names", known))
}
