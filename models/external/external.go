// Package external simulates through another program, which it keeps running
// and speaks to in lines of JSON. docs/protocol.md specifies them.
package external

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// SeriesMean is the response that a model with a series gains.
const SeriesMean = "series_mean"

// A Model is a simulator outside plumb.
type Model struct {
	// Program stands for its code. The context of a run must hold its *[Pool] under this key.
	Program Program
	In      models.Inputs
	// Settings is a JSON object.
	Settings string
	// Out names the responses. If it is nil they are those that the program gives, in the order of their names.
	Out   []string
	Units map[string]string

	// With a Length, each replication is a series, which begins from Start if that is not nil.
	Warmup, Length int
	Counted        bool
	Start          *models.Start

	// Periods is the number that each replication gets of a replayed input. 0 stands for 1.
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
		return models.Rows{}, errors.New("an external model needs its pool in the context, and a series of at most a billion observations")
	}
	c, err := m.newCall(pool, batch, replications)
	if err != nil {
		return models.Rows{}, err
	}
	rows, err := pool.do(ctx, c)
	if err != nil {
		return models.Rows{}, err
	}
	return c.gather(rows)
}

// A row is what a worker said of one replication.
type row struct {
	responses map[string]float64
	estimates map[string]float64 // by label
	trace     models.Trace
	worker    *worker
}

// gather turns rows into columns.
func (c call) gather(rows []row) (all models.Rows, err error) {
	names := c.model.Responses()
	if names == nil && len(rows) > 0 {
		names = slices.Sorted(maps.Keys(rows[0].responses))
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
			column.Values[i] = estimate
			if !given {
				column.Values[i] = math.NaN()
			}
		}
		if c.batch.Groups > 0 {
			all.Series = append(all.Series, r.trace)
		}
	}
	return all, nil
}

// A witness is the first replication to give its responses, which the others of its model must match.
type witness struct {
	call call
	row  row
}

// checkNames blames whichever replication lacks a response that is declared, or that another has.
func (c call) checkNames(i int, r row) error {
	for _, name := range c.model.Out {
		if _, ok := r.responses[name]; !ok {
			return c.only(i).fault(r.worker, lacks(name, r, "the model declares"))
		}
	}
	if c.model.Out != nil {
		return nil
	}
	first, _ := c.pool.witnesses.LoadOrStore(c.kind, witness{c.only(i), r})
	pair := [2]witness{first.(witness), {c.only(i), r}}
	for j, has := range pair {
		for _, name := range slices.Sorted(maps.Keys(has.row.responses)) {
			other := pair[1-j]
			if _, ok := other.row.responses[name]; !ok {
				return other.call.fault(other.row.worker, lacks(name, other.row, fmt.Sprintf("replication %d has", has.call.replications[0]+1)))
			}
		}
	}
	return nil
}
