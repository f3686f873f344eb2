package simulators

import (
	"math"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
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
		inputcheck.RefuseProfile(c, "start_from", *from)
		start.From = &models.Input{Family: from.Family, ByMean: from.ByMean, Parameters: from.Parameters}
		if from.Family == models.Empirical {
			start.From.Data = from.Values()
		}
	}
	return start
}
