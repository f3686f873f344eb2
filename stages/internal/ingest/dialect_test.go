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

// randomTable returns a table, and its cells as someone might write them. One
// date falls after the 12th, and every amount has two decimals, so that nothing is ambiguous.
func randomTable(t *rapid.T) (*results.Table, [][]string) {
	layout := oneOf(t, "layout", time.RFC3339, time.DateTime, "02/01/2006 15:04:05", "1/2/06 3:04:05 PM", "2.1.2006 15:04:05.000", "Jan 2, 2006 15:04:05")
	marks := oneOf(t, "marks", [2]string{".", ""}, [2]string{".", ","}, [2]string{".", "'"}, [2]string{",", ""}, [2]string{",", "."}, [2]string{",", "\u00a0"})
	n := rapid.IntRange(1, 8).Draw(t, "rows")
	stamps, amounts, waits, notes := make([]int64, n), make([]float64, n), make([]float64, n), make([]string, n)
	rows, late := [][]string{{"at", "amount", "wait", "note"}}, rapid.IntRange(0, n-1).Draw(t, "late")
	for i := range n {
		at := time.Unix(rapid.Int64Range(0, 3e9).Draw(t, "at"), 0).UTC()
		if i == late {
			at = at.AddDate(0, 0, 20-at.Day())
		}
		cents, seconds := rapid.IntRange(0, 1e9).Draw(t, "cents"), rapid.IntRange(0, 1e6).Draw(t, "seconds")
		amount := strconv.Itoa(cents / 100)
		for end := len(amount) - 3; end > 0; end -= 3 {
			amount = amount[:end] + marks[1] + amount[end:]
		}
		stamps[i], amounts[i], waits[i] = at.UnixMicro(), float64(cents)/100, float64(seconds)/60
		notes[i] = oneOf(t, "note", "plain", "Zoë", "a, b; c | d", "say \"hi\"", "two\nlines", "tab\there")
		row := []string{at.Format(layout), fmt.Sprintf("%s%s%02d", amount, marks[0], cents%100), fmt.Sprintf("%d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60), notes[i]}
		if i != late && rapid.Bool().Draw(t, "gap") {
			amounts[i], row[1] = math.NaN(), oneOf(t, "missing", "", "NA")
		}
		rows = append(rows, row)
	}
	return results.NewTable(results.Datetimes("at", stamps), results.Numbers("amount", amounts), results.Durations("wait", waits), results.Strings("note", notes)), rows
}

// save writes rows in a random mix of dialects.
func save(t *rapid.T, rows [][]string) string {
	sometimes := func(label string) bool { return rapid.Bool().Draw(t, label) }
	delimiter, pad := oneOf(t, "delimiter", delimiters...), oneOf(t, "padding", "", " ")
	index, trailing, quoteAll := sometimes("index"), oneOf(t, "trailing", "", delimiter), sometimes("quote all")
	lines := oneOf(t, "title", nil, []string{"sep=" + delimiter}, []string{"Calls, by day"}, []string{"Calls" + strings.Repeat(delimiter, 3), "", "Exported" + delimiter + "2026-03-01"})
	lines = slices.Clone(lines)
	for i, row := range rows {
		var cells []string
		if index {
			cells = []string{strings.TrimPrefix(strconv.Itoa(i-1), "-1")}
		}
		for _, cell := range row {
			if quoteAll || strings.ContainsAny(cell, delimiter+"\"\n") {
				cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
			}
			cells = append(cells, pad+cell+pad)
		}
		lines = append(lines, strings.Join(cells, delimiter)+trailing)
		lines = append(lines, oneOf(t, "blank", nil, []string{""}, []string{delimiter + delimiter})...)
	}
	file := strings.ReplaceAll(strings.Join(lines, "\n"), "\n", oneOf(t, "line end", "\n", "\r\n", "\r"))
	file = testkit.Must(oneOf[encoding.Encoding](t, "encoding", unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)).NewEncoder().String(file))
	if sometimes("gzip") {
		return pack(file)
	}
	return file
}

func TestAnyDialectGivesTheSameTable(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		table, rows := randomTable(t)
		file := save(t, rows)
		var declared []Spec
		for _, name := range table.Names() {
			declared = append(declared, Spec{Name: name, From: []string{strings.ToUpper(name)}})
		}
		for _, specs := range [][]Spec{nil, declared} {
			if got := read(Options{}, specs, file); got != show(table) {
				t.Fatalf("%q gives\n%s, want\n%s", file, got, show(table))
			}
		}
	})
}

// Whatever the file, nothing panics, and every row is either kept or listed.
func FuzzDialect(f *testing.F) {
	for _, seed := range []string{
		"{}", "x,y\n1,\"a\"\n2.5,2026-03-01\n", "\xff\xfex\x00\t\x00\n\x001\x00", "sep=;\rT\r\r;a;b\r0;1,5;\"\r\"\rtotal;;", "{\"a\":1}\n{\"\":{},\"a\":\"\\ud800\"}\n[",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file string) {
		sheet, err := Read(t.Context(), strings.NewReader(file), Options{All: true, Skip: true, Missing: []string{"NA"}})
		if err != nil {
			return
		}
		if parts, err := load(Options{Skip: true}, nil, file); err == nil {
			if kept, skipped := parts[0].Lines.Len(), len(parts[0].Skipped); kept+skipped != sheet.Rows {
				t.Errorf("of %d rows, %d are kept and %d skipped", sheet.Rows, kept, skipped)
			}
		}
	})
}

// A number is what Go makes of it once its marks are plain.
func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"1,234.5", "-1.234,5e-3", "1 234 567", "9223372036854775808", "1e999", ".", "1,23", "+.5"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, cell string) {
		for _, decimal := range []string{Point, Comma} {
			v, ok := parseNumber(cell, decimal)
			if !ok || strings.HasPrefix(cell, typed) {
				continue
			}
			plain := cell
			for _, mark := range thousandsMarks {
				if mark != decimal {
					plain = strings.ReplaceAll(plain, mark, "")
				}
			}
			want, err := strconv.ParseFloat(strings.NewReplacer(decimal, ".", "\u2212", "-").Replace(plain), 64)
			if err != nil || v.number != want || v.integral && float64(v.whole) != want {
				t.Errorf("%q with the mark %q is read as %v", cell, decimal, v)
			}
		}
	})
}
