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

func (s scale) apply(value float64) float64 {
	if s.high == 0 {
		return math.Log(value - s.low)
	}
	return math.Log((value - s.low) / (s.high - value))
}

// invert undoes apply, and keeps the value within the response's range.
func (s scale) invert(x float64) float64 {
	if s.high == 0 {
		return max(0, s.low+math.Exp(min(x, 700)))
	}
	return min(max(0, s.low+(s.high-s.low)/(1+math.Exp(-x))), 1)
}

// slope returns the derivative of apply.
func (s scale) slope(value float64) float64 {
	if s.high == 0 {
		return 1 / (value - s.low)
	}
	return 1/(value-s.low) + 1/(s.high-value)
}

// A goal is a target, with what is needed to turn its response into a margin.
type goal struct {
	Target
	response int // the index of the response in a [Piece]
	scale    scale
	// sign is 1 for a lower bound and -1 for an upper one, and origin is the bound on the scale.
	sign, origin float64
	// helped says that more servers bring the response to the right side of the bound.
	helped bool
}

func newGoal(model models.Model, t Target, response int) goal {
	g := goal{Target: t, response: response, scale: newScale(model, t.Response, t.Bound), sign: -1}
	if t.AtLeast {
		g.sign = 1
	}
	g.origin = g.scale.apply(t.Bound)
	g.helped = t.AtLeast == RisesWithStaff(t.Response)
	return g
}

// RisesWithStaff reports whether more servers make a response larger. They make all others smaller.
func RisesWithStaff(response string) bool { return response == "service_level" }

// worstMargin is the margin of a response that has no value, as when customers come and nobody is served.
const worstMargin = -8

// margin returns how far a value of the response lies on the right side of the bound.
func (g *goal) margin(value float64) float64 {
	if math.IsNaN(value) {
		return worstMargin
	}
	return g.sign * (g.scale.apply(value) - g.origin)
}

// value undoes margin.
func (g *goal) value(margin float64) float64 { return g.scale.invert(g.origin + g.sign*margin) }

// A constraint is a goal in one interval, or over the [wholeRun].
type constraint struct{ goal, interval int }
