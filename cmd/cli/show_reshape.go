package cli

import (
	"errors"
	"slices"
	"strings"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/results"
)

// reshapeFlags holds the flags of show that select a table's columns and pivot it.
type reshapeFlags struct {
	columns []string
	pivot   string
}

func (f reshapeFlags) given() bool { return f.columns != nil || f.pivot != "" }

// apply selects the columns and then pivots. If the table will be printed with rounded numbers, each column brings
// along its standard errors, which decide the rounding.
func (f reshapeFlags) apply(table *results.Table, rounded bool) (*results.Table, error) {
	key, valueList, _ := strings.Cut(f.pivot, "=")
	if f.pivot != "" && (key == "" || valueList == "") {
		return nil, errors.New("write --pivot KEY=COLUMNS, as in --pivot capacity=power,estimate")
	}
	values := strings.FieldsFunc(valueList, func(r rune) bool { return r == ',' })
	selected := slices.Clone(f.columns)
	if rounded {
		values = withStandardErrors(table, values)
		selected = withStandardErrors(table, selected)
	}
	if f.columns != nil {
		for _, name := range append([]string{key}, values...) {
			if name != "" && !slices.Contains(selected, name) {
				selected = append(selected, name)
			}
		}
		var err error
		table, err = table.Select(selected...)
		if err != nil {
			return nil, err
		}
	}
	if key == "" {
		return table, nil
	}
	return table.Pivot(key, values...)
}

// withStandardErrors follows each name with the name of its column of standard errors, if the table has one and
// it is not already listed.
func withStandardErrors(table *results.Table, names []string) []string {
	var all []string
	for _, name := range names {
		all = append(all, name)
		seName := text.StandardErrorNames(name)[0]
		if _, ok := table.Column(seName); ok && !slices.Contains(names, seName) {
			all = append(all, seName)
		}
	}
	return all
}
