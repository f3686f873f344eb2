package main

import (
	"math"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

var sweepStage = pipeline.Stage[sweepArgs, sweepResult]{
	Name:    "sweep",
	Help:    "Simulates a model's first response with all its parameters multiplied by each of some factors.",
	Version: 1,
	Random:  true,
	Run:     runSweep,
}

type sweepArgs struct {
	Model        models.Model `plumb:"model,required,ref" help:"The model to simulate."`
	Factors      []float64    `plumb:"factors,required" above:"0" help:"The factors by which to multiply the parameters."`
	Replications int          `plumb:"replications" min:"2" default:"1000" help:"The number of replications at each factor."`
}

type sweepResult struct {
	Points *results.Table `plumb:"points" help:"A row for each factor: factor, mean and se."`
}

func runSweep(c *pipeline.Context, a *sweepArgs) (sweepResult, error) {
	n := float64(a.Replications)
	means := make([]float64, len(a.Factors))
	standardErrors := make([]float64, len(a.Factors))
	for i, factor := range a.Factors {
		parameters := a.Model.Inputs().Parameters()
		for j := range parameters {
			parameters[j] *= factor
		}
		batch := models.Batch{Model: a.Model, Parameters: parameters, Stream: models.Stream(c.Stream())}
		values, err := simulate(c, batch, a.Replications)
		if err != nil {
			return sweepResult{}, err
		}
		for _, x := range values {
			means[i] += x / n
		}
		for _, x := range values {
			standardErrors[i] = math.Hypot(standardErrors[i], (x-means[i])/math.Sqrt(n*(n-1)))
		}
	}
	points := results.NewTable(
		results.Numbers("factor", a.Factors),
		results.Numbers("mean", means),
		results.Numbers("se", standardErrors),
	)
	return sweepResult{Points: points}, nil
}

// simulate returns the first response in n replications. Outside a study, the replications
// are spread over the threads and cached, so that asking for more computes only the new ones.
func simulate(c *pipeline.Context, batch models.Batch, n int) ([]float64, error) {
	do := func(r pipeline.Range) ([]float64, error) {
		chunk := batch
		chunk.First, chunk.Count = r.First, r.Count
		rows, err := models.Direct{}.Simulate(c, chunk)
		if err != nil {
			return nil, err
		}
		return rows[0].Responses[0].Values, nil
	}
	if c.Repeated() {
		return do(pipeline.Range{Count: n})
	}
	values := make([]float64, n)
	return values, pipeline.Divide(&pipeline.Divider{Context: c, Noun: "replication"}, pipeline.Work[[]float64]{
		Key:  struct{ FirstResponse models.Batch }{FirstResponse: batch},
		Want: pipeline.Range{Count: n},
		Do:   do,
		Use: func(chunk []float64, first int, part pipeline.Range) error {
			copy(values[part.First:], chunk[part.First-first:][:part.Count])
			return nil
		},
	})
}
