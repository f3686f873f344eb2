package dataset

import (
	"fmt"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

// A Selection is the part of a dataset that a stage's column and where pick.
type Selection struct {
	Dataset
	File    string         // the file or pattern that the data came from, for errors
	Files   []string       // the files that the pattern matches
	Column  results.Column // the selected column, with all of its rows
	Indices []int          // the selected rows
}

// SelectAll returns the selection of every row, which has no column yet.
func (d Dataset) SelectAll(c *pipeline.Context) Selection {
	rows := tabulate.Slice(d.Lines.Len(), func(row int) int { return row })
	return Selection{Dataset: d, File: c.Origin("data"), Files: c.Origins("data"), Indices: rows}
}

// Select applies the arguments data, column and where, which mean the same in
// every stage. The column must have one of the kinds, and no empty values.
func (d Dataset) Select(
	c *pipeline.Context, name string, where pipeline.Filter, kinds ...results.Kind,
) (Selection, error) {
	s := Selection{Dataset: d, File: c.Origin("data"), Files: c.Origins("data")}
	names := d.Rows.Names()
	if name == "" && len(names) != 1 {
		return s, c.Errorf("data", "the data have the columns %s; choose one with column", text.List(names, "and"))
	}
	if name == "" {
		name = names[0]
	}
	rows, err := s.Filter(where)
	if err != nil {
		return s, c.Errorf("where", "%w", err)
	}
	s.Indices = rows
	return s.SelectColumn(c, "column", name, kinds...)
}

// SelectColumn returns the selection with the column that an argument names. The column must have
// one of the kinds, and no empty values in the selected rows.
func (s Selection) SelectColumn(c *pipeline.Context, argument, name string, kinds ...results.Kind) (Selection, error) {
	if column, found := s.Find(name); found {
		s.Column = column
		first, empty := s.Count(column.IsNull)
		if empty > 0 {
			return s, c.Errorf(argument,
				"%s: the value is empty, as it is in %s in all; leave them out with where = %s != null",
				s.Cell(first), text.Count(empty, "row"), RowReference(name))
		}
	}
	return s.SelectNullableColumn(c, argument, name, kinds...)
}

// SelectNullableColumn is like [Selection.SelectColumn], but the column may have empty values.
func (s Selection) SelectNullableColumn(
	c *pipeline.Context, argument, name string, kinds ...results.Kind,
) (Selection, error) {
	column, found := s.Find(name)
	if !found {
		choices := text.Choices(name, "columns", s.Rows.Names())
		return s, c.Errorf(argument, "the data from %s have no column %q.%s", s.File, name, choices)
	}
	s.Column = column
	if slices.Contains(kinds, column.Kind()) {
		return s, nil
	}
	if why := s.whyReadAsText(column); why != "" {
		return s, c.Errorf(argument, "%s", why)
	}
	first := s.Indices[0]
	return s, c.Errorf(argument, "%s: this stage needs the type %s, and values such as %.40q have the type %s. "+
		"Declare the column's type, and its format if it needs one, in the ingest stage",
		s.Cell(first), kinds[0], column.Text(first), column.Kind())
}

// whyReadAsText returns sentences that explain why a column which looks like numbers or time stamps was read as text.
// For any other column it returns "".
func (s Selection) whyReadAsText(column results.Column) string {
	if column.Kind() != results.String {
		return ""
	}
	for _, kind := range []results.Kind{results.Number, results.Datetime} {
		matches := 0
		firstMismatch := -1
		for row := range column.Len() {
			if ingest.Looks(kind, column.Text(row)) {
				matches++
			} else if firstMismatch < 0 && !column.IsNull(row) {
				firstMismatch = row
			}
		}
		if matches == 0 {
			continue
		}
		if firstMismatch < 0 {
			return fmt.Sprintf("The column %s was read as text, as numbers with leading zeros are; "+
				`declare it with type = "number" in the ingest stage.`, column.Name())
		}
		return fmt.Sprintf("%s, column %s: %.40q is not a %s, so the column was read as text. "+
			"Fix it, or list it in the ingest stage's missing if it means no value.",
			s.Line(firstMismatch), column.Name(), column.Text(firstMismatch), kind)
	}
	return ""
}

// Count returns the first of the selected rows that match, and their number.
func (s Selection) Count(match func(row int) bool) (first, n int) {
	for _, row := range slices.Backward(s.Indices) {
		if match(row) {
			first = row
			n++
		}
	}
	return first, n
}

// Line names the file and the line that a row came from.
func (s Selection) Line(row int) string {
	const lineColumn, fileColumn, sheetColumn = 0, 1, 2 // of Dataset.Lines
	origin := s.Lines.Columns()
	file := s.File
	if len(origin) > fileColumn {
		number := int(origin[fileColumn].Float(row))
		if number <= len(s.Files) {
			file = s.Files[number-1]
		}
	}
	if len(origin) > sheetColumn {
		file += fmt.Sprintf(" sheet %q", origin[sheetColumn].Text(row))
	}
	return fmt.Sprintf("%s line %d", file, int(origin[lineColumn].Float(row)))
}

// Cell names the file, line and column of a row's selected value.
func (s Selection) Cell(row int) string {
	return fmt.Sprintf("%s, column %s", s.Line(row), text.Printable(s.Column.Name()))
}
