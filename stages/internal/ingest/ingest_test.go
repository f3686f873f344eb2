package ingest

import (
	"slices"
	"strings"
	"testing"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/results"
	"github.com/plumbsim/plumb/stages/internal/ingest/internal/fileformat"
)

func TestLayouts(t *testing.T) {
	const plain = "x integer: 1|2; y string: a|b"
	for _, c := range []struct{ file, want string }{
		{"Calls, March\nx;y\n1;a\n2;b", plain},
		{"Report,Calls\nBy,Ann\n\nx,y\n1,a\n2,b", plain},
		{"Title,,,\n,,,\n,x,y,\n,1,a,\n,,,\n,2,b,", plain},
		{"x,y\n1,a,\n2,b,\n\x1a", plain},
		{"x,y,\n1,a\n2,b", plain},
		{"sep=:\nx:y\n1:a\n2:b", plain},
		{" x , \"y\" \n\"1\", \"a\"\n2\u00a0,b\x00", plain},
		{"{\"x\":1,\"y\":\"a\"}\n\n{\"y\":\"b\",\"x\":2}", plain},
		{"{\"x\":1.234}\n{\"y\":[1],\"x\":null}\n{}", "x number: 1.234||; y string: |[1]|"},
		{"x\n1,5\n2,5", "x number: 1.5|2.5"},
		{"x\na\nb, c\nd", "x string: a|b, c|d"},
		{"x,,y\n1,2,5\" disk\n", `x integer: 1; column_2 integer: 2; y string: 5" disk`},
		{",x\nred,1", "column_1 string: red; x integer: 1"},
		{"\"x\ny\",z\n\"a\r\n\"\"b\"\"\",e\u0301", "x y string: a\n\"b\"; z string: é"},
		{"part,n\ntotal,1\nfirst,2\ntotal,3\n", "part string: total|first|total; n integer: 1|2|3"},
		{gzipped("x,y\n1,a\n") + gzipped("2,b\n"), plain},
		{"x\na\ntotal\nb\nc\nd", "x string: a|total|b|c|d"},
		{"who,2026\nAnn,7\n", "who string: Ann; 2026 integer: 7"},
	} {
		checkTable(t, c.want, Options{}, nil, c.file)
	}
}

func TestBadFiles(t *testing.T) {
	for _, c := range []struct{ file, want string }{
		{"x;y\n1.234;a", `line 2, column x: "1.234" is 1.234 with decimal = "." or 1234 with`},
		{"x,y\n1,\"a\nb\"\n2\n", "line 4: the row has 1 field, but the header has 2"},
		{"x,y\na,b\nc,d,e\nf,g", "line 3: the row has 3 fields, but the header has 2"},
		{"x,y\n1,2\n3,\"a\n4,5\n", "line 3: there is a stray or unclosed quote"},
		{"x,y\na,b\nx,y\n", "line 3: the header is repeated"},
		{"who,n\nAnn,1\nBo,2\nTotal:,3\nMean,1.5", "line 4: this looks like a line of totals"},
		{"x,x\n1,2\n", `line 1: two columns are called "x"`},
		{"1,2\n3,4\n", "line 1: it holds values, and not the names of columns"},
		{"2026-03-01,AGENT,35\n2026-03-02,HANG,7\n", "line 1: it holds values, and not the names of columns"},
		{"x\ncafé\ncaf\xe9", "line 3: this is not UTF-8, though line 2 is"},
		{"x\n\xcf\xf0\xe8\xe2\xe5\xf2", "line 2: this is neither UTF-8 nor, by its look, Windows-1252"},
		{"{\"x\":1}\n{\"x\":None}", "line 2: this is not JSON"},
		{"{\"x\":1,\"x\":2}", `line 1: the key "x" stands twice`},
		{"[\n{\"x\":1}]", "it is a JSON array"},
		{"\x7fELF\x02\x01\x01\x03", "it is neither text"},
		{"PK\x03\x04\x00\x00\xff\n", "it is a damaged workbook"},
		{"PAR1\x15\x00", "damaged Parquet file"},
		{gzipped("x,y\n1,2\n3,4\n")[:25], "the gzip file is cut short"},
	} {
		checkError(t, c.want, nil, c.file)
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
		checkTable(t, c.want, c.options, nil, c.file)
	}
}

func TestLetterCaseMattersOnlyWhereItTellsColumnsApart(t *testing.T) {
	for name, want := range map[string]int{"wait": 0, "id": 2, "ID": 1, "Id": -1, "size": -1} {
		if got := Find([]string{"Wait", "ID", "id"}, name); got != want {
			t.Errorf("%s is column %d, want %d", name, got, want)
		}
	}
}

func TestJSONKeyMayFirstAppearInALaterBlock(t *testing.T) {
	const rows = blockRows + 1
	file := strings.Repeat("{\"x\":1}\n", rows) + `{"x":2,"late":true}`
	want := "x integer: " + strings.Repeat("1|", rows) + "2; late bool: " + strings.Repeat("|", rows) + "true"
	checkTable(t, want, Options{}, nil, file)
}

func TestSkippedRowsAreAllAccountedFor(t *testing.T) {
	const file = "x,y\n1,2\n3,oops\n4\n\"5\"5,6\n7,8\n9,10\nTotal,20"
	part := testkit.Must(readParts(Options{Skip: true}, nil, file))[0]
	if got := formatTable(part.Rows); got != "x integer: 1|7|9; y integer: 2|8|10" {
		t.Errorf("kept the rows %s", got)
	}
	if got := formatTable(part.Lines); got != "line integer: 2|6|7" {
		t.Errorf("kept the lines %s", got)
	}
	if got := faultLines(part.Skipped); !slices.Equal(got, []int{3, 4, 5, 8}) {
		t.Errorf("skipped the lines %v", got)
	}
}

func TestOffsetsAreKeptBesideClockTimes(t *testing.T) {
	const file = "d,t\n2026-03-01,7:00\n2026-03-01,7:00Z\nNA,\n1 Mar 2026,7:00 -05:30"
	part := testkit.Must(readParts(Options{}, columnX(Spec{From: []string{"d", "t"}}), file))[0]
	const wantTimes = "x datetime: 2026-03-01 07:00:00|2026-03-01 07:00:00||2026-03-01 07:00:00"
	if got := formatTable(part.Rows); got != wantTimes {
		t.Errorf("the times are %s", got)
	}
	if got := formatTable(part.Offsets); got != "x integer: |0||-19800" {
		t.Errorf("the offsets are %s", got)
	}
}

func TestParquetKeepsItsTypes(t *testing.T) {
	table := results.NewTable(
		results.Numbers("whole", []float64{1, 2}),
		results.Numbers("x", []float64{1.234, 1e-9}),
		results.Integers("id", []int64{1 << 62, 0}).WithNulls([]bool{false, true}),
		results.Bools("ok", []bool{true, false}),
		results.Datetimes("day", []int64{0, 86_400e6}),
		results.Durations("time", []float64{450.5, 0.25}),
	)
	file := string(testkit.Must(table.Parquet()))
	checkTable(t, formatTable(table), Options{}, nil, file)
	dayAndTime := columnX(Spec{From: []string{"Day", "time"}})
	checkTable(t, "x datetime: 1970-01-01 07:30:30|1970-01-02 00:00:15", Options{}, dayAndTime, file)
}

func TestLimits(t *testing.T) {
	kibibyteLine := strings.Repeat("a", 1023) + "\n"
	gzippedSpaces := gzipped(strings.Repeat(" ", 1<<20) + "\n")
	for _, c := range []struct{ file, want string }{
		{"x\n" + strings.Repeat("1", fileformat.MaxRowBytes), "line 2: the row is over 4 MiB long"},
		{"x\n\"" + strings.Repeat(kibibyteLine, 1+fileformat.MaxRowBytes>>10), "line 2: the row is over 4 MiB long"},
		{strings.Repeat("x,", fileformat.MaxColumns+1), "it has over 16,384 columns"},
		{gzipped("x\n") + strings.Repeat(gzippedSpaces, 50), "it unpacks to over 250 times its size"},
	} {
		checkError(t, c.want, nil, c.file)
	}
}
