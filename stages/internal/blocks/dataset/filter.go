package dataset

import (
	"fmt"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/expr"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
)

// Filter returns the rows that where keeps. It fails if there are none.
func (s Selection) Filter(where pipeline.Filter) ([]int, error) {
	keep, err := s.Compile(where)
	if err != nil {
		return nil, err
	}
	var rows []int
	for row := range s.Lines.Len() {
		kept, err := keep(row)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.Line(row), err)
		}
		if kept {
			rows = append(rows, row)
		}
	}
	if len(rows) == 0 {
		return nil, NoRowsKeptError(s.Lines.Len(), s.File, s.ExampleValues(where.Columns()))
	}
	return rows, nil
}

// NoRowsKeptError returns the error for a where that is false in all rows of a file. examples comes from
// [Selection.ExampleValues].
func NoRowsKeptError(rows int, file, examples string) error {
	return fmt.Errorf("no rows are left: where is false for all %s of %s.%s", text.Count(rows, "row"), file, examples)
}

// Compile returns a filter as a test of a row. The filter may spell a column in another letter case.
func (s Selection) Compile(filter pipeline.Filter) (func(row int) (bool, error), error) {
	keep, err := filter.Compile(s.rowsForExpression(filter.Columns()))
	if err != nil {
		return nil, s.explainTextColumn(err, filter.Columns())
	}
	return keep, nil
}

// rowsForExpression returns the rows, with a copy of a column for each name that spells it in another letter case,
// and with the offsets of the named time stamps.
func (s Selection) rowsForExpression(names []string) *results.Table {
	columns := s.Rows.Columns()
	for _, name := range names {
		column, ok := s.Find(name)
		if ok && column.Name() != name {
			columns = append(columns, column.WithName(name))
		}
		if !ok || s.Offsets == nil {
			continue
		}
		if offsets, ok := s.Offsets.Column(column.Name()); ok {
			columns = append(columns, offsets.WithName(expr.OffsetPrefix+name))
		}
	}
	return results.NewTable(columns...)
}

// explainTextColumn adds to an error in an expression why one of its columns is text, if that looks unintended.
func (s Selection) explainTextColumn(err error, names []string) error {
	for _, name := range names {
		column, _ := s.Find(name) // a missing column is empty
		if why := s.whyReadAsText(column); why != "" {
			return fmt.Errorf("%s %s", text.Sentence(err.Error()), why)
		}
	}
	return err
}

// ExampleValues returns sentences that show the first few values of each column, to help fix a filter.
func (s Selection) ExampleValues(names []string) string {
	const maxExamples = 5
	var b strings.Builder
	for _, name := range names {
		column, _ := s.Find(name)
		var values []string
		for row := 0; row < column.Len() && len(values) < maxExamples; row++ {
			value := fmt.Sprintf("%.40q", column.Text(row))
			if !slices.Contains(values, value) {
				values = append(values, value)
			}
		}
		fmt.Fprintf(&b, " The values of %s include %s.", text.Printable(name), text.List(values, "and"))
	}
	return b.String()
}

// RowReference returns how a filter names a column.
func RowReference(column string) string {
	plain := func(r rune) bool { return r == '_' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' }
	if strings.TrimFunc(column, plain) == "" {
		return "row." + column
	}
	return fmt.Sprintf("row[%q]", column)
}

// IsFilterGiven reports whether a filter differs from the default, which keeps every row.
func IsFilterGiven(filter pipeline.Filter) bool {
	syntax, _ := filter.MarshalText()
	keepAll, _ := pipeline.Filter{}.MarshalText()
	return !slices.Equal(syntax, keepAll)
}
