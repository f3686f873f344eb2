package ingest

import (
	"strings"
	"testing"
)

func TestYearsOfTwoDigits(t *testing.T) {
	const both = `is 26 March 2001 with date_order = "dmy" or 1 March 2026 with date_order = "ymd"`
	for _, c := range []struct{ files, order, want string }{
		{"26/03/01|26/03/02|26/03/28", "", both},
		{"26.03.01|26.03.28", "", both},
		{"26/03/01|26/02/30|26/03/28", "", both},
		{"26/03/01 + 26/03/02", "", both},
		{"26/03/01|26/03/28", "ymd", "x datetime: 2026-03-01 00:00:00|2026-03-28"},
		{"26.03.01 7:30", "ymd", "x datetime: 2026-03-01 07:30"},
		{"26/03/01|26/03/28", "dmy", "x datetime: 2001-03-26"},
		{"99/12/31 + 01/01/13", "", "x datetime: 1999-12-31 00:00:00|2001-01-13"},
		{"31/03/26", "", "x datetime: 2026-03-31"},
		{"04/04/26", "", "x datetime: 2026-04-04"},
		{"01/03/26|31/03/26", "", "x datetime: 2026-03-01"},
		{"01-03-26|31-03-26", "", "x datetime: 2026-03-01"},
		{"03/01/26|03/31/26", "", "x datetime: 2026-03-01"},
		{"03/12/26|03/12/26|03/13/26", "", "x datetime: 2026-03-12"},
		{"31/12/25|01/01/26", "", "x datetime: 2025-12-31"},
		{"01/03/26 + 31/03/26", "", "x datetime: 2026-03-01"},
		{"03/04/26", "", `is 3 April 2026 with date_order = "dmy" or 4 March 2026 with date_order = "mdy", and`},
		{"13/02/26|14/02/26|30/02/26", "", `line 4, column x: "30/02/26" is not a real date and time with the day first`},
		// An order that does not fit is an error, and no reason to take dates for text.
		{"13/04/2026|14/04/2026", "ymd", `line 2, column x: "13/04/2026" is not a date with the year first`},
		{"13/04/2026|14/04/2026", "mdy", "with the month first"},
	} {
		files := strings.Split("x\n"+strings.NewReplacer("|", "\n", " + ", "+x\n").Replace(c.files), "+")
		if got := read(Options{}, onlyX(Spec{Order: c.order}), files...); !strings.Contains(got, c.want) {
			t.Errorf("%s in the order %q gives %s, want %s", c.files, c.order, got, c.want)
		}
	}
}
