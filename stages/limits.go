package stages

import (
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/stages/internal/simulate"
)

// maxRates bounds an arrival process that is not exact, whose covariance has the square of that many entries.
const maxRates = 5000

// maxFormulas bounds those of one model, each of which is looked up among the others.
const maxFormulas = 1000

// checkRuns reports too many replications at so many points, before any stage runs.
func checkRuns(c *pipeline.Checker, points, replications int) {
	if err := simulate.CheckRuns(points * replications); err != nil {
		c.Errorf("replications", "With %s at each of %s, %v", text.Count(replications, "replication"), text.Count(points, "point"), err)
	}
}

// checkHeld reports batches that are too large to be held at once, before any stage runs.
func checkHeld(c *pipeline.Checker, batches ...models.Batch) {
	if err := simulate.CheckHeld(batches); err != nil {
		c.Errorf("replications", "Together, %v", err)
	}
}
