package clock

import (
	"math"
	"testing"
)

func TestDurationFormats(t *testing.T) {
	for _, c := range []struct {
		pattern, text string
		minutes       float64 // NaN if it cannot be read
	}{
		{"%H.%M.%S", "08.00.30", 480.5},
		{"%H.%M", "8.05", 485},
		{"%M分%S秒", "75分6秒", 75.1},
		{"%H:%M - %*", "08:30-09:00", 510},
		{"%dd %Hh", "2d 3h", 3060},
		{"%H.%M", "8.75", math.NaN()},
		{"%H.%M", "8x05", math.NaN()},
		{"(%M)", "(5) ", math.NaN()},
	} {
		format, err := NewDurationFormat(c.pattern)
		if err != nil {
			t.Fatal(err)
		}
		minutes, ok := format.Parse(c.text)
		wantOK := !math.IsNaN(c.minutes)
		if ok != wantOK || math.Abs(minutes-c.minutes) > 1e-9 {
			t.Errorf("%s reads %q as %g, %t", c.pattern, c.text, minutes, ok)
		}
	}
	for _, pattern := range []string{"", "hh:mm", "%Y %H", "%H%", "%*"} {
		if _, err := NewDurationFormat(pattern); err == nil {
			t.Errorf("%q is accepted", pattern)
		}
	}
}
