package results

import (
	"fmt"
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/text"
)

// Select returns a table of the named columns, in that order.
func (t *Table) Select(names ...string) (*Table, error) {
	selected := &Table{}
	for _, name := range names {
		c, ok := t.Column(name)
		if !ok {
			return nil, fmt.Errorf("there is no column %q.%s", name, text.Choices(name, "columns", t.Names()))
		}
		if _, twice := selected.Column(name); twice {
			return nil, fmt.Errorf("the column %q is named twice", name)
		}
		selected.columns = append(selected.columns, c)
	}
	return selected, nil
}

// Stack returns the rows of one table after those of another. There must be at
// least one, and all must have the same columns in the same order.
func Stack(tables ...*Table) *Table {
	if len(tables) == 1 {
		return tables[0]
	}
	rows := 0
	for _, t := range tables {
		rows += t.Len()
	}
	stacked := &Table{}
	for i, first := range tables[0].columns {
		c := newColumn(first.name, first.kind, rows)
		for _, t := range tables {
			part := t.columns[i]
			c.floats = append(c.floats, part.floats...)
			c.ints = append(c.ints, part.ints...)
			c.strings = append(c.strings, part.strings...)
			for row := range len(part.ints) + len(part.strings) {
				c.null = append(c.null, part.IsNull(row))
			}
		}
		stacked.columns = append(stacked.columns, c)
	}
	return stacked
}

// Pivot spreads the named columns over the values of the column key, as in
// "power (capacity 10)". The other columns identify a row. Rows and values keep
// the order in which they first appear, and a cell with no row behind it is null.
func (t *Table) Pivot(key string, names ...string) (*Table, error) {
	selected, err := t.Select(append([]string{key}, names...)...)
	if err != nil {
		return nil, err
	}
	keyColumn, spread := selected.columns[0], selected.columns[1:]
	others := &Table{columns: slices.DeleteFunc(t.Columns(), func(c Column) bool {
		return c.name == key || slices.Contains(names, c.name)
	})}
	groupOf, firstRows := others.groupRows(t.Len())

	var levels []string           // the values of the key
	sources := map[string][]int{} // for each level, the row of t behind each new row
	for row, group := range groupOf {
		level := keyColumn.Text(row)
		if sources[level] == nil {
			levels = append(levels, level)
			sources[level] = slices.Repeat([]int{noRow}, len(firstRows))
		}
		if sources[level][group] != noRow {
			return nil, fmt.Errorf("several rows have %s = %s and agree in the other columns; "+
				"keep a column that tells them apart", key, level)
		}
		sources[level][group] = row
	}

	pivoted := others.Take(firstRows)
	for _, level := range levels {
		for _, c := range spread {
			valueName, isError := text.CutStandardError(c.name)
			name := fmt.Sprintf("%s (%s %s)", valueName, key, level)
			if isError {
				name = text.StandardErrorNames(name)[0]
			}
			pivoted.columns = append(pivoted.columns, c.take(sources[level]).WithName(name))
		}
	}
	return pivoted, pivoted.validate()
}

// groupRows numbers the groups of equal rows in order of appearance. It returns each row's group and each group's
// first row. The number of rows is a parameter because t may have no columns.
func (t *Table) groupRows(rows int) (groupOf, firstRows []int) {
	groups := map[string]int{}
	for row := range rows {
		var cells []string
		for _, c := range t.columns {
			cells = append(cells, c.Text(row))
		}
		id := fmt.Sprintf("%q", cells)
		if _, ok := groups[id]; !ok {
			groups[id] = len(firstRows)
			firstRows = append(firstRows, row)
		}
		groupOf = append(groupOf, groups[id])
	}
	return groupOf, firstRows
}

// Head returns the first rows, or the whole table if it has no more.
func (t *Table) Head(rows int) *Table {
	first := make([]int, min(rows, t.Len()))
	for i := range first {
		first[i] = i
	}
	return t.Take(first)
}

// Take returns the given rows, in that order.
func (t *Table) Take(rows []int) *Table {
	taken := &Table{}
	for _, c := range t.columns {
		taken.columns = append(taken.columns, c.take(rows))
	}
	return taken
}

// noRow, in place of a row's index, asks [Column.take] for a null.
const noRow = math.MinInt

// take returns a column of the given rows.
func (c Column) take(rows []int) Column {
	taken := Column{name: c.name, kind: c.kind, null: make([]bool, len(rows))}
	for i, row := range rows {
		taken.null[i] = row == noRow || c.IsNull(row)
		switch {
		case c.floats != nil:
			taken.floats = append(taken.floats, valueAt(c.floats, row, math.NaN()))
		case c.strings != nil:
			taken.strings = append(taken.strings, valueAt(c.strings, row, ""))
		default:
			taken.ints = append(taken.ints, valueAt(c.ints, row, 0))
		}
	}
	return taken
}

func valueAt[T any](values []T, row int, null T) T {
	if row == noRow {
		return null
	}
	return values[row]
}
