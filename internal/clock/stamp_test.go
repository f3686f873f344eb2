package clock

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestStampsReadWhatGoWrites(t *testing.T) {
	dates := map[string]string{
		"2006-01-02":              MonthFirst,
		"2006/1/2":                DayFirst,
		"20060102":                DayFirst,
		"2/1/2006":                DayFirst,
		"02.01.06":                DayFirst,
		"1/2/06":                  MonthFirst,
		"06-01-02":                YearFirst,
		"06/1/2":                  YearFirst,
		"06.01.02":                YearFirst,
		"2-Jan-06":                MonthFirst,
		"Mon, 2 Jan 2006":         MonthFirst,
		"Monday, January 2, 2006": DayFirst,
		"2006-Jan-02":             DayFirst,
	}
	times := []string{
		"T15:04:05.000Z07:00", " 15:04:05,000 -0700", ", 3:04:05.000 PM -07:00", " at 3:04:05.000pm GMT-0700",
	}
	testkit.Property(t, func(t *rapid.T) {
		offset := 900 * rapid.IntRange(-48, 56).Draw(t, "quarters")
		clock := time.UnixMilli(rapid.Int64Range(0, 3e12).Draw(t, "milliseconds"))
		written := clock.Add(-time.Duration(offset) * time.Second).In(time.FixedZone("", offset))
		want := Stamp{Microseconds: clock.UnixMicro(), Offset: offset, Zoned: true}
		for date, order := range dates {
			for _, timeOfDay := range times {
				text := written.Format(date + timeOfDay)
				if got, ok := ParseStamp(text, order); !ok || got != want {
					t.Fatalf("%s is read as %v, %t", text, got, ok)
				}
			}
		}
	})
}

func TestUnusualAndInvalidStamps(t *testing.T) {
	evening := Stamp{Microseconds: time.Date(2026, 9, 1, 19, 0, 0, 0, time.UTC).UnixMicro()}
	for _, text := range []string{
		"Sept. 1st, 2026 7 P.M.", "1SEP2026 19:00", "20260901T190000", "1.9.2026 7:00\u202fPM",
	} {
		if got, ok := ParseStamp(text, DayFirst); !ok || got != evening {
			t.Errorf("%s is read as %v, %t", text, got, ok)
		}
	}
	for _, text := range []string{
		"", "12", "1.2.10", "30/02/2026", "1/2", "1/2-2026", "May 2026",
		"2026-03-01 7", "2026-03-01 13:00 PM", "2026-03-01 07:00 CET", "2026-03-01 ",
	} {
		if got, ok := ParseStamp(text, DayFirst); ok {
			t.Errorf("%q is read as %v", text, got)
		}
	}
}

func TestParseClock(t *testing.T) {
	for text, want := range map[string]float64{
		"0:01:30": 1.5, "100:00:00": 6000, "-0:00:30": -0.5, "0:00:01,5": 0.025,
		"12:30 AM": 30, "7:30:00 pm": 1170,
	} {
		if got, ok := ParseClock(text); !ok || got != want {
			t.Errorf("%q = %g, %t; want %g", text, got, ok, want)
		}
	}
	for _, text := range []string{"", "7:30", "5m", "0:60:00", "13:00 PM", "1:00:00."} {
		if got, ok := ParseClock(text); ok {
			t.Errorf("%q is read as %g", text, got)
		}
	}
}

func FuzzStamp(f *testing.F) {
	for _, seed := range []string{
		"Tue, 3 Mar 2026 7:05:01.5 pm +01:00", "03/04/26", "20260301T070000Z", "1-", "-1:00:00,5", "March 3rd",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, order := range []string{DayFirst, MonthFirst, YearFirst} {
			stamp, ok := ParseStamp(text, order)
			if iso, isISO := ParseISO(text); isISO && (!ok || stamp.Microseconds != iso) {
				t.Errorf("%q is ISO 8601, but is read as %v, %t", text, stamp, ok)
			}
		}
		if minutes, ok := ParseClock(text); ok && (math.IsNaN(minutes) || math.IsInf(minutes, 0)) {
			t.Errorf("%q is %g minutes", text, minutes)
		}
	})
}

func TestEveryDayAgreesWithPackageTime(t *testing.T) {
	for year := 1; year <= 9999; year++ {
		for month := 1; month <= 12; month++ {
			last := time.Date(year, time.Month(month+1), 0, 0, 0, 0, 0, time.UTC)
			if daysInMonth(year, month) != last.Day() || 86_400*daysSince1970(year, month, last.Day()) != last.Unix() {
				t.Fatalf("the month that ends on %v is wrong", last)
			}
		}
	}
}
