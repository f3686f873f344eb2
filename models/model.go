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
	// batch's inputs, its address and the number of that replication. Run may be called from
	// several goroutines at once.
	Run(ctx context.Context, batch Batch) (Rows, error)
}

// A Bounded is a model that knows what its responses can be.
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
	// Samples, by the name of an input, are values that it draws from with equal
	// chances, in place of its family.
	Samples map[string][]float64
	// Replace, by the name of an input, has inputs that take the place of the model's own, with their own parameters.
	Replace map[string]Input `plumb:"replace,hidden,omitzero"`
	// Stream and Point address the random numbers. Batches that agree in both
	// run under common random numbers.
	Stream Stream
	Point  int
	// First is the first replication, counting from 0, and Count their number.
	First, Count int
	// Reestimate asks for [Rows.Estimates], from a model that can give them.
	Reestimate bool
	// Groups, if not 0, asks a [Serial] for [Rows.Series], with the observations
	// after the warm-up in that many groups, as equal as can be.
	Groups int
}

// Inputs returns a model's inputs as the batch wants them, or an error if they cannot be simulated.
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

// largest is the greatest response whose square can still be summed.
const largest = 1e145

// Simulate implements [Simulator]. It refuses too few rows or too many, and a response
// that is infinite, or so large that its variance would be.
func (Direct) Simulate(ctx context.Context, batches ...Batch) ([]Rows, error) {
	all := make([]Rows, len(batches))
	for i, batch := range batches {
		var err error
		if all[i], err = batch.Model.Run(ctx, batch); err != nil {
			return nil, err
		}
		if err := all[i].check(batch); err != nil {
			return nil, err
		}
		for _, column := range all[i].Responses {
			if j := slices.IndexFunc(column.Values, func(x float64) bool { return math.Abs(x) > largest }); j >= 0 {
				return nil, fmt.Errorf("replication %d: %s is %g; check the parameters of the inputs", batch.First+j+1, column.Name, column.Values[j])
			}
		}
	}
	return all, nil
}

// Rows holds one row for each replication of a batch.
type Rows struct {
	// Responses has NaN where a response is undefined, as a mean over nobody is.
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

// check reports rows that are not as many as a batch asked for.
func (r Rows) check(b Batch) error {
	wrong := func(c Column) bool { return len(c.Values) != b.Count }
	if len(r.Responses) == 0 || slices.ContainsFunc(r.Responses, wrong) || slices.ContainsFunc(r.Estimates, wrong) || b.Groups > 0 && len(r.Series) != b.Count {
		return fmt.Errorf("the model, a %T, must return at least one response, and %d rows in each column; tell its author", b.Model, b.Count)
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
		columns[i] = Column{name, make([]float64, n)}
	}
	return columns
}

// Names returns those of the columns.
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
