package budget

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/fit"
	"github.com/plumbsim/plumb/stages/internal/gradient"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/space"
	"github.com/plumbsim/plumb/stages/spline"
)

// offsets returns the bias in those parameters where it is not small beside their error. A spline's
// smoothing flattens its peaks, and the ends of a uniform or a triangular are estimated from inside.
func offsets(inputs models.Inputs) (joint []float64, err error) {
	for _, input := range inputs {
		own := make([]float64, len(input.Parameters))
		if input.IsProcess() {
			own, err = spline.Bias(input.Input)
		} else if !fit.Regular(input.Family) {
			own, err = fit.Bias(input.Input)
		}
		if err != nil {
			return nil, err
		}
		joint = append(joint, own...)
	}
	return joint, nil
}

// percentiles sets the arms from the responses at resamples (Efron 1981). Like
// simulated ends, they hold their level through any monotone function.
func (in *Interval) percentiles() {
	sorted := in.errors.Input.Resampled
	at := func(z float64) float64 {
		i, part := math.Modf(min(max(float64(len(sorted)+1)*(1-stat.TwoSided(z)/2)-1, 0), float64(len(sorted)-1)))
		if z < 0 {
			return sorted[len(sorted)-1-int(i)]*(1-part) + sorted[max(0, len(sorted)-2-int(i))]*part
		}
		return sorted[int(i)]*(1-part) + sorted[min(int(i)+1, len(sorted)-1)]*part
	}
	for side, sign := range []float64{-1, 1} {
		in.arms[side] = [2]float64{sign * (at(sign*in.Critical/2) - in.errors.Mean), sign * (at(sign*in.Critical) - in.errors.Mean)}
	}
	in.Basis, in.sound = Resampled, [2]bool{true, true}
	in.Shortened = float64(len(sorted)+1)*stat.TwoSided(in.Critical)/2 < 1
}

// simulate sets the arms from the steepest direction.
func (in *Interval) simulate(ctx context.Context, r models.Response, o Options) (err error) {
	s := space.New(in.inputs)
	if in.offsets, err = offsets(in.inputs); err != nil {
		return err
	}
	var points []observe.Point
	for _, along := range []float64{-1, -0.5, 0, 0.5, 1} {
		points = append(points, in.point(s, in.errors.Input.Steepest, along))
	}
	middle := 2 // the point at the estimates
	if floats.Norm(in.offsets, 1) > 0 {
		middle, points = len(points), append(points, observe.Point{Parameters: s.Center})
	}
	ys := make([][]float64, len(points))
	if err := observe.Each(ctx, r, points, o.Replications, func(i int, y []float64) { ys[i] = stat.Complete(y) }); err != nil {
		return err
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
				return err
			}
		}
		arm, halfArm := rise(ys[middle], end), rise(ys[2], half).Mean+rise(ys[middle], ys[2]).Mean/2
		in.arms[side], in.noise[side] = [2]float64{sign * halfArm, sign * arm.Mean}, in.noise[side]+arm.SE()*arm.SE()
	}
	return nil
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
		point.Parameters[i] = max(x-in.offsets[i], s.Lower[i])
	}
	return point
}
