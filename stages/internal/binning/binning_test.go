package binning

import (
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
	"github.com/plumbsim/plumb/internal/zone"
)

// drawTens draws ten times an integer from low to high.
func drawTens(t *rapid.T, name string, low, high int) float64 {
	return float64(10 * rapid.IntRange(low, high).Draw(t, name))
}

// randomOptions returns options for days of 1440 minutes, in which every time is a multiple of ten.
func randomOptions(t *rapid.T) Options {
	skipped := rapid.IntRange(-12, 12).Draw(t, "skipped")
	opens := drawTens(t, "opens", 0, 70)
	return Options{
		Day:            1440,
		Days:           rapid.SampledFrom([]int{1, 7}).Draw(t, "days"),
		Bin:            drawTens(t, "bin", 1, 144),
		Interval:       drawTens(t, "interval", 0, 1),
		Open:           Stretches{opens, drawTens(t, "closes", 71, 144)},
		From:           &Moment{Day: -9, At: drawTens(t, "from", 0, 143)},
		To:             &Moment{Day: 9, At: drawTens(t, "to", 1, 144)},
		Skip:           func(day int) bool { return day == skipped },
		EmptyDays:      rapid.Bool().Draw(t, "empty days"),
		EmptyIntervals: true,
	}
}

// The expected counts and exposures come from walking through every ten minutes.
func TestEveryRowIsCountedOnceOrExcluded(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		o := randomOptions(t)
		allowed := func(m Moment) bool {
			open := o.Open[0] <= m.At && m.At < o.Open[1]
			inRange := m.compare(*o.From) >= 0 && m.compare(*o.To) < 0
			return open && inRange && !o.Skip(m.Day)
		}
		var rows []Row
		uncounted := map[Moment]float64{}
		hasRows := map[int]bool{}
		for range rapid.IntRange(1, 50).Draw(t, "rows") {
			m := Moment{Day: rapid.IntRange(-10, 10).Draw(t, "day"), At: drawTens(t, "at", 0, 143)}
			rows = append(rows, Row{Moment: m, Count: 1})
			if allowed(m) {
				uncounted[m]++
				hasRows[m.Day] = true
			}
		}
		c := testkit.Must(Count(rows, o))
		for i, period := range c.Log.Periods() {
			counts := make([]float64, len(period.Counts))
			exposure := make([]float64, len(period.Counts))
			for step := range 144 * o.Days {
				m := Moment{Day: c.First[i] + step/144, At: float64(step % 144 * 10)}
				if allowed(m) && (hasRows[m.Day] || o.EmptyDays) {
					bin := c.Log.Bin(float64(10 * step))
					counts[bin] += uncounted[m]
					exposure[bin] += 10
					delete(uncounted, m)
				}
			}
			if !slices.Equal(period.Counts, counts) || !slices.Equal(c.Log.Exposure(period.Windows), exposure) {
				t.Fatalf("period %d is %+v, want %v in %v", i, period, counts, exposure)
			}
			if c.First[i]%o.Days != 0 {
				t.Fatalf("period %d starts on day %d", i, c.First[i])
			}
		}
		if len(uncounted) > 0 || c.Total != floats.Sum(c.Log.Counts) || c.Total+c.Excluded != float64(len(rows)) {
			t.Fatalf("%v are lost; %g are counted and %g excluded", uncounted, c.Total, c.Excluded)
		}
	})
}

func TestTimesOnEdgesThatBinaryCannotHold(t *testing.T) {
	var rows []Row
	for _, at := range []float64{0.3, 0.6, 0.7} {
		rows = append(rows, Row{Moment: Moment{Day: 1, At: at}, Count: 1})
	}
	got := testkit.Must(Count(rows, Options{Day: 1, Days: 1, Bin: 0.1})).Log.Counts
	if !slices.Equal(got, []float64{0, 0, 0, 1, 0, 0, 1, 1, 0, 0}) {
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
		{"Pacific/Apia", "2011-12-30", nil}, // the zone skipped this day
		{"UTC", "1960-01-01", Stretches{0, 1440}},
	} {
		day := MomentOf(testkit.Must(time.Parse(time.DateOnly, c.date))).Day
		if got := Date(day).Format(time.DateOnly); got != c.date {
			t.Errorf("day %d is %s, want %s", day, got, c.date)
		}
		if got := Shown(day, testkit.Must(zone.Load(c.zone))); !slices.Equal(got, c.want) {
			t.Errorf("%s on %s shows %v, want %v", c.zone, c.date, got, c.want)
		}
	}
}

func TestEveryYearHasItsHours(t *testing.T) {
	newYork := testkit.Must(zone.Load("America/New_York"))
	for _, year := range []int{1999, 2024, 2037, 2040, 2100} { // the last two follow a rule, and not a list
		minutes := 0.0
		first := time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)
		for day := MomentOf(first).Day; Date(day).Year() == year; day++ {
			minutes += Shown(day, newYork).length()
		}
		testkit.Near(t, "minutes", minutes, first.AddDate(1, 0, 0).Sub(first).Minutes(), 0)
	}
}

// After its last listed change a zone follows a rule, for which Go ends a period with each year.
func TestNewYearDoesNotDivideADay(t *testing.T) {
	day := MomentOf(time.Date(2025, time.December, 31, 0, 0, 0, 0, time.UTC)).Day
	if got := Shown(day, testkit.Must(zone.Load("America/New_York"))); !slices.Equal(got, Stretches{0, 1440}) {
		t.Errorf("December 31 shows %v, want the whole day", got)
	}
}
