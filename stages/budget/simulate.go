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

// simulateArms sets the arms from the responses along the steepest direction, half and all of the way to each end.
// An arm is reliable if the response is monotone along it, and the bias is less than the width between the ends.
func (in *Interval) simulateArms(ctx context.Context, r models.Response, reaim bool) error {
	biases, err := estimatorBiases(in.sources)
	if err != nil {
		return err
	}
	r = observe.Probe(r, "the ends of the interval for")
	search := &endSearch{interval: in, response: r, space: space.New(in.sources), biases: biases}
	var points []observe.Point
	for _, fraction := range []float64{-1, -0.5, 0, 0.5, 1} {
		points = append(points, search.point(in.errors.Input.Steepest, fraction))
	}
	const center = 2 // the index of the estimates, corrected for their bias
	uncorrected := center
	if floats.Norm(biases, 1) > 0 {
		uncorrected = len(points)
		points = append(points, observe.Point{Parameters: search.space.Center})
	}
	ys := make([][]float64, len(points))
	err = observe.Each(ctx, r, points, in.replications, func(i int, y []float64) { ys[i] = stat.Complete(y) })
	if err != nil {
		return err
	}
	in.Basis = Simulated
	in.Runs = len(points) * in.replications

	width := math.Abs(change(ys[center-2], ys[center+2]).Mean)
	correction := change(ys[uncorrected], ys[center]).Mean
	for side, sign := range armSigns {
		halfway, end := center+int(sign), center+2*int(sign)
		firstHalf := change(ys[center], ys[halfway])
		secondHalf := change(ys[halfway], ys[end])
		goesOutward := func(step stat.Moments) bool { return sign*step.Mean >= -3*step.SE()-1e-3*width }

		a := &in.arms[side]
		a.reliable = math.Abs(in.errors.Bias) < width && goesOutward(firstHalf) && goesOutward(secondHalf)
		atEnd := ys[end]
		if !a.reliable {
			in.Basis = NotMonotone
		} else if reaim {
			atEnd, err = search.reaim(ctx, points[end], atEnd, sign)
			if err != nil {
				return err
			}
		}
		whole := change(ys[uncorrected], atEnd)
		a.half = sign * (firstHalf.Mean + correction/2)
		a.whole = sign * whole.Mean
		a.noise += whole.SE() * whole.SE()
	}
	return nil
}

// change describes the paired differences to[i] - from[i].
func change(from, to []float64) stat.Moments {
	return stat.Describe(floats.SubTo(make([]float64, len(to)), to, from))
}

// estimatorBiases returns the bias of each parameter's estimate, or 0 where it is small beside the error. A spline's
// smoothing flattens its peaks, and the ends of a uniform or a triangular are estimated from inside.
func estimatorBiases(inputs models.Inputs) (joint []float64, err error) {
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

// An endSearch finds the plausible inputs at which a response is least and greatest.
type endSearch struct {
	interval *Interval
	response models.Response
	space    *space.Space
	biases   []float64 // see [estimatorBiases]
}

// point returns the inputs that are a fraction of the way to an end, in a direction one standard deviation long.
// An arrival rate stops at 0, and a triangular's mode at an end, which they may be. Any other parameter stops
// the whole step, a hundredth of the way from its bound, and marks the interval as shortened.
func (e *endSearch) point(direction []float64, fraction float64) observe.Point {
	s := e.space
	distance := fraction * e.interval.Critical
	for i, d := range direction {
		room := 0.99 * (s.Center[i] - s.Lower[i])
		if -distance*d > room && !e.interval.sources[s.Input[i]].IsProcess() {
			distance = -room / d
			e.interval.Shortened = true
		}
	}
	corrected := floats.SubTo(make([]float64, len(s.Center)), s.Center, e.biases)
	for _, order := range s.Orders {
		if order.Gap > 0 && distance*order.Closing(direction) > order.Slack(corrected) {
			distance = order.Slack(corrected) / order.Closing(direction)
			e.interval.Shortened = true
		}
	}
	point := observe.Along(s.Center, direction, distance)
	for i, x := range point.Parameters {
		point.Parameters[i] = max(x-e.biases[i], s.Lower[i])
	}
	point.Parameters = s.Orders.ClampModes(point.Parameters)
	return point
}

// reaim takes the gradient g at an end, whose replications are atEnd, and simulates at the end that [New] would
// choose for g. It returns the replications there if their mean is two standard errors further out, or else atEnd.
func (e *endSearch) reaim(ctx context.Context, end observe.Point, atEnd []float64, sign float64) ([]float64, error) {
	rows, err := observe.Rows(ctx, e.response, end, len(atEnd))
	if err != nil {
		return nil, err
	}
	differences := gradient.Differences{
		Response:     e.response,
		Space:        e.space,
		Parameters:   e.space.Uncertain(),
		Step:         0.5,
		Replications: len(atEnd),
	}
	g, err := differences.OrRegress(ctx, end, rows, false, 1)
	if err != nil {
		return nil, err
	}
	direction := make([]float64, len(g.Slopes))
	for i, row := range e.space.Covariance {
		direction[i] = floats.Dot(row, g.Slopes)
	}
	variance := floats.Dot(direction, g.Slopes)
	if !(variance > 0) {
		return atEnd, nil
	}
	floats.Scale(1/math.Sqrt(variance), direction)

	var atNewEnd []float64
	newEnd := []observe.Point{e.point(direction, sign)}
	err = observe.Each(ctx, e.response, newEnd, len(atEnd), func(_ int, y []float64) { atNewEnd = stat.Complete(y) })
	if err != nil {
		return nil, err
	}
	if gain := change(atEnd, atNewEnd); sign*gain.Mean > 2*gain.SE() {
		return atNewEnd, nil
	}
	return atEnd, nil
}
