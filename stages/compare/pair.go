package compare

import (
	"context"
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
}

func newPair(a, b models.Model, o Options) *pair {
	p := &pair{sides: [2]models.Model{a, b}, response: o.Response, simulator: o.Simulator}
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
		for s, side := range p.sides {
			own := batch
			own.Model, own.Parameters, own.Samples = side, nil, map[string][]float64{}
			for i, input := range side.Inputs() {
				if place := p.places[s][i]; place >= 0 {
					if input.Parameters = moved[place].Parameters; batch.Samples[moved[place].Name] != nil {
						own.Samples[input.Name] = batch.Samples[moved[place].Name]
					}
				}
				own.Parameters = append(own.Parameters, input.Parameters...)
			}
			both = append(both, own)
		}
	}
	rows, err := p.simulator.Simulate(ctx, both...)
	if err != nil {
		return nil, err
	}
	differences := make([]models.Rows, len(batches))
	for i := range differences {
		differences[i] = p.subtract(rows[2*i], rows[2*i+1])
	}
	return differences, nil
}

// subtract keeps the re-estimates only if both sides made the same draws, as
// they do when they differ in their staff.
func (p *pair) subtract(a, b models.Rows) (rows models.Rows) {
	y := slices.Clone(stat.Complete(a.Responses.Get(p.response)))
	floats.Sub(y, stat.Complete(b.Responses.Get(p.response)))
	rows.Responses = models.Columns{{Name: p.response, Values: y}}
	if slices.EqualFunc(a.Estimates, b.Estimates, func(a, b models.Column) bool { return a.Name == b.Name && floats.Same(a.Values, b.Values) }) {
		rows.Estimates = a.Estimates
	}
	return rows
}
