package staffing

import (
	"math"

	"github.com/plumbsim/plumb/models"
)

// A scale maps a response to the logit of a share, or to the logarithm of anything else.
type scale struct {
	// low and high lie a little beyond the response's range, so that 0 and 1 have finite values.
	// high is 0 for a logarithm.
	low, high float64
}

// newScale returns the scale of a response. A value 500 times nearer to an end of
// the range than typical is, counts as little different from that end.
func newScale(model models.Model, response string, typical float64) scale {
	const resolution = 0.002
	s := scale{low: -resolution*typical - math.SmallestNonzeroFloat64}
	if IsShare(model, response) {
		s.high = 1 + resolution*(1-typical) + 1e-12
	}
	return s
}

// IsShare reports whether a response lies between 0 and 1.
func IsShare(model models.Model, response string) bool {
	bounded, ok := model.(models.Bounded)
	if !ok {
		return false
	}
	least, greatest := bounded.Bounds(response)
	return least == 0 && greatest == 1
}

func (s scale) isLogit() bool { return s.high != 0 }

func (s scale) apply(value float64) float64 {
	if !s.isLogit() {
		return math.Log(value - s.low)
	}
	return math.Log((value - s.low) / (s.high - value))
}

// invert undoes apply, and keeps the value within the response's range.
func (s scale) invert(x float64) float64 {
	if !s.isLogit() {
		return max(0, s.low+math.Exp(min(x, 700)))
	}
	return min(max(0, s.low+(s.high-s.low)/(1+math.Exp(-x))), 1)
}

// slope returns the derivative of apply.
func (s scale) slope(value float64) float64 {
	if !s.isLogit() {
		return 1 / (value - s.low)
	}
	return 1/(value-s.low) + 1/(s.high-value)
}
