package staffing

import (
	"math"

	"github.com/plumbsim/plumb/models"
)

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
	g.helped = t.AtLeast == risesWithStaff(t.Response)
	return g
}

// risesWithStaff reports whether more servers make a response larger. They make all others smaller.
func risesWithStaff(response string) bool { return response == "service_level" }

// worstMargin is the margin of a response that has no value, as when customers come and nobody is served.
const worstMargin = -8

// margin returns how far a value of the response lies on the right side of the bound.
func (g *goal) margin(value float64) float64 {
	return g.sign * (g.scale.apply(value) - g.origin)
}

// measure returns the margin of a sample in an interval, or over the [wholeRun]. A share is given half
// a customer more on the wrong side, since a sample in which nobody was late does not show that nobody ever is.
func (g *goal) measure(at Sample, interval int) float64 {
	ratio := at.ratio(g.response, interval)
	if ratio.Weight == 0 {
		return worstMargin
	}
	if g.scale.isLogit() {
		ratio.Weight += 0.5
		if !g.AtLeast {
			ratio.Total += 0.5
		}
	}
	return g.margin(ratio.Total / ratio.Weight)
}

// noise returns the standard error of measure. With few customers on the wrong side, the pieces of a
// sample understate it. So for a share it is at least that of a Poisson count, whose square root has a variance of 1/4.
func (g *goal) noise(at Sample, interval int) float64 {
	const least = 1e-9 // for a response that has no value, or never varies
	ratio := at.ratio(g.response, interval)
	if ratio.Weight == 0 {
		return least
	}
	noise := at.StandardError(g.response, interval) * g.scale.slope(ratio.Total/ratio.Weight)
	if g.scale.isLogit() {
		const standardErrors = 3
		wrong := g.wrongSide(ratio) + 0.5
		floor := -g.scale.low * ratio.Weight // a count that the scale cannot tell from 0
		if g.AtLeast {
			floor = (g.scale.high - 1) * ratio.Weight
		}
		root := math.Sqrt(wrong) + standardErrors/2.0
		noise = max(noise, math.Log((root*root+floor)/(wrong+floor))/standardErrors)
	}
	return max(noise, least)
}

// wrongSide returns the number of customers who count against a share: those who were late, for a service level.
func (g *goal) wrongSide(ratio models.Ratio) float64 {
	if g.AtLeast {
		return ratio.Weight - ratio.Total
	}
	return ratio.Total
}

// isPerfect reports whether no customer in a sample counts against a share, so that no more servers could improve it.
func (g *goal) isPerfect(at Sample, interval int) bool {
	ratio := at.ratio(g.response, interval)
	return g.scale.isLogit() && ratio.Weight > 0 && g.wrongSide(ratio) == 0
}

// value undoes margin.
func (g *goal) value(margin float64) float64 { return g.scale.invert(g.origin + g.sign*margin) }

// A constraint is a goal in one interval, or over the [wholeRun].
type constraint struct{ goal, interval int }
