package inverse

import (
	"math"
	"testing"
)

// The first outputs of Vigna's reference implementation from the seed 1234567.
func TestBitsAreSplitMix64(t *testing.T) {
	for n, want := range []uint64{6457827717110365317, 3203168211198807973, 9817491932198370423} {
		if got := Bits(1234567, n); got != want {
			t.Errorf("output %d = %d, want %d", n, got, want)
		}
	}
}

func TestUniformIsSymmetricAndOpen(t *testing.T) {
	if low, high := Uniform(0), Uniform(math.MaxUint64); low <= 0 || high >= 1 || low != 1-high {
		t.Errorf("the extremes are %g and %g", low, high)
	}
}
