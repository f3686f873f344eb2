package pipeline

import (
	"errors"
	"fmt"
	"slices"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"

	"github.com/plumbsim/plumb/internal/text"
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
		r := referenceIn(args[0])
		if r == nil || len(args) > 2 {
			return cty.NilVal, errors.New("it takes a stage or a study, and may take the name of one of its tables")
		}
		return r.rows(append(args, cty.StringVal(""))[1].AsString())
	},
})

// rows returns the named table of a result, or its first if name is empty.
func (r *reference) rows(name string) (cty.Value, error) {
	if r.outline {
		return cty.DynamicVal, nil
	}
	names, tables := (&entry{result: r.value}).tables()
	i := slices.Index(names, name)
	if name == "" && len(names) > 0 {
		i = 0
	}
	if len(names) == 0 {
		return cty.NilVal, fmt.Errorf("%s has no tables", r.label)
	}
	if i < 0 {
		return cty.NilVal, fmt.Errorf("%s has no table %q.%s", r.label, name, text.Choices(name, "tables", names))
	}
	if err := r.call.walk.cache.Load(tables[i]); err != nil {
		return cty.NilVal, err
	}
	columns := tables[i].Columns()
	if tables[i].Len()*len(columns) > maxCells {
		return cty.NilVal, fmt.Errorf("the table has over %s, which is too many for an expression", text.Count(maxCells, "cell"))
	}
	rows := make([]cty.Value, tables[i].Len())
	for row := range rows {
		cells := map[string]cty.Value{}
		for _, c := range columns {
			cells[c.Name()] = cellValue(c, row)
		}
		rows[row] = cty.ObjectVal(cells)
	}
	return cty.TupleVal(rows), nil
}

func cellValue(c results.Column, row int) cty.Value {
	switch kind := c.Kind(); {
	case c.IsNull(row):
		return absent
	case kind == results.Bool:
		return cty.BoolVal(c.Float(row) == 1)
	case kind == results.String || kind == results.Datetime:
		return cty.StringVal(c.Text(row))
	}
	// Through its digits, so that 0.6 in a file equals 0.6 in the experiment, where HCL keeps more bits.
	if number, err := cty.ParseNumberVal(c.Text(row)); err == nil {
		return number
	}
	return cty.NumberFloatVal(c.Float(row))
}
