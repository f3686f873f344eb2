package ingest

import (
	"archive/zip"
	"bytes"
	"fmt"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/plumbsim/plumb/internal/testkit"
)

// newWorkbook returns an xlsx file with a cover sheet, and then the rows on the sheet Log.
// formats has each column's number format, as a code or as the ID of a built-in one.
func newWorkbook(t *testing.T, from1904 bool, formats []any, rows ...[]any) string {
	f := excelize.NewFile()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	check(f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	check(f.SetSheetCol("Sheet1", "A1", &[]any{"Calls", "March"}))
	testkit.Must(f.NewSheet("Log"))
	for i, row := range rows {
		check(f.SetSheetRow("Log", fmt.Sprint("B", i+2), &row))
	}
	for i, format := range formats {
		style := excelize.Style{}
		if code, ok := format.(string); ok {
			style.CustomNumFmt = &code
		} else {
			style.NumFmt = format.(int)
		}
		check(f.SetColStyle("Log", string(rune('B'+i)), testkit.Must(f.NewStyle(&style))))
	}
	return testkit.Must(f.WriteToBuffer()).String()
}

// Microsoft's documentation has July 5, 2011 as day 40729, and as 39267 in the 1904 system.
func TestWorkbookCells(t *testing.T) {
	for _, c := range []struct {
		format, value any
		from1904      bool
		want          string
	}{
		{14, 40729, false, "datetime: 2011-07-05 00:00:00"},
		{14, 39267, true, "datetime: 2011-07-05 00:00:00"},
		{"dd/mm/yy", 40729.3125, false, "datetime: 2011-07-05 07:30:00"},
		{"[$-409]mmm", 1, false, "datetime: 1900-01-01 00:00:00"},
		{"h:mm", 40729.3125, false, "datetime: 2011-07-05 07:30:00"},
		{"h:mm AM/PM", 0.3125, true, "duration: 450"},
		{46, 1.5, false, "duration: 2160"},
		{"[mm]:ss.0", 1.5 / 86400, false, "duration: 0.025"},
		{`[Red]0.0 "days"`, 1.23456789012345, false, "number: 1.23456789012345"},
		{9, 0.125, false, "number: 0.125"},
		{"#,##0", 1234567, false, "integer: 1234567"},
		{14, "5 July 2011", false, "datetime: 2011-07-05 00:00:00"},
		{0, true, false, "bool: true"},
		{49, "007", false, "string: 007"},
	} {
		file := newWorkbook(t, c.from1904, []any{c.format}, []any{"x", "y"}, []any{c.value, "a"})
		checkTable(t, "x "+c.want+"; y string: a", Options{}, nil, file)
	}
}

func TestWorkbookSheets(t *testing.T) {
	rows := [][]any{{"Title"}, nil, {"x", "y"}, {1.234, "1.234"}, {"0,5", "0,5"}}
	file := newWorkbook(t, false, nil, rows...)
	checkTable(t, "x number: 1.234|0.5; y number: 1234|0.5", Options{}, nil, file)
	checkTable(t, "Calls string: March", Options{Sheet: "sheet1"}, nil, file)

	const want = `there is no sheet "Logs". Did you mean "Log"? The sheets are Sheet1 and Log.`
	if _, err := readTable(Options{Sheet: "Logs"}, nil, file); err == nil || err.Error() != want {
		t.Errorf("a misspelled sheet gives the error %v, want %s", err, want)
	}
}

func TestWorkbookBombIsNotUnpacked(t *testing.T) {
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	header := &zip.FileHeader{Name: "xl/worksheets/sheet1.xml", Method: zip.Deflate, UncompressedSize64: 1 << 28}
	testkit.Must(w.CreateRaw(header))
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	checkError(t, "it unpacks to over", nil, file.String())
}
