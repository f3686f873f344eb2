package stages

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/pipeline"
)

// csvOf returns a table of a result as text, with a space between rows.
func csvOf(t *testing.T, r *pipeline.Result, table string) string {
	t.Helper()
	var text strings.Builder
	if err := testkit.Must(r.Table(table)).WriteCSV(&text); err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(strings.TrimSpace(text.String()), "\n", " ")
}

func TestDerivedColumns(t *testing.T) {
	const log = "start,end,wrap\n2026-03-02 08:00,2026-03-02 08:10,30\n2026-03-02 23:55,2026-03-03 00:01,\n2026-03-03 09:00,,60\n"
	const start = `columns = { start = {} }; `
	for arguments, want := range map[string]string{
		`columns = { wrap = {} }; derived = { talk = row.end - row.start }`:                                                "wrap,talk 30,10 ,6 60,",
		`columns = { wrap = {} }; derived = { wrap = coalesce(row.wrap, 0) * "1s", all = row.end - row.start + row.wrap }`: "wrap,all 0.5,10.5 0,6 1,",
		`columns = { wrap = {} }; derived = { t = row.end - row.start }; where = row.t != null && row.t < "7m"`:            "wrap,t ,6",
		`columns = { wrap = {} }; source_column = "n"; derived = { none = row.wrap / (row.n - 1) }`:                        "wrap,n,none 30,1, ,1, 60,1,",
		start + `derived = { x = row.stop - row.start }`:                                                                   `no column "stop"`,
		start + `derived = { x = row.start + row.end }`:                                                                    "x: ",
		start + `derived = { x = 1 }; where = row.x > 1`:                                                                   "no rows are left",
		`columns = { wrap = { fill_down = true } }; where = row.start > "2026-03-02 09:00"`:                                "wrap 30 60",
		`columns = { start = { type = "duration", format = "%* %H:%M" } }`:                                                 "start 480 1435 540",
		`columns = { start = { format = "%H:%M" } }`:                                                                       `a format needs type = "datetime" or "duration"`,
		start + `derived = row.start`:                                                                                      "must be an object that is written out",
	} {
		r, got := try(t, log, `stage "ingest" "x" {; path = "log.csv"; `+arguments+`;}`)
		if r != nil && csvOf(t, r, "rows") != want || r == nil && !strings.Contains(got, want) {
			if r != nil {
				got = csvOf(t, r, "rows")
			}
			t.Errorf("%s gives %s, and not %s", arguments, got, want)
		}
	}
}

func TestUnreadableCellCostsOnlyItself(t *testing.T) {
	w := workspace{t, t.TempDir()}
	w.write("log.csv", []byte("n,seconds\n1,30\n2,#VALUE!\n3,90\n"))
	w.with([]byte(`stage "ingest" "x" {
	  path      = "log.csv"
	  columns   = { n = {}, seconds = { type = "number" } }
	  where     = row.seconds == null || row.seconds < 60
	  bad_cells = "empty"
	}`)).run(pipeline.Options{})
	r := testkit.Must(w.load().Result(t.Context(), "x", pipeline.Options{}))
	if rows, cells := csvOf(t, r, "rows"), csvOf(t, r, "emptied"); rows != "n,seconds 1,30 2," || strings.Count(cells, "#VALUE!") != 1 {
		t.Errorf("the rows are %s, and the emptied cells %s", rows, cells)
	}
	if len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "1 cell of seconds") {
		t.Errorf("the warnings are %q", r.Warnings)
	}
}

func TestSeveralSheets(t *testing.T) {
	w, book := workspace{t, t.TempDir()}, excelize.NewFile()
	err := book.SetSheetRow("Sheet1", "A1", &[]any{"notes"})
	for day := 1; day <= 3; day++ {
		name := fmt.Sprint("Day ", day)
		_, made := book.NewSheet(name)
		err = errors.Join(err, made, book.SetSheetRow(name, "A1", &[]any{"n", "size"}), book.SetSheetRow(name, "A2", &[]any{day, 10 * day}))
	}
	if err = errors.Join(err, book.SaveAs(filepath.Join(w.dir, "log.xlsx"))); err != nil {
		t.Fatal(err)
	}
	for arguments, want := range map[string]string{
		`sheet = "day *"`:            "n,source 1,1 2,2 3,3 []",
		`sheet = ["Day 3", "Day 1"]`: "n,source 1,1 3,2 []",
		`sheet = "Day 2"`:            "n,source 2,1 []",
		``:                           "n,source 1,1 [Day 2 Day 3]",
	} {
		for _, path := range []string{"log.xlsx", "log.x*"} {
			w.with(fmt.Appendf(nil, "stage \"ingest\" \"x\" {\npath = %q\ncolumns = { n = {} }\nsource_column = \"source\"\n%s\n}", path, arguments))
			w.run(pipeline.Options{})
			r := testkit.Must(w.load().Result(t.Context(), "x", pipeline.Options{}))
			if got := fmt.Sprint(csvOf(t, r, "rows"), " ", r.Values.Get("sheets_unread")); got != want || (arguments == "") != (len(r.Warnings) == 1) {
				t.Errorf("%s of %s gives %s and %q, and not %s", arguments, path, got, r.Warnings, want)
			}
		}
	}
}

func TestCasesOfEvents(t *testing.T) {
	const log = "id,event,at,cost\nb,leave,9,\na,come,1,2\nb,come,4,\na,leave,7,5\na,seen,3,\n"
	const cases = `stage "cases" "x" {; data = stage.log; by = "id"; `
	r, problem := try(t, log, cases+`order = "at"; first = { came = row.at, seen = row.event == "seen" ? row.at : null }
		last = { end = row.event }; sum = { cost = row.cost }; derived = { wait = row.seen - row.came };}`)
	if want := "id,came,seen,end,cost,wait b,4,,leave,, a,1,3,leave,7,2"; problem != "" || csvOf(t, r, "rows") != want {
		t.Errorf("the cases are not %s: %s", want, problem)
	}
	for arguments, want := range map[string]string{
		`sum = { x = row.event }`:                       "cannot be added up",
		`first = { x = row.at }; last = { X = row.at }`: "two columns named X",
		`order = "cost"`:                                "line 2, column cost: the value is empty",
	} {
		if _, problem := try(t, log, cases+arguments+";}"); !strings.Contains(problem, want) {
			t.Errorf("%s gives %q, and not %s", arguments, problem, want)
		}
	}
}

// 10:00 at +05:00 is 05:00 in UTC, whichever way the stamp reaches the arrivals stage.
func TestOffsetsFollowTheirStamps(t *testing.T) {
	const log = "id,at\n1,2026-03-02T10:00:00+05:00\n2,2026-03-03T10:00:00+05:00\n"
	const arrivals = `
stage "arrivals" "x" {
  data     = stage.rows
  column   = "at"
  timezone = "UTC"
  bin      = "1h"
}`
	for name, rows := range map[string]string{
		"filled": `stage "ingest" "rows" {
  path    = "log.csv"
  columns = { at = { fill_down = true } }
}`,
		"derived": `stage "ingest" "rows" {
  path    = "log.csv"
  derived = { at = row.at + "10m" }
}`,
		"cases": `stage "cases" "rows" {
  data  = stage.log
  by    = "id"
  first = { at = row.at }
}`,
		"kept": `stage "arrivals" "rows" {
  data      = stage.log
  column    = "at"
  keep_rows = true
}`,
	} {
		r, problem := try(t, log, rows+arrivals)
		if problem != "" {
			t.Fatalf("%s: %s", name, problem)
		}
		counts := column(r, "counts", "count").Floats()
		busiest := slices.Index(counts, slices.Max(counts))
		testkit.Near(t, name+": the minute at which the arrivals' bin starts", column(r, "counts", "start").Float(busiest), 300, 0)
	}
}
