package draft

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/plumbsim/plumb/internal/text"
)

func minutesAndSeconds(d time.Duration) string { return monday.Add(d).Format("04:05") }

func withDecimalComma(x float64, decimals int) string {
	return strings.Replace(strconv.FormatFloat(x, 'f', decimals, 64), ".", ",", 1)
}

// formatsOfCalls lists ways to write one log, with patterns that each draft must match.
var formatsOfCalls = map[string]struct {
	header string
	row    func(v visit) []any
	says   []string
}{
	"plain": {
		header: "id,arrived,wait_duration,handle_time_in_seconds",
		row:    func(v visit) []any { return []any{v.id, stamp(v.arrival), v.wait.Seconds(), v.service.Seconds()} },
		says: []string{
			`^The arrival is "arrived"`,
			`^The service time is "handle_time_in_seconds", in seconds, by its name`,
		},
	},
	"German": {
		header: "Nr;Datum;Uhrzeit;Dauer (Min.)",
		row: func(v visit) []any {
			service := withDecimalComma(v.service.Minutes(), 2)
			return []any{v.id, v.arrival.Format("02.01.2006"), v.arrival.Format("15:04"), service}
		},
		says: []string{
			`"Datum" with "Uhrzeit"`,
			`^CONFIRM Nothing in the file settles the order.* takes date_order = "dmy", but date_order = "mdy"`,
		},
	},
	"American": {
		header: "Call Date,Call Time,TalkTime",
		row: func(v visit) []any {
			return []any{v.arrival.Format("1/2/2006"), v.arrival.Format("3:04:05 PM"), timeOfDay(monday.Add(v.service))}
		},
		says: []string{`takes date_order = "mdy"`},
	},
	"yymmdd": {
		header: "date,entry,ser_start,ser_exit,ser_time",
		row: func(v visit) []any {
			day := v.arrival.Format("060102")
			return []any{day, timeOfDay(v.arrival), timeOfDay(v.start()), timeOfDay(v.end()), v.service.Seconds()}
		},
		says: []string{
			`^The arrival is "date" with "entry"`,
			`format = "%y%m%d"`,
			`in seconds, which equals "ser_exit" minus "ser_start"`,
		},
	},
	"ddmmyyyy": {
		header: "day,time,duration",
		row: func(v visit) []any {
			return []any{v.arrival.Format("02012006"), v.arrival.Format("15:04"), minutesAndSeconds(v.service)}
		},
		says: []string{`format = "%d%m%Y"`, `^CONFIRM .* is taken as minutes and seconds`},
	},
	"thousands": {
		header: "arrived;handle_s",
		row:    func(v visit) []any { return []any{stamp(v.arrival), text.Int(seconds(v.service))} },
		says:   []string{`^CONFIRM .* takes decimal = "\."`},
	},
	"thousandths": {
		header: "arrived;handle_min",
		row: func(v visit) []any {
			return []any{stamp(v.arrival), withDecimalComma(max(1, v.service.Minutes()), 3)}
		},
		says: []string{`^CONFIRM .* takes decimal = ","`},
	},
	"stamps without separators": {
		header: "ts,service",
		row:    func(v visit) []any { return []any{v.arrival.Format("20060102150405"), v.service} },
	},
	"Unix": {
		header: "timestamp,duration_ms",
		row:    func(v visit) []any { return []any{v.arrival.Unix(), v.service.Milliseconds()} },
		says:   []string{`^CONFIRM .* seconds since 1970`},
	},
	"numbered days": {
		header: "day,time,service_min",
		row: func(v visit) []any {
			midnight := v.arrival.Truncate(24 * time.Hour)
			return []any{v.arrival.Day(), v.arrival.Sub(midnight).Hours(), v.service.Minutes()}
		},
		says: []string{`^CONFIRM .* hours since midnight`},
	},
	"running minutes": {
		header: "arrival_time,service_time",
		row:    func(v visit) []any { return []any{v.arrival.Sub(monday).Minutes(), v.service.Minutes()} },
		says:   []string{`^CONFIRM .* minutes since the first midnight`, `^CONFIRM .* minutes are a guess`},
	},
	"three stamps": {
		header: "closed,answered,created",
		row: func(v visit) []any {
			return []any{v.end().Format(time.RFC3339), v.start().Format(time.RFC3339), v.arrival.Format(time.RFC3339)}
		},
		says: []string{`The arrival is "created"`, `^The service time is "closed" minus "answered"`},
	},
	"rounded": {
		header: "time,service_min",
		row:    func(v visit) []any { return []any{stamp(v.arrival.Truncate(15 * time.Minute)), v.service.Minutes()} },
		says:   []string{`interval += "15m"`},
	},
	"names that look like HCL": {
		header: `"a""b ${x} %{y}","talk ` + rightToLeftOverride + ` \ $${z} */ #` + "\n" + `seed = 2 (s)",status ${w}`,
		row: func(v visit) []any {
			statuses := []string{"${file()}", "\"x\n}\""}
			return []any{stamp(v.arrival), v.service.Seconds(), statuses[v.id%2]}
		},
		says: []string{`from = "a\\"b \$\$\{x\} %%\{y\}"`, `from = "talk .* \$\$\$\{z\} \*/ # seed = 2 \(s\)"`},
	},
	"830 for 8:30": {
		header: "date,time,service_min",
		row:    func(v visit) []any { return []any{date(v.arrival), v.arrival.Format("1504"), v.service.Minutes()} },
		says:   []string{`floor\(row.logged_time / 100\)`},
	},
	"nameless parts": {
		header: "a,b,c,d,e,service_min",
		row: func(v visit) []any {
			year, month, day := v.arrival.Date()
			return []any{year, int(month), day, v.arrival.Hour(), v.arrival.Minute(), v.service.Minutes()}
		},
		says: []string{`format = "%Y %m %d %H %M"`},
	},
	"stay and wait": {
		header: "arrived,wait_min,duration_min",
		row: func(v visit) []any {
			wait := 4 * v.wait.Minutes()
			return []any{stamp(v.arrival), wait, wait + v.service.Minutes()}
		},
		says: []string{`^The service time is "duration_min" minus "wait_min", since the first includes the wait`},
	},
	"a stamp and times of day": {
		header: "arrived,seen,left",
		row:    func(v visit) []any { return []any{stamp(v.arrival), timeOfDay(v.start()), timeOfDay(v.end())} },
		says:   []string{`^The wait is "seen" minus "arrived"`},
	},
}

const rightToLeftOverride = "\u202e"

func TestFormatsOfOneLogGiveOneModel(t *testing.T) {
	for name, format := range formatsOfCalls {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := draftAndRun(t, csvOf(format.header, calls, format.row))
			d.checkModel(t, calls, 5, meanServiceOf(calls))
			d.checkSays(t, format.says...)
			if strings.Contains(d.notes+d.source, rightToLeftOverride) {
				t.Error("a control character gets through")
			}
		})
	}
}

func TestFileWithoutHeader(t *testing.T) {
	_, content, _ := strings.Cut(csvOf("a,b", calls, stampAndSeconds), "\n")
	d := draftAndRun(t, content)
	d.checkModel(t, calls, 5, meanServiceOf(calls))
	d.checkSays(t, `^CONFIRM .* takes header_line = 0`, `^CONFIRM .* seconds are a guess`)
}

func TestOtherEncodings(t *testing.T) {
	names := map[string]string{
		"\xc2\xf0\xe5\xec\xff": "Время", // Windows-1251
		"\xca\xb1\xbc\xe4":     "时间",    // GBK
	}
	for encoded, want := range names {
		d := draftAndRun(t, csvOf(encoded+",handle_s", calls, stampAndSeconds))
		d.checkSays(t, `^The arrival is "`+want, `^CONFIRM .* the encoding`)
	}
}

func TestWorkbook(t *testing.T) {
	book := excelize.NewFile()
	errs := []error{
		book.SetCellValue("Sheet1", "A1", "Calls for March"),
		book.SetSheetRow("Sheet1", "A3", &[]any{"Received", "Handle time"}),
	}
	for i, v := range calls {
		errs = append(errs, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+4), &[]any{v.arrival, v.service}))
	}
	path := filepath.Join(t.TempDir(), "log.xlsx")
	errs = append(errs, book.SaveAs(path))
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
	draftAndRunFile(t, path).checkModel(t, calls, 5, meanServiceOf(calls))
}

// A worksheet is a sheet of a test's workbook.
type worksheet struct {
	name   string
	header []any
}

// writeWorkbook puts one day of the calls on each sheet.
func writeWorkbook(t *testing.T, sheets []worksheet) string {
	t.Helper()
	book := excelize.NewFile()
	var errs []error
	for day, sheet := range sheets {
		_, err := book.NewSheet(sheet.name)
		errs = append(errs, err, book.SetSheetRow(sheet.name, "A1", &sheet.header))
		row := 2
		for _, v := range calls {
			if v.arrival.Day() == monday.Day()+day {
				errs = append(errs, book.SetSheetRow(sheet.name, fmt.Sprint("A", row), new(stampAndSeconds(v))))
				row++
			}
		}
	}
	path := filepath.Join(t.TempDir(), "log.xlsx")
	errs = append(errs, book.DeleteSheet("Sheet1"), book.SaveAs(path))
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestSheetsWithTheSameColumnsAreAllRead(t *testing.T) {
	same := []any{"arrived", "handle_s"}
	reversed := []any{"handle_s", "arrived"}
	other := []any{"when", "budget"}
	tests := []struct {
		sheets []worksheet
		want   string
	}{
		{[]worksheet{{"Day 1", same}, {"Day 2", same}}, `["*"]`},
		{[]worksheet{{"Day 1", same}, {"Day 2", same}, {"Notes", other}}, `["Day [0-9]*"]`},
		{[]worksheet{{"Mon", same}, {"Tue", same}, {"Notes", other}}, `["Mon", "Tue"]`},
		{[]worksheet{{"Mon", same}, {"Tue", same}, {"Wed", reversed}}, `["Mon", "Tue"]`},
	}
	for _, test := range tests {
		want := `sheet += ` + regexp.QuoteMeta(test.want)
		path := writeWorkbook(t, test.sheets)
		draftFile(t, path).checkSays(t, want)

		dir := filepath.Dir(path)
		if err := os.Link(path, filepath.Join(dir, "second.xlsx")); err != nil {
			t.Fatal(err)
		}
		draftFile(t, filepath.Join(dir, "*.xlsx")).checkSays(t, want)
	}
}

func TestHeaderIsGuessedInAWorkbookOfSeveralSheets(t *testing.T) {
	noHeader := []any{"2026-03-02 07:59:00", 300}
	path := writeWorkbook(t, []worksheet{{"Mon", noHeader}, {"Tue", noHeader}})
	draftFile(t, path).checkSays(t, `^CONFIRM .* takes header_line = 0`)
}

func TestNumbersThatRepeatWithTheirRowsAreNoIdentifier(t *testing.T) {
	visits := drawVisits(5, 8, 16, 40, 10*time.Minute)
	row := func(v visit) []any { return []any{stamp(v.arrival), seconds(v.service)} }
	twice := writeLog(t, csvOf("arrived,handle_s", slices.Concat(visits, visits), row))

	rowAndAmount := func(v visit) []any { return append(row(v), v.id*v.id%997) }
	withAmounts := csvOf("arrived,handle_s,amount", visits, rowAndAmount)
	dir := t.TempDir()
	for _, name := range []string{"a.csv", "b.csv"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(withAmounts), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for _, path := range []string{twice, filepath.Join(dir, "*.csv")} {
		if d := draftFile(t, path); strings.Contains(d.source, "case_id") {
			t.Errorf("the draft groups the rows into cases:\n%s", d.source)
		}
	}
}
