package args

import (
	"math"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/plumbsim/plumb/internal/expr"
	"github.com/plumbsim/plumb/results"
)

// RowExpressions is an argument that names expressions over a row, such as
// { service = row.end - row.start }, in the order written.
type RowExpressions []RowExpression

// A RowExpression makes a column from the other columns of a table.
type RowExpression struct {
	Name string
	tree expr.Node
}

func (*RowExpressions) typeName() string { return "object of expressions over a row" }

func (*RowExpressions) roots() []string { return []string{RowName} }

func (r *RowExpressions) decodeSyntax(s slot, source hclsyntax.Expression, scope *hcl.EvalContext) {
	t := &translator{slot: s, scope: scope, roots: r.roots()}
	*r = nil
	for _, entry := range t.translateObject(source, "{ service = row.end - row.start }") {
		*r = append(*r, RowExpression{Name: entry.Name, tree: entry.Node})
	}
}

// Columns returns the names of the columns that the expression reads.
func (e RowExpression) Columns() []string { return Filter{tree: e.tree}.Columns() }

// MarshalText returns the name and the canonical syntax, which stand for the expression in a cache key.
func (e RowExpression) MarshalText() ([]byte, error) {
	return []byte(e.Name + "=" + e.tree.String()), nil
}

// Evaluate returns the expression's value in every row of a table. The value is null in a row
// where a cell that it needs is empty, and where it is undefined, as 1/0 is.
func (e RowExpression) Evaluate(table *results.Table, rows int) (results.Column, error) {
	value, err := compileOver(table, e.tree)
	if err != nil {
		return results.Column{}, err
	}
	nulls := make([]bool, rows)
	if value.Type == expr.Text {
		texts := make([]string, rows)
		for row := range texts {
			texts[row] = value.Text(row)
			nulls[row] = texts[row] == ""
		}
		return results.Strings(e.Name, texts).WithNulls(nulls), nil
	}
	numbers := make([]float64, rows)
	for row := range numbers {
		numbers[row] = value.Number(row)
		if math.IsNaN(numbers[row]) || math.IsInf(numbers[row], 0) {
			numbers[row] = math.NaN()
			nulls[row] = true
		}
	}
	return typedColumn(e.Name, value.Type, numbers, nulls), nil
}

const (
	microsecondsAMinute = 60e6
	// lastMinute is the end of the year 9999, in minutes from 1970. No time stamp is further from 1970.
	lastMinute = 4.3e9
)

// typedColumn returns the column for an expression's values, unless they are text.
func typedColumn(name string, t expr.Type, values []float64, nulls []bool) results.Column {
	switch t {
	case expr.Truth:
		truths := make([]bool, len(values))
		for row, x := range values {
			truths[row] = x == 1
		}
		return results.Bools(name, truths).WithNulls(nulls)
	case expr.Timestamp:
		microseconds := make([]int64, len(values))
		for row, minutes := range values {
			nulls[row] = !(math.Abs(minutes) < lastMinute)
			if !nulls[row] {
				microseconds[row] = int64(math.Round(minutes * microsecondsAMinute))
			}
		}
		return results.Datetimes(name, microseconds).WithNulls(nulls)
	case expr.Duration:
		// A difference of time stamps has a rounding error, which would make equal durations differ.
		for row, minutes := range values {
			if math.Abs(minutes) < lastMinute {
				values[row] = math.Round(minutes*microsecondsAMinute) / microsecondsAMinute
			}
		}
		return results.Durations(name, values)
	}
	return results.Numbers(name, values)
}
