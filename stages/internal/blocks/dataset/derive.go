package dataset

import (
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

// Take returns some rows of a dataset. It leaves any calendar as it is.
func (d Dataset) Take(rows []int) Dataset {
	d.Rows = d.Rows.Take(rows)
	d.Lines = d.Lines.Take(rows)
	if d.Offsets != nil {
		d.Offsets = d.Offsets.Take(rows)
	}
	return d
}

// WithColumn returns a dataset with one more column. The column replaces any that has its name.
// offsets has the UTC offset of each of its time stamps, and is empty if none states one.
func (d Dataset) WithColumn(column, offsets results.Column) Dataset {
	columns := d.Rows.Columns()
	var allOffsets []results.Column
	if d.Offsets != nil {
		allOffsets = d.Offsets.Columns()
	}
	if i := ingest.Find(d.Rows.Names(), column.Name()); i < 0 {
		columns = append(columns, column)
	} else {
		replaced := columns[i].Name()
		allOffsets = slices.DeleteFunc(allOffsets, func(other results.Column) bool { return other.Name() == replaced })
		columns[i] = column
	}
	if offsets.Len() > 0 {
		allOffsets = append(allOffsets, offsets)
	}
	d.Rows = results.NewTable(columns...)
	d.Offsets = nil
	if len(allOffsets) > 0 {
		d.Offsets = results.NewTable(allOffsets...)
	}
	return d
}

// OffsetsOf returns the UTC offsets of a column that was computed from the named columns. Each row takes the offset
// of a named column whose time stamp equals the computed one, or else of the first named column that has an offset.
// The result is empty unless the column holds time stamps, and one of the named columns has offsets.
func (d Dataset) OffsetsOf(computed results.Column, sources []string) results.Column {
	if d.Offsets == nil || computed.Kind() != results.Datetime {
		return results.Column{}
	}
	var seconds []int64
	var nulls []bool
	for _, name := range sources {
		stamps, _ := d.Find(name)
		offsets, zoned := d.Offsets.Column(stamps.Name())
		if !zoned {
			continue
		}
		if seconds == nil {
			seconds = make([]int64, computed.Len())
			nulls = slices.Repeat([]bool{true}, computed.Len())
		}
		for row := range seconds {
			if !offsets.IsNull(row) && (nulls[row] || stamps.Float(row) == computed.Float(row)) {
				seconds[row] = int64(offsets.Float(row))
				nulls[row] = false
			}
		}
	}
	if seconds == nil {
		return results.Column{}
	}
	return results.Integers(computed.Name(), seconds).WithNulls(nulls)
}

// Derive adds a column for each expression of an argument. Each expression may read the columns before it.
func (s Selection) Derive(
	c *pipeline.Context, argument string, expressions pipeline.RowExpressions,
) (Selection, error) {
	for _, expression := range expressions {
		column, err := s.Evaluate(c, argument, expression)
		if err != nil {
			return s, err
		}
		s.Dataset = s.WithColumn(column, s.OffsetsOf(column, expression.Columns()))
	}
	return s, nil
}

// Evaluate returns the value of one of an argument's expressions in every row.
func (s Selection) Evaluate(
	c *pipeline.Context, argument string, expression pipeline.RowExpression,
) (results.Column, error) {
	column, err := expression.Evaluate(s.rowsForExpression(expression.Columns()), s.Lines.Len())
	if err != nil {
		err = s.explainTextColumn(err, expression.Columns())
		return column, c.Errorf(argument, "%s: %w", text.Printable(expression.Name), err)
	}
	return column, nil
}
