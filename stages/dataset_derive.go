package stages

import (
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

// take returns some rows of a dataset that has no calendar.
func (d dataset) take(rows []int) dataset {
	d.Rows, d.Lines = d.Rows.Take(rows), d.Lines.Take(rows)
	if d.Offsets != nil {
		d.Offsets = d.Offsets.Take(rows)
	}
	return d
}

// withColumn returns a dataset with one more column, or with that in the place of one of its name.
func (d dataset) withColumn(column results.Column) dataset {
	columns := d.Rows.Columns()
	i := ingest.Find(d.Rows.Names(), column.Name())
	if i < 0 {
		d.Rows = results.NewTable(append(columns, column)...)
		return d
	}
	if d.Offsets != nil { // they were those of the stamps as written
		replaced := func(offsets results.Column) bool { return offsets.Name() == columns[i].Name() }
		d.Offsets = results.NewTable(slices.DeleteFunc(d.Offsets.Columns(), replaced)...)
	}
	columns[i] = column
	d.Rows = results.NewTable(columns...)
	return d
}

// derive adds a column for each expression of an argument. Each may read those before it.
func (s selection) derive(c *pipeline.Context, argument string, expressions pipeline.RowExpressions) (selection, error) {
	for _, expression := range expressions {
		column, err := s.evaluate(c, argument, expression)
		if err != nil {
			return s, err
		}
		s.dataset = s.withColumn(column)
	}
	return s, nil
}

// evaluate returns the value of one of an argument's expressions in every row.
func (s selection) evaluate(c *pipeline.Context, argument string, expression pipeline.RowExpression) (results.Column, error) {
	column, err := expression.Evaluate(s.spelledAs(expression.Columns()), s.Lines.Len())
	if err != nil {
		return column, c.Errorf(argument, "%s: %w", text.Printable(expression.Name), s.explainText(err, expression.Columns()))
	}
	return column, nil
}
