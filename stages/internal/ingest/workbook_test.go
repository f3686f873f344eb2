package ingest

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/results"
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
		{14, 2958465, false, "datetime: 9999-12-31 00:00:00"},
		{22, 2957003.5, true, "datetime: 9999-12-31 12:00:00"},
		{14, -2, false, "datetime: 1899-12-28 00:00:00"},
		{"dd:hh:mm:ss", 1.25, false, "duration: 1800"},
		{"dd:hh:mm", 0.0625, true, "duration: 90"},
		{`d"d" h"h" m"m"`, 40.5, false, "duration: 58320"},
		{"dd hh:mm", 40729.3125, false, "datetime: 2011-07-05 07:30:00"},
		{"m/d h:mm", 1.25, false, "datetime: 1900-01-01 06:00:00"},
		{"h:mm mm/dd", 1.25, false, "datetime: 1900-01-01 06:00:00"},
		{22, 0.0625, true, "duration: 90"},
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

// editWorkbook returns a workbook after some changes to it.
func editWorkbook(t *testing.T, file string, edit func(*excelize.File) error) string {
	f := testkit.Must(excelize.OpenReader(strings.NewReader(file)))
	if err := edit(f); err != nil {
		t.Fatal(err)
	}
	return testkit.Must(f.WriteToBuffer()).String()
}

func TestMergedAndHiddenRows(t *testing.T) {
	rows := [][]any{{"Title"}, nil, {"day", "n"}, {40729, 1}, {nil, 2}, {nil, 3}, {40730, 4}, {nil, 5}, nil, {nil, 6}}
	file := editWorkbook(t, newWorkbook(t, false, []any{14}, rows...), func(f *excelize.File) error {
		return errors.Join(f.MergeCell("Log", "B2", "C3"), f.MergeCell("Log", "B5", "B7"),
			f.MergeCell("Log", "B8", "B10"), f.SetRowVisible("Log", 6, false))
	})
	days := strings.Repeat("2011-07-05 00:00:00|", 3) + strings.Repeat("2011-07-06 00:00:00|", 2)
	checkTable(t, "day datetime: "+days+"; n integer: 1|2|3|4|5|6", Options{}, nil, file)
	sheet := testkit.Must(Read(t.Context(), strings.NewReader(file), Options{All: true}))
	if !sheet.Merged || sheet.MergedNumber != 0 || sheet.HiddenRows != 1 {
		t.Errorf("the layout is %+v, want merged dates and one hidden row", sheet.Layout)
	}

	file = editWorkbook(t, file, func(f *excelize.File) error { return f.MergeCell("Log", "C9", "C11") })
	file = editWorkbook(t, file, func(f *excelize.File) error { return f.SetCellValue("Log", "B11", 40731) })
	if sheet := testkit.Must(Read(t.Context(), strings.NewReader(file), Options{All: true})); sheet.MergedNumber != 11 {
		t.Errorf("the layout is %+v, want a merged number on line 11", sheet.Layout)
	}
}

func TestSheetIsChosenByItsNamesAsTheyAreRead(t *testing.T) {
	file := newWorkbook(t, false, nil, []any{" wait\ntime ", "y"}, []any{1, 2})
	file = editWorkbook(t, file, func(f *excelize.File) error {
		return errors.Join(f.SetSheetRow("Sheet1", "A1", &[]any{"a", "b"}), f.SetSheetRow("Sheet1", "A2", &[]any{3, 4}))
	})
	checkTable(t, "x integer: 1", Options{}, columnX(Spec{From: []string{"wait time"}}), file)
}

func TestInterruptIsNotTakenForDamage(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Read(ctx, strings.NewReader(newWorkbook(t, false, nil, []any{"x"}, []any{1})), Options{All: true})
	if !errors.Is(err, context.Canceled) || strings.Contains(err.Error(), "damaged") {
		t.Errorf("the error is %v, want only the interrupt", err)
	}
}

func TestMalformedWorksheetLosesNoRowsSilently(t *testing.T) {
	file := newWorkbook(t, false, nil, []any{"x", "y"}, []any{1, 2}, []any{3, 777}, []any{5, 6})
	var damaged bytes.Buffer
	w := zip.NewWriter(&damaged)
	for _, part := range testkit.Must(zip.NewReader(strings.NewReader(file), int64(len(file)))).File {
		content := testkit.Must(io.ReadAll(testkit.Must(part.Open())))
		testkit.Must(testkit.Must(w.Create(part.Name)).Write(bytes.Replace(content, []byte(">777<"), []byte(">&<"), 1)))
	}
	checkError(t, "it is a damaged workbook", nil, testkit.Must(&damaged, w.Close()).String())
}

func TestSerialDatesInADeclaredColumn(t *testing.T) {
	x := columnX(Spec{Kind: results.Datetime})
	const want = "x datetime: 2011-07-05 07:30:00"
	checkTable(t, want+"|2011-07-05 08:00:00|2011-07-13 00:00:00", Options{}, x,
		"x\n40729.3125\n40729.333333\n13/07/2011")
	checkTable(t, want, Options{}, x, "x;y\n40729,3125;a")
	checkTable(t, want, Options{}, x, newWorkbook(t, true, nil, []any{"x"}, []any{39267.3125}))
	checkTable(t, want, Options{}, columnX(Spec{Kind: results.Datetime, From: []string{"a", "b"}}), "a,b\n40729,7:30")
	checkTable(t, "x number: 40729.3125", Options{}, nil, "x\n40729.3125")
	checkError(t, `line 2, column x: "1772440000" is a number, but no spreadsheet's serial date`, x, "x\n1772440000")
}
