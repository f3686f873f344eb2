package reportdata

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/internal/clock"
	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/results/report"
)

const (
	maxWholeRows = 60 // a table of up to this many rows is shown whole
	previewRows  = 10 // the rows shown of a longer table
)

// dataTables names the tables that hold rows or cells of the user's data.
// A report is often passed on, so by default it leaves them out.
var dataTables = []string{"rows", "skipped", "emptied"}

// addTables adds a result's tables to its stage. Unless withData is set, it only counts the rows of dataTables.
func addTables(s *report.Stage, r *pipeline.Result, withData bool) error {
	for _, name := range r.Tables {
		head, rows, err := r.Head(name, maxWholeRows)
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
		if rows > maxWholeRows {
			head = head.Head(previewRows)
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
		times := make([]string, column.Len())
		nulls := make([]bool, column.Len())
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
