package ingest

import (
	"strings"
	"testing"
)

// dateFiles returns files with the one column x. In dates, " + " separates the files and "|" their rows.
func dateFiles(dates string) []string {
	var files []string
	for rows := range strings.SplitSeq(dates, " + ") {
		files = append(files, barsToLines("x|"+rows))
	}
	return files
}

func TestTwoDigitYears(t *testing.T) {
	for _, c := range []struct{ dates, order, wantStart string }{
		{"26/03/01|26/03/28", "ymd", "2026-03-01 00:00:00|2026-03-28"},
		{"26.03.01 7:30", "ymd", "2026-03-01 07:30"},
		{"26/03/01|26/03/28", "dmy", "2001-03-26"},
		{"99/12/31 + 01/01/13", "", "1999-12-31 00:00:00|2001-01-13"},
		{"31/03/26", "", "2026-03-31"},
		{"04/04/26", "", "2026-04-04"},
		{"01/03/26|31/03/26", "", "2026-03-01"},
		{"01-03-26|31-03-26", "", "2026-03-01"},
		{"03/01/26|03/31/26", "", "2026-03-01"},
		{"03/12/26|03/12/26|03/13/26", "", "2026-03-12"},
		{"31/12/25|01/01/26", "", "2025-12-31"},
		{"01/03/26 + 31/03/26", "", "2026-03-01"},
	} {
		got, err := readTable(Options{}, columnX(Spec{Order: c.order}), dateFiles(c.dates)...)
		if err != nil || !strings.HasPrefix(got, "x datetime: "+c.wantStart) {
			t.Errorf("%s in the order %q gives %q and the error %v, want %s", c.dates, c.order, got, err, c.wantStart)
		}
	}
}

func TestAmbiguousAndImpossibleDates(t *testing.T) {
	const yearFirstOrLast = `is 26 March 2001 with date_order = "dmy" or 1 March 2026 with date_order = "ymd"`
	for _, c := range []struct{ dates, order, want string }{
		{"26/03/01|26/03/02|26/03/28", "", yearFirstOrLast},
		{"26.03.01|26.03.28", "", yearFirstOrLast},
		{"26/03/01|26/02/30|26/03/28", "", yearFirstOrLast},
		{"26/03/01 + 26/03/02", "", yearFirstOrLast},
		{"03/04/26", "", `is 3 April 2026 with date_order = "dmy" or 4 March 2026 with date_order = "mdy", and`},
		{"13/02/26|14/02/26|30/02/26", "",
			`line 4, column x: "30/02/26" is not a real date and time with the day first`},
		// An order that does not fit is an error, and no reason to take dates for text.
		{"13/04/2026|14/04/2026", "ymd", `line 2, column x: "13/04/2026" is not a date with the year first`},
		{"13/04/2026|14/04/2026", "mdy", "with the month first"},
	} {
		got, err := readTable(Options{}, columnX(Spec{Order: c.order}), dateFiles(c.dates)...)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s in the order %q gives %q and the error %v, want %s", c.dates, c.order, got, err, c.want)
		}
	}
}
