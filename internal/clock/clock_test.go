package clock

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestDurations(t *testing.T) {
	for text, want := range map[string]float64{
		"90s": 1.5, "1h30m": 90, "1h 30min": 90, "07:30": 450, "24:00": 1440,
		"0:01:30": 1.5, "2d": 2880, ".5h": 30, "600ms": 0.01,
	} {
		if got, err := ParseDuration(text); got != want || err != nil {
			t.Errorf("%q = %g, %v; want %g", text, got, err, want)
		}
	}
	for _, text := range []string{"", " ", "5", "7:60", "1m1h", "-1h", "1 hour", "7:3"} {
		if got, err := ParseDuration(text); err == nil {
			t.Errorf("%q is read as %g", text, got)
		}
	}
}

func TestFormatsReadWhatGoWrites(t *testing.T) {
	layouts := map[string]string{
		"%y%m%d %H:%M:%S":      "060102 15:04:05",
		"%d/%m/%Y %I:%M:%S %p": "2/1/2006 3:04:05 PM",
		"%a, %e %b %Y %T %z":   "Mon, 2 Jan 2006 15:04:05 -0700",
		"%B %d, %Y %R:%S.%f":   "January 2, 2006 15:04:05.000",
		"%Y%m%d%H%M%S%%":       "20060102150405%",
	}
	testkit.Property(t, func(t *rapid.T) {
		want := time.Unix(rapid.Int64Range(-3e7, 3e9).Draw(t, "seconds"), 0).UTC()
		for pattern, layout := range layouts {
			got, ok := testkit.Must(NewFormat(pattern)).Parse(want.Format(layout))
			if !ok || got.Microseconds != want.UnixMicro() {
				t.Fatalf("%s reads %s as %v", pattern, want.Format(layout), time.UnixMicro(got.Microseconds).UTC())
			}
		}
	})
}

func TestISOIsTheClockTimeAsWritten(t *testing.T) {
	base := time.Date(2003, 3, 3, 7, 5, 0, 0, time.UTC)
	for text, want := range map[string]time.Time{
		"2003-03-03T07:05:00Z":      base,
		"2003-03-03 7:05":           base,
		"2003-03-03T07:05:00+02:00": base,
		"2003-03-03 07:05:00-0800":  base,
		"2003-03-03 07:05:00.25":    base.Add(250 * time.Millisecond),
		"2003-03-03":                base.Truncate(24 * time.Hour),
	} {
		if got, ok := ParseISO(text); !ok || got != want.UnixMicro() {
			t.Errorf("%s is read as %v", text, time.UnixMicro(got).UTC())
		}
	}
	for _, text := range []string{
		"", "2003-02-29", "2003-13-01", "2003-03-03 24:00", "2003-03-03 07:60",
		"2003-03-03 07", "03-03-03", "2003-03-03 07:05 pm",
	} {
		if _, ok := ParseISO(text); ok {
			t.Errorf("%q is accepted", text)
		}
	}
}

func TestBadFormats(t *testing.T) {
	for _, pattern := range []string{
		"%H:%M", "%Y-%m-%d %Q", "%Y-%m-%d %", "%Y-%m-%d %H:%m", "%F %I:%M", "2006-01-02", "%F %H %I %p",
	} {
		if _, err := NewFormat(pattern); err == nil {
			t.Errorf("%q is accepted", pattern)
		}
	}
}

func FuzzParsers(f *testing.F) {
	f.Add("%y%m%d %H:%M:%S", "990201 7:02:47")
	f.Add("%b %d %Y %I%p%z", "feb 30 2024 12am+")
	f.Add("%F", "2024-02-29T01:02:03.123456789123Z")
	f.Fuzz(func(t *testing.T, pattern, text string) {
		if format, err := NewFormat(pattern); err == nil {
			format.Parse(text)
		}
		if minutes, err := ParseDuration(text); err == nil && !(minutes >= 0) {
			t.Errorf("%q is %g minutes", text, minutes)
		}
		if microseconds, ok := ParseISO(text); ok {
			written := time.UnixMicro(microseconds).UTC().Format(time.RFC3339Nano)
			if again, _ := ParseISO(written); again != microseconds || written[:4] != text[:4] {
				t.Errorf("%q is read as %s", text, written)
			}
		}
	})
}
