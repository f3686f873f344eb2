package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/results"
)

// usualCells has the cells of several sorts of column.
var usualCells = [][]string{
	{"1", "2", "3", "40", "", "NA"},
	{"1.5", "1.234", "-2", "1e3"},
	{"1,5", "1.234", "7"},
	{"2026-03-01 07:30", "2026-03-02T08:00:01Z", "2026-03-03T08:00:01+01:00"},
	{"03/04/26", "05/04/26", "13/04/26"},
	{"0:01:30", "7:30 PM"},
	{"true", "FALSE"},
	{"Ann", "Bo", "a b", " Cy "},
	{"two\nlines", "a \"b\" c", "x,y;z", "\"\n\"", "1,2\n3,4\n5,6", "a\tb\nc\td", "plain"},
}

// oddCells turn up now and then in any column.
var oddCells = []string{
	"Total", "Subtotal", "Mean", "oops", "007", "46083.35", "1.234.567",
	"café", "\ufeffx", "caf\xe9", "\xcf\xf0\xe8\xe2\xe5",
	"5\" disk", "\"open", "\"a\"b", "\r", "",
}

// randomText returns a table as delimited text or as JSON lines, often with faults.
func randomText(r *rand.Rand) string {
	pick := func(from ...string) string { return from[r.IntN(len(from))] }
	oddShare := []float64{0, 0.002, 0.01, 0.05}[r.IntN(4)]
	isOdd := func() bool { return r.Float64() < oddShare }
	delimiter := pick(",", ",", "\t", ";", "json")
	lineEnd := pick("\n", "\n", "\r\n", "\r")
	quoteAll := r.IntN(4) == 0
	names := []string{"x", "y", pick("z", ""), "w"}[:1+r.IntN(4)]
	var columns [][]string
	for range names {
		columns = append(columns, usualCells[r.IntN(len(usualCells))])
	}
	header := strings.Join(names, delimiter)
	var lines []string
	if delimiter != "json" {
		lines = append(lines, header)
	}
	const aheadLines = 2 * maxHeadRecords // which all go into the first part
	for row := range aheadLines + r.IntN(200) {
		// An early fault would keep the other parts from being read.
		isOddHere := func() bool { return (row >= aheadLines || r.IntN(100) == 0) && isOdd() }
		var cells []string
		for i, column := range columns {
			cell := pick(column...)
			switch {
			case delimiter == "json" && isOddHere():
				cell = fmt.Sprintf("%q: %s", pick("x", "late", "later", ""), pick("1", "NaN", `[{"a":"}"}]`, "no"))
			case delimiter == "json":
				cell = fmt.Sprintf("%q:%q", names[i], cell)
			case isOddHere():
				cell = pick(oddCells...)
			case quoteAll || strings.ContainsAny(cell, "\"\n"+delimiter):
				cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
			}
			cells = append(cells, cell)
		}
		if isOddHere() {
			lines = append(lines, pick("", header, "1"+delimiter, "Total"+strings.Repeat(delimiter, len(names)-1)))
		}
		if delimiter == "json" {
			lines = append(lines, "{"+strings.Join(cells, ",")+"}")
		} else {
			lines = append(lines, strings.Join(cells, delimiter))
		}
	}
	return strings.Join(lines, lineEnd) + pick("", lineEnd)
}

// A slowReader gives few bytes at a time and lets other goroutines run, so that all threads get parts.
type slowReader struct{ io.Reader }

func (r slowReader) Read(p []byte) (int, error) {
	runtime.Gosched()
	return r.Reader.Read(p[:min(len(p), 100)])
}

// describeRead takes a file through all the steps, and describes all that each of them gives, up to any error.
// declared may give a column a kind, and other columns to be joined to it.
func describeRead(ctx context.Context, file string, o Options, declared map[string]Spec, filter Filter) []string {
	var steps []string
	note := func(outcome any, err error) (failed bool) {
		if err != nil {
			outcome = err
		}
		steps = append(steps, fmt.Sprintf("%+v", outcome))
		return err != nil
	}
	sheet, err := Read(ctx, slowReader{strings.NewReader(file)}, o)
	if err != nil {
		return []string{err.Error()}
	}
	note(sheet.Layout, nil)
	note(sheet.labeled, nil)
	decide := func(names []string) (readings []Reading, ok bool) {
		for _, name := range names {
			spec := declared[name]
			spec.Name = name
			isAbsent := func(other string) bool { return !slices.Contains(sheet.Columns, other) }
			spec.From = slices.DeleteFunc(append([]string{name}, spec.From...), isAbsent)
			surveys, err := sheet.Survey([]Spec{spec})
			if note(surveys, err) {
				return nil, false
			}
			decided, _, err := Decide(spec, []Layout{sheet.Layout}, surveys)
			if note(decided, err) {
				return nil, false
			}
			readings = append(readings, decided[0])
		}
		return readings, true
	}
	if filter != nil && len(sheet.Columns) > 0 {
		tested, ok := decide(sheet.Columns[:1])
		if !ok || note("filtered", sheet.Filter(tested, filter)) {
			return steps
		}
	}
	readings, ok := decide(sheet.Columns)
	if !ok {
		return steps
	}
	part, err := sheet.Convert(readings)
	if !note([][]Fault{part.Skipped, part.Emptied}, err) {
		note([]string{formatTable(part.Rows), formatTable(part.Lines), formatTable(part.Offsets)}, nil)
	}
	return steps
}

// keepOddLengths keeps the rows whose first cell has a text of odd length, and fails on an empty one if it is strict.
func keepOddLengths(strict bool) Filter {
	return func(p Part, _ bool) (func(int) (bool, error), error) {
		column := p.Rows.Columns()[0]
		return func(row int) (bool, error) {
			if strict && column.IsNull(row) {
				return false, errors.New("undecided")
			}
			return len(column.Text(row))%2 == 1, nil
		}, nil
	}
}

func TestManyPartsOnThreadsEqualOnePart(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		file := randomText(r)
		o := Options{All: true, Missing: []string{"NA"}, Totals: []string{"total"}}
		o.Skip = r.IntN(2) == 0
		o.Empty = r.IntN(3) == 0
		// In a block, a cell that cannot be read is reported before a row on which the filter fails.
		// So only there does the size of a block matter, which is fixed outside of tests.
		strict := r.IntN(2) == 0
		filter := []Filter{nil, keepOddLengths(strict)}[r.IntN(2)]
		kinds := []results.Kind{"", "", results.Number, results.Datetime, results.Duration, results.String}
		y := Spec{Kind: kinds[r.IntN(len(kinds))], From: []string{"x"}[:r.IntN(3)/2]}
		declared := map[string]Spec{"y": y}
		small := o
		small.partBytes = 1 + r.IntN(1<<r.IntN(10))
		small.blockRows = 1 + r.IntN(100)
		if strict && !o.Skip {
			o.blockRows = small.blockRows
		}
		want := describeRead(t.Context(), file, o, declared, filter)
		got := describeRead(testkit.WithThreads(t.Context(), 1+r.IntN(4)), file, small, declared, filter)
		if !slices.Equal(got, want) {
			t.Fatalf("%q with %+v gives\n%q, and in one part\n%q", file, small, got, want)
		}
	})
}

func TestLinesAreNumberedAcrossParts(t *testing.T) {
	const rows = 3 * partBytes / 10
	for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
		file := strings.ReplaceAll("x,y\n"+strings.Repeat("1,\"a,\nb\"\n", rows)+"2\n", "\n", lineEnd)
		checkError(t, fmt.Sprintf("line %d: the row has 1 field", 2*rows+2), nil, file)
	}
}

func TestLayoutTakesSignsFromALatePart(t *testing.T) {
	rows := strings.Repeat("1\t2\t\t3\n", 1000)
	file := "\tx\t\ty\n" + rows + "name\t2\tlate\t1,5\n" + rows
	sheet := testkit.Must(Read(t.Context(), strings.NewReader(file), Options{All: true, partBytes: 100}))
	if !sheet.Continental || !slices.Equal(sheet.Columns, []string{"column_1", "x", "column_3", "y"}) {
		t.Errorf("the layout is %+v", sheet.Layout)
	}
}

func TestNothingIsAllocatedForEachRow(t *testing.T) {
	joined := Spec{From: []string{"x", "y"}, Kind: results.Datetime, Format: "%y%m%d %H:%M:%S"}
	for _, c := range []struct {
		name, header, row string // # stands for the row's number
		specs             []Spec
	}{
		{"tabs", "x\ty\tz\r\n", "990201\t7:02:47\t#\r\n", columnX(joined)},
		{"commas", "a,b,c,d,e,f\n", "#,2026-03-01T07:30:00Z,#.25,id#,true,0:02:30.5\n", nil},
		{"quotes", "a,b,c\n", "\"1 Mar 2026\",\"1,234.5\",\"a \"\"#\"\"\nb\"\n", nil},
		{"units", "x\n", "1h30m\n", columnX(Spec{Kind: results.Duration})},
		{"UTF-8", "a;b\n", "café #;#,5\n", nil},
		{"Windows-1252", "a;b\r", "caf\xe9 #;#,5\r", nil},
		{"JSON lines", "", "{\"a\": #, \"b\": \"id#\", \"c\": [1], \"d\": null}\n", nil},
	} {
		allocations := func(rows int) float64 {
			var file strings.Builder
			file.WriteString(c.header)
			for row := range rows {
				file.WriteString(strings.ReplaceAll(c.row, "#", strconv.Itoa(row)))
			}
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			testkit.Must(readParts(Options{}, c.specs, file.String()))
			runtime.ReadMemStats(&after)
			return float64(after.Mallocs - before.Mallocs)
		}
		const rows = 4 * blockRows
		if perRow := (allocations(2*rows) - allocations(rows)) / rows; perRow > 0.02 {
			t.Errorf("%s: %.3f allocations for each row", c.name, perRow)
		}
	}
}
