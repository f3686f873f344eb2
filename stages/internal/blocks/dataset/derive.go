package dataset

import (
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

// Take returns some rows of a dataset that has no calendar.
func (d Dataset) Take(rows []int) Dataset {
	d.Rows, d.Lines = d.Rows.Take(rows), d.Lines.Take(rows)
	if d.Offsets != nil {
		d.Offsets = d.Offsets.Take(rows)
	}
	return d
}

// WithColumn returns a dataset with one more column. The column replaces any that has its name.
func (d Dataset) WithColumn(column results.Column) Dataset {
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

// Derive adds a column for each expression of an argument. Each expression may read the columns before it.
func (s Selection) Derive(c *pipeline.Context, argument string, expressions pipeline.RowExpressions) (Selection, error) {
	for _, expression := range expressions {
		column, err := s.Evaluate(c, argument, expression)
		if err != nil {
			return s, err
		}
		s.Dataset = s.WithColumn(column)
	}
	return s, nil
}

// Evaluate returns the value of one of an argument's expressions in every row.
func (s Selection) Evaluate(c *pipeline.Context, argument string, expression pipeline.RowExpression) (results.Column, error) {
	column, err := expression.Evaluate(s.spelledAs(expression.Columns()), s.Lines.Len())
	if err != nil {
		return column, c.Errorf(argument, "%s: %w", text.Printable(expression.Name), s.explainText(err, expression.Columns()))
	}
	return column, nil
}
