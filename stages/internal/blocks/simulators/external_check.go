package simulators

import (
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/external"
	"github.com/plumbsim/plumb/pipeline"
)

// examined is as many replications as are run for no other purpose than an examination.
const examined = 20

// CheckSeedAndInputUse warns if a user's simulator ignores its seed or its inputs. rows are the batch's results,
// and may be empty. In a study, only each case's first repeat is checked.
func CheckSeedAndInputUse(c *pipeline.Context, batch models.Batch, rows models.Rows) error {
	model, ok := batch.Model.(external.Model)
	if !ok || c.Repeat() > 0 {
		return nil
	}
	batch.Count, batch.Reestimate, batch.Groups = examined, false, 0
	if rows.Responses != nil {
		batch.Count = min(examined, len(rows.Responses[0].Values))
	}
	habits, err := pipeline.Once(c, struct{ Examine models.Batch }{batch}, func() (_ external.Habits, err error) {
		own := rows
		if own.Responses == nil {
			if own, err = model.Run(c, batch); err != nil {
				return external.Habits{}, err
			}
		}
		return model.Examine(c, batch, own)
	})
	varies := func(column models.Column) bool {
		return slices.ContainsFunc(column.Values, func(x float64) bool { return x < column.Values[0] || x > column.Values[0] })
	}
	if habits.Unseeded {
		c.Warnf("ignores_seed", "The simulator gave other results for the same seed, so no run can be repeated. Means, ccd and all standard errors stay right, if its runs are independent; "+
			"but bias, compare, recalibrate, the ends of an interval and gradients by differences lose common random numbers, and need far more replications. Draw everything from the seed")
	} else if batch.Count == examined && rows.Responses != nil && !slices.ContainsFunc(rows.Responses, varies) {
		c.Warnf("ignores_seed", "The simulator gave the same results for every seed. If it is meant to be random, its mean is that of one run and every standard error is falsely 0. Draw everything from the seed")
	}
	if habits.Ignored != nil {
		c.Warnf("ignores_input", "No response of %s changed when plumb moved the parameters of %s. Then iu and bias find no error from there, intervals are too narrow, "+
			"and recalibrate cannot use it. Take the parameters from each request, or remove an input that the model does not need",
			text.Count(batch.Count, "replication"), text.List(habits.Ignored, "or"))
	}
	return err
}
