package stages

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// checkRows compares the table "rows" of a result with lines of CSV, of which the first is the header.
func checkRows(t *testing.T, r *pipeline.Result, want ...string) {
	t.Helper()
	got := strings.Split(strings.TrimSuffix(tableAsCSV(t, r, "rows"), "\n"), "\n")
	checkEqualSlices(t, "rows", got, want)
}

func TestDerivedColumns(t *testing.T) {
	const log = `start,end,wrap
2026-03-02 08:00,2026-03-02 08:10,30
2026-03-02 23:55,2026-03-03 00:01,
2026-03-03 09:00,,60
`
	const source = `
		stage "ingest" "x" {
		  path = "log.csv"
		  %s
		}`
	for name, c := range map[string]struct {
		arguments string
		wantRows  []string
		wantError string
	}{
		"a difference": {
			arguments: `
				columns = { wrap = {} }
				derived = { talk = row.end - row.start }`,
			wantRows: []string{"wrap,talk", "30,10", ",6", "60,"},
		},
		"a replaced column": {
			arguments: `
				columns = { wrap = {} }
				derived = { wrap = coalesce(row.wrap, 0) * "1s", all = row.end - row.start + row.wrap }`,
			wantRows: []string{"wrap,all", "0.5,10.5", "0,6", "1,"},
		},
		"a filter on a derived column": {
			arguments: `
				columns = { wrap = {} }
				derived = { t = row.end - row.start }
				where   = row.t != null && row.t < "7m"`,
			wantRows: []string{"wrap,t", ",6"},
		},
		"a division by zero": {
			arguments: `
				columns       = { wrap = {} }
				source_column = "n"
				derived       = { none = row.wrap / (row.n - 1) }`,
			wantRows: []string{"wrap,n,none", "30,1,", ",1,", "60,1,"},
		},
		"filling down from a dropped row": {
			arguments: `
				columns = { wrap = { fill_down = true } }
				where   = row.start > "2026-03-02 09:00"`,
			wantRows: []string{"wrap", "30", "60"},
		},
		"a time of day": {
			arguments: `columns = { start = { type = "duration", format = "%* %H:%M" } }`,
			wantRows:  []string{"start", "480", "1435", "540"},
		},
		"an unknown column": {
			arguments: `
				columns = { start = {} }
				derived = { x = row.stop - row.start }`,
			wantError: `no column "stop"`,
		},
		"a sum of timestamps": {
			arguments: `
				columns = { start = {} }
				derived = { x = row.start + row.end }`,
			wantError: "x: row.end is a time stamp, where a duration is needed",
		},
		"a filter that keeps nothing": {
			arguments: `
				columns = { start = {} }
				derived = { x = 1 }
				where   = row.x > 1`,
			wantError: "no rows are left",
		},
		"a format without a type": {
			arguments: `columns = { start = { format = "%H:%M" } }`,
			wantError: `a format needs type = "datetime" or "duration"`,
		},
		"no object": {
			arguments: `
				columns = { start = {} }
				derived = row.start`,
			wantError: "must be an object that is written out",
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newLogWorkspace(t, log, fmt.Sprintf(source, c.arguments))
			if c.wantError != "" {
				w.checkFails(c.wantError)
			} else {
				checkRows(t, w.runForResult("x"), c.wantRows...)
			}
		})
	}
}

func TestUnreadableCellCostsOnlyItself(t *testing.T) {
	w := newWorkspace(t, `
		stage "ingest" "x" {
		  path      = "log.csv"
		  columns   = { n = {}, seconds = { type = "number" } }
		  where     = row.seconds == null || row.seconds < 60
		  bad_cells = "empty"
		}`)
	w.write("log.csv", "n,seconds\n1,30\n2,#VALUE!\n3,90\n")
	w.run(pipeline.Options{})
	r := w.result("x")
	checkRows(t, r, "n,seconds", "1,30", "2,")
	const wantEmptied = "file,line,column,reason,cell\n" + `1,3,seconds,"""#VALUE!"" is not a number",#VALUE!` + "\n"
	if emptied := tableAsCSV(t, r, "emptied"); emptied != wantEmptied {
		t.Errorf("the emptied cells are %s", emptied)
	}
	if len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "1 cell of seconds") {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}

// writeWorkbook writes a workbook with a sheet of notes, and the sheets "Day 1" to "Day 3" with one row each.
func writeWorkbook(t *testing.T, path string) {
	book := excelize.NewFile()
	err := book.SetSheetRow("Sheet1", "A1", &[]any{"notes"})
	for day := 1; day <= 3; day++ {
		sheet := fmt.Sprint("Day ", day)
		testkit.Must(book.NewSheet(sheet))
		err = errors.Join(err, book.SetSheetRow(sheet, "A1", &[]any{"n", "size"}))
		err = errors.Join(err, book.SetSheetRow(sheet, "A2", &[]any{day, 10 * day}))
	}
	if err := errors.Join(err, book.SaveAs(path)); err != nil {
		t.Fatal(err)
	}
}

func TestSeveralSheets(t *testing.T) {
	const source = `
		stage "ingest" "x" {
		  path          = %q
		  columns       = { n = {} }
		  source_column = "source"
		  sheet         = %s
		}`
	w := newWorkspace(t, "")
	writeWorkbook(t, w.path("log.xlsx"))
	for _, c := range []struct {
		sheet        string
		wantRows     []string
		wantUnread   []any
		wantWarnings int
	}{
		{sheet: `"day *"`, wantRows: []string{"n,source", "1,1", "2,2", "3,3"}},
		{sheet: `["Day 3", "Day 1"]`, wantRows: []string{"n,source", "1,1", "3,2"}},
		{sheet: `"Day 2"`, wantRows: []string{"n,source", "2,1"}},
		{sheet: `null`, wantRows: []string{"n,source", "1,1"}, wantUnread: []any{"Day 2", "Day 3"}, wantWarnings: 1},
	} {
		for _, path := range []string{"log.xlsx", "log.x*"} {
			t.Run(c.sheet+" of "+path, func(t *testing.T) {
				w := workspace{t: t, dir: w.dir}
				w.setSource(fmt.Sprintf(source, path, c.sheet))
				w.run(pipeline.Options{})
				r := w.result("x")
				checkRows(t, r, c.wantRows...)
				checkEqualSlices(t, "unread sheets", r.Values.Get("sheets_unread").([]any), c.wantUnread)
				if len(r.Warnings) != c.wantWarnings {
					t.Errorf("the warnings are %q, want %d", r.Warnings, c.wantWarnings)
				}
			})
		}
	}
}

func TestCasesOfEvents(t *testing.T) {
	const log = "id,event,at,cost\nb,leave,9,\na,come,1,2\nb,come,4,\na,leave,7,5\na,seen,3,\n"
	withArguments := func(arguments string) workspace {
		return newLogWorkspace(t, log, fmt.Sprintf(`
			stage "cases" "x" {
			  data = stage.log
			  by   = "id"
			  %s
			}`, arguments))
	}
	r := withArguments(`
		order   = "at"
		first   = { came = row.at, seen = row.event == "seen" ? row.at : null }
		last    = { end = row.event }
		sum     = { cost = row.cost }
		derived = { wait = row.seen - row.came }`).runForResult("x")
	checkRows(t, r, "id,came,seen,end,cost,wait", "b,4,,leave,,", "a,1,3,leave,7,2")

	withArguments(`sum = { x = row.event }`).checkFails("cannot be added up")
	withArguments(`order = "cost"`).checkFails("line 2, column cost: the value is empty")
	withArguments(`
		first = { x = row.at }
		last  = { X = row.at }`).checkFails("two columns named X")
}

// 10:00 at +05:00 is 05:00 in UTC, whichever way the timestamp reaches the arrivals stage.
func TestOffsetsFollowTheirTimestamps(t *testing.T) {
	const log = "id,at\n1,2026-03-02T10:00:00+05:00\n2,2026-03-03T10:00:00+05:00\n"
	const arrivals = `
		stage "arrivals" "x" {
		  data     = stage.rows
		  column   = "at"
		  timezone = "UTC"
		  bin      = "1h"
		}`
	for name, rows := range map[string]string{
		"filled": `
			stage "ingest" "rows" {
			  path    = "log.csv"
			  columns = { at = { fill_down = true } }
			}`,
		"derived": `
			stage "ingest" "rows" {
			  path    = "log.csv"
			  derived = { at = row.at + "10m" }
			}`,
		"cases": `
			stage "cases" "rows" {
			  data  = stage.log
			  by    = "id"
			  first = { at = row.at }
			}`,
		"kept": `
			stage "arrivals" "rows" {
			  data      = stage.log
			  column    = "at"
			  keep_rows = true
			}`,
	} {
		t.Run(name, func(t *testing.T) {
			r := newLogWorkspace(t, log, rows+arrivals).runForResult("x")
			counts := column(r, "counts", "count").Floats()
			busiest := slices.Index(counts, slices.Max(counts))
			testkit.Near(t, "start of the busiest bin", column(r, "counts", "start").Float(busiest), 300, 0)
		})
	}
}

func TestEveryFilterFindsAColumnInAnyLetterCase(t *testing.T) {
	w := newLogWorkspace(t, "Minutes,Outcome\n1,left\n2,served\n3,left\n6,left\n9,test\n", `
		stage "fit" "patience" {
		  data     = stage.log
		  column   = "minutes"
		  where    = row.outcome != "test"
		  censored = row.OUTCOME == "served"
		  family   = "exponential"
		}`)
	testkit.Near(t, "mean", number(w.runForResult("patience"), "mean"), 12.0/3, 1e-6)
}
