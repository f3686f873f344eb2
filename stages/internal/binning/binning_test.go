package binning

import (
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestEveryStampIsCountedOnceInItsBin(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		o := Options{Bin: time.Duration(rapid.IntRange(10, 1440).Draw(t, "bin")) * time.Minute, EmptyAsZero: rapid.Bool().Draw(t, "zero")}
		copy(o.Weekdays[:], rapid.SliceOfN(rapid.Bool(), 7, 7).Draw(t, "weekdays"))
		type cell struct{ date, bin int }
		var stamps []time.Time
		want, total := map[cell]int64{}, 0
		for _, minute := range rapid.SliceOfN(rapid.Int64Range(-2000, 2000), 1, 50).Draw(t, "stamps") { // on both sides of 1970
			stamp := time.Unix(600*minute, 0).UTC()
			if stamps = append(stamps, stamp); o.Weekdays[stamp.Weekday()] {
				want[cell{stamp.YearDay(), (60*stamp.Hour() + stamp.Minute()) / int(o.Bin.Minutes())}]++
				total++
			}
		}
		c := testkit.Must(Count(stamps, o))
		for _, d := range c.Days {
			for bin, count := range d.Counts {
				if count != want[cell{d.Date.YearDay(), bin}] || !o.Weekdays[d.Date.Weekday()] {
					t.Fatalf("%s, bin %d: %d arrivals", d.Date, bin, count)
				}
			}
		}
		if pooled := c.Pooled(); c.Total != total || c.Excluded != len(stamps)-total ||
			floats.Sum(pooled.Counts) != float64(total) || floats.Sum(pooled.Exposure) != float64(1440*len(c.Days)) {
			t.Fatalf("%+v, pooled as %+v", c, pooled)
		}
	})
}
