// Package recalibrate removes the bias that input modeling gives a response,
// by moving the inputs' parameters as little as possible (Morgan,
// Rhodes-Leader and Barton 2022).
package recalibrate

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/plumbsim/plumb/internal/stat"
	"github.com/plumbsim/plumb/models"
	"github.com/plumbsim/plumb/stages/internal/bootstrap"
	"github.com/plumbsim/plumb/stages/internal/observe"
	"github.com/plumbsim/plumb/stages/internal/space"
)

// Options tune a recalibration.
type Options struct {
	// Resamples is the size of the bootstrap, and Level that of the interval
	// around the target within which the iteration stops.
	Resamples int
	Level     float64
	// Target, if not nil, is aimed at in place of the estimate less its bias.
	// Tolerance, if not 0, replaces the interval. With both, no bootstrap is run.
	Target    *float64
	Tolerance float64
	// Bias, if not nil, is known already, and no bootstrap is run.
	Bias *Estimate
	// ByCovariance measures distance by the inverse covariance of the estimates
	// (Mahalanobis 1936), so that the result does not depend on their units.
	ByCovariance bool

	// Replications is the number at each resample and each iterate.
	Replications  int
	MaxIterations int
	// Halving halves each step until it brings the response nearer the target.
	Halving bool
	// CommonRandomNumbers runs every point with the same random numbers.
	CommonRandomNumbers bool
	// Nominal, if not nil, is a better estimate of the response at the fitted
	// parameters than Replications can give. Under common random numbers, every
	// response is reported as this plus its difference from that point.
	Nominal *Estimate

	// Lower and Upper bound parameters by their labels. A positive parameter
	// without a lower bound stays above a hundredth of its estimate.
	Lower, Upper map[string]float64
	// Differences takes gradients from central differences, of Step standard
	// deviations, even if the model gives re-estimates.
	Differences bool
	Step        float64
	// Plain regresses on the papers' re-estimates, and Batch, if above 1, on the
	// means of that many replications.
	Plain bool
	Batch int
}

// An Estimate is a Monte Carlo figure with its standard error.
type Estimate struct {
	Mean, SE float64
}

// A Status says why the iteration stopped.
type Status string

// The statuses. All but the first mean that the target was not reached.
const (
	Converged      Status = "converged"
	IterationLimit Status = "iteration_limit"
	Stalled        Status = "stalled"      // no fraction of a step came nearer
	Infeasible     Status = "infeasible"   // no parameter that matters can move any further
	Unattainable   Status = "unattainable" // the bias exceeds a response that is never negative
	Diverged       Status = "diverged"     // a step went absurdly far
)

// A Result is the outcome of a recalibration.
type Result struct {
	Status Status
	// Bias is the response at the estimates less the target.
	Bias, Target Estimate
	Tolerance    float64
	// Path starts at the estimates, and has one more entry for each iteration.
	Path []Iterate
	// Best indexes the entry of Path that is nearest the target.
	Best int
	// Held labels uncertain parameters that were not moved, being within three
	// standard deviations of a bound.
	Held []string
}

// An Iterate is a parameter vector and the response there.
type Iterate struct {
	Parameters []float64
	Response   Estimate
	// Halvings counts those of the step that led here, and Bounded says whether it met a bound.
	Halvings int
	Bounded  bool

	point observe.Point
	rows  models.Rows
}

// A search is one recalibration under way.
type search struct {
	Options
	response     models.Response
	space        *space.Space
	free         []int
	lower, upper []float64
	center       []float64 // the replications at the estimates
	points       int       // simulated so far
	negative     bool      // whether any replication has been
}

// Run is Algorithm 2 of the paper. It estimates the bias b by the bootstrap,
// and then seeks the parameters nearest the estimates at which the response is
// less by b. Not converging is a [Status], and no error.
func Run(ctx context.Context, r models.Response, o Options) (Result, error) {
	estimate := o.Target == nil || o.Tolerance == 0
	if o.Replications < 1 || estimate && !(o.Resamples >= 2 && 0 < o.Level && o.Level < 1) {
		return Result{}, errors.New("a recalibration needs a replication, two resamples and a level between 0 and 1")
	}
	resampling := r.Stream.Sub(1)
	r.Stream = r.Stream.Sub(0)
	s := &search{Options: o, response: r, space: space.New(r.Model.Inputs())}
	result := Result{Tolerance: o.Tolerance}
	s.free, result.Held = s.space.Free()
	if err := s.setBounds(); err != nil {
		return Result{}, err
	}
	start, err := s.visit(ctx, s.space.Center)
	if err != nil {
		return Result{}, err
	}

	if estimate {
		var halfWidth float64
		if result.Bias, halfWidth, err = s.bias(ctx, resampling); err != nil {
			return Result{}, err
		}
		result.Tolerance = cmp.Or(o.Tolerance, halfWidth)
		result.Target = Estimate{start.Response.Mean - result.Bias.Mean, math.Hypot(start.Response.SE, result.Bias.SE)}
		if !o.CommonRandomNumbers && o.Bias == nil { // the center's noise is in the bias too, and so counts double
			result.Target.SE = math.Hypot(math.Sqrt(3)*start.Response.SE, result.Bias.SE)
		}
	}
	if o.Target != nil {
		result.Bias, result.Target = Estimate{start.Response.Mean - *o.Target, start.Response.SE}, Estimate{Mean: *o.Target}
	}
	result.Path = []Iterate{start}
	if o.Target == nil && result.Target.Mean < 0 && !s.negative && result.Bias.Mean > result.Tolerance {
		result.Status = Unattainable
	}
	return result, s.iterate(ctx, &result)
}

// bias returns that of the response, and how near its target counts as reaching
// it: the paper's equation 10. A bias that is given can be too precise to reach,
// so 2% of it is near enough.
func (s *search) bias(ctx context.Context, stream models.Stream) (bias Estimate, halfWidth float64, err error) {
	if b := s.Bias; b != nil {
		return *b, max(stat.Critical(s.Level, math.Inf(1))*b.SE, 0.02*math.Abs(b.Mean), 1e-12*math.Abs(s.center[0])), nil
	}
	found, err := bootstrap.Bias(ctx, s.response, s.center, s.Resamples, s.CommonRandomNumbers, stream)
	s.points, s.negative = s.points+s.Resamples, s.negative || found.Negative
	return Estimate{found.Bias, found.SE}, found.Across.HalfWidth(s.Level), err
}

// next returns the point at the given parameters, with new random numbers unless they are common.
func (s *search) next(parameters []float64) observe.Point {
	s.points++
	if s.CommonRandomNumbers {
		return observe.Point{Parameters: parameters}
	}
	return observe.Point{Parameters: parameters, Address: s.points - 1}
}

func (s *search) visit(ctx context.Context, parameters []float64) (it Iterate, err error) {
	it = Iterate{Parameters: parameters, point: s.next(parameters)}
	if it.rows, err = observe.Rows(ctx, s.response, it.point, s.Replications); err != nil {
		return it, err
	}
	y, err := observe.Column(s.response.Model, it.rows, s.response.Name)
	if err != nil {
		return it, err
	}
	if s.center == nil {
		s.center = stat.Complete(y)
	}
	s.note(y)
	own := stat.Describe(y)
	it.Response = Estimate{own.Mean, own.SE()}
	if s.CommonRandomNumbers && s.Nominal != nil {
		shift := stat.Describe(floats.SubTo(make([]float64, len(y)), stat.Complete(y), s.center))
		it.Response = Estimate{s.Nominal.Mean + shift.Mean, combine(s.Nominal.SE, shift)}
	}
	return it, nil
}

func (s *search) note(y []float64) {
	s.negative = s.negative || slices.ContainsFunc(y, func(x float64) bool { return x < 0 })
}

// combine adds to a standard error that of an independent mean, if it has one.
func combine(se float64, other stat.Moments) float64 {
	if other.N < 2 {
		return se
	}
	return math.Hypot(se, other.SE())
}
