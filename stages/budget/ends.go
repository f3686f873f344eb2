package budget

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/gradient"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/space"
	"github.com/plumbsim/plumb/stages/spline"
)

// simulate sets the arms. It returns 0 if the response looks bounded by that, and otherwise minus infinity.
func (in *Interval) simulate(ctx context.Context, r models.Response, o Options) (least float64, err error) {
	s := space.New(in.inputs)
	for _, input := range in.inputs {
		smoothing, err := spline.Bias(input.Input)
		if err != nil {
			return 0, err
		}
		in.smoothing = append(in.smoothing, smoothing...)
	}
	var points []observe.Point
	for _, along := range []float64{-1, -0.5, 0, 0.5, 1} {
		points = append(points, in.point(s, in.errors.Input.Steepest, along))
	}
	ys := make([][]float64, len(points))
	if err := observe.Each(ctx, r, points, o.Replications, func(i int, y []float64) { ys[i] = stat.Complete(y) }); err != nil {
		return 0, err
	}
	in.Runs = len(points) * o.Replications
	width := rise(ys[0], ys[4]).Mean
	for side, sign := range []float64{-1, 1} {
		half, end := ys[2+int(sign)], ys[2+2*int(sign)]
		in.sound[side] = math.Abs(in.errors.Bias) < math.Abs(width)
		for _, r := range []stat.Moments{rise(ys[2], half), rise(half, end)} {
			in.sound[side] = in.sound[side] && sign*r.Mean >= -3*r.SE()-1e-3*math.Abs(width)
		}
		if !in.sound[side] {
			in.Basis = NotMonotone
		} else if o.Reaim {
			if end, err = in.reaim(ctx, r, s, points[2+2*int(sign)], end, sign); err != nil {
				return 0, err
			}
		}
		arm := rise(ys[2], end)
		in.arms[side], in.noise[side] = [2]float64{sign * rise(ys[2], half).Mean, sign * arm.Mean}, in.noise[side]+arm.SE()*arm.SE()
	}
	if in.errors.Mean >= 0 && !slices.ContainsFunc(ys, func(y []float64) bool { return slices.Min(y) < 0 }) && in.Basis == Simulated {
		return 0, nil
	}
	return math.Inf(-1), nil
}

func rise(from, to []float64) stat.Moments {
	return stat.Describe(floats.SubTo(make([]float64, len(to)), to, from))
}

// reaim returns the replications at the plausible inputs toward which the gradient
// at an end points, if the response is clearly further out there, and otherwise those of the end.
func (in *Interval) reaim(ctx context.Context, r models.Response, s *space.Space, at observe.Point, end []float64, sign float64) ([]float64, error) {
	rows, err := observe.Rows(ctx, r, at, len(end))
	if err != nil {
		return nil, err
	}
	d := gradient.Differences{Response: r, Space: s, Parameters: s.Uncertain(), Step: 0.5, Replications: len(end)}
	g, err := d.OrRegress(ctx, at, rows, false, 1)
	if err != nil {
		return nil, err
	}
	direction := make([]float64, len(g.Slopes))
	for i, row := range s.Covariance {
		direction[i] = floats.Dot(row, g.Slopes)
	}
	if variance := floats.Dot(direction, g.Slopes); variance > 0 {
		floats.Scale(1/math.Sqrt(variance), direction)
		err = observe.Each(ctx, r, []observe.Point{in.point(s, direction, sign)}, len(end), func(_ int, y []float64) {
			if gain := rise(end, stat.Complete(y)); sign*gain.Mean > 2*gain.SE() {
				end = stat.Complete(y)
			}
		})
	}
	return end, err
}

// point returns the inputs that are a share of the way to an end, in a direction
// one standard deviation long. An arrival rate stops at 0, which it may be. Any
// other parameter stops the whole step, a hundredth of the way from its bound.
func (in *Interval) point(s *space.Space, direction []float64, share float64) observe.Point {
	distance := share * in.Critical
	for i, d := range direction {
		if room := 0.99 * (s.Center[i] - s.Lower[i]); -distance*d > room && !in.inputs[s.Input[i]].IsProcess() {
			distance, in.Shortened = -room/d, true
		}
	}
	point := observe.Along(s.Center, direction, distance)
	for i, x := range point.Parameters {
		point.Parameters[i] = max(x-math.Abs(share)*in.smoothing[i], s.Lower[i])
	}
	return point
}
