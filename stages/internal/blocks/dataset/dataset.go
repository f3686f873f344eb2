// Package dataset holds the rows that one stage passes to another, and selects from them by the arguments column
// and where.
package dataset

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

// A Dataset is rows of data, as the stages that fit inputs take them.
type Dataset struct {
	Rows *results.Table `plumb:"rows" help:"The rows of data. Durations are in minutes."`
	// Lines has a column with the line on which each row starts. If there are
	// several files, a second has the number of the row's, counted from 1. If
	// there are several sheets, a third has the name of its sheet.
	Lines *results.Table `plumb:"lines,hidden"`
	// Offsets has a column for each column of time stamps in which any states an
	// offset: its seconds east of UTC, or null. It is nil if there is no such column.
	Offsets *results.Table `plumb:"offsets,hidden"`
	// Unit is that of the numbers in a sample, if its input states one.
	Unit string `plumb:"unit,hidden"`
	// Declared is set in an outline only, if the columns are declared. A kind is
	// empty if it is to be inferred.
	Declared map[string]results.Kind `plumb:"declared,hidden"`
	// Calendar is nil unless the rows come from an arrivals stage. Unkept, in an outline, says that it keeps none.
	Calendar *Calendar `plumb:"calendar,hidden,omitzero"`
	Unkept   bool      `plumb:"unkept,hidden,omitzero"`
}

// TimeKinds are the kinds of column that can hold times.
var TimeKinds = []results.Kind{results.Datetime, results.Duration, results.Number, results.Integer}

// NumericKinds are the kinds of column to which a distribution can be fitted.
var NumericKinds = []results.Kind{results.Number, results.Integer, results.Duration}

// New returns a dataset of the given columns. lines has the line on which each row starts.
func New(columns []results.Column, lines []int64) Dataset {
	return Dataset{Rows: results.NewTable(columns...), Lines: results.NewTable(results.Integers("line", lines))}
}

// Check reports what the declared columns already show to be wrong with the
// arguments column and where. The column must have one of the kinds.
func (d Dataset) Check(c *pipeline.Checker, column string, where pipeline.Filter, kinds ...results.Kind) {
	if !d.CheckRows(c) {
		return
	}
	d.CheckColumn(c, "column", column, kinds...)
	d.CheckFilter(c, "where", where)
	if column == "" && len(d.Declared) > 1 {
		c.Errorf("column", "The data have the columns %s. Choose one with column", text.List(slices.Sorted(maps.Keys(d.Declared)), "and"))
	}
}

// CheckRows reports a stage that gives no rows, and returns whether it may give some.
func (d Dataset) CheckRows(c *pipeline.Checker) bool {
	switch {
	case d.Declared != nil && len(d.Declared) == 0:
		c.Errorf("data", "That stage gives no table. Set its argument table")
	case d.Unkept || c.Known("data") && d.Rows == nil:
		c.Errorf("data", "That arrivals stage keeps no rows. Set keep_rows = true in it")
	default:
		return true
	}
	return false
}

// CheckColumn reports an argument that names a column which is not declared, or which has none of the kinds, if any
// are given.
func (d Dataset) CheckColumn(c *pipeline.Checker, argument, name string, kinds ...results.Kind) {
	if d.Declared == nil || name == "" {
		return
	}
	names := slices.Sorted(maps.Keys(d.Declared))
	if i := ingest.Find(names, name); i < 0 {
		c.Errorf(argument, "The data have no column %q.%s", name, text.Choices(name, "columns", names))
	} else if kind := d.Declared[names[i]]; kind != "" && kinds != nil && !slices.Contains(kinds, kind) {
		c.Errorf(argument, "This stage needs a column of type %s, and %s is declared with type %s", kinds[0], name, kind)
	}
}

// CheckFilter reports each column that a filter reads and that is not declared.
func (d Dataset) CheckFilter(c *pipeline.Checker, argument string, filter pipeline.Filter) {
	for _, name := range filter.Columns() {
		d.CheckColumn(c, argument, name)
	}
}

// Find returns a column by its name, in any letter case that is not ambiguous.
func (d Dataset) Find(name string) (results.Column, bool) {
	if i := ingest.Find(d.Rows.Names(), name); i >= 0 {
		return d.Rows.Columns()[i], true
	}
	return results.Column{}, false
}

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
func (d Dataset) Select(c *pipeline.Context, name string, where pipeline.Filter, kinds ...results.Kind) (s Selection, err error) {
	s = Selection{Dataset: d, File: c.Origin("data"), Files: c.Origins("data")}
	names := d.Rows.Names()
	if name == "" && len(names) != 1 {
		return s, c.Errorf("data", "the data have the columns %s; choose one with column", text.List(names, "and"))
	}
	if name == "" {
		name = names[0]
	}
	if s.Indices, err = s.Filter(where); err != nil {
		return s, c.Errorf("where", "%w", err)
	}
	return s.SelectColumn(c, "column", name, kinds...)
}

// SelectColumn returns the same rows of the column that an argument names. It must have
// one of the kinds, and no empty values.
func (s Selection) SelectColumn(c *pipeline.Context, argument, name string, kinds ...results.Kind) (Selection, error) {
	var found bool
	s.Column, found = s.Find(name)
	if found {
		if first, n := s.Count(s.Column.IsNull); n > 0 {
			return s, c.Errorf(argument, "%s: the value is empty, as it is in %s in all; leave them out with where = %s != null",
				s.Cell(first), text.Count(n, "row"), RowReference(name))
		}
	}
	return s.SelectNullableColumn(c, argument, name, kinds...)
}

// SelectNullableColumn is like [Selection.SelectColumn], but the column may have empty values.
func (s Selection) SelectNullableColumn(c *pipeline.Context, argument, name string, kinds ...results.Kind) (Selection, error) {
	var found bool
	s.Column, found = s.Find(name)
	if !found {
		return s, c.Errorf(argument, "the data from %s have no column %q.%s", s.File, name, text.Choices(name, "columns", s.Rows.Names()))
	}
	if !slices.Contains(kinds, s.Column.Kind()) {
		return s, c.Errorf(argument, "%s", cmp.Or(s.whyText(s.Column), fmt.Sprintf(
			"%s: this stage needs the type %s, and values such as %.40q have the type %s. Declare the column's type, and its format if it needs one, in the ingest stage",
			s.Cell(s.Indices[0]), kinds[0], s.Column.Text(s.Indices[0]), s.Column.Kind())))
	}
	return s, nil
}

// Filter returns the rows that where keeps. There is at least one.
func (s Selection) Filter(where pipeline.Filter) ([]int, error) {
	keep, err := s.Compile(where)
	if err != nil {
		return nil, err
	}
	rows := []int{}
	for row := range s.Lines.Len() {
		if kept, err := keep(row); err != nil {
			return nil, fmt.Errorf("%s: %w", s.Line(row), err)
		} else if kept {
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

// Compile returns where as a test of a row. It may spell a column in another letter case.
func (s Selection) Compile(where pipeline.Filter) (keep func(row int) (bool, error), err error) {
	if keep, err = where.Compile(s.spelledAs(where.Columns())); err != nil {
		return nil, s.explainText(err, where.Columns())
	}
	return keep, nil
}

// spelledAs returns the rows with each column also under those of the names that differ from its own in letter case.
func (s Selection) spelledAs(names []string) *results.Table {
	columns := s.Rows.Columns()
	for _, name := range names {
		if column, ok := s.Find(name); ok && column.Name() != name {
			columns = append(columns, column.WithName(name))
		}
	}
	return results.NewTable(columns...)
}

// explainText adds to an error in an expression why one of its columns is text, if that looks unintended.
func (s Selection) explainText(err error, names []string) error {
	for _, name := range names {
		column, _ := s.Find(name) // one that is not there is empty
		if why := s.whyText(column); why != "" {
			return fmt.Errorf("%s %s", text.Sentence(err.Error()), why)
		}
	}
	return err
}

// ExampleValues returns sentences that show the first few values of each column, to help fix a filter.
func (s Selection) ExampleValues(names []string) string {
	var b strings.Builder
	for _, name := range names {
		column, _ := s.Find(name)
		var values []string
		for row := 0; row < column.Len() && len(values) < 5; row++ {
			if value := fmt.Sprintf("%.40q", column.Text(row)); !slices.Contains(values, value) {
				values = append(values, value)
			}
		}
		fmt.Fprintf(&b, " The values of %s include %s.", text.Printable(name), text.List(values, "and"))
	}
	return b.String()
}

// whyText names the cell that keeps a column from being numbers or time
// stamps, if it looks meant to be. Otherwise it returns "".
func (s Selection) whyText(column results.Column) string {
	for _, kind := range []results.Kind{results.Number, results.Datetime} {
		alike, odd := 0, -1
		for row := column.Len() - 1; row >= 0 && column.Kind() == results.String; row-- {
			if ingest.Looks(kind, column.Text(row)) {
				alike++
			} else if !column.IsNull(row) {
				odd = row
			}
		}
		switch {
		case alike == 0:
		case odd < 0:
			return fmt.Sprintf(`The column %s was read as text, as numbers with leading zeros are; declare it with type = "number" in the ingest stage.`, column.Name())
		default:
			return fmt.Sprintf("%s, column %s: %.40q is not a %s, so the column was read as text. Mend it, or list it in the ingest stage's missing if it means no value.",
				s.Line(odd), column.Name(), column.Text(odd), kind)
		}
	}
	return ""
}

// Count returns the first of the selected rows that match, and their number.
func (s Selection) Count(match func(row int) bool) (first, n int) {
	for _, row := range slices.Backward(s.Indices) {
		if match(row) {
			first, n = row, n+1
		}
	}
	return first, n
}

// Line names the file and the line that a row came from.
func (s Selection) Line(row int) string {
	file, origin := s.File, s.Lines.Columns()
	if len(origin) > 1 && int(origin[1].Float(row)) <= len(s.Files) {
		file = s.Files[int(origin[1].Float(row))-1]
	}
	if len(origin) > 2 {
		file += fmt.Sprintf(" sheet %q", origin[2].Text(row))
	}
	return fmt.Sprintf("%s line %d", file, int(origin[0].Float(row)))
}

// Cell names the file, line and column of a row's selected value.
func (s Selection) Cell(row int) string {
	return fmt.Sprintf("%s, column %s", s.Line(row), text.Printable(s.Column.Name()))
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
