package simulate

import (
	"context"
	"fmt"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
)

// The limits on a stage's simulation. docs/language.md states them.
const (
	maxRuns = 10_000_000_000 // replications at all its points
	maxHeld = 250_000_000    // numbers in the rows that are asked for at once
)

// CheckRuns refuses a stage that plans too many replications.
func CheckRuns(planned int) error {
	if planned > maxRuns {
		return fmt.Errorf("the stage would run %s, and the limit is %s; lower replications or resamples",
			text.Count(planned, "replication"), text.Int(maxRuns))
	}
	return nil
}

// CheckHeld refuses batches whose rows would fill the memory. A model may be nil, if it is not known yet.
func CheckHeld(batches []models.Batch) error {
	const few = 100_000 // replications, for which counting the columns would only slow a study's repeats
	rows := 0
	for _, b := range batches {
		rows += b.Count
	}
	if rows < few {
		return nil
	}
	held := 0
	for _, b := range batches {
		if b.Model != nil {
			held += b.Count * columnCount(b)
		}
	}
	if held > maxHeld {
		return fmt.Errorf("the replications would hold %s responses and estimates in memory, "+
			"and the limit is %s; lower replications", text.Int(held), text.Int(maxHeld))
	}
	return nil
}

// columnCount returns how many numbers each replication of a batch gives.
func columnCount(b models.Batch) int {
	columns := max(1, len(b.Model.Responses())) + b.Groups
	for _, input := range b.Model.Inputs() {
		if b.Reestimate && !input.Exact() {
			columns += len(input.Parameters)
		}
	}
	return columns
}

// A limitedSimulator applies the limits to what could not be known before the stage ran.
type limitedSimulator struct {
	models.Simulator
	planned int
}

func (l limitedSimulator) Simulate(ctx context.Context, batches ...models.Batch) ([]models.Rows, error) {
	if err := CheckRuns(l.planned); err != nil {
		return nil, err
	}
	if err := CheckHeld(batches); err != nil {
		return nil, err
	}
	return l.Simulator.Simulate(ctx, batches...)
}
