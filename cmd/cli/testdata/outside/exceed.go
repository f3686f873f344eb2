package main

import (
	"math"

	"github.com/plumbsim/plumb/pipeline"
)

var exceedStage = pipeline.Stage[exceedArgs, exceedResult]{
	Name:    "exceed",
	Help:    "Finds the share of a column's values that are above a limit.",
	Version: 1,
	Run:     runExceed,
}

type exceedArgs struct {
	From   pipeline.Tables `plumb:"from,required" help:"The stage that has the table."`
	Table  string          `plumb:"table" default:"\"replications\"" help:"The table's name."`
	Column string          `plumb:"column,required" help:"The column's name."`
	Limit  float64         `plumb:"limit,required" help:"The limit that the values are compared with."`
}

type exceedResult struct {
	Estimate float64 `plumb:"estimate" help:"The share of the values that are above the limit."`
	SE       float64 `plumb:"se" help:"The standard error of the estimate."`
}

func runExceed(c *pipeline.Context, a *exceedArgs) (exceedResult, error) {
	table := a.From[a.Table]
	if table == nil {
		return exceedResult{}, c.Errorf("table", "That stage has no table %q", a.Table)
	}
	column, ok := table.Column(a.Column)
	if !ok {
		return exceedResult{}, c.Errorf("column", "The table has no column %q", a.Column)
	}
	var above, n float64
	for _, x := range column.Floats() {
		if x > a.Limit {
			above++
		}
		if !math.IsNaN(x) {
			n++
		}
	}
	p := above / n
	c.Findf("In %.0f of %.0f rows, %s is above %g", above, n, a.Column, a.Limit)
	return exceedResult{Estimate: p, SE: math.Sqrt(p * (1 - p) / n)}, nil
}
