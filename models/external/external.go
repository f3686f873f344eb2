// Package external simulates through another program, which it keeps running
// and talks to in lines of JSON. docs/own-model.md specifies the protocol.
package external

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/models"
)

// SeriesMean is the response that a model with a series gains.
const SeriesMean = "series_mean"

// A Model is a simulator outside plumb.
type Model struct {
	// Program identifies the simulator's code. The context of a run must hold the program's *[Pool]
	// under this key.
	Program Program
	In      models.Inputs
	// Settings is a JSON object.
	Settings string
	// Out names the responses. If it is nil the model has all that the program gives, sorted by name.
	Out   []string
	Units map[string]string

	// With a Length, each replication is a series, which begins from Start if that is not nil.
	Warmup, Length int
	Counted        bool
	Start          *models.Start

	// Periods is the number of periods that each replication gets of a replayed input. 0 stands for 1.
	Periods int `plumb:"periods,hidden,omitzero"`
}

// A Program is a digest of a command line, and of the files that it depends on.
type Program string

// Inputs implements [models.Model].
func (m Model) Inputs() models.Inputs { return m.In }

// Responses implements [models.Model].
func (m Model) Responses() []string {
	if m.Out != nil && m.Length > 0 {
		return append(slices.Clip(m.Out), SeriesMean)
	}
	return m.Out
}

// Unit implements [models.Model].
func (m Model) Unit(response string) string { return m.Units[response] }

// Opaque is true: plumb cannot see the simulator's draws, so methods check its re-estimates before they use them.
func (Model) Opaque() bool { return true }

// Series implements [models.Serial].
func (m Model) Series() models.Series {
	return models.Series{Warmup: m.Warmup, Length: m.Length, Response: SeriesMean, Counted: m.Counted}
}

// Run implements [models.Model].
func (m Model) Run(ctx context.Context, batch models.Batch) (models.Rows, error) {
	replications := make([]int, batch.Count)
	for i := range replications {
		replications[i] = batch.First + i
	}
	return m.run(ctx, batch, replications)
}

// run simulates some of a batch's replications.
func (m Model) run(ctx context.Context, batch models.Batch, replications []int) (models.Rows, error) {
	pool, ok := ctx.Value(m.Program).(*Pool)
	if !ok || !m.Series().Valid(batch.Groups) {
		return models.Rows{}, errors.New("an external model needs its pool in the context, " +
			"and a series of at most a billion observations")
	}
	c, err := m.newCall(pool, batch, replications)
	if err != nil {
		return models.Rows{}, err
	}
	rows, err := pool.run(ctx, c)
	if err != nil {
		return models.Rows{}, err
	}
	return c.gather(rows)
}

// A row is what a worker replied for one replication.
type row struct {
	responses map[string]float64
	estimates map[string]float64 // by label
	trace     models.Trace
	worker    *worker
}

// names returns the sorted names of the responses.
func (r row) names() []string { return slices.Sorted(maps.Keys(r.responses)) }

// gather turns rows into columns.
func (c call) gather(rows []row) (all models.Rows, err error) {
	names := c.model.Responses()
	if names == nil && len(rows) > 0 {
		names = rows[0].names()
	}
	all.Responses = models.NewColumns(names, len(rows))
	for _, input := range c.estimated {
		labels := input.Labels()
		if !input.IsProcess() {
			labels = append(labels, input.Draws())
		}
		all.Estimates = append(all.Estimates, models.NewColumns(labels, len(rows))...)
	}
	for i, r := range rows {
		if err := c.checkNames(i, r); err != nil {
			return all, err
		}
		for _, column := range all.Responses {
			column.Values[i] = r.responses[column.Name]
		}
		for _, column := range all.Estimates {
			estimate, given := r.estimates[column.Name]
			if !given {
				estimate = math.NaN()
			}
			column.Values[i] = estimate
		}
		if c.batch.Groups > 0 {
			all.Series = append(all.Series, r.trace)
		}
	}
	return all, nil
}

// A replyRow is a call for a single replication, with the row that the worker gave for it.
type replyRow struct {
	call call
	row  row
}

// checkNames checks that the i-th row has every declared response. If none are declared, it
// compares the row with the first of its kind, and blames whichever lacks a response of the other.
func (c call) checkNames(i int, r row) error {
	this := replyRow{call: c.only(i), row: r}
	if c.model.Out != nil {
		return this.require(c.model.Out, "the model declares")
	}
	stored, _ := c.pool.firstReplies.LoadOrStore(c.kind, this)
	first := stored.(replyRow)
	if err := this.requireResponsesOf(first); err != nil {
		return err
	}
	return first.requireResponsesOf(this)
}

func (r replyRow) requireResponsesOf(other replyRow) error {
	return r.require(other.row.names(), fmt.Sprintf("replication %d has", other.call.replications[0]+1))
}

// require returns an error for the first of the names that the row lacks. reason says why they are needed.
func (r replyRow) require(names []string, reason string) error {
	for _, name := range names {
		if _, ok := r.row.responses[name]; !ok {
			err := fmt.Errorf("gave no response %q, which %s. Give null where it is undefined.%s",
				name, reason, text.Choices(name, "responses", r.row.names()))
			return r.call.newError(r.row.worker, err)
		}
	}
	return nil
}
