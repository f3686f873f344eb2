// Package steady declares the stages that plan the simulation of a steady state: warmup, run_design, initial_state
// and transient.
package steady

import (
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/nominal"
)

// checkPilot checks the argument model of a stage that runs it as a pilot, with a series at least so long.
func checkPilot(c *pipeline.Checker, model models.Model, shortest int) {
	if _, serial := model.(models.Serial); model == nil || serial && !c.Known("model") {
		return
	}
	switch series := models.SeriesOf(model); {
	case series.Length == 0:
		c.Errorf("model", "This model has no series of observations. Use an ar1 model, or a queue or an external model with a length")
	case series.Length < shortest:
		c.Errorf("model", "A pilot needs at least %s, and the model's length is %d", text.Count(shortest, "observation"), series.Length)
	}
}

// pilot returns a model's series for a method to study.
func pilot(c *pipeline.Context, model models.Model, replications int) models.Response {
	return nominal.Run{Model: model}.Response(c, models.SeriesOf(model).Response, replications)
}
