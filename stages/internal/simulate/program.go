package simulate

import (
	"context"
	"slices"

	"github.com/plumbsim/plumb/internal/chunkkey"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/models/external"
	"github.com/plumbsim/plumb/pipeline"
)

// A program is a model that runs a user's simulator outside plumb, as [external.Model] does.
// This file has all that stages do differently for one.
type program interface {
	models.Model
	Examine(ctx context.Context, batch models.Batch, rows models.Rows) (external.Habits, error)
}

func isProgram(model models.Model) bool {
	_, ok := model.(program)
	return ok
}

// ProgramSeed returns the seed that a user's simulator is given for the first replication of a batch.
// ok is false for any other model.
func ProgramSeed(batch models.Batch) (seed int, ok bool) {
	if !isProgram(batch.Model) {
		return 0, false
	}
	return external.Seed(batch.Stream, batch.Point, batch.First), true
}

// maxExamined is the largest number of replications that CheckSeedAndInputUse examines.
const maxExamined = 20

// CheckSeedAndInputUse warns if a user's simulator ignores its seed or its inputs. rows are the batch's results,
// and may be empty. In a study, only each case's first repeat is checked.
func CheckSeedAndInputUse(c *pipeline.Context, batch models.Batch, rows models.Rows) error {
	model, ok := batch.Model.(program)
	if !ok || c.Repeat() > 0 {
		return nil
	}
	batch.Count = maxExamined
	batch.Reestimate = false
	batch.Groups = 0
	hasRows := rows.Responses != nil
	if hasRows {
		batch.Count = min(maxExamined, len(rows.Responses[0].Values))
	}
	key := chunkkey.Shared{Key: struct{ Examine models.Batch }{batch}}
	habits, err := pipeline.Once(c, key, func() (external.Habits, error) {
		if hasRows {
			return model.Examine(c, batch, rows)
		}
		fresh, err := model.Run(c, batch)
		if err != nil {
			return external.Habits{}, err
		}
		return model.Examine(c, batch, fresh)
	})
	if habits.Unseeded {
		c.Warnf("ignores_seed", "The simulator gave other results for the same seed, so no run can be repeated. "+
			"Means, ccd and all standard errors stay right, if its runs are independent; "+
			"but bias, compare, recalibrate, the ends of an interval and gradients by differences "+
			"lose common random numbers, and need far more replications. Draw everything from the seed")
	} else if hasRows && batch.Count == maxExamined && !slices.ContainsFunc(rows.Responses, varies) {
		c.Warnf("ignores_seed", "The simulator gave the same results for every seed. If it is meant to be random, "+
			"its mean is that of one run and every standard error is falsely 0. Draw everything from the seed")
	}
	if habits.Ignored != nil {
		c.Warnf("ignores_input", "No response of %s changed when plumb moved the parameters of %s. "+
			"Then iu and bias find no error from there, intervals are too narrow, and recalibrate cannot use it. "+
			"Take the parameters from each request, or remove an input that the model does not need",
			text.Count(batch.Count, "replication"), text.List(habits.Ignored, "or"))
	}
	return err
}

// varies reports whether any value of a column is above or below its first. A NaN is neither.
func varies(column models.Column) bool {
	return slices.ContainsFunc(column.Values, func(x float64) bool {
		return x < column.Values[0] || x > column.Values[0]
	})
}
