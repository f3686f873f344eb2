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
	response  string
	simulator models.Simulator
}

func newPair(a, b models.Model, o Options) *pair {
	p := &pair{sides: [2]models.Model{a, b}, response: o.Response, simulator: o.Simulator}
	for _, input := range slices.Concat(a.Inputs(), b.Inputs()) {
		if !input.Exact() && index(p.inputs, input.Name) < 0 {
			p.inputs = append(p.inputs, input)
		}
	}
	return p
}

func index(inputs models.Inputs, name string) int {
	return slices.IndexFunc(inputs, func(in models.NamedInput) bool { return in.Name == name })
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
		for _, side := range p.sides {
			own := batch
			own.Model, own.Parameters, own.Samples = side, nil, map[string][]float64{}
			for _, input := range side.Inputs() {
				if sample, ok := batch.Samples[input.Name]; ok && !input.Exact() {
					own.Samples[input.Name] = sample
				}
				if !input.Exact() {
					input = moved[index(moved, input.Name)]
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
	if slices.EqualFunc(a.Estimates, b.Estimates, func(a, b models.Column) bool { return a.Name == b.Name && slices.Equal(a.Values, b.Values) }) {
		rows.Estimates = a.Estimates
	}
	return rows
}
