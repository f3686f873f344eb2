// Package san simulates a stochastic activity network: a project whose
// activities take random times, and may start once all before them have ended.
package san

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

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
	_, _, err := n.order()
	return err
}

// A step is the index of an arc, with the numbers of the events at its ends.
type step struct{ arc, from, to int }

// steps numbers the events from 0. It returns a step for each arc, and the name of each event.
func (n Network) steps() (steps []step, events []string) {
	numbers := make(map[string]int, len(n.Arcs))
	events = make([]string, 0, len(n.Arcs)+1)
	numberOf := func(event string) int {
		number, ok := numbers[event]
		if !ok {
			number = len(events)
			numbers[event] = number
			events = append(events, event)
		}
		return number
	}
	steps = make([]step, len(n.Arcs))
	for i := range n.Arcs {
		steps[i] = step{arc: i, from: numberOf(n.Arcs[i].From), to: numberOf(n.Arcs[i].To)}
	}
	return steps, events
}

// order returns the steps, sorted so that each follows all that lead to its start, and the number of events.
func (n Network) order() (sorted []step, events int, err error) {
	steps, names := n.steps()
	into := make([][]step, len(names))
	for _, s := range steps {
		into[s.to] = append(into[s.to], s)
	}
	sorted = make([]step, 0, len(steps))
	done := make([]bool, len(names))
	var visit func(event int, path []string) error
	visit = func(event int, path []string) error {
		if done[event] {
			return nil
		}
		if first := slices.Index(path, names[event]); first >= 0 {
			cycle := append(slices.Clone(path[first:]), names[event])
			slices.Reverse(cycle)
			return fmt.Errorf("the arcs form a cycle, %s, so none of them could start; remove or reverse one",
				strings.Join(cycle, " -> "))
		}
		for _, s := range into[event] {
			if err := visit(s.from, append(path, names[event])); err != nil {
				return err
			}
			sorted = append(sorted, s)
		}
		done[event] = true
		return nil
	}
	path := make([]string, 0, len(names))
	for _, s := range steps {
		if err := visit(s.to, path); err != nil {
			return nil, 0, err
		}
	}
	return sorted, len(names), nil
}

// Run implements [models.Model]. It works arc by arc through all the
// replications. Each arc's durations come from one stream.
func (n Network) Run(ctx context.Context, batch models.Batch) (models.Rows, error) {
	return n.run(ctx, batch, func(string, float64, float64) {})
}

// Events implements [models.Eventful], with a row for each arc.
func (n Network) Events(ctx context.Context, batch models.Batch) (models.Events, error) {
	events := models.Events{Label: "arc", Columns: models.NewColumns([]string{"start", "duration", "end"}, 0)}
	_, err := n.run(ctx, batch, func(arc string, start, duration float64) {
		events.Add(arc, start, duration, start+duration)
	})
	return events, err
}

// An observer sees each arc of a batch's first replication.
type observer func(arc string, start, duration float64)

// buffers holds the memory of finished batches, since allocating it takes as long as simulating.
var buffers = sync.Pool{New: func() any { return new([]float64) }}

func (n Network) run(ctx context.Context, batch models.Batch, observe observer) (rows models.Rows, err error) {
	inputs, err := batch.Inputs(n)
	if err != nil {
		return rows, err
	}
	order, events, err := n.order()
	if err != nil {
		return rows, err
	}
	buffer := buffers.Get().(*[]float64)
	defer buffers.Put(buffer)
	*buffer = append((*buffer)[:0], make([]float64, (events+1)*batch.Count)...)
	// reached returns when an event happens in each replication.
	reached := func(event int) []float64 { return (*buffer)[event*batch.Count:][:batch.Count] }
	durations := (*buffer)[events*batch.Count:]

	estimates := make([]models.Columns, len(inputs))
	streams := batch.Stream.Sub(batch.Point)
	for _, s := range order {
		i := s.arc
		law, err := inputs[i].Distribution()
		if err != nil {
			return rows, fmt.Errorf("%s: %w", inputs[i].Name, err)
		}
		law.Sampler().Fill(durations, streams.Sub(-1-i), batch.First)
		if batch.Count > 0 {
			observe(inputs[i].Name, reached(s.from)[0], durations[0])
		}
		delay(reached(s.to), reached(s.from), durations)
		if batch.Reestimate && inputs[i].Covariance != nil && law.Regular() {
			estimates[i] = reestimate(inputs[i], law.Scorer(1), durations)
		}
	}
	rows.Estimates = slices.Concat(estimates...)
	rows.Responses = models.NewColumns(n.Responses(), batch.Count)
	longest := rows.Responses[0].Values
	for event := range events {
		for j, at := range reached(event) {
			longest[j] = later(longest[j], at)
		}
	}
	return rows, ctx.Err()
}

// delay postpones an event, in each replication, until an activity that leads to it has ended.
func delay(event, starts, durations []float64) {
	for j, duration := range durations {
		event[j] = later(event[j], starts[j]+duration)
	}
}

// later is max for an a that is not negative. The bits of such floats are ordered as integers, which compare faster.
func later(a, b float64) float64 {
	return math.Float64frombits(uint64(max(int64(math.Float64bits(a)), int64(math.Float64bits(b)))))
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
