package models

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestRecorderGivesTheMeansOfEvenGroups(t *testing.T) {
	testkit.Property(t, func(r *rapid.T) {
		s := Series{
			Warmup: rapid.IntRange(0, 9).Draw(r, "warmup"),
			Length: rapid.IntRange(1, 40).Draw(r, "length"),
		}
		groups := rapid.IntRange(1, s.Length).Draw(r, "groups")
		recorder := NewRecorder(s, groups)
		values := make([]float64, 120)
		for range 5 {
			from := rapid.IntRange(0, 60).Draw(r, "from")
			n := rapid.IntRange(0, 50).Draw(r, "n")
			recorder.Add(from, from+n, 1.5)
			floats.AddConst(1.5, values[from:from+n])
		}
		sums, counts := make([]float64, groups), make([]float64, groups)
		for i, x := range values[s.Warmup:][:s.Length] {
			sums[i*groups/s.Length] += x
			counts[i*groups/s.Length]++
		}
		want := floats.DivTo(make([]float64, groups), sums, counts)
		got := recorder.Finish()
		if !floats.Equal(got, want) {
			r.Fatalf("means = %v, want %v", got, want)
		}
		next := recorder.Finish()
		if floats.Sum(next) != 0 {
			r.Fatalf("the next replication starts with the means %v", next)
		}
	})
}
