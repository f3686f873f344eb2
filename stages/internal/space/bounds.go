package space

import (
	"math"
	"slices"

	"github.com/plumbsim/plumb/models"
)

// An Order says that one parameter must not be below another: High - Low >= Gap, for those indices.
type Order struct {
	Low, High int
	// Gap is 0 beside a triangular's mode, which may lie on an end. The two ends must not meet,
	// and their Gap is a hundredth of their estimated distance.
	Gap float64
}

// Slack returns how far a point is from breaking the order. It is negative if the point breaks it.
func (o Order) Slack(at []float64) float64 { return at[o.High] - at[o.Low] - o.Gap }

// Closing returns how much of the slack one step in a direction uses up.
func (o Order) Closing(direction []float64) float64 { return direction[o.Low] - direction[o.High] }

// Orders are the orders within a joint parameter vector.
type Orders []Order

// OrdersOf returns the orders that the uniform and triangular inputs need.
func OrdersOf(inputs models.Inputs) (orders Orders) {
	first := 0
	for _, input := range inputs {
		p := input.Parameters
		last := len(p) - 1
		if input.Family == models.Uniform || input.Family == models.Triangular {
			orders = append(orders, Order{Low: first, High: first + last, Gap: (p[last] - p[0]) / 100})
		}
		if input.Family == models.Triangular {
			orders = append(orders, Order{Low: first, High: first + 1}, Order{Low: first + 1, High: first + 2})
		}
		first += len(p)
	}
	return orders
}

// ClampModes returns a point with each triangular's mode moved onto the end that it has passed, if any.
func (orders Orders) ClampModes(at []float64) []float64 {
	for _, ends := range orders {
		if mode := ends.Low + 1; mode < ends.High {
			at = slices.Clone(at)
			at[mode] = min(max(at[mode], at[ends.Low]), at[ends.High])
		}
	}
	return at
}

// room returns how many times sign * direction can be added to the point at, before it meets a bound or an order.
func (s *Space) room(at, direction []float64, sign float64) float64 {
	most := math.Inf(1)
	for i, d := range direction {
		if sign*d < 0 {
			most = min(most, (at[i]-s.Lower[i])/math.Abs(d))
		}
	}
	for _, order := range s.Orders {
		if closing := sign * order.Closing(direction); closing > 0 {
			most = min(most, order.Slack(at)/closing)
		}
	}
	return max(0, most)
}

// shorten returns want if there is room for it, and otherwise nine tenths of the room.
func shorten(want, room float64) float64 {
	if want < room {
		return want
	}
	return 0.9 * room
}

// Reach returns how many times direction can be added to the point at, and
// subtracted from it, without crossing a bound: want if that is possible, and
// otherwise nine tenths of the distance to the nearest bound.
func (s *Space) Reach(at, direction []float64, want float64) float64 {
	return shorten(want, min(s.room(at, direction, 1), s.room(at, direction, -1)))
}

// A Stencil places the two points on a line from which, with the point at 0, derivatives at 0 are taken.
// They are at Step and -Step, or for a one-sided stencil at Step and 2 Step. Only then can Step be negative.
// A Step of 0 says that bounds block the line both ways.
type Stencil struct {
	Step     float64
	OneSided bool
	// Shortened says that the furthest point is nearer than was wanted.
	Shortened bool
}

// Distances returns the positions of the stencil's two points.
func (s Stencil) Distances() [2]float64 {
	if s.OneSided {
		return [2]float64{s.Step, 2 * s.Step}
	}
	return [2]float64{s.Step, -s.Step}
}

// Stencil returns a stencil that stays within the bounds, and whose furthest point is at want if there is room.
// It is central unless a bound leaves under a quarter of want, and the other side has more than twice that room.
func (s *Space) Stencil(at, direction []float64, want float64) Stencil {
	ahead := shorten(want, s.room(at, direction, 1))
	behind := shorten(want, s.room(at, direction, -1))
	near, far := min(ahead, behind), max(ahead, behind)
	if near >= want/4 || far <= 2*near {
		return Stencil{Step: near, Shortened: near < want}
	}
	return Stencil{Step: math.Copysign(far/2, ahead-behind), OneSided: true, Shortened: far < want}
}
