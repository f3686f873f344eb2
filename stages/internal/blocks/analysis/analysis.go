// Package analysis declares the stages that measure and correct the error that fitted inputs cause in a model's
// responses.
package analysis

import (
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/simulate"
)

// checkRuns reports, before any stage runs, if the replications at all points together are over the limit.
func checkRuns(c *pipeline.Checker, points, replications int) {
	if err := simulate.CheckRuns(points * replications); err != nil {
		c.Errorf("replications", "With %s at each of %s, %v",
			text.Count(replications, "replication"), text.Count(points, "point"), err)
	}
}

// warnOfHeld names the parameters that a method could not move.
func warnOfHeld(c *pipeline.Context, held []string) {
	if len(held) > 0 {
		c.Warnf("held_parameter", "Held %s at the estimate, which is too near a bound: within three standard "+
			"deviations of zero, or a triangular's mode at an end. "+
			"That matters only if the response depends on it; more data or a longer interval would free it",
			text.List(held, "and"))
	}
}

func inputNames(inputs models.Inputs) []string {
	return tabulate.Slice(len(inputs), func(i int) string { return inputs[i].Name })
}

// parameterColumns returns a column for each label, with point(i) in row i.
func parameterColumns(labels []string, n int, point func(i int) []float64) []results.Column {
	return tabulate.Slice(len(labels), func(j int) results.Column {
		return tabulate.Numbers(labels[j], n, func(i int) float64 { return point(i)[j] })
	})
}
