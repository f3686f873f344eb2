package compare

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/observe"
)

// A pair is a model whose one response is the difference between two models, its sides,
// and whose inputs are their uncertain inputs. It is also the simulator of its own
// batches, each of which it passes on as one batch for each side.
type pair struct {
	sides  [2]models.Model
	inputs models.Inputs
	// indices has, for each side, the index in inputs of each of its own inputs, or -1 for an exact one.
	indices   [2][]int
	response  string
	simulator models.Simulator
	// weights has the factor of each side in the response.
	weights [2]float64
	// positive says that the response is known to be positive.
	positive bool
}

func newPair(a, b models.Model, o Options) *pair {
	p := &pair{sides: [2]models.Model{a, b}, response: o.Response, simulator: o.Simulator, weights: [2]float64{1, -1}}
	for side, model := range p.sides {
		for _, input := range model.Inputs() {
			index := p.addInput(input, side)
			p.indices[side] = append(p.indices[side], index)
		}
	}
	return p
}

// addInput returns the index of a side's input among the pair's inputs, or -1 if it is exact. It adds the input
// unless the pair has it already, under the same name or as the same fit under another name.
func (p *pair) addInput(input models.NamedInput, side int) int {
	if input.Exact() {
		return -1
	}
	if i := indexOfUncertain(p.inputs, input.Name); i >= 0 {
		return i
	}
	if side == 1 {
		for i, other := range p.inputs {
			taken := slices.Contains(p.indices[1], i) || indexOfUncertain(p.sides[1].Inputs(), other.Name) >= 0
			if !taken && sameFit(other.Input, input.Input) {
				return i
			}
		}
	}
	p.inputs = append(p.inputs, input)
	return len(p.inputs) - 1
}

// indexOfUncertain returns the index of the uncertain input with a name, or -1.
func indexOfUncertain(inputs models.Inputs, name string) int {
	return slices.IndexFunc(inputs, func(in models.NamedInput) bool { return in.Name == name && !in.Exact() })
}

func (p *pair) replaysLog() bool {
	return slices.ContainsFunc(p.inputs, func(in models.NamedInput) bool { return in.Family == models.Replayed })
}

func (p *pair) Inputs() models.Inputs       { return p.inputs }
func (p *pair) Responses() []string         { return []string{p.response} }
func (p *pair) Unit(response string) string { return p.sides[0].Unit(response) }

// Opaque reports whether either side is [observe.Opaque].
func (p *pair) Opaque() bool { return slices.ContainsFunc(p.sides[:], observe.Opaque) }

// Bounds implements [models.Bounded]. Unless its sign is known, a difference may have either sign,
// whatever its replications show.
func (p *pair) Bounds(string) (least, greatest float64) {
	if p.positive {
		return 0, math.Inf(1)
	}
	return math.Inf(-1), math.Inf(1)
}

func (p *pair) Run(ctx context.Context, batch models.Batch) (models.Rows, error) {
	all, err := p.Simulate(ctx, batch)
	if err != nil {
		return models.Rows{}, err
	}
	return all[0], nil
}

func (p *pair) Simulate(ctx context.Context, batches ...models.Batch) ([]models.Rows, error) {
	var both []models.Batch
	for _, batch := range batches {
		moved, err := p.inputs.At(batch.Parameters)
		if err != nil {
			return nil, err
		}
		both = append(both, p.sideBatch(0, batch, moved), p.sideBatch(1, batch, moved))
	}
	rows, err := p.simulator.Simulate(ctx, both...)
	if err != nil {
		return nil, err
	}
	differences := make([]models.Rows, len(batches))
	for i := range differences {
		differences[i] = p.combine(rows[2*i], rows[2*i+1])
	}
	return differences, nil
}

// sideBatch returns one side's batch for a batch of the pair. moved has the pair's inputs at the batch's parameters.
func (p *pair) sideBatch(side int, batch models.Batch, moved models.Inputs) models.Batch {
	own := batch
	own.Model = p.sides[side]
	own.Parameters = nil
	own.Samples = map[string][]float64{}
	own.Replace = map[string]models.Input{}
	for i, input := range own.Model.Inputs() {
		index := p.indices[side][i]
		if index < 0 {
			own.Parameters = append(own.Parameters, input.Parameters...)
			continue
		}
		shared := moved[index]
		own.Parameters = append(own.Parameters, shared.Parameters...)
		if sample := batch.Samples[shared.Name]; sample != nil {
			own.Samples[input.Name] = sample
		}
		if replacement, ok := batch.Replace[shared.Name]; ok {
			if replay := replacement.Replay; replay != nil { // each side keeps its own scale
				replacement.Replay = &models.Replay{Scale: input.Replay.Scale, Omit: replay.Omit, Only: replay.Only}
			}
			own.Replace[input.Name] = replacement
		}
	}
	return own
}

// combine returns the pair's rows from the rows of its sides. It keeps the re-estimates
// only if both sides made the same draws, as they do when they differ in their staff.
func (p *pair) combine(a, b models.Rows) models.Rows {
	y := slices.Clone(stat.Complete(models.Terms(p.sides[0], p.response, a.Responses)))
	floats.Scale(p.weights[0], y)
	floats.AddScaled(y, p.weights[1], stat.Complete(models.Terms(p.sides[1], p.response, b.Responses)))
	rows := models.Rows{Responses: models.Columns{{Name: p.response, Values: y}}}
	if slices.EqualFunc(a.Estimates, b.Estimates, sameColumn) {
		rows.Estimates = a.Estimates
	}
	return rows
}

func sameColumn(a, b models.Column) bool { return a.Name == b.Name && floats.Same(a.Values, b.Values) }
