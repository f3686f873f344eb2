package text

import (
	"math"
	"testing"
)

func TestWording(t *testing.T) {
	arguments := []string{"replications", "response", "model", "n"}
	for _, c := range []struct{ got, want string }{
		{Estimate(0.57812, 0.00397), "0.578 ± 0.004"},
		{Estimate(0.41, 0.00121), "0.4100 ± 0.0012"},
		{Estimate(0.41, 0.0296), "0.41 ± 0.03"},
		{Estimate(32461.3, 412), "32500 ± 400"},
		{Estimate(-0.0004, 0.007), "0.000 ± 0.007"},
		{Estimate(1.234e-10, 5e-12), "1.23e-10 ± 5e-12"},
		{Estimate(1.0/3, 0), "0.333333"},
		{Estimate(math.NaN(), 1), "null"},
		{Number(24907), "24907"},
		{Number(0.00024691), "0.0002469"},
		{Number(100), "100"},
		{Number(2.5e-9), "2.5e-09"},
		{Int(-1234567), "-1,234,567"},
		{Int(-123), "-123"},
		{Count(1, "day"), "1 day"},
		{Count(2000, "row"), "2,000 rows"},
		{PValue(0.2357), "p = 0.24"},
		{PValue(0), "p < 0.0001"},
		{Percent(-0.001), "0%"},
		{Truncate("café", 4), "café"},
		{Truncate("café", 3), "caf…"},
		{List([]string{"a", "b", "c\x1b"}, "or"), `a, b or "c\x1b"`},
		{Nearest("replicatons", arguments), "replications"},
		{Nearest("Model", arguments), "model"},
		{Nearest("reps", []string{"seed"}), ""},
		{Nearest("servers", arguments), ""},
		{Nearest("x", arguments), ""},
		{Nearest("wait", []string{"arrivals", "mean_wait"}), "mean_wait"},
		{Nearest("monday", []string{"sun", "mon"}), "mon"},
	} {
		if c.got != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}
