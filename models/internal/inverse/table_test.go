package inverse

import (
	"math"
	"slices"
	"testing"

	"github.com/plumbsim/plumb/models/internal/vector"
)

// kinked has a quantile function of two straight lines, so that the cell in which they meet has no cubic.
type kinked struct{}

func (kinked) Quantile(p float64, upper bool) float64 {
	if upper {
		p = 1 - p
	}
	return max(p, 3*p-0.6)
}

func (kinked) LogDensity(x float64) float64 {
	if x > 0.3 {
		return -math.Log(3)
	}
	return 0
}

func (kinked) Moments() (mean, variance float64) { return 0.99, 0.55 }

// The draws are enough for some to fall in the far tails, and the lengths leave every remainder of a vector.
func TestEveryLevelDrawsTheQuantileWithTheSameBits(t *testing.T) {
	defer func(level vector.Level) { vector.Active = level }(vector.Active)
	table := NewTable(kinked{})
	const seed, location, scale = 7, -1.5, 3.3
	first := 0
	for length := range 600 {
		want, got := make([]float64, length), make([]float64, length)
		vector.Active = vector.Portable
		table.Fill(want, seed, first, location, scale)
		for i, x := range want {
			exact := location + scale*kinked{}.Quantile(Uniform(Bits(seed, first+i)), false)
			if !(math.Abs(x-exact) < 1e-12) {
				t.Fatalf("draw %d is %v, want %v", first+i, x, exact)
			}
		}
		for vector.Active < vector.Supported() {
			vector.Active++
			table.Fill(got, seed, first, location, scale)
			if !slices.Equal(got, want) {
				t.Fatalf("at level %d, %d draws from %d on have other bits", vector.Active, length, first)
			}
		}
		first += length
	}
}
