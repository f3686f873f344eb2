package external

import (
	"context"
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// Habits are the ways in which a program breaks the protocol without any one reply showing it.
type Habits struct {
	// Unseeded says that a seed gave other responses the second time.
	Unseeded bool
	// Ignored names the uncertain inputs that changed no response when they were moved.
	Ignored []string
}

// An input must change nothing in a few replications, and then in many, to count as ignored.
const few, many = 3, 20

// Examine looks for habits, at the cost of a few replications. rows are the first of a batch at the estimates.
func (m Model) Examine(ctx context.Context, batch models.Batch, rows models.Rows) (h Habits, err error) {
	batch.Reestimate, batch.Groups = false, 0
	n := len(rows.Responses[0].Values)
	differs := func(b models.Batch, from, to int) bool {
		var backward []int // so that a generator which is seeded only once gives itself away
		for i := min(to, n) - 1; i >= from; i-- {
			backward = append(backward, i)
		}
		if err != nil || backward == nil {
			return false
		}
		var again models.Rows
		again, err = m.run(ctx, b, backward)
		return slices.ContainsFunc(again.Responses, func(column models.Column) bool {
			slices.Reverse(column.Values)
			return !slices.EqualFunc(column.Values, rows.Responses.Get(column.Name)[from:min(to, n)], same)
		})
	}
	h.Unseeded = differs(batch, 0, few)
	if h.Unseeded {
		return h, err
	}
	for i, input := range m.In {
		if other, ok := m.move(batch, i); ok && !differs(other, 0, 1) && !differs(other, 1, many) {
			h.Ignored = append(h.Ignored, input.Name)
		}
	}
	return h, err
}

func same(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

// move returns a batch with one uncertain input about as far off as a method would take it.
func (m Model) move(batch models.Batch, i int) (_ models.Batch, ok bool) {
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
		own[j], ok = own[j]+2*math.Sqrt(row[j]), ok || row[j] > 0
	}
	_, err := m.In.At(batch.Parameters)
	return batch, ok && err == nil
}
