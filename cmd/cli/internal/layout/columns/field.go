package columns

import (
	"slices"
	"strconv"

	"github.com/plumbsim/plumb/cmd/cli/internal/layout/hint"
	"github.com/plumbsim/plumb/cmd/cli/internal/layout/series"
	"github.com/plumbsim/plumb/results"
)

// Source is the name of the column that numbers each row's file or sheet.
const Source = "source_number"

// A File is the columns of a log.
type File struct {
	Fields []*Field
	// Sources numbers the file or sheet of each row. It is nil if there is only one.
	Sources series.Series
}

// NewFile returns the columns of some rows, which may have the column [Source].
func NewFile(rows *results.Table) *File {
	f := &File{}
	for _, cells := range rows.Columns() {
		if cells.Name() != Source {
			f.Fields = append(f.Fields, newField(cells))
			continue
		}
		sources := series.Series(cells.Floats())
		if sources.Range() > 0 {
			f.Sources = sources
		}
	}
	return f
}

// Unused returns the fields that have no meaning yet.
func (f *File) Unused() []*Field {
	return slices.DeleteFunc(slices.Clone(f.Fields), func(field *Field) bool { return field.Used })
}

// A Field is a column of the file. Its Term reads it as the kind that its cells have.
type Field struct {
	Term
	Cells results.Column
	// Used says that the field has been given a meaning, and is no candidate for another.
	Used bool
}

func newField(cells results.Column) *Field {
	name := cells.Name()
	spec := Spec{From: []string{name}, Kind: cells.Kind()}
	return &Field{Term: NewTerm(spec, strconv.Quote(name), hint.Words(name), cells.Floats()), Cells: cells}
}

// As returns a term that reads the field by another spec, and so gets the given values.
func (f *Field) As(spec Spec, values series.Series) Term {
	spec.From = []string{f.Cells.Name()}
	return NewTerm(spec, f.Label, f.Words, values)
}

// IsNumeric reports whether the cells are integers or other numbers.
func (f *Field) IsNumeric() bool {
	return f.Cells.Kind() == results.Integer || f.Cells.Kind() == results.Number
}

// IsCategorical reports whether the kind of the cells suits labels.
func (f *Field) IsCategorical() bool {
	return slices.Contains([]results.Kind{results.String, results.Integer, results.Bool}, f.Cells.Kind())
}

// IsWholeIn reports whether the field holds whole numbers that all lie in a closed range.
func (f *Field) IsWholeIn(least, greatest float64) bool {
	inRange := func(x float64) bool { return series.IsWhole(x) && least <= x && x <= greatest }
	return f.IsNumeric() && f.Values.Share(inRange) == 1
}

// IsRowNumber reports whether the field only numbers the rows.
func (f *Field) IsRowNumber() bool {
	isOne := func(step float64) bool { return step == 1 }
	return f.Cells.Kind() == results.Integer && f.Cells.Len() > 3 && f.Values.Steps().Mostly(isOne)
}

// Groups divides the rows by the value of a field.
type Groups struct {
	// Values has each value once, in the order of first appearance.
	Values []string
	// Rows has the rows of each value, in the order of the file.
	Rows [][]int
}

// Group divides the rows by the field's value. It reports false if there is no value, or more than limit values.
func (f *Field) Group(limit int) (Groups, bool) {
	var g Groups
	indexOf := map[string]int{}
	for row := range f.Cells.Len() {
		if f.Cells.IsNull(row) {
			continue
		}
		value := f.Cells.Text(row)
		i, seen := indexOf[value]
		if !seen {
			i = len(g.Values)
			indexOf[value] = i
			g.Values = append(g.Values, value)
			g.Rows = append(g.Rows, nil)
		}
		if len(g.Values) > limit {
			return Groups{}, false
		}
		g.Rows[i] = append(g.Rows[i], row)
	}
	return g, len(g.Values) > 0
}

// Literal returns one of the field's values as HCL.
func (f *Field) Literal(value string) string {
	if f.Cells.Kind() == results.String {
		return Quote(value)
	}
	return value
}

// In returns the condition that the field has one of some values.
func (f *Field) In(values []string) Term { return f.compareWithEach(values, " == ", " || ") }

// NotIn returns the condition that the field has none of some values.
func (f *Field) NotIn(values []string) Term { return f.compareWithEach(values, " != ", " && ") }

func (f *Field) compareWithEach(values []string, comparison, separator string) Term {
	var pieces []any
	for i, value := range values {
		if i > 0 {
			pieces = append(pieces, separator)
		}
		pieces = append(pieces, f.Term, comparison+f.Literal(value))
	}
	return Expr(pieces...)
}
