package external

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/models"
)

// Habits are the ways in which a program breaks the protocol without any one reply showing it.
type Habits struct {
	// Unseeded says that a seed gave other responses the second time.
	Unseeded bool
	// Ignored names the uncertain inputs that changed no response when they were moved.
	Ignored []string
}

const (
	// seedChecks is the number of replications that are run again to see whether a seed decides its responses.
	seedChecks = 3
	// inputChecks is the number of replications that an input must leave unchanged to count as ignored.
	inputChecks = 20
)

// Examine looks for habits, at the cost of a few replications. rows are the first rows of a batch at the estimates.
func (m Model) Examine(ctx context.Context, batch models.Batch, rows models.Rows) (h Habits, err error) {
	batch.Reestimate = false
	batch.Groups = 0
	h.Unseeded, err = m.differs(ctx, batch, rows, 0, seedChecks)
	if err != nil {
		return h, fmt.Errorf("in plumb's own probe of whether a seed gives the same responses again: %w", err)
	}
	if h.Unseeded {
		return h, nil
	}
	for i, input := range m.In {
		moved, ok := m.moveInput(batch, i)
		if !ok {
			continue
		}
		// One replication is enough for most inputs.
		used, err := m.differs(ctx, moved, rows, 0, 1)
		if !used && err == nil {
			used, err = m.differs(ctx, moved, rows, 1, inputChecks)
		}
		if err != nil {
			return h, fmt.Errorf("in plumb's own probe of whether the simulator uses %s: %w", input.Name, err)
		}
		if !used {
			h.Ignored = append(h.Ignored, input.Name)
		}
	}
	return h, nil
}

// differs runs the replications in [from, to) again, as far as rows has them, and reports whether any response
// changes. It runs them backward, so that a generator which is seeded only once gives other numbers.
func (m Model) differs(ctx context.Context, batch models.Batch, rows models.Rows, from, to int) (bool, error) {
	to = min(to, len(rows.Responses[0].Values))
	if from >= to {
		return false, nil
	}
	var backward []int
	for i := to - 1; i >= from; i-- {
		backward = append(backward, i)
	}
	again, err := m.run(ctx, batch, backward)
	if err != nil {
		return false, err
	}
	for _, column := range again.Responses {
		slices.Reverse(column.Values)
		if !floats.Same(column.Values, rows.Responses.Get(column.Name)[from:to]) {
			return true, nil
		}
	}
	return false, nil
}

// moveInput returns a batch with input i about as far from its estimate as a method would take it.
// ok is false if the input is exact, or cannot be moved.
func (m Model) moveInput(batch models.Batch, i int) (_ models.Batch, ok bool) {
	input := m.In[i]
	switch input.Family {
	case models.Empirical:
		values := input.Values()
		batch.Samples = map[string][]float64{input.Name: values[len(values)/10+1:]}
		return batch, !input.Exact() && values[0] < values[len(values)-1]
	case models.Replayed:
		input.Replay = &models.Replay{Scale: 1.2 * input.Replay.Scale}
		batch.Replace = map[string]models.Input{input.Name: input.Input}
		return batch, true
	}
	batch.Parameters = slices.Clone(batch.Parameters)
	own := batch.Parameters[len(m.In[:i].Parameters()):]
	for j, row := range input.Covariance {
		own[j] += 2 * math.Sqrt(row[j])
		ok = ok || row[j] > 0
	}
	if input.Family == models.Triangular {
		own[1] = min(max(own[1], own[0]), own[2])
	}
	_, err := m.In.At(batch.Parameters)
	return batch, ok && err == nil
}
