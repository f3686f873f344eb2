package stages

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

// A dataset is rows of data, as the stages that fit inputs take them.
type dataset struct {
	Rows *results.Table `plumb:"rows" help:"The data. Durations are in minutes."`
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
	Calendar *calendar `plumb:"calendar,hidden,omitzero"`
	Unkept   bool      `plumb:"unkept,hidden,omitzero"`
}

func newDataset(columns []results.Column, lines []int64) dataset {
	return dataset{Rows: results.NewTable(columns...), Lines: results.NewTable(results.Integers("line", lines))}
}

// check reports what the declared columns already show to be wrong with the
// arguments column and where. The column must have one of the kinds.
func (d dataset) check(c *pipeline.Checker, column string, where pipeline.Filter, kinds ...results.Kind) {
	if !d.checkRows(c) {
		return
	}
	d.checkColumn(c, "column", column, kinds...)
	d.checkFilter(c, "where", where)
	if column == "" && len(d.Declared) > 1 {
		c.Errorf("column", "The data have the columns %s. Choose one with column", text.List(slices.Sorted(maps.Keys(d.Declared)), "and"))
	}
}

// checkRows reports a stage that gives no rows, and returns whether it may give some.
func (d dataset) checkRows(c *pipeline.Checker) bool {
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

// checkColumn is check for an argument that may name a column, of one of the kinds if any are given.
func (d dataset) checkColumn(c *pipeline.Checker, argument, name string, kinds ...results.Kind) {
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

func (d dataset) checkFilter(c *pipeline.Checker, argument string, filter pipeline.Filter) {
	for _, name := range filter.Columns() {
		d.checkColumn(c, argument, name)
	}
}

// find returns a column by its name, in any letter case that is not ambiguous.
func (d dataset) find(name string) (results.Column, bool) {
	if i := ingest.Find(d.Rows.Names(), name); i >= 0 {
		return d.Rows.Columns()[i], true
	}
	return results.Column{}, false
}

// A selection is the part of a dataset that a stage's column and where pick.
type selection struct {
	dataset
	file   string   // or pattern, for errors
	files  []string // that the pattern matches
	column results.Column
	rows   []int
}

// all returns the selection of every row, which has no column yet.
func (d dataset) all(c *pipeline.Context) selection {
	rows := tabulate(d.Lines.Len(), func(row int) int { return row })
	return selection{dataset: d, file: c.Origin("data"), files: c.Origins("data"), rows: rows}
}

// pick applies the arguments data, column and where, which mean the same in
// every stage. The column must have one of the kinds, and no empty values.
func (d dataset) pick(c *pipeline.Context, name string, where pipeline.Filter, kinds ...results.Kind) (s selection, err error) {
	s = selection{dataset: d, file: c.Origin("data"), files: c.Origins("data")}
	names := d.Rows.Names()
	if name == "" && len(names) != 1 {
		return s, c.Errorf("data", "the data have the columns %s; choose one with column", text.List(names, "and"))
	}
	if name == "" {
		name = names[0]
	}
	if s.rows, err = s.filter(where); err != nil {
		return s, c.Errorf("where", "%w", err)
	}
	return s.with(c, "column", name, kinds...)
}

// with returns the same rows of the column that an argument names. It must have
// one of the kinds, and no empty values.
func (s selection) with(c *pipeline.Context, argument, name string, kinds ...results.Kind) (selection, error) {
	var found bool
	s.column, found = s.find(name)
	if found {
		if first, n := s.count(s.column.IsNull); n > 0 {
			return s, c.Errorf(argument, "%s: the value is empty, as it is in %s in all; leave them out with where = %s != null",
				s.place(first), text.Count(n, "row"), rowReference(name))
		}
	}
	return s.withEmpty(c, argument, name, kinds...)
}

// withEmpty is with for a column that may have empty values.
func (s selection) withEmpty(c *pipeline.Context, argument, name string, kinds ...results.Kind) (selection, error) {
	var found bool
	s.column, found = s.find(name)
	if !found {
		return s, c.Errorf(argument, "the data from %s have no column %q.%s", s.file, name, text.Choices(name, "columns", s.Rows.Names()))
	}
	if !slices.Contains(kinds, s.column.Kind()) {
		return s, c.Errorf(argument, "%s", cmp.Or(s.whyText(s.column), fmt.Sprintf(
			"%s: this stage needs the type %s, and values such as %.40q have the type %s. Declare the column's type, and its format if it needs one, in the ingest stage",
			s.place(s.rows[0]), kinds[0], s.column.Text(s.rows[0]), s.column.Kind())))
	}
	return s, nil
}

// filter returns the rows that where keeps. There is at least one.
func (s selection) filter(where pipeline.Filter) ([]int, error) {
	keep, err := s.compile(where)
	if err != nil {
		return nil, err
	}
	rows := []int{}
	for row := range s.Lines.Len() {
		if kept, err := keep(row); err != nil {
			return nil, fmt.Errorf("%s: %w", s.line(row), err)
		} else if kept {
			rows = append(rows, row)
		}
	}
	if len(rows) == 0 {
		return nil, noneKept(s.Lines.Len(), s.file, s.examples(where.Columns()))
	}
	return rows, nil
}

func noneKept(rows int, file, examples string) error {
	return fmt.Errorf("no rows are left: where is false for all %s of %s.%s", text.Count(rows, "row"), file, examples)
}

// compile returns where as a test of a row. It may spell a column in another letter case.
func (s selection) compile(where pipeline.Filter) (keep func(row int) (bool, error), err error) {
	if keep, err = where.Compile(s.spelledAs(where.Columns())); err != nil {
		return nil, s.explainText(err, where.Columns())
	}
	return keep, nil
}

// spelledAs returns the rows with each column also under those of the names that differ from its own in letter case.
func (s selection) spelledAs(names []string) *results.Table {
	columns := s.Rows.Columns()
	for _, name := range names {
		if column, ok := s.find(name); ok && column.Name() != name {
			columns = append(columns, column.WithName(name))
		}
	}
	return results.NewTable(columns...)
}

// explainText adds to an error in an expression why one of its columns is text, if that looks unintended.
func (s selection) explainText(err error, names []string) error {
	for _, name := range names {
		column, _ := s.find(name) // one that is not there is empty
		if why := s.whyText(column); why != "" {
			return fmt.Errorf("%s %s", text.Sentence(err.Error()), why)
		}
	}
	return err
}

// examples shows the first few values of each column, to help mend a filter.
func (s selection) examples(names []string) string {
	var b strings.Builder
	for _, name := range names {
		column, _ := s.find(name)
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
func (s selection) whyText(column results.Column) string {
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
				s.line(odd), column.Name(), column.Text(odd), kind)
		}
	}
	return ""
}

// count returns the first of the selected rows that match, and their number.
func (s selection) count(match func(row int) bool) (first, n int) {
	for _, row := range slices.Backward(s.rows) {
		if match(row) {
			first, n = row, n+1
		}
	}
	return first, n
}

// line names the file and the line that a row came from.
func (s selection) line(row int) string {
	file, origin := s.file, s.Lines.Columns()
	if len(origin) > 1 && int(origin[1].Float(row)) <= len(s.files) {
		file = s.files[int(origin[1].Float(row))-1]
	}
	if len(origin) > 2 {
		file += fmt.Sprintf(" sheet %q", origin[2].Text(row))
	}
	return fmt.Sprintf("%s line %d", file, int(origin[0].Float(row)))
}

func (s selection) place(row int) string {
	return fmt.Sprintf("%s, column %s", s.line(row), text.Printable(s.column.Name()))
}

// rowReference returns how a filter names a column.
func rowReference(column string) string {
	plain := func(r rune) bool { return r == '_' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' }
	if strings.TrimFunc(column, plain) == "" {
		return "row." + column
	}
	return fmt.Sprintf("row[%q]", column)
}
