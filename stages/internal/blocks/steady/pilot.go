// Package steady declares the stages that plan the simulation of a steady state: warmup, run_design, initial_state
// and transient.
package steady

import (
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/nominal"
)

// checkPilot reports a model argument that has no series of at least minLength observations to run as a pilot.
func checkPilot(c *pipeline.Checker, model models.Model, minLength int) {
	_, serial := model.(models.Serial)
	if model == nil || serial && !c.Known("model") {
		return
	}
	series := models.SeriesOf(model)
	switch {
	case series.Length == 0:
		c.Errorf("model", "This model has no series of observations. "+
			"Use an ar1 model, or a queue or an external model with a length")
	case series.Length < minLength:
		c.Errorf("model", "A pilot needs at least %s, and the model's length is %d",
			text.Count(minLength, "observation"), series.Length)
	}
}

// pilotResponse returns the response of a model's series, for a method to study.
func pilotResponse(c *pipeline.Context, model models.Model, replications int) models.Response {
	return nominal.Run{Model: model}.Response(c, models.SeriesOf(model).Response, replications)
}
