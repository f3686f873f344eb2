package observe

import (
	"context"
	"fmt"

	"github.com/plumbsim/plumb/models"
)

// Probe returns a response whose failures say that they happened in a run that plumb chose to make, and what
// for. The response's name follows purpose, as in "the slopes of". A later purpose replaces an earlier one.
func Probe(r models.Response, purpose string) models.Response {
	if earlier, ok := r.Simulator.(probe); ok {
		r.Simulator = earlier.simulator
	}
	r.Simulator = probe{simulator: r.Simulator, purpose: purpose, response: r.Name}
	return r
}

// A probe is a simulator that adds its purpose to the errors of another.
type probe struct {
	simulator         models.Simulator
	purpose, response string
}

func (p probe) Simulate(ctx context.Context, batches ...models.Batch) ([]models.Rows, error) {
	rows, err := p.simulator.Simulate(ctx, batches...)
	if err != nil && ctx.Err() == nil {
		err = explain(p, err)
	}
	return rows, err
}

// explain adds the purpose to an error, if the simulator is a probe.
func explain(simulator models.Simulator, err error) error {
	if p, ok := simulator.(probe); ok {
		return fmt.Errorf("in plumb's own probe of %s %s: %w", p.purpose, p.response, err)
	}
	return err
}

// Opaque reports whether plumb cannot see a model's draws, and has only the model's word for its re-estimates.
func Opaque(model models.Model) bool {
	m, ok := model.(interface{ Opaque() bool })
	return ok && m.Opaque()
}
