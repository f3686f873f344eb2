package data

import (
	"slices"

	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/blocks/dataset"
	"github.com/plumbsim/plumb/stages/internal/blocks/tabulate"
	"github.com/plumbsim/plumb/stages/internal/ingest"
)

// derivedNames returns the columns that the stage adds to the files' columns, in the order in which it makes them.
func (a *ingestArgs) derivedNames() (names []string) {
	if a.SourceColumn != "" {
		names = append(names, a.SourceColumn)
	}
	for _, expression := range a.Derived {
		names = append(names, expression.Name)
	}
	return names
}

// filledNames returns the columns whose empty cells are filled from above.
func (a *ingestArgs) filledNames() []string {
	return slices.DeleteFunc(a.declaredNames(), func(name string) bool { return !a.Columns[name].FillDown })
}

// lateNames returns the columns that have their values only once the files are read.
func (a *ingestArgs) lateNames() []string { return append(a.filledNames(), a.derivedNames()...) }

// filtersLate reports whether where must be applied after the files are read. That is so if it uses a derived column,
// or if a column is filled down, since a row that it drops may hold the value for the rows below.
func (a *ingestArgs) filtersLate() bool {
	derived := a.derivedNames()
	isDerived := func(name string) bool { return ingest.Find(derived, name) >= 0 }
	return len(a.filledNames()) > 0 || slices.ContainsFunc(a.Where.Columns(), isDerived)
}

// earlyFilter returns the filter that is applied to each file as it is read.
func (a *ingestArgs) earlyFilter() pipeline.Filter {
	if a.filtersLate() {
		return pipeline.Filter{}
	}
	return a.Where
}

// lateInputs returns the files' columns that are needed once the files are read: by derived, and by a late filter.
func (a *ingestArgs) lateInputs() (names []string) {
	var made []string
	if a.SourceColumn != "" {
		made = append(made, a.SourceColumn)
	}
	need := func(columns []string) {
		for _, name := range columns {
			if ingest.Find(made, name) < 0 && ingest.Find(names, name) < 0 {
				names = append(names, name)
			}
		}
	}
	for _, expression := range a.Derived {
		need(expression.Columns())
		made = append(made, expression.Name)
	}
	if a.filtersLate() {
		need(a.Where.Columns())
	}
	return names
}

// derive fills and adds columns in the rows of all files, applies a late filter,
// and drops the columns that were read only for these steps. kept names the files' columns that stay.
func (in *ingestRun) derive(d dataset.Dataset, parts []filePart, kept []string) (dataset.Dataset, error) {
	a := in.args
	for _, name := range a.filledNames() {
		column, _ := d.Find(name)
		rows := fillDownRows(column, parts)
		d = d.WithColumn(takeRows(column, rows), takeRows(d.OffsetsOf(column, []string{name}), rows))
	}
	if a.SourceColumn != "" {
		var sources []int64
		for i, part := range parts {
			sources = append(sources, slices.Repeat([]int64{int64(i + 1)}, part.Rows.Len())...)
		}
		d = d.WithColumn(results.Integers(a.SourceColumn, sources), results.Column{})
	}
	rows := dataset.Selection{Dataset: d, File: a.Path.Name(), Files: in.fileNames()}
	rows, err := rows.Derive(in.Context, "derived", a.Derived)
	if err != nil {
		return d, err
	}
	d = rows.Dataset
	if a.filtersLate() && d.Lines.Len() > 0 {
		picked, err := rows.Filter(a.Where)
		if err != nil {
			return d, in.Errorf("where", "%w", err)
		}
		d = d.Take(picked)
	}
	wanted := slices.Concat(kept, a.derivedNames())
	unwanted := func(column results.Column) bool { return ingest.Find(wanted, column.Name()) < 0 }
	d.Rows = results.NewTable(slices.DeleteFunc(d.Rows.Columns(), unwanted)...)
	return d, nil
}

// fillDownRows returns the row whose value each row takes: the row itself if its cell is not empty, and otherwise the
// nearest such row above it in the same file. Empty cells at the top of a file stay empty.
func fillDownRows(column results.Column, parts []filePart) (rows []int) {
	for _, part := range parts {
		first := len(rows)
		for row := first; row < first+part.Rows.Len(); row++ {
			if row > first && column.IsNull(row) {
				rows = append(rows, rows[row-1])
			} else {
				rows = append(rows, row)
			}
		}
	}
	return rows
}

func (in *ingestRun) fileNames() []string {
	return tabulate.Slice(len(in.args.Path.Files), func(i int) string { return in.args.Path.Files[i].Name() })
}
