package ingest

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/results"
)

func oneOf[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

type numberStyle struct{ decimal, thousands string }

// format writes an amount with two decimals.
func (s numberStyle) format(cents int) string {
	whole := strconv.Itoa(cents / 100)
	for end := len(whole) - 3; end > 0; end -= 3 {
		whole = whole[:end] + s.thousands + whole[end:]
	}
	return fmt.Sprintf("%s%s%02d", whole, s.decimal, cents%100)
}

var (
	numberStyles = []numberStyle{{".", ""}, {".", ","}, {".", "'"}, {",", ""}, {",", "."}, {",", "\u00a0"}}
	timeLayouts  = []string{
		time.RFC3339,
		time.DateTime,
		"02/01/2006 15:04:05",
		"1/2/06 3:04:05 PM",
		"2.1.2006 15:04:05.000",
		"Jan 2, 2006 15:04:05",
	}
	encodings = []encoding.Encoding{
		unicode.UTF8,
		unicode.UTF8BOM,
		charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	}
)

// randomTable returns a table, and its cells as someone might write them. One date
// falls after the 12th, and every amount has two decimals, so that nothing is ambiguous.
func randomTable(t *rapid.T) (*results.Table, [][]string) {
	layout := oneOf(t, "layout", timeLayouts...)
	style := oneOf(t, "number style", numberStyles...)
	n := rapid.IntRange(1, 8).Draw(t, "rows")
	unambiguousRow := rapid.IntRange(0, n-1).Draw(t, "unambiguous row")
	stamps := make([]int64, n)
	amounts := make([]float64, n)
	waits := make([]float64, n)
	notes := make([]string, n)
	rows := [][]string{{"at", "amount", "wait", "note"}}
	for i := range n {
		at := time.Unix(rapid.Int64Range(0, 3e9).Draw(t, "at"), 0).UTC()
		if i == unambiguousRow {
			at = at.AddDate(0, 0, 20-at.Day())
		}
		stamps[i] = at.UnixMicro()

		cents := rapid.IntRange(0, 1e9).Draw(t, "cents")
		amounts[i] = float64(cents) / 100
		amount := style.format(cents)

		seconds := rapid.IntRange(0, 1e6).Draw(t, "seconds")
		waits[i] = float64(seconds) / 60
		wait := fmt.Sprintf("%d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)

		notes[i] = oneOf(t, "note", "plain", "Zoë", "a, b; c | d", "say \"hi\"", "two\nlines", "tab\there")
		amountMissing := i != unambiguousRow && rapid.Bool().Draw(t, "gap")
		if amountMissing {
			amounts[i] = math.NaN()
			amount = oneOf(t, "missing", "", "NA")
		}
		rows = append(rows, []string{at.Format(layout), amount, wait, notes[i]})
	}
	table := results.NewTable(
		results.Datetimes("at", stamps),
		results.Numbers("amount", amounts),
		results.Durations("wait", waits),
		results.Strings("note", notes),
	)
	return table, rows
}

// randomFile writes rows in a random mix of dialects.
func randomFile(t *rapid.T, rows [][]string) string {
	delimiter := oneOf(t, "delimiter", delimiters...)
	padding := oneOf(t, "padding", "", " ")
	hasIndex := rapid.Bool().Draw(t, "index")
	trailing := oneOf(t, "trailing", "", delimiter)
	quoteAll := rapid.Bool().Draw(t, "quote all")
	titles := [][]string{
		nil,
		{"sep=" + delimiter},
		{"Calls, by day"},
		{"Calls" + strings.Repeat(delimiter, 3), "", "Exported" + delimiter + "2026-03-01"},
	}
	lines := slices.Clone(oneOf(t, "title", titles...))
	for i, row := range rows {
		var cells []string
		if hasIndex && i == 0 {
			cells = []string{""}
		} else if hasIndex {
			cells = []string{strconv.Itoa(i - 1)}
		}
		for _, cell := range row {
			if quoteAll || strings.ContainsAny(cell, delimiter+"\"\n") {
				cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
			}
			cells = append(cells, padding+cell+padding)
		}
		lines = append(lines, strings.Join(cells, delimiter)+trailing)
		lines = append(lines, oneOf(t, "blank", nil, []string{""}, []string{delimiter + delimiter})...)
	}
	file := strings.ReplaceAll(strings.Join(lines, "\n"), "\n", oneOf(t, "line end", "\n", "\r\n", "\r"))
	file = testkit.Must(oneOf(t, "encoding", encodings...).NewEncoder().String(file))
	compress := rapid.Bool().Draw(t, "gzip")
	if compress {
		return gzipped(file)
	}
	return file
}

func TestAnyDialectGivesTheSameTable(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		table, rows := randomTable(t)
		file := randomFile(t, rows)
		want := formatTable(table)
		var declared []Spec
		for _, name := range table.Names() {
			declared = append(declared, Spec{Name: name, From: []string{strings.ToUpper(name)}})
		}
		for _, specs := range [][]Spec{nil, declared} {
			got, err := readTable(Options{}, specs, file)
			if err != nil || got != want {
				t.Fatalf("%q gives the error %v and\n%s, want\n%s", file, err, got, want)
			}
		}
	})
}

// FuzzDialect checks that no file causes a panic, and that every row is either kept or listed as skipped.
func FuzzDialect(f *testing.F) {
	f.Add("{}")
	f.Add("x,y\n1,\"a\"\n2.5,2026-03-01\n")
	f.Add("\xff\xfex\x00\t\x00\n\x001\x00")
	f.Add("sep=;\rT\r\r;a;b\r0;1,5;\"\r\"\rtotal;;")
	f.Add("{\"a\":1}\n{\"\":{},\"a\":\"\\ud800\"}\n[")
	f.Fuzz(func(t *testing.T, file string) {
		options := Options{All: true, Skip: true, Missing: []string{"NA"}}
		sheet, err := Read(t.Context(), strings.NewReader(file), options)
		if err != nil {
			return
		}
		parts, err := readParts(Options{Skip: true}, nil, file)
		if err != nil {
			return
		}
		kept := parts[0].Lines.Len()
		skipped := len(parts[0].Skipped)
		if kept+skipped != sheet.Rows {
			t.Errorf("of %d rows, %d are kept and %d skipped", sheet.Rows, kept, skipped)
		}
	})
}

func TestJSONAsPythonWritesIt(t *testing.T) {
	const file = `{"x": 3.5, "y": "NaN"}|{"x": NaN, "y": "a \" NaN, Infinity"}|{"x": 2, "y": "b", "z": [-Infinity]}`
	specs := append(columnX(Spec{}), Spec{Name: "y", From: []string{"y"}})
	checkTable(t, `x number: 3.5||2; y string: NaN|a " NaN, Infinity|b`, Options{}, specs, barsToLines(file))

	infinite := barsToLines(`{"x": 3.5}|{"x": -Infinity}|{"x": 2}`)
	checkError(t, `line 2, column x: "-Infinity" is not a number`, nil, infinite)
	checkTable(t, "x number: 3.5||2", Options{Empty: true}, nil, infinite)
}
