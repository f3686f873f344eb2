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
			c.floats, c.ints, c.strings = append(c.floats, part.floats...), append(c.ints, part.ints...), append(c.strings, part.strings...)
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
	spread, err := t.Select(append([]string{key}, names...)...)
	if err != nil {
		return nil, err
	}
	others := slices.DeleteFunc(t.Columns(), func(c Column) bool { return c.name == key || slices.Contains(names, c.name) })
	var firstRows []int
	var levels []string
	rowOf, source := map[string]int{}, map[string]map[int]int{} // by level and new row
	for row := range t.Len() {
		var identity []string
		for _, c := range others {
			identity = append(identity, c.Text(row))
		}
		id, level := fmt.Sprintf("%q", identity), spread.columns[0].Text(row)
		if _, ok := rowOf[id]; !ok {
			rowOf[id], firstRows = len(firstRows), append(firstRows, row)
		}
		if source[level] == nil {
			source[level], levels = map[int]int{}, append(levels, level)
		}
		if _, taken := source[level][rowOf[id]]; taken {
			return nil, fmt.Errorf("several rows have %s = %s and agree in the other columns; keep a column that tells them apart", key, level)
		}
		source[level][rowOf[id]] = row
	}

	pivoted := &Table{}
	for _, c := range others {
		pivoted.columns = append(pivoted.columns, c.gather(c.name, len(firstRows), func(i int) (int, bool) { return firstRows[i], true }))
	}
	for _, level := range levels {
		for _, c := range spread.columns[1:] {
			base, isError := text.CutStandardError(c.name)
			name := fmt.Sprintf("%s (%s %s)", base, key, level)
			if isError {
				name = text.StandardErrorNames(name)[0]
			}
			pivoted.columns = append(pivoted.columns, c.gather(name, len(firstRows), func(i int) (int, bool) { row, ok := source[level][i]; return row, ok }))
		}
	}
	return pivoted, pivoted.validate()
}

// Head returns the first rows, or all if there are no more.
func (t *Table) Head(rows int) *Table {
	head := &Table{}
	for _, c := range t.columns {
		head.columns = append(head.columns, c.gather(c.name, min(rows, t.Len()), func(i int) (int, bool) { return i, true }))
	}
	return head
}

// Take returns the given rows, in that order.
func (t *Table) Take(rows []int) *Table {
	taken := &Table{}
	for _, c := range t.columns {
		taken.columns = append(taken.columns, c.gather(c.name, len(rows), func(i int) (int, bool) { return rows[i], true }))
	}
	return taken
}

// gather returns a column of n rows, each taken from the row that from gives, or null.
func (c Column) gather(name string, n int, from func(i int) (row int, ok bool)) Column {
	g := Column{name: name, kind: c.kind, null: make([]bool, n)}
	for i := range n {
		row, ok := from(i)
		g.null[i] = !ok || c.IsNull(row)
		switch {
		case c.floats != nil && !ok:
			g.floats = append(g.floats, math.NaN())
		case c.floats != nil:
			g.floats = append(g.floats, c.floats[row])
		case c.strings != nil:
			g.strings = append(g.strings, c.strings[row])
		default:
			g.ints = append(g.ints, c.ints[row])
		}
	}
	return g
}
