// Package models defines what plumb simulates: inputs, the random streams
// that drive them, and the batch, which is the only way a model is run.
package models

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// A Model is a simulation as plain data: its settings and its inputs.
type Model interface {
	// Inputs lists the inputs, always in the same order.
	Inputs() Inputs
	// Responses names what one replication measures. It is nil if only a run can tell.
	Responses() []string
	// Unit returns the unit of a response that is a time, as [Input.Unit] has it, or "".
	Unit(response string) string
	// Run simulates a batch of this model. A row must depend on nothing but the
	// batch's inputs, its address and the number of that replication. Run changes neither
	// the model nor the batch, and may be called from several goroutines at once.
	// With a context that is canceled, it returns the context's error.
	Run(ctx context.Context, batch Batch) (Rows, error)
}

// A Bounded is a model that knows the range of its responses.
type Bounded interface {
	Model
	// Bounds returns the least and the greatest value of a response. Either may be infinite.
	Bounds(response string) (least, greatest float64)
}

// A Batch asks for a range of replications of a model at one parameter vector.
type Batch struct {
	Model Model
	// Parameters replaces the joint parameter vector of the model's inputs.
	Parameters []float64
	// Samples maps the name of an input to values that the input draws from with equal
	// probability, in place of its family.
	Samples map[string][]float64
	// Replace maps the name of an input to another input, which takes its place and keeps its own parameters.
	Replace map[string]Input `plumb:"replace,hidden,omitzero"`
	// Stream and Point address the random numbers. Batches that agree in both
	// run under common random numbers.
	Stream Stream
	Point  int
	// First is the first replication, counting from 0, and Count is the number of replications.
	First, Count int
	// Reestimate asks for [Rows.Estimates], from a model that can give them.
	Reestimate bool
	// Groups, if not 0, asks a [Serial] for [Rows.Series], with the observations
	// after the warm-up in that many groups of nearly equal size.
	Groups int
}

// Inputs returns a model's inputs with the batch's parameters, replacements and samples,
// or an error if they cannot be simulated.
func (b Batch) Inputs(m Model) (Inputs, error) {
	inputs, err := m.Inputs().At(b.Parameters)
	for i := range inputs {
		if other, ok := b.Replace[inputs[i].Name]; ok {
			inputs[i].Input = other
		}
		inputs[i].sample = b.Samples[inputs[i].Name]
	}
	return inputs, err
}

// Replication returns the stream of the batch's i-th row.
func (b Batch) Replication(i int) Stream {
	return b.Stream.Sub(b.Point).Sub(b.First + i)
}

// A Simulator runs batches, and returns the rows of each in the order asked.
// Threads and caches are simulators that wrap another.
type Simulator interface {
	Simulate(ctx context.Context, batches ...Batch) ([]Rows, error)
}

// A Response is what a method studies: one of a model's responses, with the
// simulator and the stream through which it is observed.
type Response struct {
	Name      string
	Model     Model
	Simulator Simulator
	Stream    Stream
}

// Direct is the [Simulator] that runs each batch on the calling goroutine.
type Direct struct{}

// maxResponse is the greatest response whose square can still be summed.
const maxResponse = 1e145

// Simulate implements [Simulator]. It refuses too few rows or too many, and a response
// that is infinite, or so large that its variance would be.
func (Direct) Simulate(ctx context.Context, batches ...Batch) ([]Rows, error) {
	all := make([]Rows, len(batches))
	for i, batch := range batches {
		rows, err := batch.Model.Run(ctx, batch)
		if err != nil {
			return nil, err
		}
		if err := rows.check(batch); err != nil {
			return nil, err
		}
		all[i] = rows
	}
	return all, nil
}

// Rows holds one row for each replication of a batch.
type Rows struct {
	// Responses has NaN where a response is undefined, such as a mean over no customers.
	Responses Columns
	// Estimates has the parameters of each uncertain input as re-estimated from
	// the replication's own draws, under the names that [Inputs.Labels] gives.
	// Where the number of draws is random, a column named by
	// [NamedInput.DrawRatio] holds that number over its expectation. NaN
	// stands for an estimate that a replication did not give.
	Estimates Columns
	// Series has a trace for each replication, if the batch asked for groups.
	Series []Trace
}

// Holds reports whether every column has count rows, as do the series if there are any.
func (r Rows) Holds(count int) bool {
	seriesFit := len(r.Series) == count || len(r.Series) == 0 && len(r.Responses) > 0
	return r.Responses.haveLength(count) && r.Estimates.haveLength(count) && seriesFit
}

// check returns an error if the rows are not as many as the batch asked for, or if a response is too large.
func (r Rows) check(b Batch) error {
	columnsFit := len(r.Responses) > 0 && r.Responses.haveLength(b.Count) && r.Estimates.haveLength(b.Count)
	seriesFit := b.Groups <= 0 || len(r.Series) == b.Count
	if !columnsFit || !seriesFit {
		return fmt.Errorf("the model, a %T, must return at least one response, and %d rows in each column; "+
			"tell its author", b.Model, b.Count)
	}
	for _, column := range r.Responses {
		for i, value := range column.Values {
			if math.Abs(value) > maxResponse {
				return fmt.Errorf("replication %d: %s is %g; check the parameters of the inputs",
					b.First+i+1, column.Name, value)
			}
		}
	}
	return nil
}

// A Column is one quantity across replications.
type Column struct {
	Name   string
	Values []float64
}

// Columns are columns of equal length.
type Columns []Column

// NewColumns returns n zeros under each name.
func NewColumns(names []string, n int) Columns {
	columns := make(Columns, len(names))
	for i, name := range names {
		columns[i] = Column{Name: name, Values: make([]float64, n)}
	}
	return columns
}

func (c Columns) haveLength(n int) bool {
	return !slices.ContainsFunc(c, func(column Column) bool { return len(column.Values) != n })
}

// Names returns the names of the columns.
func (c Columns) Names() (names []string) {
	for _, column := range c {
		names = append(names, column.Name)
	}
	return names
}

// Get returns the values of the named column, or nil if there is none.
func (c Columns) Get(name string) []float64 {
	if i := slices.IndexFunc(c, func(c Column) bool { return c.Name == name }); i >= 0 {
		return c[i].Values
	}
	return nil
}
