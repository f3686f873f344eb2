package models

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/plumbsim/plumb/internal/testkit"
)

func TestSortedUniformsAreTheStreamsOwn(t *testing.T) {
	for _, n := range []int{0, 1, 7, 8, 100, mostBuckets, 8 * mostBuckets, 8*mostBuckets + 1} {
		stream := Stream(n)
		want := []float64{2}
		for i := range n {
			want = append(want, stream.Uniform(5+i))
		}
		slices.Sort(want[1:])
		if got := appendSortedUniforms([]float64{2}, stream, 5, n); !slices.Equal(got, want) {
			t.Errorf("%d numbers are not those of the stream, in order", n)
		}
	}
}

func TestMergeSorts(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		run := rapid.SliceOf(rapid.Float64Range(0, 9))
		before, first, second := run.Draw(t, "before"), run.Draw(t, "first"), run.Draw(t, "second")
		slices.Sort(first)
		slices.Sort(second)
		want := slices.Concat(before, first, second)
		slices.Sort(want[len(before):])
		got := merge(slices.Concat(before, first, second), len(before), len(before)+len(first))
		if !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
