package ingest

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/plumbsim/plumb/internal/testkit"
)

// book returns a workbook with a cover, and then the rows on the sheet Log. A
// format is that of the column, by its code or its built-in number.
func book(t *testing.T, from1904 bool, formats []any, rows ...[]any) string {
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
		file := book(t, c.from1904, []any{c.format}, []any{"x", "y"}, []any{c.value, "a"})
		if got := read(Options{}, nil, file); got != "x "+c.want+"; y string: a" {
			t.Errorf("%v as %v gives %s, want %s", c.value, c.format, got, c.want)
		}
	}
}

func TestWorkbookSheets(t *testing.T) {
	file := book(t, false, nil, []any{"Title"}, nil, []any{"x", "y"}, []any{1.234, "1.234"}, []any{"0,5", "0,5"})
	for sheet, want := range map[string]string{
		"":       "x number: 1.234|0.5; y number: 1234|0.5",
		"sheet1": "Calls string: March",
		"Logs":   `there is no sheet "Logs". Did you mean "Log"? The sheets are Sheet1 and Log.`,
	} {
		if got := read(Options{Sheet: sheet}, nil, file); got != want {
			t.Errorf("the sheet %q gives %s, want %s", sheet, got, want)
		}
	}
}

func TestWorkbookBombIsNotUnpacked(t *testing.T) {
	var file bytes.Buffer
	w := zip.NewWriter(&file)
	testkit.Must(w.CreateRaw(&zip.FileHeader{Name: "xl/worksheets/sheet1.xml", Method: zip.Deflate, UncompressedSize64: 1 << 28}))
	if got := read(Options{}, nil, testkit.Must(&file, w.Close()).String()); !strings.HasPrefix(got, "it unpacks to over") {
		t.Errorf("got %s", got)
	}
}
