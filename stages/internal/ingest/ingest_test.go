package ingest

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/results"
)

// read returns a column as "kind: a|b|c", or the error.
func read(file string, spec Spec) string {
	if spec.From == nil {
		spec.From = []string{"x"}
	}
	sheet, err := Read(strings.NewReader(file), "f.csv", Options{Wanted: spec.From, Missing: []string{"NA"}})
	if err != nil {
		return err.Error()
	}
	column, err := sheet.Column(spec, nil)
	if err != nil {
		return err.Error()
	}
	cells := make([]string, column.Len())
	for i := range cells {
		cells[i] = column.Text(i)
	}
	return fmt.Sprintf("%s: %s", column.Kind(), strings.Join(cells, "|"))
}

func TestWaysOfSavingOneFile(t *testing.T) {
	for _, file := range []string{
		"x,y\n1,a\n2,b\n", "x,y\r\n1,a\r\n2,b", "x\ty\n1\ta,b\n2\tb\n", "\ufeffx,y\n1,a\n2,b\n", "\n x , y\n  \n 1 ,a\n\"2\",\"b\nc\"\n\n", ",x,y,y\n0,1,,\n1,2,,\n",
		testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("x\ty\r\n1\ta\r\n2\tb\r\n")),
	} {
		if got := read(file, Spec{}); got != "integer: 1|2" {
			t.Errorf("%q gives %s", file, got)
		}
	}
}

func TestColumns(t *testing.T) {
	seconds, both := Spec{Kind: results.Duration, Unit: "s"}, Spec{From: []string{"x", "y"}, Kind: results.Datetime}
	for _, c := range []struct {
		cells string
		spec  Spec
		want  string
	}{
		{"1 NA -3", Spec{}, "integer: 1||-3"},
		{"1 2 2.5 1e-7 0.5", Spec{}, "number: 1|2|2.5|1e-07|0.5"},
		{"TRUE false", Spec{}, "bool: true|false"},
		{"2026-03-01 2026-03-01T07:00Z", Spec{}, "datetime: 2026-03-01 00:00:00|2026-03-01 07:00:00"},
		// Nothing is changed by being read as what it is not.
		{"007 12", Spec{}, "string: 007|12"},
		{"12345678901234567891 1", Spec{}, "string: 12345678901234567891|1"},
		{"1 NaN", Spec{}, "string: 1|NaN"}, {"1 Infinity", Spec{}, "string: 1|Infinity"}, {"0x10", Spec{}, "string: 0x10"}, {"1_000 1e999", Spec{}, "string: 1_000|1e999"},
		{"007", Spec{Kind: results.Number}, "number: 7"},
		{"90 1:30 0:01:30 1m30s", seconds, "duration: 1.5|1.5|1.5|1.5"},
		{"1:30", Spec{Kind: results.Duration, Unit: "m"}, "duration: 90"},

		{"1 2.5", Spec{Kind: results.Integer}, `f.csv line 3, column x: "2.5" is not a whole number`},
		{"90", Spec{Kind: results.Duration}, `f.csv line 2, column x: "90" has no unit, and the column states none, such as unit = "s"`},
		{"1:30", Spec{Kind: results.Duration}, `f.csv line 2, column x: "1:30" is minutes and seconds if the column has unit = "s", and hours and minutes if "m"`},
		{"990230", Spec{Kind: results.Datetime, Format: "%y%m%d"}, `f.csv line 2, column x: "990230" is not a real date and time in the format "%y%m%d"`},
		{"caf\xe9", Spec{}, `f.csv line 2, column x: "caf\xe9" is not in UTF-8, the encoding that the file should be saved in`},
	} {
		if got := read("x\n"+strings.ReplaceAll(c.cells, " ", "\n"), c.spec); got != c.want {
			t.Errorf("%q gives %s, want %s", c.cells, got, c.want)
		}
	}
	if got := read("x,y\n2026-03-01,7:00\n,\n", both); got != "datetime: 2026-03-01 07:00:00|" {
		t.Errorf("two columns give %s", got)
	}
	if got := read("x,y\n2026-03-01,\n", both); !strings.HasPrefix(got, "f.csv line 2, column x and y:") {
		t.Errorf("a date without its time gives %s", got)
	}
}

func TestFaultyFiles(t *testing.T) {
	for file, want := range map[string]string{
		"":                         "f.csv has no rows",
		"x,y\n":                    "f.csv has no rows",
		"x,y\n1,\"a\nb\"\n2\n":     "f.csv line 4 has 1 field, but the header has 2",
		"x,y\n1,2\n3,\"a\n4,5\n":   "f.csv line 3 has a stray or unclosed quote",
		"x,x\n1,2\n":               `two columns are called "x"`,
		"x;y\n1;2\n":               `set delimiter = ";"`,
		"x,y\r1,2\r":               "end in CR alone",
		"X,z\n1,2\n":               `there is no column "x". Did you mean "X"? The columns are X and z.`,
		"PK\x03\x04\x00\x00\xff\n": "not text in UTF-8",
	} {
		if got := read(file, Spec{}); !strings.Contains(got, want) {
			t.Errorf("%q gives %q, want %q", file, got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add("x,y\n1,\"a\"\n2.5,2026-03-01\n")
	f.Add("\xff\xfex\x00\t\x00\n\x001\x00")
	f.Fuzz(func(t *testing.T, file string) {
		sheet, err := Read(strings.NewReader(file), "f", Options{All: true})
		if err != nil {
			return
		}
		for _, name := range sheet.Header {
			if column, err := sheet.Column(Spec{From: []string{name}}, nil); err == nil && column.Len() != len(sheet.Lines) {
				t.Errorf("%s has %d of %d rows", name, column.Len(), len(sheet.Lines))
			}
		}
	})
}
