package compare

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
)

// A pair is the model whose one response is the difference between two others',
// and whose inputs are their uncertain ones. It is also the simulator of its own
// batches, which it passes on as those of the two.
type pair struct {
	sides     [2]models.Model
	inputs    models.Inputs
	places    [2][]int // among those, of each side's own; -1 for an exact one
	response  string
	simulator models.Simulator
	// weights are those of the two sides in the response. positive says that it is known to be so.
	weights  [2]float64
	positive bool
}

func newPair(a, b models.Model, o Options) *pair {
	p := &pair{sides: [2]models.Model{a, b}, response: o.Response, simulator: o.Simulator, weights: [2]float64{1, -1}}
	for side, model := range p.sides {
		for _, input := range model.Inputs() {
			p.places[side] = append(p.places[side], p.place(input, side))
		}
	}
	return p
}

// place finds an input among the first side's, by its name or else as the same fit, or adds it.
func (p *pair) place(input models.NamedInput, side int) int {
	if input.Exact() {
		return -1
	}
	named := func(name string) func(models.NamedInput) bool {
		return func(in models.NamedInput) bool { return in.Name == name && !in.Exact() }
	}
	i := slices.IndexFunc(p.inputs, named(input.Name))
	for j := 0; i < 0 && side == 1 && j < len(p.inputs); j++ {
		if same(p.inputs[j].Input, input.Input) && !slices.Contains(p.places[1], j) && !slices.ContainsFunc(p.sides[1].Inputs(), named(p.inputs[j].Name)) {
			i = j
		}
	}
	if i < 0 {
		i, p.inputs = len(p.inputs), append(p.inputs, input)
	}
	return i
}

func (p *pair) Inputs() models.Inputs       { return p.inputs }
func (p *pair) Responses() []string         { return []string{p.response} }
func (p *pair) Unit(response string) string { return p.sides[0].Unit(response) }

// Bounds implements [models.Bounded]. Unless its sign is known, a difference may have either, whatever its replications show.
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

// sideBatch returns a batch of the pair as one of a side. moved has the pair's inputs at the batch's parameters.
func (p *pair) sideBatch(side int, batch models.Batch, moved models.Inputs) models.Batch {
	own := batch
	own.Model, own.Parameters = p.sides[side], nil
	own.Samples, own.Replace = map[string][]float64{}, map[string]models.Input{}
	for i, input := range own.Model.Inputs() {
		place := p.places[side][i]
		if place < 0 {
			own.Parameters = append(own.Parameters, input.Parameters...)
			continue
		}
		shared := moved[place]
		own.Parameters = append(own.Parameters, shared.Parameters...)
		if sample := batch.Samples[shared.Name]; sample != nil {
			own.Samples[input.Name] = sample
		}
		other, replaced := batch.Replace[shared.Name]
		if replaced && other.Replay != nil {
			other.Replay = &models.Replay{Scale: input.Replay.Scale, Omit: other.Replay.Omit, Only: other.Replay.Only}
		}
		if replaced {
			own.Replace[input.Name] = other
		}
	}
	return own
}

// combine returns the pair's response from those of its sides. It keeps the re-estimates
// only if both made the same draws, as they do when they differ in their staff.
func (p *pair) combine(a, b models.Rows) (rows models.Rows) {
	y := slices.Clone(stat.Complete(models.Terms(p.sides[0], p.response, a.Responses)))
	floats.Scale(p.weights[0], y)
	floats.AddScaled(y, p.weights[1], stat.Complete(models.Terms(p.sides[1], p.response, b.Responses)))
	rows.Responses = models.Columns{{Name: p.response, Values: y}}
	if slices.EqualFunc(a.Estimates, b.Estimates, func(a, b models.Column) bool { return a.Name == b.Name && floats.Same(a.Values, b.Values) }) {
		rows.Estimates = a.Estimates
	}
	return rows
}
