// Package dataset holds the rows that one stage passes to another, and selects from them by the arguments column
// and where.
package dataset

import (
	"maps"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

// A Dataset is rows of data, as the stages that fit inputs take them.
type Dataset struct {
	Rows *results.Table `plumb:"rows" help:"The rows of data. Durations are in minutes."`
	// Lines has a column with the line on which each row starts. If there are several files, a second column has the
	// number of the row's file, counted from 1. If there are several sheets, a third has the name of the row's sheet.
	Lines *results.Table `plumb:"lines,hidden"`
	// Offsets has a column for each column of time stamps in which any states an
	// offset: its seconds east of UTC, or null. It is nil if there is no such column.
	Offsets *results.Table `plumb:"offsets,hidden"`
	// Unit is the unit of the numbers in a sample, if its input states one.
	Unit string `plumb:"unit,hidden"`
	// Declared has the kind of each column, or "" for a kind that is to be inferred. It is set only in an outline,
	// and only if the columns are declared.
	Declared map[string]results.Kind `plumb:"declared,hidden"`
	// Calendar is nil unless the rows come from an arrivals stage.
	Calendar *Calendar `plumb:"calendar,hidden,omitzero"`
	// Unkept marks the outline of an arrivals stage that keeps no rows.
	Unkept bool `plumb:"unkept,hidden,omitzero"`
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
		names := slices.Sorted(maps.Keys(d.Declared))
		c.Errorf("column", "The data have the columns %s. Choose one with column", text.List(names, "and"))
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
	i := ingest.Find(names, name)
	if i < 0 {
		c.Errorf(argument, "The data have no column %q.%s", name, text.Choices(name, "columns", names))
		return
	}
	kind := d.Declared[names[i]]
	if kind != "" && kinds != nil && !slices.Contains(kinds, kind) {
		c.Errorf(argument, "This stage needs a column of type %s, and %s is declared with type %s",
			kinds[0], name, kind)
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
