package ingest

import (
	"strings"
	"testing"

	"github.com/plumbsim/plumb/results"
)

// fileWithColumn returns a file whose second column, x, holds cells that are given with | between them.
func fileWithColumn(cells string) string {
	return "y\tx\na\t" + strings.ReplaceAll(cells, "|", "\na\t")
}

func TestColumnKindsAndStyles(t *testing.T) {
	seconds := Spec{Kind: results.Duration, Unit: "s"}
	for _, c := range []struct {
		cells string
		spec  Spec
		want  string
	}{
		{"1|NA|-3", Spec{}, "integer: 1||-3"},
		{"1|2|2.5|1e-7|.5", Spec{}, "number: 1|2|2.5|1e-07|0.5"},
		{"1.234|5.678", Spec{}, "number: 1.234|5.678"},
		{"1,234|5,6", Spec{}, "number: 1.234|5.6"},
		{"1,234|0,500", Spec{}, "number: 1.234|0.5"},
		{"1,234|1,000,000", Spec{}, "integer: 1234|1000000"},
		{"1.234|−1.000,5", Spec{}, "number: 1234|-1000.5"},
		{"1'234|1 234|1\u202f234", Spec{}, "integer: 1234|1234|1234"},
		{"1,234", Spec{Decimal: ","}, "number: 1.234"},
		{"12.0", Spec{Kind: results.Integer}, "integer: 12"},
		{"TRUE|false", Spec{}, "bool: true|false"},
		{"2026-03-01|2026-03-01T07:00Z", Spec{}, "datetime: 2026-03-01 00:00:00|2026-03-01 07:00:00"},
		{"03/04/2026|13/04/2026", Spec{}, "datetime: 2026-04-03 00:00:00|2026-04-13 00:00:00"},
		{"03/04/2026|4/13/26 1:05 PM", Spec{}, "datetime: 2026-03-04 00:00:00|2026-04-13 13:05:00"},
		{"04/04/2026", Spec{}, "datetime: 2026-04-04 00:00:00"},
		{"03/04/2026", Spec{Order: "mdy"}, "datetime: 2026-03-04 00:00:00"},
		{"07:30:00|0:00:30|7:30 PM", Spec{}, "duration: 450|0.5|1170"},
		{"90|1:30|0:01:30|1m30s|90,0", seconds, "duration: 1.5|1.5|1.5|1.5|1.5"},
		{"1:30", Spec{Kind: results.Duration, Unit: "m"}, "duration: 90"},
		// Nothing is changed by being read as what it is not.
		{"007|12", Spec{}, "string: 007|12"},
		{"007", Spec{Kind: results.Number}, "number: 7"},
		{"12345678901234567891|1", Spec{}, "string: 12345678901234567891|1"},
		{"0x10|1_000|1e999|12,34,5", Spec{}, "string: 0x10|1_000|1e999|12,34,5"},
		{"1:30|5m|1.2.10", Spec{}, "string: 1:30|5m|1.2.10"},
		{"1|2|3|a|b|c", Spec{}, "string: 1|2|3|a|b|c"},
	} {
		checkTable(t, "x "+c.want, Options{}, columnX(c.spec), fileWithColumn(c.cells))
	}
}

func TestUnreadableAndAmbiguousCells(t *testing.T) {
	for _, c := range []struct {
		cells string
		spec  Spec
		want  string
	}{
		{"1|NaN", Spec{}, `line 3, column x: "NaN" is not a number, as most of the column is.`},
		{"1|2.5", Spec{Kind: results.Integer}, `line 3, column x: "2.5" is not a whole number.`},
		{"5|1,234", Spec{}, `line 3, column x: "1,234" is 1234 with decimal = "." or 1.234 with decimal = ",", and`},
		{"1,5|2,5|3.5", Spec{}, `line 4, column x: "3.5" is not a number with decimal commas`},
		{"03/04/2026", Spec{}, `line 2, column x: "03/04/2026" is ` +
			`3 April 2026 with date_order = "dmy" or 4 March 2026 with date_order = "mdy", and`},
		{"26-03-14", Spec{}, `line 2, column x: "26-03-14" is ` +
			`26 March 2014 with date_order = "dmy" or 14 March 2026 with date_order = "ymd", and`},
		{"13/04/2026|04/13/2026", Spec{},
			`line 3, column x: "04/13/2026" is not a real date and time with the day first`},
		{"90", Spec{Kind: results.Duration}, `line 2, column x: "90" has no unit, and the column states none`},
		{"1:30", Spec{Kind: results.Duration},
			`line 2, column x: "1:30" is minutes and seconds if the column has unit = "s"`},
		{"990230", Spec{Kind: results.Datetime, Format: "%y%m%d"},
			`line 2, column x: "990230" is not a real date and time in the format "%y%m%d"`},
	} {
		checkError(t, c.want, columnX(c.spec), fileWithColumn(c.cells))
	}
}

func TestFilesSettleEachOther(t *testing.T) {
	const dayFirst, monthFirst, either = "x\n13/04/2026", "x\n04/13/2026", "x\n03/04/2026"
	x := columnX(Spec{})
	checkTable(t, "x datetime: 2026-04-03 00:00:00|2026-04-13 00:00:00", Options{}, x, either, dayFirst)
	checkTable(t, "x datetime: 2026-04-13 00:00:00|2026-04-13 00:00:00", Options{}, x, monthFirst, dayFirst)
	checkTable(t, "x number: 1234|0.5|2", Options{}, x, "x;y\n1.234;a", "y;X\nb;0,5", "x\n2")
	checkTable(t, "x number: 1.234|0.5", Options{}, x, "x,y\n1.234,a", "x;y\n0,5;b")
	checkTable(t, "x integer: 1|", Options{}, x, "x\n1", "", "x,y\nNA,a")

	const ambiguous = `line 2, column x: "03/04/2026" is 3 April`
	checkError(t, ambiguous, x, monthFirst, dayFirst, either)
	checkError(t, ambiguous, x, "x\n2026-04-13", either)
}

func TestLastOfManyRowsDecides(t *testing.T) {
	const rows = 2 * blockRows
	file := "x;y\n" + strings.Repeat("03/04/2026;1,234\n", rows) + "04/13/2026;1,5"
	x := "x datetime: " + strings.Repeat("2026-03-04 00:00:00|", rows) + "2026-04-13 00:00:00"
	y := "y number: " + strings.Repeat("1.234|", rows) + "1.5"
	checkTable(t, x+"; "+y, Options{}, nil, file)
}

func TestLateDecimalCommaBearsOnOtherColumns(t *testing.T) {
	const want = `line 2, column x: "1.234" is 1.234 with decimal = "." or 1234 with`
	start := "x;y\n" + strings.Repeat("1.234;1\n", 3*maxHeadRecords) + "2.345;"
	for delimiter, lastCell := range map[string]string{"\t": " 2,5", ",": `"2,5"`, "|": "1.234.567"} {
		checkError(t, want, columnX(Spec{}), strings.ReplaceAll(start, ";", delimiter)+lastCell)
	}
}
