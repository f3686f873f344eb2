package simulators

import (
	"math"

	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/blocks/inputcheck"
)

// startArgs are the arguments of every model that can start from a given state.
type startArgs struct {
	Start *float64      `plumb:"start" help:"The state at time 0: the number present in a queue (by default 0), the value of an ar1 series (by default its mean), or a number that is passed to an external model."`
	From  *models.Input `plumb:"start_from,ref" takes:"a distribution" help:"A distribution, such as an initial_state stage, from which each replication draws its starting state in place of start. A queue rounds the draw down, but not below 0."`
}

// build checks the arguments and returns the start. counted says that the state is a number of customers.
func (a startArgs) build(c *pipeline.Checker, defaultValue float64, counted bool) models.Start {
	start := models.Start{Value: defaultValue}
	if a.Start != nil {
		start.Value = *a.Start
	}
	if counted && !isWholeUpTo(start.Value, 1e7) {
		c.Errorf("start", "start is a number of customers, and must be a whole number from 0 to 10,000,000")
	}
	if c.Given("start") && c.Given("start_from") {
		c.Errorf("start_from", "Give start or start_from, and not both")
	}
	if a.From == nil {
		return start
	}
	if a.From.IsProcess() {
		c.Errorf("start_from", "start_from must be a distribution, not an arrival process")
		return start
	}
	inputcheck.RefuseProfile(c, "start_from", *a.From)
	// The covariance is dropped: error in the starting distribution counts as simulation error, not input error.
	start.From = &models.Input{Family: a.From.Family, ByMean: a.From.ByMean, Parameters: a.From.Parameters}
	if a.From.Family == models.Empirical {
		start.From.Data = a.From.Values()
	}
	return start
}

// isWholeUpTo reports whether x is a whole number from 0 to limit.
func isWholeUpTo(x, limit float64) bool { return x >= 0 && x <= limit && x == math.Trunc(x) }
