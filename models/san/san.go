// Package san simulates a stochastic activity network: a project whose
// activities take random times, and may start once all before them have ended.
package san

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/models"
)

// An Arc is an activity that leads from one event to another. It takes the name of its input.
type Arc struct {
	From, To string
	Duration models.NamedInput
}

// A Network is any set of arcs without a cycle. Its one response, longest_path,
// is the time at which the last activity ends.
type Network struct {
	Arcs []Arc
}

// Inputs implements [models.Model].
func (n Network) Inputs() models.Inputs {
	inputs := make(models.Inputs, len(n.Arcs))
	for i, arc := range n.Arcs {
		inputs[i] = arc.Duration
	}
	return inputs
}

// Responses implements [models.Model].
func (Network) Responses() []string { return []string{"longest_path"} }

// Unit implements [models.Model].
func (n Network) Unit(string) string { return n.Inputs().Unit() }

// Bounds implements [models.Bounded].
func (Network) Bounds(string) (least, greatest float64) { return 0, math.Inf(1) }

// Validate reports a cycle, and names its events.
func (n Network) Validate() error {
	_, err := n.order()
	return err
}

// order returns the indexes of the arcs, sorted so that each arc follows all the arcs that lead to its start.
func (n Network) order() (sorted []int, err error) {
	into := map[string][]int{}
	for i, arc := range n.Arcs {
		into[arc.To] = append(into[arc.To], i)
	}
	done := map[string]bool{}
	var visit func(event string, path []string) error
	visit = func(event string, path []string) error {
		if done[event] {
			return nil
		}
		if first := slices.Index(path, event); first >= 0 {
			cycle := append(slices.Clone(path[first:]), event)
			slices.Reverse(cycle)
			return fmt.Errorf("the arcs form a cycle, %s, so none of them could start; remove or reverse one",
				strings.Join(cycle, " -> "))
		}
		for _, i := range into[event] {
			if err := visit(n.Arcs[i].From, append(path, event)); err != nil {
				return err
			}
			sorted = append(sorted, i)
		}
		done[event] = true
		return nil
	}
	for _, arc := range n.Arcs {
		if err := visit(arc.To, nil); err != nil {
			return nil, err
		}
	}
	return sorted, nil
}

// Run implements [models.Model]. It works arc by arc through all the
// replications. Each arc's durations come from one stream.
func (n Network) Run(ctx context.Context, batch models.Batch) (models.Rows, error) {
	return n.run(ctx, batch, func(Arc, float64, float64) {})
}

// Events implements [models.Eventful], with a row for each arc.
func (n Network) Events(ctx context.Context, batch models.Batch) (models.Events, error) {
	events := models.Events{Label: "arc", Columns: models.NewColumns([]string{"start", "duration", "end"}, 0)}
	_, err := n.run(ctx, batch, func(arc Arc, start, duration float64) {
		events.Add(arc.Duration.Name, start, duration, start+duration)
	})
	return events, err
}

// An observer sees each arc of a batch's first replication.
type observer func(arc Arc, start, duration float64)

func (n Network) run(ctx context.Context, batch models.Batch, observe observer) (rows models.Rows, err error) {
	inputs, err := batch.Inputs(n)
	if err != nil {
		return rows, err
	}
	order, err := n.order()
	if err != nil {
		return rows, err
	}
	rows.Responses = models.NewColumns(n.Responses(), batch.Count)
	reached := map[string][]float64{} // when each event happens
	longest := rows.Responses[0].Values
	durations := make([]float64, batch.Count)
	estimates := make([]models.Columns, len(inputs))
	for _, i := range order {
		arc := n.Arcs[i]
		law, err := inputs[i].Distribution()
		if err != nil {
			return rows, fmt.Errorf("%s: %w", inputs[i].Name, err)
		}
		law.Sampler().Fill(durations, batch.Stream.Sub(batch.Point).Sub(-1-i), batch.First)
		for _, event := range []string{arc.From, arc.To} {
			if reached[event] == nil {
				reached[event] = make([]float64, batch.Count)
			}
		}
		from, to := reached[arc.From], reached[arc.To]
		if batch.Count > 0 {
			observe(arc, from[0], durations[0])
		}
		for j, duration := range durations {
			to[j] = max(to[j], from[j]+duration)
			longest[j] = max(longest[j], to[j])
		}
		if batch.Reestimate && inputs[i].Covariance != nil && law.Regular() {
			estimates[i] = reestimate(inputs[i], law.Scorer(1), durations)
		}
	}
	rows.Estimates = slices.Concat(estimates...)
	return rows, ctx.Err()
}

// reestimate returns an input's re-estimates from the one duration that each replication drew.
func reestimate(input models.NamedInput, scorer *models.Scorer, durations []float64) models.Columns {
	columns := models.NewColumns(input.Labels(), len(durations))
	var estimates []float64
	for j := range durations {
		scorer.Add(durations[j : j+1])
		estimates = scorer.Finish(estimates[:0])
		for k, column := range columns {
			column.Values[j] = estimates[k]
		}
	}
	return columns
}
