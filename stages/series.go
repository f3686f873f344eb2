package stages

import (
	"math"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
)

// startArgs are the arguments of every model that can start from a given state.
type startArgs struct {
	Start *float64      `plumb:"start" help:"The state at the start: for a queue the number present, by default 0; for ar1 the value, by default the mean; for an external model a number that it is passed."`
	From  *models.Input `plumb:"start_from,ref" help:"In place of that, a distribution from which each replication draws its own, such as an initial_state stage. A queue rounds it down, but not below 0."`
}

func (a startArgs) build(c *pipeline.Checker, usual float64, counted bool) models.Start {
	start := models.Start{Value: usual}
	if a.Start != nil {
		start.Value = *a.Start
	}
	if counted && (start.Value < 0 || start.Value != math.Trunc(start.Value) || start.Value > 1e7) {
		c.Errorf("start", "start is a number of customers, and must be a whole number from 0 to 10,000,000")
	}
	if c.Given("start") && c.Given("start_from") {
		c.Errorf("start_from", "Give start or start_from, and not both")
	}
	if from := a.From; from != nil && from.IsProcess() {
		c.Errorf("start_from", "start_from must be a distribution, not an arrival process")
	} else if from != nil { // its error is one of simulation, and not of the inputs
		refuseProfile(c, "start_from", *from)
		start.From = &models.Input{Family: from.Family, ByMean: from.ByMean, Parameters: from.Parameters}
		if from.Family == models.Empirical {
			start.From.Data = from.Values()
		}
	}
	return start
}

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
	return nominalRun{Model: model}.response(c, models.SeriesOf(model).Response, replications)
}
