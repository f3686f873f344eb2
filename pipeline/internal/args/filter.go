package args

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/plumbsim/plumb/internal/expr"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// A Filter is an argument that picks rows, such as row.outcome == "AGENT". The
// zero Filter keeps them all.
type Filter struct {
	tree expr.Node
}

// errUndecided is the error for a row on which a filter is neither true nor false.
var errUndecided = errors.New("the filter is neither true nor false, " +
	"since a value that it needs is empty or undefined; say what is to happen, as in row.x != null && row.x > 0")

func (*Filter) typeName() string { return "filter" }

func (*Filter) roots() []string { return []string{RowName} }

func (f *Filter) decodeSyntax(s slot, source hclsyntax.Expression, scope *hcl.EvalContext) {
	t := &translator{slot: s, scope: scope, roots: f.roots()}
	tree := t.translate(source)
	s.argument.Text = t.text(source)
	keepsAll := tree.Op == expr.Null || tree.Op == expr.Bool && tree.Number == 1
	switch {
	case s.argument.Missing || keepsAll:
	case tree.Op == expr.String:
		s.reject("is text. Write the condition without quotes around it, as in where = row.x > 0")
	default:
		s.argument.Given = true
		f.tree = tree
	}
}

// Columns returns the names of the columns that the filter reads.
func (f Filter) Columns() []string {
	return slices.Compact(slices.Sorted(slices.Values(f.tree.Names(nil))))
}

// Compile returns the filter as a function of a row of table. That function
// fails for a row on which the filter is neither true nor false.
func (f Filter) Compile(table *results.Table) (keep func(row int) (bool, error), err error) {
	if f.tree.Op == "" {
		return func(int) (bool, error) { return true, nil }, nil
	}
	test, err := compileOver(table, f.tree)
	if err != nil {
		return nil, err
	}
	if test.Type != expr.Truth {
		return nil, fmt.Errorf("a filter must give true or false, but this one gives %s", test.Type)
	}
	return func(row int) (bool, error) {
		truth := test.Number(row)
		if math.IsNaN(truth) {
			return false, errUndecided
		}
		return truth == 1, nil
	}, nil
}

var columnTypes = map[results.Kind]expr.Type{
	results.Bool:     expr.Truth,
	results.Integer:  expr.Numeric,
	results.Number:   expr.Numeric,
	results.Duration: expr.Duration,
	results.Datetime: expr.Timestamp,
	results.String:   expr.Text,
}

// compileOver compiles an expression whose names are those of a table's columns.
func compileOver(table *results.Table, tree expr.Node) (expr.Value, error) {
	return expr.Compile(tree, func(name string) (expr.Value, error) {
		column, ok := table.Column(name)
		if !ok {
			isOffsets := func(name string) bool { return strings.HasPrefix(name, expr.OffsetPrefix) }
			choices := text.Choices(name, "columns", slices.DeleteFunc(table.Names(), isOffsets))
			return expr.Value{}, fmt.Errorf("there is no column %q.%s", name, choices)
		}
		value := expr.Value{
			Type:   columnTypes[column.Kind()],
			Number: column.Float,
			Text:   column.Text,
			Label:  RowName + "." + name,
		}
		if seconds, ok := table.Column(expr.OffsetPrefix + name); ok {
			value.Offset = func(row int) float64 { return seconds.Float(row) / 60 }
		}
		return value, nil
	})
}

// MarshalText returns the filter's canonical syntax, with the values that it
// captures. That stands for it in a cache key.
func (f Filter) MarshalText() ([]byte, error) {
	if f.tree.MayUseOffsets() { // the first release ignored offsets, so what it stored for this filter may be wrong
		return []byte(f.tree.String() + " with offsets"), nil
	}
	return []byte(f.tree.String()), nil
}
