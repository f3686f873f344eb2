package cli

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/results/report"
)

// A table of up to wholeRows is shown whole, and a longer one by its firstRows.
const wholeRows, firstRows = 60, 10

// dataTables names the tables that hold rows or cells of the user's data. A report gets passed on, so it leaves them out.
var dataTables = []string{"rows", "skipped", "emptied"}

// addTables gives a stage of a report the tables of its result. Those of data it only counts, unless withData is set.
func addTables(s *report.Stage, r *pipeline.Result, withData bool) error {
	for _, name := range r.Tables {
		head, rows, err := r.Head(name, wholeRows)
		if err != nil {
			return err
		}
		if !withData && slices.Contains(dataTables, name) {
			if rows > 0 {
				notice := text.Count(rows, "row") + ` of data, which "plumb report --rows" would show`
				s.Values = append(s.Values, report.Fact{Name: name, Lines: []string{notice}})
			}
			continue
		}
		if rows > wholeRows {
			head = head.Head(firstRows)
		}
		s.Tables = append(s.Tables, report.Table{Name: name, Head: withClockTimes(head, r.Clocks), Rows: rows})
	}
	return nil
}

// withClockTimes writes the named columns of a table, which hold minutes, as a clock shows them.
func withClockTimes(table *results.Table, clocks map[string]results.Scale) *results.Table {
	columns := table.Columns()
	for i, column := range columns {
		scale, isClock := clocks[column.Name()]
		if !isClock || column.Kind() != results.Number {
			continue
		}
		times, nulls := make([]string, column.Len()), make([]bool, column.Len())
		for row, minutes := range column.Floats() {
			nulls[row] = math.IsNaN(minutes)
			if scale == results.Week {
				times[row] = clock.WeekWord(minutes)
			} else {
				times[row] = clock.Word(minutes, clock.Minute)
			}
		}
		columns[i] = results.Strings(column.Name(), times).WithNulls(nulls)
	}
	return results.NewTable(columns...)
}
