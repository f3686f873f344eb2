package binning

import (
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

// The expected counts and exposures come from walking through every ten minutes.
func TestEveryRowIsCountedOnceOrExcluded(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		tens := func(name string, low, high int) float64 { return float64(10 * rapid.IntRange(low, high).Draw(t, name)) }
		skipped, opens := rapid.IntRange(-12, 12).Draw(t, "skipped"), tens("opens", 0, 70)
		o := Options{
			Day: 1440, Days: rapid.SampledFrom([]int{1, 7}).Draw(t, "days"), Bin: tens("bin", 1, 144), Interval: tens("interval", 0, 1),
			Open: Stretches{opens, tens("closes", 71, 144)}, From: &Moment{-9, tens("from", 0, 143)}, To: &Moment{9, tens("to", 1, 144)},
			Skip: func(day int) bool { return day == skipped }, EmptyDays: rapid.Bool().Draw(t, "zero"), EmptyIntervals: true,
		}
		allowed := func(m Moment) bool {
			return m.Day != skipped && o.Open[0] <= m.At && m.At < o.Open[1] && m.compare(*o.From) >= 0 && m.compare(*o.To) < 0
		}
		var rows []Row
		inside, busy := map[Moment]float64{}, map[int]bool{}
		for range rapid.IntRange(1, 50).Draw(t, "rows") {
			row := Row{Moment{rapid.IntRange(-10, 10).Draw(t, "day"), tens("at", 0, 143)}, 1}
			rows = append(rows, row)
			if allowed(row.Moment) {
				inside[row.Moment]++
				busy[row.Day] = true
			}
		}
		all := float64(len(rows))
		c := testkit.Must(Count(rows, o))
		for period, day := range c.Log.Periods() {
			counts, exposure := make([]float64, len(day.Counts)), make([]float64, len(day.Counts))
			for step := range 144 * o.Days {
				if m, bin := (Moment{c.First[period] + step/144, float64(step % 144 * 10)}), c.Log.Bin(float64(10*step)); allowed(m) && (busy[m.Day] || o.EmptyDays) {
					counts[bin], exposure[bin] = counts[bin]+inside[m], exposure[bin]+10
					delete(inside, m)
				}
			}
			if !slices.Equal(day.Counts, counts) || !slices.Equal(c.Log.Exposure(day.Windows), exposure) || c.First[period]%o.Days != 0 {
				t.Fatalf("period %d is %+v, want %v in %v", period, day, counts, exposure)
			}
		}
		if len(inside) > 0 || c.Total != floats.Sum(c.Log.Counts) || c.Total+c.Excluded != all {
			t.Fatalf("%v are lost; %g are counted and %g excluded", inside, c.Total, c.Excluded)
		}
	})
}

func TestTimesOnEdgesThatBinaryCannotHold(t *testing.T) {
	rows := []Row{{Moment{1, 0.3}, 1}, {Moment{1, 0.6}, 1}, {Moment{1, 0.7}, 1}}
	if got := testkit.Must(Count(rows, Options{Day: 1, Days: 1, Bin: 0.1})).Log.Counts; !slices.Equal(got, []float64{0, 0, 0, 1, 0, 0, 1, 1, 0, 0}) {
		t.Errorf("counts = %v", got)
	}
}

func TestClockChanges(t *testing.T) {
	for _, c := range []struct {
		zone, date string
		want       Stretches
	}{
		{"Europe/London", "2026-03-29", Stretches{0, 60, 120, 1440}},
		{"Europe/London", "2026-10-25", Stretches{0, 120, 60, 1440}},
		{"Europe/London", "2066-06-01", Stretches{0, 1440}},
		{"America/Sao_Paulo", "2017-10-15", Stretches{60, 1440}}, // at midnight
		{"America/Sao_Paulo", "2018-02-17", Stretches{0, 1440, 1380, 1440}},
		{"Australia/Lord_Howe", "2026-10-04", Stretches{0, 120, 150, 1440}},
		{"Pacific/Apia", "2011-12-30", nil}, // a day that never was
		{"UTC", "1960-01-01", Stretches{0, 1440}},
	} {
		day := MomentOf(testkit.Must(time.Parse(time.DateOnly, c.date))).Day
		if got := Shown(day, testkit.Must(Zone(c.zone))); !slices.Equal(got, c.want) || Date(day).Format(time.DateOnly) != c.date {
			t.Errorf("%s on %s shows %v, want %v", c.zone, c.date, got, c.want)
		}
	}
}

func TestEveryYearHasItsHours(t *testing.T) {
	zone := testkit.Must(Zone("America/New_York"))
	for _, year := range []int{1999, 2024, 2037, 2040, 2100} { // the last two follow a rule, and not a list
		minutes, first := 0.0, time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)
		for day := MomentOf(first).Day; Date(day).Year() == year; day++ {
			minutes += Shown(day, zone).length()
		}
		testkit.Near(t, "minutes", minutes, first.AddDate(1, 0, 0).Sub(first).Minutes(), 0)
	}
}
