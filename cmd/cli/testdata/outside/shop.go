package main

import (
	"context"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
)

var shopModel = pipeline.Model[shopArgs, shop]{
	Name:    "shop",
	Help:    "A day's jobs, each with a penalty of the square of its duration.",
	Version: 1,
	Build: func(_ *pipeline.Checker, a *shopArgs) shop {
		return shop{Duration: a.Duration, Jobs: a.Jobs}
	},
}

type shopArgs struct {
	Duration models.Input `plumb:"duration,required,ref" help:"The distribution of one job's duration."`
	Jobs     int          `plumb:"jobs" min:"1" default:"10" help:"The jobs in a day."`
}

type shop struct {
	Duration models.Input
	Jobs     int
}

func (s shop) Inputs() models.Inputs { return models.Inputs{{Name: "duration", Input: s.Duration}} }
func (shop) Responses() []string     { return []string{"penalty"} }
func (shop) Unit(string) string      { return "" }

func (s shop) Run(ctx context.Context, batch models.Batch) (models.Rows, error) {
	inputs, err := batch.Inputs(s) // at the batch's parameters, which methods move
	if err != nil {
		return models.Rows{}, err
	}
	duration, err := inputs[0].Distribution()
	if err != nil {
		return models.Rows{}, err
	}
	sampler, draws := duration.Sampler(), make([]float64, s.Jobs)
	rows := models.Rows{Responses: models.NewColumns(s.Responses(), batch.Count)}
	for i := range batch.Count {
		sampler.Fill(draws, batch.Replication(i).Sub(0), 0)
		for _, x := range draws {
			rows.Responses[0].Values[i] += x * x
		}
	}
	return rows, ctx.Err()
}
