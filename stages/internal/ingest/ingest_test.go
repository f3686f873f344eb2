package ingest

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/results"
)

// load takes files through the steps, with the given columns or else with all.
func load(o Options, specs []Spec, files ...string) (parts []Part, err error) {
	o.All, o.Missing, o.Totals = specs == nil, []string{"NA"}, []string{"grand total", "sum", "total", "totals"}
	for _, spec := range specs {
		o.Wanted = append(o.Wanted, spec.From...)
	}
	var sheets []*Sheet
	var layouts []Layout
	for _, file := range files {
		sheet, err := Read(context.Background(), strings.NewReader(file), o)
		if err != nil {
			return nil, err
		}
		sheets, layouts = append(sheets, sheet), append(layouts, sheet.Layout)
	}
	for i := 0; o.All && i < len(layouts[0].Columns); i++ {
		name := layouts[0].Columns[i]
		specs = append(specs, Spec{Name: name, From: []string{name}})
	}
	readings := make([][]Reading, len(files))
	for _, spec := range specs {
		var surveys []Survey
		for _, sheet := range sheets {
			surveys = append(surveys, sheet.Survey([]Spec{spec})...)
		}
		decided, _, err := Decide(spec, layouts, surveys)
		if err != nil {
			return nil, err
		}
		for i := range readings {
			readings[i] = append(readings[i], decided[i])
		}
	}
	for i, sheet := range sheets {
		part, err := sheet.Convert(readings[i])
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	return parts, nil
}

// show returns each column as "name kind: a|b|c".
func show(table *results.Table) string {
	var columns []string
	for _, c := range table.Columns() {
		cells := make([]string, c.Len())
		for i := range cells {
			cells[i] = c.Text(i)
		}
		columns = append(columns, fmt.Sprintf("%s %s: %s", c.Name(), c.Kind(), strings.Join(cells, "|")))
	}
	return strings.Join(columns, "; ")
}

// read returns the rows of the files as show does, or the error.
func read(o Options, specs []Spec, files ...string) string {
	parts, err := load(o, specs, files...)
	if err != nil {
		return err.Error()
	}
	var tables []*results.Table
	for _, part := range parts {
		tables = append(tables, part.Rows)
	}
	return show(results.Stack(tables...))
}

// onlyX returns the spec for x alone.
func onlyX(spec Spec) []Spec {
	spec.Name = "x"
	if spec.From == nil {
		spec.From = []string{"x"}
	}
	return []Spec{spec}
}

func pack(file string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	testkit.Must(w.Write([]byte(file)))
	return testkit.Must(&packed, w.Close()).String()
}

func TestColumns(t *testing.T) {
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
		{"1,234", Spec{Decimal: Comma}, "number: 1.234"},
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
		{"007|12", Spec{}, "string: 007|12"}, {"007", Spec{Kind: results.Number}, "number: 7"},
		{"12345678901234567891|1", Spec{}, "string: 12345678901234567891|1"},
		{"0x10|1_000|1e999|12,34,5", Spec{}, "string: 0x10|1_000|1e999|12,34,5"},
		{"1:30|5m|1.2.10", Spec{}, "string: 1:30|5m|1.2.10"},
		{"1|2|3|a|b|c", Spec{}, "string: 1|2|3|a|b|c"},

		{"1|NaN", Spec{}, `line 3, column x: "NaN" is not a number, as most of the column is.`},
		{"1|2.5", Spec{Kind: results.Integer}, `line 3, column x: "2.5" is not a whole number.`},
		{"5|1,234", Spec{}, `line 3, column x: "1,234" is 1234 with decimal = "." or 1.234 with decimal = ",", and`},
		{"1,5|2,5|3.5", Spec{}, `line 4, column x: "3.5" is not a number with decimal commas`},
		{"03/04/2026", Spec{}, `"03/04/2026" is 3 April 2026 with date_order = "dmy" or 4 March 2026 with date_order = "mdy", and`},
		{"26-03-14", Spec{}, `is 26 March 2014 with date_order = "dmy" or 14 March 2026 with date_order = "ymd", and`},
		{"13/04/2026|04/13/2026", Spec{}, `line 3, column x: "04/13/2026" is not a real date and time with the day first`},
		{"90", Spec{Kind: results.Duration}, `"90" has no unit, and the column states none`},
		{"1:30", Spec{Kind: results.Duration}, `"1:30" is minutes and seconds if the column has unit = "s"`},
		{"990230", Spec{Kind: results.Datetime, Format: "%y%m%d"}, `"990230" is not a real date and time in the format "%y%m%d"`},
	} {
		got := read(Options{}, onlyX(c.spec), "y\tx\na\t"+strings.ReplaceAll(c.cells, "|", "\na\t"))
		if got != "x "+c.want && (!strings.HasPrefix(got, "line") || !strings.Contains(got, c.want)) {
			t.Errorf("%q gives %s, want %s", c.cells, got, c.want)
		}
	}
}

func TestLayouts(t *testing.T) {
	const plain = "x integer: 1|2; y string: a|b"
	for file, want := range map[string]string{
		"Calls, March\nx;y\n1;a\n2;b":                    plain,
		"Report,Calls\nBy,Ann\n\nx,y\n1,a\n2,b":          plain,
		"Title,,,\n,,,\n,x,y,\n,1,a,\n,,,\n,2,b,":        plain,
		"x,y\n1,a,\n2,b,\n\x1a":                          plain,
		"x,y,\n1,a\n2,b":                                 plain,
		"sep=:\nx:y\n1:a\n2:b":                           plain,
		" x , \"y\" \n\"1\", \"a\"\n2\u00a0,b\x00":       plain,
		"{\"x\":1,\"y\":\"a\"}\n\n{\"y\":\"b\",\"x\":2}": plain,
		"{\"x\":1.234}\n{\"y\":[1],\"x\":null}\n{}":      "x number: 1.234||; y string: |[1]|",
		"x\n1,5\n2,5":                                    "x number: 1.5|2.5",
		"x\na\nb, c\nd":                                  "x string: a|b, c|d",
		"x,,y\n1,2,5\" disk\n":                           `x integer: 1; column_2 integer: 2; y string: 5" disk`,
		",x\nred,1":                                      "column_1 string: red; x integer: 1",
		"\"x\ny\",z\n\"a\r\n\"\"b\"\"\",e\u0301":         "x y string: a\n\"b\"; z string: é",
		"part,n\ntotal,1\nfirst,2\ntotal,3\n":            "part string: total|first|total; n integer: 1|2|3",
		pack("x,y\n1,a\n") + pack("2,b\n"):               plain,
		"x;y\n1.234;a":                                   `line 2, column x: "1.234" is 1.234 with decimal = "." or 1234 with`,
		"x,y\n1,\"a\nb\"\n2\n":                           "line 4: the row has 1 field, but the header has 2",
		"x,y\na,b\nc,d,e\nf,g":                           "line 3: the row has 3 fields, but the header has 2",
		"x,y\n1,2\n3,\"a\n4,5\n":                         "line 3: there is a stray or unclosed quote",
		"x,y\na,b\nx,y\n":                                "line 3: the header is repeated",
		"who,n\nAnn,1\nBo,2\nTotal:,3\nMean,1.5":         "line 4: this looks like a line of totals",
		"x\na\ntotal\nb\nc\nd":                           "x string: a|total|b|c|d",
		"x,x\n1,2\n":                                     `line 1: two columns are called "x"`,
		"1,2\n3,4\n":                                     "line 1: it holds values, and not the names of columns",
		"2026-03-01,AGENT,35\n2026-03-02,HANG,7\n":       "line 1: it holds values, and not the names of columns",
		"who,2026\nAnn,7\n":                              "who string: Ann; 2026 integer: 7",
		"x\ncafé\ncaf\xe9":                               "line 3: this is not UTF-8, though line 2 is",
		"x\n\xcf\xf0\xe8\xe2\xe5\xf2":                    "line 2: this is neither UTF-8 nor, by its look, Windows-1252",
		"{\"x\":1}\n{\"x\":NaN}":                         "line 2: this is not JSON",
		"{\"x\":1,\"x\":2}":                              `line 1: the key "x" stands twice`,
		"[\n{\"x\":1}]":                                  "it is a JSON array",
		"\x7fELF\x02\x01\x01\x03":                        "it is neither text",
		"PK\x03\x04\x00\x00\xff\n":                       "it is a damaged workbook",
		"PAR1\x15\x00":                                   "damaged Parquet file",
		pack("x,y\n1,2\n3,4\n")[:25]:                     "the gzip file is cut short",
	} {
		if got := read(Options{}, nil, file); !strings.HasPrefix(got, want) || strings.HasPrefix(want, "x ") && got != want {
			t.Errorf("%q gives %q, want %q", file, got, want)
		}
	}
}

func TestOptionsOverrideGuesses(t *testing.T) {
	for _, c := range []struct {
		options    Options
		file, want string
	}{
		{Options{Encoding: "windows-1250"}, "x\n\xa3\xf3d\x9f", "x string: Łódź"},
		{Options{Delimiter: "§"}, "x§y\n1§a,b", "x integer: 1; y string: a,b"},
		{Options{HeaderLine: new(2)}, "\"open\n2025,2026\n1,2", "2025 integer: 1; 2026 integer: 2"},
		{Options{HeaderLine: new(0)}, "1,2\n3,4", "column_1 integer: 1|3; column_2 integer: 2|4"},
	} {
		if got := read(c.options, nil, c.file); got != c.want {
			t.Errorf("%q gives %q, want %q", c.file, got, c.want)
		}
	}
}

func TestLetterCaseMattersOnlyWhereItTellsColumnsApart(t *testing.T) {
	for name, want := range map[string]int{"wait": 0, "id": 2, "ID": 1, "Id": -1, "size": -1} {
		if got := Find([]string{"Wait", "ID", "id"}, name); got != want {
			t.Errorf("%s is column %d, want %d", name, got, want)
		}
	}
}

func TestFilesSettleEachOther(t *testing.T) {
	for files, want := range map[string]string{
		"x\n03/04/2026 + x\n13/04/2026":                 "x datetime: 2026-04-03 00:00:00|2026-04-13 00:00:00",
		"x\n04/13/2026 + x\n13/04/2026":                 "x datetime: 2026-04-13 00:00:00|2026-04-13 00:00:00",
		"x\n04/13/2026 + x\n13/04/2026 + x\n03/04/2026": `line 2, column x: "03/04/2026" is 3 April`,
		"x\n2026-04-13 + x\n03/04/2026":                 `line 2, column x: "03/04/2026" is 3 April`,
		"x;y\n1.234;a + y;X\nb;0,5 + x\n2":              "x number: 1234|0.5|2",
		"x,y\n1.234,a + x;y\n0,5;b":                     "x number: 1.234|0.5",
		"x\n1 +  + x,y\nNA,a":                           "x integer: 1|",
	} {
		if got := read(Options{}, onlyX(Spec{}), strings.Split(files, " + ")...); !strings.HasPrefix(got, want) {
			t.Errorf("%q gives %q, want %q", files, got, want)
		}
	}
}

func TestLastOfManyRowsDecides(t *testing.T) {
	got := read(Options{}, nil, "x;y\n"+strings.Repeat("03/04/2026;1,234\n", 2*blockRows)+"04/13/2026;1,5")
	if !strings.HasPrefix(got, "x datetime: 2026-03-04") || !strings.HasSuffix(got, "|1.234|1.5") {
		t.Errorf("got %.80s", got)
	}
	got = read(Options{}, nil, strings.Repeat("{\"x\":1}\n", blockRows+1)+`{"x":2,"late":true}`)
	if !strings.HasSuffix(got, "|2; late bool: "+strings.Repeat("|", blockRows+1)+"true") {
		t.Errorf("a late key gives %.80s", got)
	}
}

func TestLateDecimalCommaBearsOnOtherColumns(t *testing.T) {
	for delimiter, late := range map[string]string{"\t": " 2,5", ",": `"2,5"`, "|": "1.234.567"} {
		file := strings.ReplaceAll("x;y\n"+strings.Repeat("1.234;1\n", 3*headRecords)+"2.345;", ";", delimiter) + late
		if got := read(Options{}, onlyX(Spec{}), file); !strings.Contains(got, `"1.234" is 1.234 with decimal = "." or 1234 with`) {
			t.Errorf("before %s, got %.80s", late, got)
		}
	}
}

func TestSkippedRowsAreAllAccountedFor(t *testing.T) {
	part := testkit.Must(load(Options{Skip: true}, nil, "x,y\n1,2\n3,oops\n4\n\"5\"5,6\n7,8\n9,10\nTotal,20"))[0]
	var lines []int
	for _, fault := range part.Skipped {
		lines = append(lines, fault.Line)
	}
	if got := show(part.Rows) + "; " + show(part.Lines); got != "x integer: 1|7|9; y integer: 2|8|10; line integer: 2|6|7" || !slices.Equal(lines, []int{3, 4, 5, 8}) {
		t.Errorf("kept %s, and skipped the lines %v", got, lines)
	}
}

func TestOffsetsAreKeptBesideClockTimes(t *testing.T) {
	part := testkit.Must(load(Options{}, onlyX(Spec{From: []string{"d", "t"}}), "d,t\n2026-03-01,7:00\n2026-03-01,7:00Z\nNA,\n1 Mar 2026,7:00 -05:30"))[0]
	const want = "x datetime: 2026-03-01 07:00:00|2026-03-01 07:00:00||2026-03-01 07:00:00; x integer: |0||-19800"
	if got := show(part.Rows) + "; " + show(part.Offsets); got != want {
		t.Errorf("got %s", got)
	}
}

func TestParquetKeepsItsTypes(t *testing.T) {
	table := results.NewTable(results.Numbers("whole", []float64{1, 2}), results.Numbers("x", []float64{1.234, 1e-9}),
		results.Integers("id", []int64{1 << 62, 0}).WithNulls([]bool{false, true}), results.Bools("ok", []bool{true, false}),
		results.Datetimes("day", []int64{0, 86_400e6}), results.Durations("time", []float64{450.5, 0.25}))
	file := string(testkit.Must(table.Parquet()))
	if got := read(Options{}, nil, file); got != show(table) {
		t.Errorf("got %s, want %s", got, show(table))
	}
	if got := read(Options{}, onlyX(Spec{From: []string{"Day", "time"}}), file); got != "x datetime: 1970-01-01 07:30:30|1970-01-02 00:00:15" {
		t.Errorf("a day and a time give %s", got)
	}
}

func TestLimits(t *testing.T) {
	for file, want := range map[string]string{
		"x\n" + strings.Repeat("1", maxLine):                                    "line 2: the row is over 4 MiB long",
		"x\n\"" + strings.Repeat(strings.Repeat("a", 1023)+"\n", 1+maxLine>>10): "line 2: the row is over 4 MiB long",
		strings.Repeat("x,", maxColumns+1):                                      "it has over 16,384 columns",
		pack("x\n") + strings.Repeat(pack(strings.Repeat(" ", 1<<20)+"\n"), 50): "it unpacks to over 250 times its size",
	} {
		if got := read(Options{}, nil, file); !strings.HasPrefix(got, want) {
			t.Errorf("%.20q gives %.80q, want %q", file, got, want)
		}
	}
}
