package eval

import (
	"errors"
	"fmt"
	"slices"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/results"
)

// maxCells bounds a table that an expression reads, since HCL is slow and large beside Parquet.
const maxCells = 1_000_000

// rowsFunction is rows(stage) or rows(stage, "table"): a table as a list of objects.
var rowsFunction = function.New(&function.Spec{
	Params:   []function.Parameter{{Name: "stage", Type: cty.DynamicPseudoType}},
	VarParam: &function.Parameter{Name: "table", Type: cty.String},
	Type:     function.StaticReturnType(cty.DynamicPseudoType),
	Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
		r := ReferenceIn(args[0])
		if r == nil || len(args) > 2 {
			return cty.NilVal, errors.New("it takes a stage or a study, and may take the name of one of its tables")
		}
		if len(args) == 1 {
			return r.Rows("")
		}
		return r.Rows(args[1].AsString())
	},
})

// Rows returns the named table of a result as a list of objects, or its first table if name is empty.
func (r *Reference) Rows(name string) (cty.Value, error) {
	if r.Outline {
		return cty.DynamicVal, nil
	}
	table, err := r.table(name)
	if err != nil {
		return cty.NilVal, err
	}
	columns := table.Columns()
	if table.Len()*len(columns) > maxCells {
		limit := text.Count(maxCells, "cell")
		return cty.NilVal, fmt.Errorf("the table has over %s, which is too many for an expression", limit)
	}
	rows := make([]cty.Value, table.Len())
	for row := range rows {
		cells := map[string]cty.Value{}
		for _, c := range columns {
			cells[c.Name()] = cellValue(c, row)
		}
		rows[row] = cty.ObjectVal(cells)
	}
	return cty.TupleVal(rows), nil
}

func (r *Reference) table(name string) (*results.Table, error) {
	names, tables := decl.Tables(r.Value)
	if len(names) == 0 {
		return nil, fmt.Errorf("%s has no tables", r.Label)
	}
	i := 0
	if name != "" {
		i = slices.Index(names, name)
	}
	if i < 0 {
		return nil, fmt.Errorf("%s has no table %q.%s", r.Label, name, text.Choices(name, "tables", names))
	}
	return tables[i], r.Origin.LoadTables(tables[i])
}

func cellValue(c results.Column, row int) cty.Value {
	switch kind := c.Kind(); {
	case c.IsNull(row):
		return Null
	case kind == results.Bool:
		return cty.BoolVal(c.Float(row) == 1)
	case kind == results.String || kind == results.Datetime:
		return cty.StringVal(c.Text(row))
	}
	// The number goes through its digits, so that 0.6 in a file equals 0.6 in the experiment,
	// where HCL keeps more bits.
	if number, err := cty.ParseNumberVal(c.Text(row)); err == nil {
		return number
	}
	return cty.NumberFloatVal(c.Float(row))
}
